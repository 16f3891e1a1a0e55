"""Choose among the worksheets or R objects that one file holds."""

import re
from dataclasses import dataclass

import numpy as np

from msgnet.basics.messages import MsgnetError, listing
from msgnet.io.parsing.vocabulary import normalised_unit

_SHEET_TITLE = re.compile("sample|meta|design|pheno|coldata|trait|target", re.IGNORECASE)
_PROCESSED = re.compile(
    r"\b((?<!un )(?<!non )(?<!not )norm(?!al\b)|(r?log|vs[td]|tmm|scaled|de ?seq|edge ?r|voom))"
)


@dataclass(frozen=True)
class Part:
    title: str
    rows: int
    numbers: np.ndarray  # those in its first rows


@dataclass(frozen=True)
class WantedPart:
    counts: bool = False  # or else a sample sheet
    title: str | None = None  # from --table


def whole_share(numbers: np.ndarray) -> float:
    """The share of positive whole numbers, among those that are neither 0 nor missing."""
    present = numbers[np.isfinite(numbers) & (numbers != 0)]
    is_count = (present > 0) & (present == np.round(present))
    return float(is_count.mean()) if present.size else 1.0


def is_processed(title: str) -> bool:
    """Whether a title speaks of normalised or logged values, as NormCounts and log2_cpm do."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", title).lower()
    return bool(normalised_unit(words) or _PROCESSED.search(words))


def titled(name: str, titles: list[str], wanted: str) -> int:
    for spelling in (str, str.casefold):
        for at, title in enumerate(titles):
            if spelling(wanted) in (spelling(title), spelling(title).rpartition("/")[2]):
                return at
    raise MsgnetError(f"--table {wanted}: {name} has no such part. It has {listing(titles, 30)}.")


def choose_part(name: str, parts: list[Part], wanted: WantedPart) -> int:
    """The position of the likeliest; the first among equals."""
    if wanted.title is not None:
        return titled(name, [part.title for part in parts], wanted.title)
    longest = max(part.rows for part in parts)
    most_numbers = max(part.numbers.size for part in parts)

    def as_counts(part: Part) -> tuple[bool, ...]:
        title = part.title.casefold()
        has_many_numbers = part.numbers.size >= most_numbers / 2
        return (
            part.numbers.size > most_numbers / 10,
            not is_processed(part.title),
            "raw" in title or "count" in title,
            part.rows >= longest / 2,
            has_many_numbers and whole_share(part.numbers) > 0.9,
            "raw" in title,
            has_many_numbers,
        )

    def as_sheet(part: Part) -> tuple[bool, ...]:
        return bool(_SHEET_TITLE.search(part.title)), part.rows >= longest / 2

    merit = as_counts if wanted.counts else as_sheet
    return max(range(len(parts)), key=lambda at: merit(parts[at]))

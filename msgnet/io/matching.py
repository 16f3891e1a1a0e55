"""Match the columns of a count table to the rows of a sample sheet, by name and never by position."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

import pandas as pd

from msgnet.io.vocabulary import file_stem, key

_ACCESSION = re.compile(r"(?<![A-Za-z])(GSM|[SED]R[RX])\d+")


def _as_r_would(name: str) -> str:
    """R's make.names puts an X before a name that starts with anything but a letter."""
    return key(re.sub(r"^X(?=[\d._])", "", name))


def _accession(name: str) -> str:
    found = _ACCESSION.search(name)
    return found[0] if found else ""


def _stem(name: str) -> str:
    stem = file_stem(name)
    if key(stem) in ("", "quant", "abundance", "acceptedhits"):  # The folder is the sample.
        stem = file_stem(re.split(r"[/\\](?=[^/\\]*$)", name)[0])
    return _as_r_would(stem)


def _without_prefix(name: str) -> str:
    """Drops GEO's ``GSM123_`` from a file name, and ``Sample name: `` from a description."""
    return _stem(re.sub(r"^(GSM\d+_|[^:]*:\s+)", "", name))


# From the strictest to the loosest. A looser rule sees only the names that are still unmatched.
SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    lambda name: re.sub(r"\s+", "", name.casefold()),
    lambda name: re.sub(r"\W", ".", re.sub(r"^X(?=[\d._])", "", name).casefold()),
    _as_r_would,
    _stem,
    _accession,
    _without_prefix,
)


def _by_spelling(names: Iterable[str], spelling: Callable[[str], str]) -> dict[str, list[str]]:
    spelled = defaultdict(list)
    for name in names:
        if text := spelling(name):
            spelled[text].append(name)
    return spelled


def match_names(names: list[str], candidates: Iterable[str]) -> dict[str, str]:
    """Pair names with candidates wherever a spelling is unique on both sides."""
    matched: dict[str, str] = {}
    left, right = set(names), set(candidates)
    for spelling in SPELLINGS:
        if not left or not right:
            break
        theirs = _by_spelling(right, spelling)
        for text, ours in _by_spelling(left, spelling).items():
            if len(ours) == 1 and len(theirs.get(text, ())) == 1:
                matched[ours[0]] = theirs[text][0]
        left -= matched.keys()
        right -= set(matched.values())
    if left and len(left) * len(right) <= 10**6:
        matched |= _match_by_words(left, right)
    return matched


def _match_by_words(names: set[str], candidates: set[str]) -> dict[str, str]:
    """For names that a pipeline has wrapped in more words, such as ``WT_rep01_MID39`` for ``WT_rep01``."""

    def words(name: str) -> str:
        return " " + " ".join(re.findall(r"[^\W_]+", name.casefold())) + " "

    inner = {name: words(name) for name in candidates if re.search(r"[^\W\d_]", name) and re.search(r"\d", name)}
    found = {name: [c for c, text in inner.items() if text in outer] for name in names if (outer := words(name))}
    claims = [candidate for matches in found.values() for candidate in matches]
    return {name: matches[0] for name, matches in found.items() if len(matches) == 1 and claims.count(matches[0]) == 1}


def match_sheet(names: list[str], sheet: pd.DataFrame) -> tuple[str, dict[str, str]]:
    """The sheet's column that matches the most names, and the value that each matched name has in it."""
    best: tuple[str, dict[str, str]] = (sheet.columns[0], {})
    best_score = (0, 0)
    for column in sheet.columns:
        values = sheet[column]
        if column != sheet.columns[0] and values.nunique() < (values != "").sum() / 8:
            continue
        matched = match_names(names, values)
        score = len(matched), sum(name == value for name, value in matched.items())
        if score > best_score:
            best, best_score = (column, matched), score
        if score[1] == len(names):
            break
    return best


def known_names(sheet: pd.DataFrame | None) -> Callable[[list[str]], set[str]]:
    """A quick, rough test of which names the sheet has: enough to see which way round a table lies."""
    columns = [] if sheet is None else [column for _, column in sheet.items() if 2 * column.nunique() > len(column)]
    # Numbers elsewhere in a sheet, such as ages, would pass for Entrez ids.
    cells = {_as_r_would(text) for at, column in enumerate(columns) for text in column if not (at and text.isdigit())}
    return lambda names: {name for name in names if name and _as_r_would(name) in cells}

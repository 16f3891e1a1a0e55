"""Match the columns of a count table to the rows of a sample sheet, by name and never by position."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import product, takewhile

import pandas as pd

from msgnet.basics.messages import MsgnetError
from msgnet.io.parsing.vocabulary import (
    SAMPLE_COLUMNS,
    file_stem,
    key,
    strict_key,
    with_signs_spelled,
)
from msgnet.io.sheets.columns import holds_row_numbers

_ACCESSION = re.compile(r"(?<![A-Za-z])(GSM|[SED]R[RX])\d+")
# The slash of +/- or +/fl, which divides no path.
_GENOTYPE_SLASH = re.compile(r"((?<![^\W_])[+−-]|(?=/[+−-]))/")
_BARCODE = re.compile(r"(TCGA|TARGET)[-._](\w\w)[-._]([A-Z0-9]{4,6})((?:[-._][A-Z0-9]+)*)")
_PLAIN_LANE = r"L00\d|lane[._-]?\d+|tech(nical)?[._-]?(rep(licate)?)?[._-]?\d+"
# L1 may be a larval stage, and run1 a biological replicate.
_LANE = re.compile(
    rf"([._-]S\d+)?[._ -](?:({_PLAIN_LANE})|L0?\d|run[._-]?\d+)(_R[12])?(_001)?(?![^\W_])", re.I
)


def without_lane(name: str) -> str:
    stem, found = _LANE.subn("", name)
    return stem if found and stem else name


def names_a_lane(name: str) -> bool:
    """Whether what ``without_lane`` drops can mean nothing else."""
    return all(found[2] for found in _LANE.finditer(name))


def without_shared_ending(names: list[str]) -> list[str]:
    """A pipeline adds the same words to every name, as in `_trimmed_hisat2`."""
    backwards = zip(*map(reversed, names), strict=False)
    shared = takewhile(lambda letters: len(set(letters)) == 1, backwards)
    ending = "".join(letters[0] for letters in shared)[::-1]
    words = re.search(r"[._ -]+[^\W\d_].*", ending)
    if len(names) < 2 or not words:
        return names
    return [name.removesuffix(words[0]) for name in names]


def patient_of(name: str) -> str:
    """Where the name holds a barcode of TCGA's."""
    found = _BARCODE.search(name.upper())
    return "-".join(found.groups()[:3]) if found else ""


def without_r_prefix(name: str) -> str:
    """R's make.names puts an X before a name that starts with anything but a letter."""
    return re.sub(r"^X(?=[\d._])", "", name)


def _as_r_would(name: str) -> str:
    return strict_key(without_r_prefix(name))


def _with_dots(name: str) -> str:
    return re.sub(r"\W", ".", without_r_prefix(name).casefold())


def _accession(name: str) -> str:
    found = _ACCESSION.search(name)
    return found[0] if found else ""


def _stem(name: str) -> str:
    name = _GENOTYPE_SLASH.sub(r"\1 ", name)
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
    lambda name: re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", name.casefold()),
    lambda name: _with_dots(with_signs_spelled(name)),
    _as_r_would,
    _stem,
    _accession,
    _without_prefix,
    lambda name: _stem(
        name.removesuffix("]").rpartition("[")[2]
    ),  # GEO titles such as `Liver, day 1 [L1]`
    lambda name: re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", name),  # What a spreadsheet makes of 01 or 1.0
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
    all_names, all_candidates = set(names), set(candidates)
    left, right = all_names.copy(), all_candidates.copy()
    for spelling in SPELLINGS:
        if not left or not right:
            break
        theirs = _by_spelling(right, spelling)
        for text, ours in _by_spelling(left, spelling).items():
            if len(ours) == 1 and len(theirs.get(text, ())) == 1:
                matched[ours[0]] = theirs[text][0]
        left -= matched.keys()
        right -= set(matched.values())
    if left and right:
        dotted = _match_dots_to_signs(all_names, all_candidates)
        matched |= {
            name: other for name, other in dotted.items() if name in left and other in right
        }
        left -= matched.keys()
        right -= set(matched.values())
    for match in (_match_barcodes, _match_lanes, _match_shortened, _match_by_words):
        if left and right:
            matched |= match(left, right)
            left -= matched.keys()
            right -= set(matched.values())
    return matched


def _match_barcodes(names: set[str], candidates: set[str]) -> dict[str, str]:
    """A barcode matches any longer or shorter form of itself, where no other does."""

    def tail(name: str) -> str:
        found = _BARCODE.search(file_stem(name).upper())
        return key(found[4]) if found else ""

    theirs = _by_spelling(candidates, patient_of)
    pairs = []
    for patient, ours in _by_spelling(names, patient_of).items():
        for name, other in product(ours, theirs.get(patient, ())):
            if tail(name).startswith(tail(other)) or tail(other).startswith(tail(name)):
                pairs.append((name, other))
    uses = Counter(barcode for pair in pairs for barcode in enumerate(pair))
    return {name: other for name, other in pairs if uses[0, name] == uses[1, other] == 1}


def _match_lanes(names: set[str], candidates: set[str]) -> dict[str, str]:
    """Every lane of a sample matches that sample."""
    stems = {name: without_lane(name) for name in names if without_lane(name) != name}
    found = match_names(list(set(stems.values())), candidates) if stems else {}
    return {name: found[stem] for name, stem in stems.items() if stem in found}


def _match_shortened(names: set[str], candidates: set[str]) -> dict[str, str]:
    """Without the ending that all names on one side share, while the other side has none of it."""
    for side, other_side in ((names, candidates), (candidates, names)):
        whole = list(side)
        short = dict(zip(without_shared_ending(whole), whole, strict=True))
        theirs = _by_spelling(other_side, _as_r_would)
        pairs = [
            (short[ours[0]], theirs[text][0])
            for text, ours in _by_spelling(short.keys() - side, _as_r_would).items()
            if len(ours) == len(theirs.get(text, ())) == 1
        ]
        if len(pairs) > 2:
            return dict(pairs if side is names else (pair[::-1] for pair in pairs))
    return {}


def _match_dots_to_signs(names: set[str], candidates: set[str]) -> dict[str, str]:
    """R writes both CD4+ and CD4- as ``CD4.``, so a dot stands for a sign only where no other name could be meant."""
    theirs = _by_spelling(candidates, _with_dots)
    matched = {}
    for text, ours in _by_spelling(names, _with_dots).items():
        pair = [*ours, *theirs.get(text, ())]
        written_by_r = any(re.fullmatch(r"[\w.]+", name) for name in pair)
        if len(ours) == 1 and len(pair) == 2 and written_by_r:
            matched[pair[0]] = pair[1]
    return matched


def _match_by_words(names: set[str], candidates: set[str]) -> dict[str, str]:
    """For names that a pipeline has wrapped in more words, such as ``WT_rep01_MID39`` for ``WT_rep01``."""
    if len(names) * len(candidates) > 10**6:
        return {}

    def words(name: str) -> str:
        # A sign is part of the word before it, so that `1_CD4` is not found within `1_CD4+`.
        spelled = re.sub(r" (plus|minus) ", r"\1 ", with_signs_spelled(name).casefold())
        return " " + " ".join(re.findall(r"[^\W_]+", spelled)) + " "

    inner = {
        name: words(name)
        for name in candidates
        if re.search(r"[^\W\d_]", name) and re.search(r"\d", name)
    }
    found = {
        name: [c for c, text in inner.items() if text in outer]
        for name in names
        if (outer := words(name))
    }
    claims = [candidate for matches in found.values() for candidate in matches]
    return {
        name: matches[0]
        for name, matches in found.items()
        if len(matches) == 1 and claims.count(matches[0]) == 1
    }


def _naming_columns(sheet: pd.DataFrame) -> list[str]:
    """The columns that could name samples. Of GEO's, a characteristic such as a cage number never does."""
    if "platform_id" in sheet.columns:
        own = ("geo_accession", "title", "description", "file", "source_name")
        return [
            column
            for column in sheet.columns
            if column.startswith(own) or key(column) in SAMPLE_COLUMNS
        ]
    columns = [column for column in sheet.columns if not holds_row_numbers(sheet, column)]
    return [
        column
        for at, column in enumerate(columns)
        if not at or sheet[column].nunique() >= (sheet[column] != "").sum() / 8
    ]


def match_sheet(names: list[str], sheet: pd.DataFrame) -> tuple[str, dict[str, str]]:
    """The sheet's column that matches the most names, and the value that each matched name has in it."""
    matches = {column: match_names(names, sheet[column]) for column in _naming_columns(sheet)}
    if not matches:
        return str(sheet.columns[0]), {}

    def merit(column: str) -> tuple[int, int, bool, bool, int]:
        exact = sum(name == value for name, value in matches[column].items())
        return (
            len(matches[column]),
            len(set(matches[column].values())),
            key(column).startswith("sample"),
            key(column) in SAMPLE_COLUMNS,
            exact,
        )

    def rows(column: str) -> dict[str, int]:
        first_rows = {value: row for row, value in reversed(list(enumerate(sheet[column])))}
        return {name: first_rows[value] for name, value in matches[column].items()}

    best = max(matches, key=merit)
    for rival in matches:
        if merit(rival) == merit(best) and rows(rival) != rows(best):
            raise MsgnetError(
                f"The sheet's columns {best!r} and {rival!r} both match the counts' sample names, in different ways. "
                "Call the right one 'sample'."
            )
    return best, matches[best]

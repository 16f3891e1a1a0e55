"""Join several sample sheets into one: more columns for the same samples, or more samples."""

import pandas as pd

from msgnet.basics.messages import MsgnetError, listing, log
from msgnet.io.parsing.frames import describe
from msgnet.io.parsing.vocabulary import SAMPLE_COLUMNS, key
from msgnet.io.sheets.matching import match_sheet
from msgnet.io.sheets.reading import read_sheet
from msgnet.options.declaration import Input


def read_sheets(sources: tuple[Input, ...]) -> pd.DataFrame:
    joined = read_sheet(sources[0])
    for source in sources[1:]:
        joined = _joined(joined, read_sheet(source), describe(source, "next sample sheet"))
    return joined


def _link(first: pd.DataFrame, second: pd.DataFrame) -> tuple[str, str, dict[str, str]] | None:
    """The two columns by which most rows match, and the second's value for each of the first's.

    One side must have a row for each value. The other may repeat it, as samples repeat a patient.
    """
    headings = SAMPLE_COLUMNS | set(map(key, second.columns)) | {key(first.columns[0])}
    links = []
    for ours in first.columns:
        if key(ours) in headings:
            theirs, matched = match_sheet(list(filter(None, first[ours].unique())), second)
            has_single_rows = (
                not first[ours].duplicated().any() or not second[theirs].duplicated().any()
            )
            if len(matched) > 1 and has_single_rows:
                links.append((ours, theirs, matched))
    return max(links, key=lambda link: (key(link[0]) in SAMPLE_COLUMNS, len(link[2])), default=None)


def _joined(first: pd.DataFrame, second: pd.DataFrame, origin: str) -> pd.DataFrame:
    link = _link(first, second)
    if link is None and key(first.columns[0]) != key(second.columns[0]):
        raise MsgnetError(
            f"{origin} cannot be joined to the sheet before it, since none of its columns "
            f"({listing(second.columns)}) names the same samples. Give each sheet a column 'sample'."
        )
    # Without a link the second sheet lists other samples, in the same layout.
    ours, theirs, matched = link or (first.columns[0], second.columns[0], {})
    spellings = {key(name): name for name in first.columns}
    second = second.rename(columns=lambda name: spellings.get(key(name), name))
    theirs = spellings.get(key(theirs), theirs)
    our_names = {their_name: name for name, their_name in matched.items()}
    second = second.drop(columns=theirs).assign(**{ours: second[theirs].replace(our_names)})

    both = first.merge(second, "outer", ours, suffixes=("", "\0")).fillna("").astype(object)
    for name in first.columns.intersection(second.columns).drop(ours):
        again = both.pop(f"{name}\0")
        clashes = (both[name] != again) & (both[name] != "") & (again != "")
        if clashes.any():
            row = clashes.idxmax()
            raise MsgnetError(
                f"The sheets disagree on {name!r}: {both[ours][row]} has {both[name][row]}, but "
                f"{again[row]} in {origin}. Correct one of them, or rename the column in one."
            )
        both[name] = both[name].where(both[name] != "", again)
    log.info("Joined %s to the sheet before it, by the column %r.", origin, ours)
    return both

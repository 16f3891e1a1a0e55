"""Find a sheet's columns, by the name that the user gave or by what they hold."""

import re

import pandas as pd

from msgnet.basics.messages import MsgnetError, listing
from msgnet.io.parsing.frames import NUMBERED_INDEX
from msgnet.io.parsing.vocabulary import SAMPLE_COLUMNS, key, strict_key

_ROW_NUMBER_HEADING = re.compile(r"column\d+|x|unnamed\d*|index|rows?(name|number|id)?s?|s?n[or]|")
_REPLICATE_WORD = r"(bio(l|logical)?|tech(nical)?)?(rep|repl|replicate|repeat)|lane|run"
_REPLICATE_HEADING = re.compile(rf"({_REPLICATE_WORD})s?(no|nr|num|number|id)?")
_REPLICATE_VALUE = re.compile(rf"({_REPLICATE_WORD})\d+|l00\d")


def find_column(sheet: pd.DataFrame, name: str, option: str) -> str:
    if name in sheet.columns:
        return name
    found = [column for column in sheet.columns if strict_key(str(column)) == strict_key(name)]
    if len(found) != 1:
        raise MsgnetError(
            f"{option} {name}: the sample sheet has no such column. It has {listing(sheet.columns, 30)}."
        )
    return str(found[0])


def holds_row_numbers(sheet: pd.DataFrame, column: str) -> bool:
    """Whether these are what R, pandas or a person numbered the rows with, perhaps before sorting them."""
    if column == NUMBERED_INDEX:
        return False
    cells = list(sheet[column])
    if not _ROW_NUMBER_HEADING.fullmatch(key(column)) or not all(map(str.isdecimal, cells)):
        return False
    counts_up = any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))
    return counts_up or any(key(other) in SAMPLE_COLUMNS for other in sheet.columns)


def is_replicate_heading(name: str) -> bool:
    return bool(_REPLICATE_HEADING.fullmatch(key(name)))


def numbers_replicates(sheet: pd.DataFrame, column: str) -> bool:
    """Whether the column counts replicates, lanes or runs. ``sheet`` is indexed by sample."""
    cells = sheet[column]
    if is_replicate_heading(column) or all(_REPLICATE_VALUE.fullmatch(key(cell)) for cell in cells):
        return True
    if set(cells) != {str(number + 1) for number in range(cells.nunique())}:
        return False
    # 1, 2, 3 anew within each level of another column.
    for other in sheet.columns.drop(column):
        is_factor = sheet[other].nunique() <= len(sheet) / 2
        if is_factor and not sheet.duplicated([column, other]).any():
            return True
    endings = [re.sub(r".*?0*(\d+)$", r"\1", str(sample)) for sample in sheet.index]
    return endings == list(cells)

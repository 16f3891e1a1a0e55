"""Read a sheet's columns as numbers or categories."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from msgnet.basics.messages import MsgnetError, listing, warn
from msgnet.basics.missing import missing_cells
from msgnet.expression.study import OWN_COLUMNS
from msgnet.io.parsing.vocabulary import key
from msgnet.io.sheets.columns import find_column
from msgnet.io.sheets.numbers import NumberColumn, cell_listing, doubts_about, read_numbers
from msgnet.options.selection import InputOptions

KINDS = ("number", "category")
_CODED = re.compile(
    r".*(batch|lane|plate|flowcell|run|site|centre|center|cage|litter|donor|patient|subject|mouse)(id)?"
)


def guess_kind(column: pd.Series, numbers: NumberColumn) -> str:
    """Whole numbers are labels under a name such as batch, or where they merely count 1, 2, 3 and repeat."""
    if not numbers.is_mostly_numbers:
        return "category"
    # Among the replicated doses ctrl, 1, 10 and 100, the word is a level like the others.
    if len(numbers.words) and column.value_counts().min() > 1:
        return "category"
    levels = np.unique(numbers.values.dropna())
    is_whole = np.all(levels == np.round(levels))
    counts_up = levels[0] in (0, 1) and np.all(np.diff(levels) == 1)
    repeats = len(levels) <= len(column) / 4
    is_coded = (counts_up and repeats) or _CODED.fullmatch(key(str(column.name)))
    return "category" if is_whole and is_coded else "number"


def requested_kinds(
    sheet: pd.DataFrame, requests: Iterable[str], options: InputOptions
) -> dict[str, str]:
    """From requests such as ``batch`` or ``age:number`` to each column's kind."""
    kinds = {}
    for request in requests:
        name, _, kind = request.rpartition(":")
        if kind not in KINDS or request in sheet.columns:
            name, kind = request, ""
        name = find_column(sheet, name, "--adjust")
        column = sheet[name]
        numbers = read_numbers(column, options.decimal)
        kinds[name] = kind or guess_kind(column, numbers)
        unknown = missing_cells(column, options.not_missing)
        words = numbers.words[~unknown[numbers.words.index]]
        if len(words) and (kind == "number" or (not kind and numbers.is_mostly_numbers)):
            raise MsgnetError(
                f"--adjust {request}: not all values are numbers ({cell_listing(words)}). "
                f"Correct them, or give --adjust {name}:category."
            )
        if kinds[name] == "number":
            unknown = numbers.values.isna()
        if unknown.any():
            raise MsgnetError(
                f"--adjust {name}: the sheet has no value for {listing(sheet.index[unknown])}. "
                "Fill it in, or leave those samples out with --exclude. "
                "If a text such as NA is a real level, name it with --not-missing."
            )
    return kinds


def typed_covariates(
    sheet: pd.DataFrame, kinds: dict[str, str], options: InputOptions
) -> pd.DataFrame:
    covariates = pd.DataFrame(index=sheet.index)
    for name, kind in kinds.items():
        covariates[name] = sheet[name]
        if kind == "number":
            covariates[name] = read_numbers(sheet[name], options.decimal).values
    return covariates


def _own_columns(sheet: pd.DataFrame) -> pd.DataFrame:
    return sheet.drop(columns=["group", *OWN_COLUMNS], errors="ignore")


def typed_traits(sheet: pd.DataFrame, options: InputOptions) -> pd.DataFrame:
    """The sheet's own columns as numbers or categories, with NaN where a value is unknown."""
    traits = {}
    for name, column in _own_columns(sheet).items():
        numbers = read_numbers(column, options.decimal)
        if guess_kind(column, numbers) == "number":
            traits[name] = numbers.values
        else:
            traits[name] = column.mask(missing_cells(column, options.not_missing))
    return pd.DataFrame(traits, sheet.index)


def warn_of_doubtful_numbers(sheet: pd.DataFrame, options: InputOptions) -> None:
    for _, column in _own_columns(sheet).items():
        numbers = read_numbers(column, options.decimal)
        if guess_kind(column, numbers) == "number":
            for doubt in doubts_about(column, numbers):
                warn(doubt)

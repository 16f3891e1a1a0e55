"""Read one column of a sample sheet as numbers, and say what had to be guessed."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.basics.messages import listing
from msgnet.basics.missing import is_missing_number
from msgnet.io.parsing.numbers import (
    looks_numeric,
    marked_positions,
    parse_number,
    possible_decimal_marks,
)
from msgnet.options.selection import DECIMAL_MARKS

# A measurement that fell outside an instrument's range, as in <600.
_LIMIT_SIGN = re.compile(r"^\s*(<=?|>=?|≤|≥)\s*")


@dataclass(frozen=True)
class NumberColumn:
    """Each part is indexed by sample."""

    values: pd.Series  # floats, with NaN where a cell is empty or holds a word
    limits: pd.Series  # the cells such as <600, whose value is the limit itself
    words: pd.Series  # the cells that hold something other than a number
    guessed_mark: str  # the decimal mark, where neither the cells nor --decimal settle it

    @property
    def is_mostly_numbers(self) -> bool:
        """Whether it is a measurement, perhaps with a few stray cells."""
        numbers = self.values.count()
        filled = numbers + len(self.words)
        return bool(len(self.words) < filled / 4 and len(self.limits) < numbers / 2)


def read_numbers(column: pd.Series, decimal: str | None = None) -> NumberColumn:
    """``decimal`` is the word that --decimal was given. It decides only what the cells leave open."""
    filled = column[~column.map(is_missing_number).astype(bool)].astype(object)
    bare = filled.str.replace(_LIMIT_SIGN, "", regex=True)
    cells = list(filter(looks_numeric, bare))
    mark = possible_decimal_marks(cells) or "."
    guessed_mark = ""
    if len(mark) > 1 and decimal:
        mark = DECIMAL_MARKS[decimal]
    elif len(mark) > 1:
        mark = guessed_mark = _likelier_mark(cells)
    values = bare.map(lambda text: parse_number(text, mark)).astype(float)
    is_number = np.isfinite(values)
    return NumberColumn(
        values=values.where(is_number).reindex(column.index),
        limits=filled[is_number & (bare != filled)],
        words=filled[~is_number],
        guessed_mark=guessed_mark,
    )


def _likelier_mark(cells: list[str]) -> str:
    """The decimal mark that gives the numbers with a mark about the size of those without one.

    Beside 974, `1,025` is about a thousand. Beside 2, it is about one.
    """
    marked = [cells[position] for position in marked_positions(cells)]
    plain = [cell for cell in cells if cell not in marked]

    def typical_size(texts: list[str], mark: str) -> float:
        sizes = [abs(parse_number(text, mark)) for text in texts]
        return float(np.log1p(np.nanmedian(sizes)))

    return min(".,", key=lambda mark: abs(typical_size(marked, mark) - typical_size(plain, mark)))


def doubts_about(column: pd.Series, numbers: NumberColumn) -> list[str]:
    """A warning for each thing in a column of numbers that the user may have meant otherwise."""
    subject = f"In the sheet's column {column.name!r},"
    doubts = []
    if numbers.guessed_mark:
        example = column.iloc[marked_positions(list(column))].head(1)
        # A plain decimal point is what everyone expects.
        for sample, text in example.items():
            if numbers.guessed_mark != "." or "," in text:
                other = "comma" if numbers.guessed_mark == "." else "point"
                doubts.append(
                    f"{subject} {text} is read as {numbers.values[sample]:g}, which suits the "
                    f"column's other values. If that is wrong, add --decimal {other}."
                )
    if len(numbers.limits):
        doubts.append(
            f"{subject} a value beyond a limit is read as that limit: {cell_listing(numbers.limits)}. "
            "To use another value, write it in the sheet."
        )
    if len(numbers.words):
        doubts.append(
            f"{subject} cells that are not numbers count as unknown: {cell_listing(numbers.words)}. "
            "To use those samples for this column, correct the sheet."
        )
    return doubts


def cell_listing(cells: pd.Series) -> str:
    return listing((f"{sample} has {text}" for sample, text in cells.items()), 3)

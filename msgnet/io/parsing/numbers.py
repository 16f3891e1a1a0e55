"""From fields of text to numbers, in either convention for decimal and thousands marks."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np

from msgnet.basics.messages import MsgnetError
from msgnet.basics.missing import is_missing_number

# Joins the fields of a row once quotes are resolved. It is not whitespace, and no text file uses it.
JOINT = "\x01"

_SPACES = " '’\xa0\u202f\u2009"
_NUMBER_LIKE = re.compile(rf"\s*[+-]?(\d[\d.,{_SPACES}]*|[.,]\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_WITH_POINT = re.compile(
    rf"[+-]?((\d+|[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII
)
_USUAL_GAP = re.compile(f"{JOINT}(NA)?(?={JOINT}|$)")
_is_gap = lru_cache(is_missing_number)
_SWAP_MARKS = str.maketrans(".,", ",.")
_DROP_GROUPING = str.maketrans("", "", "," + _SPACES)
_WHOLE_NUMBER_BYTES = b"0123456789 " + JOINT.encode()
# Asked for integers, older releases read 1.6 as 1 and wrap large numbers around, with only a hidden warning.
_LOADTXT_REFUSES_FRACTIONS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"


def looks_numeric(text: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(text))


def parse_number(text: str, decimal: str) -> float:
    """The value, or NaN where the text is no number."""
    text = text.strip().translate(_SWAP_MARKS) if decimal == "," else text.strip()
    return float(text.translate(_DROP_GROUPING)) if _WITH_POINT.fullmatch(text) else math.nan


def rough_numbers(cells: list[str]) -> np.ndarray:
    """For judging a table by its first rows: either decimal mark will do, and the rest is NaN."""
    try:
        numbers = np.array(cells, float)
    except ValueError:
        numbers = np.array(list(map(_rough_number, cells)))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _rough_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        number = parse_number(text, ".")
        return parse_number(text, ",") if math.isnan(number) else number


def marked_positions(cells: list[str]) -> list[int]:
    """Where the numbers stand that have a point or a comma in them."""
    return [
        index
        for index, cell in enumerate(cells)
        if ("." in cell or "," in cell) and looks_numeric(cell)
    ]


def possible_decimal_marks(cells: list[str]) -> str:
    """The marks that can be the decimal one in these cells: none, one, or both.

    No mark is possible where no number has one. Both are possible where `1,025` stands beside `974`.
    """
    marked = marked_positions(cells)
    votes = {
        mark: sum(not math.isnan(parse_number(cells[index], mark)) for index in marked[:20_000])
        for mark in ".,"
    }
    if votes["."] != votes[","]:
        return max(votes, key=lambda mark: votes[mark])
    if not votes["."]:
        return ""
    # Every mark stands before exactly three digits. It cannot group thousands if a large number goes without it.
    if len(marked) == len(cells) or any(re.fullmatch(r"\s*\d{4,}\s*", cell) for cell in cells):
        return "." if "." in cells[marked[0]] else ","
    return ".,"


def _decimal_mark(cells: list[str], where: Callable[[int], str]) -> str | None:
    """The decimal mark that the cells prove; None where they have no marks."""
    marks = possible_decimal_marks(cells)
    if len(marks) < 2:
        return marks or None
    first = marked_positions(cells)[0]
    raise MsgnetError(
        f"{where(first)}: in {cells[first].strip()!r} the mark may set off decimals or thousands. "
        "Say which mark is the decimal one, with --decimal point or --decimal comma."
    )


class NumberReader:
    """Reads blocks of rows, with NaN for gaps. The decimal mark is settled by the first block that has one."""

    def __init__(self, columns: list[int], decimal: str | None) -> None:
        self.columns = columns
        self.decimal = decimal
        self.whole_so_far = True
        self.gap_texts: dict[int, str] = {}  # how each column first spelled a gap

    def read(self, rows: list[str], locate: Callable[[int, int], str]) -> np.ndarray:
        """``locate`` describes the cell at a row and column of the block, for errors."""
        if self.whole_so_far:
            with suppress(ValueError, OverflowError):
                return self._load_whole(rows)
            self.whole_so_far = False
        width = len(self.columns)
        if self.decimal is None:
            self.decimal = _decimal_mark(
                self._cells(rows), lambda index: locate(*divmod(index, width))
            )
        values = self._load_fractions(rows)
        for row in np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist():
            cells = self._cells([rows[row]])
            for column in np.flatnonzero(~np.isfinite(values[row])).tolist():
                text = cells[column].strip()
                if not _is_gap(text):
                    hint = " If the marks were misread, set --decimal." * looks_numeric(text)
                    raise MsgnetError(
                        f"{locate(row, column)}: {text[:40]!r} is not a number. "
                        f"Correct it, or remove the row.{hint}"
                    )
                self.gap_texts.setdefault(column, text)
                values[row, column] = np.nan
        return values

    def _load_fractions(self, rows: list[str]) -> np.ndarray:
        """By the quickest way that works, with NaN for whatever is no number."""
        plain = [row.translate(_SWAP_MARKS) for row in rows] if self.decimal == "," else rows
        with suppress(ValueError):
            return self._load(plain, np.float64)
        with suppress(ValueError):
            return self._load([_USUAL_GAP.sub(JOINT + "nan", row) for row in plain], np.float64)
        values = [parse_number(cell, self.decimal or ".") for cell in self._cells(rows)]
        return np.reshape(values, (len(rows), -1))

    def _cells(self, rows: list[str]) -> list[str]:
        return [
            fields[column]
            for fields in (row.split(JOINT) for row in rows)
            for column in self.columns
        ]

    def _load_whole(self, rows: list[str]) -> np.ndarray:
        """The quick way for plain counts. Raises ValueError for anything else."""
        if _LOADTXT_REFUSES_FRACTIONS:
            return self._load(rows, np.int32)
        first, width = self.columns[0], len(self.columns)
        if rows[0].count(JOINT) + 1 == first + width:
            texts = [row.split(JOINT, first)[first] for row in rows]
        else:
            texts = self._cells(rows)
        if "".join(texts).encode().translate(None, _WHOLE_NUMBER_BYTES):
            raise ValueError("not all digits")
        values = self._load(rows, np.float64)
        return values.astype(np.int32) if values.max() < 2**31 else values

    def _load(self, rows: list[str], dtype: type) -> np.ndarray:
        return np.loadtxt(
            rows, dtype, comments=None, delimiter=JOINT, usecols=self.columns, ndmin=2
        )

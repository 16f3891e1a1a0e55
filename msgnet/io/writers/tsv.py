"""The tab-separated tables that msgnet writes, and reads back."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from msgnet.basics.rounding import SAVED_DIGITS
from msgnet.io.writers import columns
from msgnet.runtime.threads import thread_map

CHUNK_CELLS = 2**16
# A spreadsheet runs a cell that starts like this as a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")
_NEEDS_QUOTES = re.compile('["\t\r\n]')
_SIGNED_NUMBER = re.compile(r"[+-]\d*[.,]?\d+([eE][+-]?\d+)?")


def guard(text: str) -> str:
    if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text):
        return "'" + text
    return text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text


def field(text: str) -> str:
    """A name, ready to be joined with tabs."""
    if text.isalnum():
        return text
    text = guard(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(value: object) -> str:
    return field(value) if isinstance(value, str) else str(value)


def _texts(column: pd.Series) -> pa.Array:
    if column.dtype.kind == "f":
        return columns.number_texts(column.to_numpy(), SAVED_DIGITS, gap="")
    if column.dtype.kind in "iu":
        return columns.whole_number_texts(column)
    return columns.word_texts(column, _cell)


def tab_separated(texts: Iterable[pa.Array]) -> bytes:
    parts = [part for column in texts for part in (column, "\t")]
    return columns.concatenated(*parts[:-1], "\n")


def _header(names: Iterable[str]) -> bytes:
    return ("\t".join(map(field, names)) + "\n").encode()


def table_bytes(table: pd.DataFrame) -> bytes:
    def lines(start: int) -> bytes:
        return tab_separated(
            _texts(column) for _, column in table.iloc[start : start + step].items()
        )

    step = max(1000, CHUNK_CELLS // table.shape[1])
    return b"".join([_header(table.columns), *thread_map(lines, range(0, len(table), step))])


def write_table(path: Path, table: pd.DataFrame) -> None:
    path.write_bytes(table_bytes(table))


def read_table(
    path: Path | IO[bytes], numbers: Collection[str] = (), flags: Collection[str] = ()
) -> pd.DataFrame:
    """All columns are text, except those in ``numbers`` and ``flags``."""
    table = pd.read_csv(path, sep="\t", dtype=object, na_filter=False).rename(columns=unguard)
    for name, column in table.items():
        if name in numbers:
            table[name] = pd.to_numeric(column.where(column != ""))
        elif name in flags:
            table[name] = column == "True"
        elif "'" in "".join(column.to_numpy()):
            unguarded = {text: unguard(text) for text in column.unique()}
            table[name] = column.map(unguarded).astype(object)
    return table


def write_matrix(
    path: Path, corner: str, rows: Iterable[str], names: list[str], values: np.ndarray
) -> None:
    row_names = pa.array(list(map(field, rows)), pa.string())
    step = max(1, CHUNK_CELLS // len(names))

    def lines(start: int) -> bytes:
        numbers = columns.number_texts(values[start : start + step].ravel(), SAVED_DIGITS)
        return tab_separated(
            [row_names[start : start + step], columns.in_rows(numbers, len(names), "\t")]
        )

    with path.open("wb") as file:
        file.write(_header([corner, *names]))
        file.writelines(thread_map(lines, range(0, len(values), step)))


def read_matrix_values(path: Path) -> np.ndarray:
    """The numbers of a file from ``write_matrix``."""
    with path.open("rb") as file:
        width = next(file).count(b"\t")
        batches = iter(lambda: file.readlines(8 * CHUNK_CELLS), [])
        return np.concatenate(list(thread_map(_numbers, batches))).reshape(-1, width)


def _numbers(lines: list[bytes]) -> np.ndarray:
    rows = pa.array([line.partition(b"\t")[2].rstrip() for line in lines])
    cells = pc.split_pattern(rows, b"\t").flatten().cast(pa.string())
    return np.asarray(cells.cast(pa.float64()))

"""Excel workbooks, new and old, as lines of tab-separated text."""

import datetime
import io
import re
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from msgnet.basics.messages import MsgnetError, listing
from msgnet.io.files.unpacking import Source, seekable
from msgnet.io.parsing.parts import Part, WantedPart, choose_part

PEEK_ROWS = 100


@dataclass(frozen=True)
class _Worksheet:
    title: str
    length: int
    rows: Callable[[], Iterable[Iterable[Any]]]

    def part(self) -> Part:
        cells = (cell for row in islice(self.rows(), PEEK_ROWS) for cell in row)
        numbers = [cell for cell in cells if isinstance(cell, int | float)]
        return Part(self.title, self.length, np.array(numbers, float))


def _cell_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        # As Excel shows them. ISO form keeps real dates in a sample sheet whole.
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _xlsx_worksheets(source: Source, stack: ExitStack) -> list[_Worksheet]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which hold no data.
        book = openpyxl.load_workbook(seekable(source, stack), read_only=True, data_only=True)
    stack.callback(book.close)
    worksheets = []
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            rows = partial(sheet.iter_rows, values_only=True)
            worksheets.append(_Worksheet(sheet.title, sheet.max_row or 0, rows))
            sheet.reset_dimensions()  # Some programs record a wrong size.
    return worksheets


def _xls_worksheets(source: Source) -> list[_Worksheet]:
    import xlrd

    with source.open() as stream:
        book = xlrd.open_workbook(file_contents=stream.read(), logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for row in sheet.get_rows():
            yield list(map(value, row))

    visible = [sheet for sheet in book.sheets() if not sheet.visibility]
    return [_Worksheet(sheet.name, sheet.nrows, partial(rows, sheet)) for sheet in visible]


def worksheet_lines(
    source: Source, notes: list[str], wanted: WantedPart
) -> Generator[tuple[int, str], None, None]:
    with ExitStack() as stack:
        try:
            if source.kind == "xls":
                worksheets = _xls_worksheets(source)
            else:
                worksheets = _xlsx_worksheets(source, stack)
            chosen = worksheets[choose_part(source.name, [w.part() for w in worksheets], wanted)]
            if len(worksheets) > 1:
                titles = listing(worksheet.title for worksheet in worksheets)
                notes.append(f"worksheet {chosen.title!r}, of {titles}")
            for number, row in enumerate(chosen.rows(), 1):
                yield number, "\t".join(map(_cell_text, row))
        except (MsgnetError, MemoryError, Warning):
            raise
        except Exception as error:  # The libraries let their parsers' many errors through.
            raise MsgnetError(
                f"{source.name} is a damaged or encrypted workbook ({error}). "
                "Save it as .xlsx or .csv, without a password."
            ) from error

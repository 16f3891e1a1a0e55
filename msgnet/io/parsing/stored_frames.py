"""R's data files and parquet, as DataFrames."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import scipy  # Loads scipy.sparse at its first use, which most inputs never reach.

from msgnet.basics.messages import MsgnetError, listing
from msgnet.io.files import limits
from msgnet.io.files.unpacking import Source, seekable
from msgnet.io.parsing.parts import Part, WantedPart, choose_part
from msgnet.runtime.allocation import require_memory

KINDS = {"r": "R data", "parquet": "parquet"}
DEEPEST_OBJECT = 6


def read_stored_frame(
    source: Source, wanted: WantedPart, memory: int, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The table, and any other that describes its columns, as a DGEList's `samples` does."""
    notes.append(KINDS[source.kind])
    try:
        if source.kind == "parquet":
            return _read_parquet(source, memory), None
        frames = dict(_frames_within(_read_r(source, memory), "", 0))
    except (MsgnetError, MemoryError):
        raise
    except Exception as error:  # The parsers raise many kinds for an unexpected file.
        raise MsgnetError(
            f"{source.name} is {KINDS[source.kind]} that is cut off, or of a kind that cannot be "
            f"read here ({type(error).__name__}). Copy it again, or save the table alone: as CSV, "
            "or in R with saveRDS(assay(x), 'counts.rds')."
        ) from error
    parts = [_part(title, frame) for title, frame in frames.items()]
    if not any(part.numbers.size or not wanted.counts for part in parts):
        raise MsgnetError(
            f"{source.name} holds no table of numbers with row and column names. "
            "In R, save the table itself, as with saveRDS(assay(x), 'counts.rds')."
        )
    title = parts[choose_part(source.name, parts, wanted)].title
    if len(frames) > 1:
        notes.append(f"object {title!r}, of {listing(frames)}")
    chosen = frames.pop(title)
    sheets = (frame for frame in frames.values() if set(frame.index) == set(chosen.columns))
    return chosen, next(sheets, None)


def _part(title: str, frame: pd.DataFrame) -> Part:
    numbers = frame.head(100).select_dtypes("number").to_numpy(float, na_value=np.nan)
    return Part(title, len(frame), numbers.ravel())


def _read_parquet(source: Source, memory: int) -> pd.DataFrame:
    import pyarrow.parquet

    with ExitStack() as stack:
        file = pyarrow.parquet.ParquetFile(seekable(source, stack))
        cells = file.metadata.num_rows * file.metadata.num_columns
        limits.check_table_size(source.name, cells, memory, cell_bytes=24)
        return file.read(use_pandas_metadata=True).to_pandas()


def _read_r(source: Source, memory: int) -> Any:
    import rdata

    content = bytearray()
    with source.open() as stream:
        while block := stream.read(2**22):
            content += block
            require_memory(
                6 * len(content), memory, f"Reading {source.name}", "Save the counts alone"
            )
    extension = ".rda" if content.startswith(b"RD") else ".rds"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About classes, whose slots are searched all the same.
        parsed = rdata.parser.parse_data(bytes(content), extension=extension)
        return rdata.conversion.convert(parsed, default_encoding="utf-8")


def _frames_within(value: Any, title: str, depth: int) -> Iterator[tuple[str, pd.DataFrame]]:
    """Also those inside lists and S4 objects, such as a DGEList or a SummarizedExperiment."""
    frame = _as_frame(value)
    if frame is not None:
        yield title, frame
        return
    if isinstance(value, SimpleNamespace):
        value = vars(value)
    if isinstance(value, list):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping) and depth < DEEPEST_OBJECT:
        for name, inner in value.items():
            yield from _frames_within(inner, f"{title}/{name}".lstrip("/"), depth + 1)


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        # R numbers its rows from 1.
        return value.reset_index(drop=True) if isinstance(value.index, pd.RangeIndex) else value
    if hasattr(value, "coords") and value.ndim == 2 and len(value.coords) == 2:
        return value.to_pandas().rename_axis(index=None, columns=None)
    if (
        isinstance(getattr(value, "listData", None), Mapping)
        and getattr(value, "rownames", None) is not None
    ):
        columns = {name: cells for name, cells in value.listData.items() if np.ndim(cells) == 1}
        if np.size(value.rownames) <= 1:
            return None
        return pd.DataFrame(columns, value.rownames)  # A DFrame.
    if all(hasattr(value, slot) for slot in ("i", "p", "x", "Dimnames")):  # A dgCMatrix.
        matrix = scipy.sparse.csc_array((value.x, value.i, value.p), tuple(value.Dim))
        names = value.Dimnames
        rows, columns = names.values() if isinstance(names, Mapping) else names
        if rows is not None and columns is not None:
            return pd.DataFrame(matrix.toarray(), rows, columns)
    return None

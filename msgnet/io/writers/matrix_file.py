"""Symmetric matrices in .npy files, written and read in row blocks.

Plain reads and writes are used, not a memory map: mapped pages count against a job's memory, and a full disk
kills a mapped writer with a signal instead of an error.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

from msgnet.covariance.blocks import BlockMatrix, spans
from msgnet.io.files.stamps import Stamped

# The lower triangle is read back from the file this many bytes of rows at a time.
PANEL_BYTES = 2**26


def _read_into(file: IO[bytes], rows: np.ndarray, start: int, stride: int) -> None:
    for row, position in zip(rows, range(start, start + stride * len(rows), stride), strict=True):
        file.seek(position)
        file.readinto(row)  # type: ignore[attr-defined]


def write_symmetric(path: Path, size: int, strips: Iterable[np.ndarray], dtype: type) -> None:
    """``strips`` are the symmetric strips of ``spans(size)``, in order."""
    kind = np.dtype(dtype)
    stride = size * kind.itemsize
    with path.open("wb") as file, path.open("rb", buffering=0) as written:
        np.lib.format.write_array_header_1_0(
            file, {"descr": kind.str, "fortran_order": False, "shape": (size, size)}
        )
        origin = file.tell()
        blocks = spans(size)
        panel = np.empty((min(size, max(blocks[0][1], PANEL_BYTES // stride)), size), kind)
        top = 0

        def flush(stop: int) -> None:
            file.flush()
            above = np.empty((blocks[0][1], stop - top), kind)
            for first, last in spans(top):
                _read_into(
                    written,
                    above[: last - first],
                    origin + first * stride + top * kind.itemsize,
                    stride,
                )
                panel[: stop - top, first:last] = above[: last - first].T
            file.write(panel[: stop - top].data)

        for (start, stop), strip in zip(blocks, strips, strict=True):
            if stop - top > len(panel):
                flush(start)
                top = start
            panel[start - top : stop - top, start:] = strip
            panel[start - top : stop - top, top:start] = panel[: start - top, start:stop].T
        flush(size)


def write_array(path: Path, values: np.ndarray) -> None:
    """Like ``np.save``, whose errors do not say that the disk is full."""
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(values))
        file.write(values.data)


class MatrixFile(BlockMatrix):
    stored = True

    def __init__(self, path: Path) -> None:
        self.file = Stamped(path)
        with self.file.open(buffering=0) as file:
            np.lib.format.read_magic(file)
            (size, _), _, self.dtype = np.lib.format.read_array_header_1_0(file)
            self.origin, self.stride = file.tell(), size * self.dtype.itemsize
            diagonal = np.empty((size, 1), self.dtype)
            _read_into(file, diagonal, self.origin, self.stride + self.dtype.itemsize)
        self.diagonal = diagonal.ravel().astype(np.float64)

    def strip(self, start: int, stop: int) -> np.ndarray:
        return self.rows(range(start, stop), start)

    def rows(self, indices: Iterable[int], first_column: int = 0) -> np.ndarray:
        indices = list(indices)
        rows = np.empty((len(indices), self.size - first_column), self.dtype)
        with self.file.open(buffering=0) as file:
            for row, index in zip(rows, indices, strict=True):
                file.seek(
                    self.origin + int(index) * self.stride + first_column * self.dtype.itemsize
                )
                file.readinto(row)
        return rows

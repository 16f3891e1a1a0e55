"""Symmetric matrices that are produced a block of rows at a time, so that a large one is never held whole."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from msgnet.runtime.threads import thread_map
from msgnet.runtime.workers import block_map

# Fixed, so that rounding never depends on the machine's cores or memory.
BLOCK_ROWS = 256

Span = tuple[int, int]
Item = TypeVar("Item")
Result = TypeVar("Result")


def spans(size: int) -> list[Span]:
    return [(start, min(start + BLOCK_ROWS, size)) for start in range(0, size, BLOCK_ROWS)]


def strip_bytes(size: int) -> int:
    return 8 * min(size, BLOCK_ROWS) * size


def upper_only(strip: np.ndarray) -> np.ndarray:
    """Zero, in place, the entries of a strip that are on or left of the diagonal."""
    strip[:, : len(strip)] = np.triu(strip[:, : len(strip)], 1)
    return strip


class BlockMatrix(ABC):
    """A symmetric matrix, known by its diagonal and by strips of its upper triangle."""

    diagonal: np.ndarray
    # Whether a strip is cheaper to take where the matrix is than to compute on another machine.
    stored = False

    @property
    def size(self) -> int:
        return len(self.diagonal)

    @abstractmethod
    def strip(self, start: int, stop: int) -> np.ndarray:
        """A new array of ``[start:stop, start:]``. Only entries right of the diagonal need be right."""

    def map_blocks(self, task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """For tasks that each make one strip and boil it down."""
        if self.stored or self.size <= BLOCK_ROWS:
            return thread_map(task, items)
        return block_map(task, items, 3 * strip_bytes(self.size))

    def strips(self, wanted: list[Span] | None = None) -> Iterator[tuple[int, np.ndarray]]:
        """Each strip with its first row, in order."""
        wanted = spans(self.size) if wanted is None else wanted
        mapper = map if self.stored or len(wanted) == 1 else thread_map
        yield from mapper(lambda span: (span[0], self.strip(*span)), wanted)

    def entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Some of those right of the diagonal."""
        values = np.empty(len(rows))
        blocks = rows // BLOCK_ROWS
        every_span = spans(self.size)
        for start, strip in self.strips([every_span[block] for block in np.unique(blocks)]):
            inside = blocks == start // BLOCK_ROWS
            values[inside] = strip[rows[inside] - start, columns[inside] - start]
        return values

    def symmetric_strip(self, span: Span) -> np.ndarray:
        """The strip with every entry right."""
        start, stop = span
        strip = self.strip(start, stop)
        upper = np.triu(strip[:, : stop - start], 1)
        strip[:, : stop - start] = upper + upper.T + np.diag(self.diagonal[start:stop])
        return strip

    def rows(self, indices: Iterable[int]) -> np.ndarray:
        """Whole rows. A matrix that cannot give them more cheaply is computed once, and kept."""
        return self._whole[list(indices)]

    @cached_property
    def _whole(self) -> np.ndarray:
        return self.dense()

    def dense(self) -> np.ndarray:
        matrix = np.empty((self.size, self.size))
        for _ in thread_map(partial(self._fill, matrix), spans(self.size)):
            pass
        return matrix

    def _fill(self, matrix: np.ndarray, span: Span) -> None:
        start, stop = span
        strip = self.symmetric_strip(span)
        matrix[start:stop, start:] = strip
        matrix[stop:, start:stop] = strip[:, stop - start :].T


class DenseMatrix(BlockMatrix):
    stored = True

    def __init__(self, values: np.ndarray) -> None:
        for start, stop in spans(len(values)):  # Products are symmetric only up to rounding.
            corner = values[start:stop, start:stop]
            corner[:] = np.triu(corner) + np.triu(corner, 1).T
            values[stop:, start:stop] = values[start:stop, stop:].T
        self.values = values
        self.diagonal = np.diag(values).copy()

    def strip(self, start: int, stop: int) -> np.ndarray:
        return self.values[start:stop, start:].copy()

    def dense(self) -> np.ndarray:
        return self.values


class GramMatrix(BlockMatrix):
    """``factor @ factor.T``, with ``ridge`` added to the diagonal."""

    def __init__(self, factor: np.ndarray, ridge: float | np.ndarray = 0.0) -> None:
        self.factor = np.ascontiguousarray(factor)
        self.diagonal = np.einsum("ij,ij->i", factor, factor) + ridge

    def strip(self, start: int, stop: int) -> np.ndarray:
        return self.factor[start:stop] @ self.factor[start:].T


class SpectralMatrix(BlockMatrix):
    """Eigenvalues ``values`` along the orthonormal columns of ``vectors``, and ``rest`` in all other directions."""

    def __init__(self, vectors: np.ndarray, values: np.ndarray, rest: float) -> None:
        self.vectors = np.ascontiguousarray(vectors)
        self.weighted = self.vectors * (values - rest)
        self.diagonal = np.einsum("ij,ij->i", self.weighted, self.vectors) + rest

    def strip(self, start: int, stop: int) -> np.ndarray:
        return self.weighted[start:stop] @ self.vectors[start:].T


class PaddedMatrix(BlockMatrix):
    """A matrix over some genes, widened to all genes: the others covary with nothing."""

    def __init__(self, inner: BlockMatrix, present: np.ndarray, variance: float) -> None:
        self.inner = inner
        self.stored = inner.stored
        self.positions = np.flatnonzero(present)
        self.diagonal = np.full(len(present), variance)
        self.diagonal[present] = inner.diagonal

    def strip(self, start: int, stop: int) -> np.ndarray:
        strip = np.zeros((stop - start, self.size - start))
        first, last = np.searchsorted(self.positions, [start, stop])
        if first < last:
            columns = self.positions[first:] - start
            strip[np.ix_(columns[: last - first], columns)] = self.inner.strip(first, last)
        return strip

    def entries(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        inner_positions = np.full(self.size, -1)
        inner_positions[self.positions] = np.arange(len(self.positions))
        rows, columns = inner_positions[rows], inner_positions[columns]
        present = (rows >= 0) & (columns >= 0)
        values = np.zeros(len(rows))
        values[present] = self.inner.entries(rows[present], columns[present])
        return values

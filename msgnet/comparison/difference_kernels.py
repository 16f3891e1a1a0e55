"""The compiled loop over pairs that each relabelling needs.

The gap between two correlations in Fisher's z is atanh(t), with t = |a − b| / (1 − ab). It is placed
on an even grid of tanh(gap/2), which costs a square root where the gap itself would cost logarithms.
"""

import numpy as np

from msgnet.runtime.jit import kernel

CELLS = 2**13
MAX_CORRELATION = 0.9999


def cell_of(gaps: np.ndarray) -> np.ndarray:
    return np.minimum(np.tanh(np.abs(gaps) / 2) * CELLS, CELLS - 1).astype(np.intp)


@kernel
def _cells(before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> None:
    one, most = np.float32(1), np.float32(MAX_CORRELATION)
    for pair in range(len(before)):
        a = min(max(before[pair], -most), most)
        b = min(max(after[pair], -most), most)
        half = abs(a - b) / (one - a * b + np.sqrt((one - a * a) * (one - b * b)))
        cells[pair] = min(np.int32(half * np.float32(CELLS)), np.int32(CELLS - 1))


@kernel
def count_gaps(
    before: np.ndarray, after: np.ndarray, on_diagonal: bool, counts: np.ndarray
) -> None:
    """Adds a tile's pairs to ``counts``. Of a tile on the diagonal, only those right of it."""
    cells = np.empty(before.shape[1], np.uint32)
    for row in range(len(before)):
        first = row + 1 if on_diagonal else 0
        _cells(before[row, first:], after[row, first:], cells)
        for pair in range(before.shape[1] - first):
            counts[cells[pair]] += 1

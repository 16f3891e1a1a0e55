"""Which correlations differ between two groups, by permutation.

Memory does not grow with pairs times permutations: each leaves only a histogram of its statistics.
"""

from dataclasses import dataclass

import numpy as np

from msgnet.comparison.difference_kernels import CELLS, MAX_CORRELATION, cell_of, count_gaps
from msgnet.comparison.relabelling import Relabelling
from msgnet.covariance.blocks import BlockMatrix

BINS = 4096
BINS_PER_UNIT = 128
# Pairs are counted in square tiles that stay in the processor's cache.
TILE_GENES = 384


class DifferenceMatrix(BlockMatrix):
    """The real difference of Fisher's z, second group less first, over its standard error."""

    def __init__(self, relabelling: Relabelling) -> None:
        real = relabelling.real
        self.directions = [relabelling.directions(members) for members in (real, ~real)]
        self.error = relabelling.error(real)
        self.diagonal = np.ones(len(relabelling.genes))

    def strip(self, start: int, stop: int) -> np.ndarray:
        before, after = (rows[start:stop] @ rows[start:].T for rows in self.directions)
        for strip in (before, after):
            np.arctanh(np.clip(strip, -MAX_CORRELATION, MAX_CORRELATION, out=strip), out=strip)
        after -= before
        after /= self.error
        return after


def bin_of(statistics: np.ndarray) -> np.ndarray:
    return np.minimum(np.abs(statistics) * BINS_PER_UNIT, BINS - 1).astype(np.intp)


def pairs_reaching(relabelling: Relabelling, number: int) -> np.ndarray:
    """For one labelling, how many pairs' statistics reach each bin."""
    in_first = relabelling.in_first(number)
    before, after = relabelling.directions(in_first), relabelling.directions(~in_first)
    counts = np.zeros(CELLS, np.int64)
    for top in range(0, len(before), TILE_GENES):
        rows = slice(top, top + TILE_GENES)
        for left in range(top, len(before), TILE_GENES):
            columns = slice(left, left + TILE_GENES)
            tiles = before[rows] @ before[columns].T, after[rows] @ after[columns].T
            count_gaps(*tiles, left == top, counts)
    reaching_cells = np.cumsum(counts[::-1])[::-1]
    gaps = np.arange(BINS) / BINS_PER_UNIT * relabelling.error(in_first)
    reaching: np.ndarray = np.trim_zeros(reaching_cells[cell_of(gaps)], "b")
    return reaching


@dataclass(frozen=True)
class PermutationTest:
    overall_p: float
    q: np.ndarray  # by bin
    observed: np.ndarray  # pairs that reach each bin

    @classmethod
    def from_counts(cls, counts: list[np.ndarray]) -> "PermutationTest":
        """``counts`` are each labelling's ``pairs_reaching``, the real one first.

        A bin's false discovery rate is the mean count over all labellings divided by the real count.
        Genes move in blocks, so chance alone makes that small too often. The overall test therefore asks
        how often a labelling reaches a rate as low as the real one's, and no q may be below its p.
        """
        expected = np.zeros(BINS)
        for each in counts:
            expected[: len(each)] += each / len(counts)
        lowest = np.array([np.min(expected[: len(each)] / each) for each in counts])
        overall_p = float(np.mean(lowest <= lowest[0] * (1 + 1e-12)))
        rates = expected[: len(counts[0])] / counts[0]
        return cls(overall_p, np.minimum.accumulate(rates).clip(overall_p, 1), counts[0])

    def q_of(self, statistics: np.ndarray) -> np.ndarray:
        return self.q[np.minimum(bin_of(statistics), len(self.q) - 1)]

    def discoveries(self, fdr: float) -> int:
        return int(self.observed[self.q < fdr].max(initial=0))

"""The pairs that change most between two groups, a batch at a time, so that millions need little memory."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from msgnet.comparison.differences import (
    BINS,
    BINS_PER_UNIT,
    DifferenceMatrix,
    PermutationTest,
    bin_of,
)
from msgnet.comparison.relabelling import Relabelling
from msgnet.covariance.blocks import Span, spans, upper_only
from msgnet.covariance.moments import pair_products, standard_deviations
from msgnet.expression.groups import Group
from msgnet.network.edges import edge_table
from msgnet.significance.correlation_test import correlation_p
from msgnet.significance.fragility import Fragility, fragility_columns

BATCH_EDGES = 500_000
PRESENT_P = 0.05


def _band_of_strip(
    matrix: DifferenceMatrix, low: int, high: int, span: Span
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and statistics of the pairs in those bins."""
    strip = matrix.strip(*span)
    least = max(low / BINS_PER_UNIT, np.finfo(np.float32).tiny)
    rows, columns = np.nonzero(upper_only(np.abs(strip)) >= least)
    z = strip[rows, columns]
    inside = bin_of(z) < high
    return rows[inside] + span[0], columns[inside] + span[0], z[inside]


class ChangedEdges:
    """The ``most`` pairs of largest statistic among those with q below ``fdr``, most changed first."""

    def __init__(
        self,
        groups: tuple[Group, Group],
        relabelling: Relabelling,
        test: PermutationTest,
        fdr: float,
        most: int | None,
    ) -> None:
        self.groups = groups
        self.genes = relabelling.genes
        self.matrix = DifferenceMatrix(relabelling)
        self.dofs = [relabelling.dof(part) for part in (relabelling.real, ~relabelling.real)]
        self.test = test
        self.most = most
        self.passing_bins = np.flatnonzero(test.q < fdr)
        self.fragilities = [Fragility(group.samples) for group in groups]

    def batches(self) -> Iterator[pd.DataFrame]:
        """At least one, which may be empty."""
        left = np.inf if self.most is None else self.most
        for low, high in self._bands():
            rows, columns, z = self._pairs_within(low, high)
            kept = slice(int(min(left, len(z))))
            yield self._table(rows[kept], columns[kept], z[kept])
            left -= len(z)
            if left <= 0:
                return

    def _bands(self) -> Iterator[tuple[int, int]]:
        """Ranges of bins, from the top down, that each hold about a batch."""
        if not len(self.passing_bins):
            yield BINS, BINS
            return
        size = min(BATCH_EDGES, self.most or BATCH_EDGES)
        observed, high, taken = self.test.observed, BINS, 0
        for low in self.passing_bins[::-1]:
            if observed[low] - taken >= size or low == self.passing_bins[0]:
                yield low, high
                high, taken = low, observed[low]

    def _pairs_within(self, low: int, high: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        found = [(np.empty(0, int), np.empty(0, int), np.empty(0, np.float32))]
        blocks = spans(self.matrix.size if low < high else 0)
        found += self.matrix.map_blocks(partial(_band_of_strip, self.matrix, low, high), blocks)
        rows, columns, z = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(-np.abs(z), kind="stable")
        return rows[order], columns[order], z[order]

    def _table(self, rows: np.ndarray, columns: np.ndarray, z: np.ndarray) -> pd.DataFrame:
        """Covariance and correlation are the second group's less the first's."""
        source, target = self.genes[rows], self.genes[columns]
        correlations, covariances = [], []
        for group, fragility in zip(self.groups, self.fragilities, strict=True):
            r = pair_products(fragility.directions, source, target)
            scales = standard_deviations(group.samples.independent())
            correlations.append(r)
            covariances.append(r * scales[source] * scales[target])
        before, after = correlations
        edges = edge_table(source, target, covariances[1] - covariances[0], after - before).assign(
            correlation_a=before,
            correlation_b=after,
            z=z.astype(float),
            q=self.test.q_of(z),
            change=self._changes(rows, columns),
        )
        return edges.assign(**self._fragility(source, target, np.abs(after) > np.abs(before)))

    def _changes(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """By the correlations that were tested, which no one sample can sway."""
        before, after = (pair_products(each, rows, columns) for each in self.matrix.directions)
        is_reversed = before * after < 0
        for r, dof in zip((before, after), self.dofs, strict=True):
            is_reversed &= correlation_p(r, dof) < PRESENT_P
        changes = np.where(np.abs(after) > np.abs(before), "gained", "lost").astype(object)
        changes[is_reversed] = "reversed"
        return changes

    def _fragility(
        self, source: np.ndarray, target: np.ndarray, stronger_in_second: np.ndarray
    ) -> dict[str, np.ndarray]:
        """That of the stronger of the two correlations."""
        samples = np.empty(len(source), object)
        sides = ~stronger_in_second, stronger_in_second
        for group, fragility, side in zip(self.groups, self.fragilities, sides, strict=True):
            samples[side] = fragility.fragile_sample_names(
                source[side], target[side], group.sheet.index
            )
        return fragility_columns(samples)

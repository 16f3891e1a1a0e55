"""The damped score of each pair of genes in one group, lowered where the other groups do not bear it out."""

from collections.abc import Callable

import numpy as np

from msgnet.covariance.blocks import BlockMatrix, Span, spans, upper_only
from msgnet.runtime.threads import thread_map
from msgnet.scoring.damping import DampedGenes
from msgnet.significance.correlation_test import CorrelationTest, critical_correlation

ScoredPairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # rows, columns and scores

# Columns are scored this many at a time, so that the work stays in the processor's cache.
TILE_COLUMNS = 512
# Other groups' support keeps a pair's score up only if its own p is below this. Otherwise, in a
# large network, pairs that are noise here would rise past other noise on the others' word alone.
SUPPORTABLE_P = 0.02


def lowered_towards_others(
    own: np.ndarray, dof: float, others_sum: np.ndarray, others_dof: np.ndarray
) -> np.ndarray:
    """Lowered halfway to the other groups' mean score, and never raised.

    ``others_sum`` weighs each group by its degrees of freedom, and leaves out those that lack either gene.
    """
    excess = own * others_dof
    excess -= others_sum
    np.maximum(excess, 0, out=excess)
    # Groups with fewer samples between them than this one has count for less.
    excess /= others_dof + np.maximum(others_dof, dof)
    return np.subtract(own, excess, out=excess)


class ScoreMatrix(BlockMatrix):
    """Among the genes that are present in one group. Negative scores are 0."""

    def __init__(
        self,
        own: DampedGenes,
        others: list[DampedGenes],
        test: CorrelationTest,
        least_correlation: float | None = None,
        among: np.ndarray | None = None,
    ) -> None:
        """A pair scores 0 if its robust correlation, by the group's ``test``, is below ``least_correlation``."""
        self.genes = np.flatnonzero(own.present)
        if among is not None:
            self.genes = np.intersect1d(self.genes, among)
        self.places = np.full(len(own.present), -1)
        self.places[self.genes] = np.arange(len(self.genes))
        self.diagonal = np.ones(len(self.genes))
        self.dof = own.dof
        # Usually all genes are here, and a slice takes them without a copy.
        rows = slice(None) if len(self.genes) == len(own.present) else self.genes
        self.left, self.right = (factor[rows] for factor in own.factors)
        self.shared = bool(others)
        self.robust = test.robust.astype(np.float32)[rows]
        self.least_correlation = least_correlation
        self.supportable = critical_correlation(SUPPORTABLE_P, test.dof)
        if others:
            factors = [other.factors for other in others]
            dofs = np.array([other.dof for other in others], np.float32)
            lefts = [left[rows] * dof for (left, _), dof in zip(factors, dofs, strict=True)]
            self.others_left = np.hstack(lefts)
            self.others_right = np.hstack([right[rows] for _, right in factors])
            presence = np.column_stack([other.present[rows] for other in others])
            self.presence = presence.astype(np.float32)
            self.weighted_presence = self.presence * dofs

    def strip(self, start: int, stop: int) -> np.ndarray:
        return self.scan(start, stop)[0]

    def scan(
        self, start: int, stop: int, floors: np.ndarray | None = None
    ) -> tuple[np.ndarray, list[ScoredPairs]]:
        """The strip; and the pairs that reach the floor of either of their genes, whatever their p."""
        rows = slice(start, stop)
        strip = np.empty((stop - start, self.size - start), np.float32)
        reaching = []
        for first in range(start, self.size, TILE_COLUMNS):
            columns = slice(first, first + TILE_COLUMNS)
            tile, correlations = self._tile(rows, columns)
            if floors is not None:
                reaches = (tile >= floors[rows, None]) | (tile >= floors[columns])
                flat = np.flatnonzero(upper_only(reaches) if first == start else reaches)
                row, column = np.divmod(flat, tile.shape[1])
                reaching.append((row + start, column + first, tile.ravel()[flat]))
            if self.least_correlation is not None:
                tile *= correlations >= self.least_correlation
            np.maximum(tile, 0, out=strip[:, first - start : first - start + TILE_COLUMNS])
        return strip, reaching

    def _tile(self, rows: slice | np.ndarray, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        return self._scores(lambda left, right: left[rows] @ right[columns].T)

    def of(self, genes: np.ndarray) -> np.ndarray:
        """Whole rows. Here and in ``between``, genes are positions among all that are selected."""
        rows = np.zeros((len(genes), len(self.places)), np.float32)
        present = self.places[genes] >= 0
        tile = self._tile(self.places[genes[present]], slice(None))[0]
        rows[np.ix_(present, self.genes)] = tile.clip(0)
        return rows

    def between(self, partners: np.ndarray) -> np.ndarray:
        """``partners`` has a row for each gene that is present."""
        columns = self.places[partners]

        def block(span: Span) -> np.ndarray:
            rows = slice(*span)
            return self._scores(lambda left, right: right[columns[rows]] @ left[rows, :, None])[0]

        return np.vstack(list(thread_map(block, spans(self.size))))[:, :, 0]

    def _scores(
        self, products: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The scores, and the robust correlations where they are needed.

        ``products`` multiplies the wanted rows of two factors.
        """
        scores = products(self.left, self.right)
        if not self.shared and self.least_correlation is None:
            return scores, np.zeros(0)
        correlations = products(self.robust, self.robust)
        if self.shared:
            others_sum = products(self.others_left, self.others_right)
            others_sum *= correlations >= self.supportable
            others_dof = products(self.weighted_presence, self.presence)
            scores = lowered_towards_others(scores, self.dof, others_sum, others_dof)
        return scores, correlations

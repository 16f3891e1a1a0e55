"""How alike two genes are over all of a study's groups, in all samples or in a resample."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy.sparse

from msgnet.scoring.partners import best_candidates, candidate_products


def _weighted_squares(correlations: np.ndarray, weight: float) -> np.ndarray:
    """In place, since a community's pairs run into millions."""
    np.maximum(correlations, 0, out=correlations)
    correlations *= correlations
    correlations *= weight
    return correlations


@dataclass(frozen=True)
class Likeness:
    """The root of the sum of a pair's squared damped correlations, one for each group.

    Negative ones count as 0. So a pair is alike if it is strong in one group, or fair in many.
    Unless the groups ``share``, only a pair's best group counts.
    """

    vectors: list[np.ndarray]  # for each group, of length 1; or 0 for a gene that it lacks
    weights: np.ndarray  # the groups' shares of the degrees of freedom
    share: bool

    def _combined(self, correlations: Iterable[np.ndarray]) -> np.ndarray:
        combine = np.add if self.share else np.maximum
        parts = map(_weighted_squares, correlations, self.weights.tolist())
        total = next(parts)
        for part in parts:
            combine(total, part, out=total)
        return np.sqrt(total, out=total)

    def with_candidates(self, candidates: np.ndarray) -> np.ndarray:
        """Of each gene with those in its row. A row may be filled up with the gene itself, which gets 0."""
        likeness = self._combined(candidate_products(each, candidates) for each in self.vectors)
        likeness[candidates == np.arange(len(candidates))[:, None]] = 0
        return likeness

    def among(self, genes: np.ndarray) -> np.ndarray:
        return self._combined(rows @ rows.T for rows in (each[genes] for each in self.vectors))

    def graph(self, candidates: np.ndarray, links: int) -> scipy.sparse.csr_array:
        """Each gene is linked to the best of its candidates."""
        partners, strengths = best_candidates(candidates, self.with_candidates(candidates), links)
        row_starts = np.arange(len(partners) + 1) * partners.shape[1]
        entries = strengths.ravel().astype(float).round(4), partners.ravel(), row_starts
        graph = scipy.sparse.csr_array(entries, (len(partners), len(partners)))
        return graph + graph.T

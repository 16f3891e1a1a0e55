"""How often a ranking's best edges join genes that are known to work together. See docs/discover.md."""

import numpy as np
import scipy.sparse

from msgnet.modules.description.enrichment import GeneSets

STRATA = 10


class KnownBiology:
    """Judges edges among one group's ``genes``: those that it expresses and that are in some set."""

    def __init__(self, gene_sets: GeneSets, levels: np.ndarray, expressed: np.ndarray) -> None:
        """``levels`` are the analysed genes' mean log expression in the group."""
        members = [gene for genes in gene_sets.values() for gene in genes]
        sets = np.repeat(np.arange(len(gene_sets)), list(map(len, gene_sets.values())))
        shape = len(levels), len(gene_sets)
        membership = scipy.sparse.csr_matrix(
            (np.ones(len(sets), np.float32), (members, sets)), shape
        )
        self.genes = np.flatnonzero(expressed & (membership.getnnz(axis=1) > 0))
        membership = membership[self.genes]
        self.related = (membership @ membership.T > 0).toarray()
        np.fill_diagonal(self.related, False)
        self.degrees = self.related.sum(axis=1)

        ranks = levels[self.genes].argsort(kind="stable").argsort()
        self.strata = ranks * STRATA // max(len(ranks), 1)
        between = np.zeros((STRATA, STRATA))
        for stratum in range(STRATA):
            partners = self.related[self.strata == stratum].sum(axis=0)
            between[stratum] = np.bincount(self.strata, partners, STRATA)
        totals = between.sum(axis=1).clip(1)
        self.rates = between / np.outer(totals, totals)

    def score(self, source: np.ndarray, target: np.ndarray) -> float:
        """The edges that share a set, over the number expected of genes so well studied and so well expressed.

        The ends are positions among the analysed genes, and must be among ``genes``.
        """
        one, other = self.genes.searchsorted(source), self.genes.searchsorted(target)
        rates = self.rates[self.strata[one], self.strata[other]]
        expected = np.sum(self.degrees[one] * rates * self.degrees[other])
        return float(self.related[one, other].sum() / expected) if expected else np.nan

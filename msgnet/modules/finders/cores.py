"""Small, tight sets of genes that no module accounts for, such as an interferon response.

In a large graph, community detection joins such a set to whatever lies nearest.
"""

from itertools import islice

import numpy as np
import scipy.sparse

from msgnet.modules.finders.coherence import Coherence, sum_by_module
from msgnet.significance.robust import unit_rows

KNOT_PARTNERS = 9
TRIED_KNOTS = 300
# The mean of a knot's correlations with its own profile.
TIGHT = 0.85
# A core's profile correlates less than this with every module's.
APART = 0.7
# Its genes follow it at least this much as well as those of its knot do.
MEMBER_SHARE = 0.8
GROWTH_ROUNDS = 3
# Anything larger is a blend of the modules around it.
MOST_GENES = 80


def _knots(graph: scipy.sparse.csr_matrix) -> np.ndarray:
    """A row for each gene with enough links: itself, and its most heavily linked partners."""
    links = graph.tocoo()
    partners = links.col[np.lexsort([-links.data, links.row])]
    genes = np.flatnonzero(graph.getnnz(axis=1) >= KNOT_PARTNERS)
    best = partners[graph.indptr[genes, None] + np.arange(KNOT_PARTNERS)]
    return np.column_stack([genes, best])


def _profile(vectors: np.ndarray, members: np.ndarray) -> np.ndarray:
    profile: np.ndarray = unit_rows(vectors[members].sum(axis=0, keepdims=True))[0]
    return profile


def _grown(knot: np.ndarray, vectors: np.ndarray, own_fits: np.ndarray) -> np.ndarray:
    """The genes that follow the knot closely, and better than they follow their own module."""
    members = knot
    for _ in range(GROWTH_ROUNDS):
        fits = vectors @ _profile(vectors, members)
        members = np.flatnonzero((fits >= MEMBER_SHARE * np.median(fits[knot])) & (fits > own_fits))
    return members


def with_cores(
    labels: np.ndarray, graph: scipy.sparse.csr_matrix, coherence: Coherence, min_size: int
) -> np.ndarray:
    """Each core becomes a module, and takes its genes from wherever they were."""
    knots = _knots(graph)
    if not labels.any() or not len(knots):
        return labels
    labels = labels.copy()
    vectors = unit_rows(coherence.side_by_side).astype(np.float32)
    profiles = unit_rows(sum_by_module(labels, vectors)).astype(np.float32)
    own_fits = np.sum(vectors * profiles[labels - 1], axis=1) * (labels > 0)
    sums = np.zeros((len(knots), vectors.shape[1]), np.float32)
    for genes in knots.T:
        sums += vectors[genes]
    tightness = np.linalg.norm(sums, axis=1) / knots.shape[1]
    is_apart = (unit_rows(sums) @ profiles.T).max(axis=1) < APART
    promising = np.flatnonzero(is_apart & (tightness >= TIGHT))
    promising = promising[np.argsort(-tightness[promising], kind="stable")]

    tried = np.zeros(len(labels), bool)
    untried = (knot for knot in knots[promising] if not tried[knot].any())
    for knot in islice(untried, TRIED_KNOTS):
        members = _grown(knot, vectors, own_fits)
        tried[knot] = True
        profile = _profile(vectors, members)
        is_new = min_size <= len(members) <= MOST_GENES and (profiles @ profile).max() < APART
        if is_new and coherence.holds_more_than_chance(members):
            labels[members] = labels.max() + 1
            own_fits[members] = vectors[members] @ profile
            profiles = np.vstack([profiles, profile])
    return labels

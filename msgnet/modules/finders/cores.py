"""Small, tight sets of genes that no module accounts for, such as an interferon response.

In a large graph, community detection joins such a set to whatever lies nearest.
"""

from itertools import islice

import numpy as np
import scipy.sparse

from msgnet.modules.finders.coherence import Coherence, sum_by_module
from msgnet.significance.robust import unit_rows

NEIGHBOURS = 9
TRIED_NEIGHBOURHOODS = 300
# The mean of a neighbourhood's correlations with its own profile.
TIGHT = 0.85
# A core's profile correlates less than this with every module's.
APART = 0.7
# Its genes follow it at least this much as well as those of its neighbourhood do.
MEMBER_SHARE = 0.8
GROWTH_ROUNDS = 3
# Anything larger is a blend of the modules around it.
MOST_GENES = 80


def _neighbourhoods(graph: scipy.sparse.csr_matrix) -> np.ndarray:
    """A row for each gene with enough links: itself, and its most heavily linked partners."""
    links = graph.tocoo()
    partners = links.col[np.lexsort([-links.data, links.row])]
    genes = np.flatnonzero(graph.getnnz(axis=1) >= NEIGHBOURS)
    best = partners[graph.indptr[genes, None] + np.arange(NEIGHBOURS)]
    return np.column_stack([genes, best])


def _profile(vectors: np.ndarray, members: np.ndarray) -> np.ndarray:
    profile: np.ndarray = unit_rows(vectors[members].sum(axis=0, keepdims=True))[0]
    return profile


def _grown(neighbourhood: np.ndarray, vectors: np.ndarray, own_fits: np.ndarray) -> np.ndarray:
    """The genes that follow the neighbourhood closely, and better than they follow their own module."""
    members = neighbourhood
    for _ in range(GROWTH_ROUNDS):
        fits = vectors @ _profile(vectors, members)
        members = np.flatnonzero(
            (fits >= MEMBER_SHARE * np.median(fits[neighbourhood])) & (fits > own_fits)
        )
    return members


def with_cores(
    module_of: np.ndarray, graph: scipy.sparse.csr_matrix, coherence: Coherence, min_size: int
) -> np.ndarray:
    """Each core becomes a module, and takes its genes from wherever they were."""
    neighbourhoods = _neighbourhoods(graph)
    if not module_of.any() or not len(neighbourhoods):
        return module_of
    module_of = module_of.copy()
    vectors = unit_rows(coherence.side_by_side).astype(np.float32)
    profiles = unit_rows(sum_by_module(module_of, vectors)).astype(np.float32)
    own_fits = np.sum(vectors * profiles[module_of - 1], axis=1) * (module_of > 0)
    sums = np.zeros((len(neighbourhoods), vectors.shape[1]), np.float32)
    for genes in neighbourhoods.T:
        sums += vectors[genes]
    tightness = np.linalg.norm(sums, axis=1) / neighbourhoods.shape[1]
    is_apart = (unit_rows(sums) @ profiles.T).max(axis=1) < APART
    promising = np.flatnonzero(is_apart & (tightness >= TIGHT))
    promising = promising[np.argsort(-tightness[promising], kind="stable")]

    tried = np.zeros(len(module_of), bool)
    untried = (
        neighbourhood
        for neighbourhood in neighbourhoods[promising]
        if not tried[neighbourhood].any()
    )
    for neighbourhood in islice(untried, TRIED_NEIGHBOURHOODS):
        members = _grown(neighbourhood, vectors, own_fits)
        tried[neighbourhood] = True
        profile = _profile(vectors, members)
        is_new = min_size <= len(members) <= MOST_GENES and (profiles @ profile).max() < APART
        if is_new and coherence.holds_more_than_chance(members):
            module_of[members] = module_of.max() + 1
            own_fits[members] = vectors[members] @ profile
            profiles = np.vstack([profiles, profile])
    return module_of

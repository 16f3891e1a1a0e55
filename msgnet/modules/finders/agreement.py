"""The sets of genes on which the resamples agree, and how well they do."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from msgnet.modules.finders.communities import LEAST_GENES, by_falling_size, communities
from msgnet.modules.model import Members, member_matrix, members_of

# A link is kept if this share of the resamples has both its genes in one community.
LINK_AGREEMENT = 0.5
# A gene is in a community's core if this share of the resamples has it with most of the others.
CORE_AGREEMENT = 0.6


@dataclass(frozen=True)
class Clustering:
    """What is found in all samples, or in one resample."""

    community_of: np.ndarray
    branches: Members


def agreed_cores(
    graph: scipy.sparse.csr_array, runs: list[np.ndarray], resolution: float, seed: int
) -> np.ndarray:
    """Each gene's core, or 0. Each of the ``runs`` has every gene's community in one resample."""
    links = graph.tocoo()
    together = sum((run[links.row] == run[links.col]) & (run[links.row] > 0) for run in runs)
    agreement = np.divide(together, len(runs))
    weights = links.data * agreement * (agreement >= LINK_AGREEMENT)
    agreed = scipy.sparse.csr_array((weights, (links.row, links.col)), graph.shape)
    agreed.eliminate_zeros()
    community_of = communities(agreed, resolution, seed)
    stays = np.mean([_is_with_most(community_of, run) for run in runs], axis=0)
    return by_falling_size(community_of * (stays >= CORE_AGREEMENT), LEAST_GENES)


def _is_with_most(community_of: np.ndarray, run: np.ndarray) -> np.ndarray:
    overlaps = scipy.sparse.coo_array((np.ones(len(run)), (community_of, run))).toarray()
    is_with_most: np.ndarray = (overlaps.argmax(axis=1)[community_of] == run) & (run > 0)
    return is_with_most


def jaccard(first: Members, second: Members, genes: int) -> scipy.sparse.csr_array:
    """The index of each of the first sets with each of the second."""
    ours, theirs = member_matrix(first, genes), member_matrix(second, genes)
    shared = (ours.T @ theirs).tocoo()
    unions = ours.sum(axis=0)[shared.row] + theirs.sum(axis=0)[shared.col] - shared.data
    return scipy.sparse.csr_array((shared.data / unions, (shared.row, shared.col)), shared.shape)


def stabilities(sets: Members, resampled: list[Members], genes: int) -> np.ndarray:
    """For each set, the mean over the resamples of its Jaccard index with the closest set there."""
    total = np.zeros(len(sets))
    for others in filter(None, resampled) if sets else ():
        total += jaccard(sets, others, genes).max(axis=1).toarray().ravel()
    return total / len(resampled)


def _counterparts(module_of: np.ndarray, run: Clustering) -> Members:
    """For each module, what is left of it in a resample: the communities that mostly lie in it, or a branch.

    Genes that are in no module do not count, since every gene has a community.
    """
    modules, is_placed = members_of(module_of), module_of > 0
    places = run.community_of[is_placed], module_of[is_placed]
    shape = run.community_of.max() + 1, len(modules) + 1
    overlaps = scipy.sparse.coo_array((np.ones(is_placed.sum()), places), shape).toarray()
    overlaps[0] = 0
    communities_of = members_of(run.community_of * is_placed)
    joined = overlaps.argmax(axis=1)[run.community_of] * is_placed
    candidates = [*communities_of, *members_of(joined), *run.branches, np.zeros(0, int)]
    closest = jaccard(modules, candidates, len(module_of)).toarray().argmax(axis=1)
    return [candidates[place] for place in closest]


def module_support(module_of: np.ndarray, runs: list[Clustering]) -> tuple[np.ndarray, np.ndarray]:
    """Each module's stability; and for each gene, the share of resamples that keep it in its module."""
    modules = members_of(module_of)
    stability, confidence = np.zeros(len(modules)), np.zeros(len(module_of))
    for run in runs if modules else ():
        for place, counterpart in enumerate(_counterparts(module_of, run)):
            kept = np.intersect1d(modules[place], counterpart)
            stability[place] += len(kept) / (len(modules[place]) + len(counterpart) - len(kept))
            confidence[kept] += 1
    return stability / len(runs), confidence / len(runs)

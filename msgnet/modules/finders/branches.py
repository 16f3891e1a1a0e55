"""Small sets of genes: the branches of an average-linkage tree that come again in the resamples."""

import numpy as np
import scipy.sparse

from msgnet.modules.finders.agreement import jaccard, stabilities
from msgnet.modules.finders.communities import communities
from msgnet.modules.finders.likeness import Likeness
from msgnet.modules.model import Members, members_of

LEAST_GENES, MOST_GENES = 5, 400
# A tree needs all pairs of its genes, so each community gets its own, and larger ones are cut first.
MOST_TREE_GENES = 2000
LEAST_STABILITY = 0.65
# A branch that overlaps a more stable one by this Jaccard index says nothing new.
MOST_OVERLAP = 0.4


def _blocks(graph: scipy.sparse.csr_array, community_of: np.ndarray) -> Members:
    blocks = []
    for genes in members_of(community_of):
        if len(genes) <= MOST_TREE_GENES:
            blocks.append(genes)
            continue
        for part in members_of(communities(graph[genes][:, genes], 1, 0)):
            blocks += np.array_split(genes[part], len(part) // MOST_TREE_GENES + 1)
    return blocks


def _tree(likeness: Likeness, genes: np.ndarray) -> Members:
    from scipy.cluster.hierarchy import leaves_list, linkage
    from scipy.spatial.distance import squareform

    distances = squareform(1 - likeness.among(genes), checks=False).clip(0)
    merges = linkage(distances.round(5), "average")
    # In the order of the leaves, every branch is a stretch.
    order = leaves_list(merges)
    starts = np.argsort(order).tolist()
    leaves = genes[order]
    found = []
    for left, right, _, size in merges.astype(int).tolist():
        starts.append(min(starts[left], starts[right]))
        if LEAST_GENES - 1 <= size <= MOST_GENES:
            found.append(leaves[starts[-1] : starts[-1] + size])
    return found


def branches(
    likeness: Likeness, graph: scipy.sparse.csr_array, community_of: np.ndarray
) -> Members:
    """From one gene fewer than a submodule needs, so that a small one can match what is left of it."""
    blocks = (genes for genes in _blocks(graph, community_of) if len(genes) > 1)
    return [branch for genes in blocks for branch in _tree(likeness, genes)]


def stable_branches(
    whole: Members, resampled: list[Members], genes: int
) -> tuple[Members, np.ndarray]:
    """With their stabilities, the most stable first. They may nest."""
    whole = [branch for branch in whole if len(branch) >= LEAST_GENES]
    stability = stabilities(whole, resampled, genes)
    sizes = np.array(list(map(len, whole)), int)
    ranked = np.lexsort([-sizes, -stability])[: np.sum(stability >= LEAST_STABILITY)]
    sets = [np.sort(whole[place]) for place in ranked]
    repeats = (jaccard(sets, sets, genes) >= MOST_OVERLAP).tolil().rows
    kept: list[int] = []
    is_repeat = np.zeros(len(sets), bool)
    for place in range(len(sets)):
        if not is_repeat[place]:
            kept.append(place)
            is_repeat[repeats[place]] = True
    return [sets[place] for place in kept], stability[ranked[kept]]

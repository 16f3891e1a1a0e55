"""Communities in a graph of genes, by the Leiden algorithm (Traag, Waltman and van Eck 2019)."""

import graspologic_native
import numpy as np
import scipy.sparse

# Fewer genes than this cannot be judged as a set.
LEAST_GENES = 3
# Each round starts from the last one's communities, and can only improve on them.
ROUNDS = 2


def by_falling_size(module_of: np.ndarray, min_size: int) -> np.ndarray:
    """Numbers the modules anew from 1, and dissolves the small ones. 0 stands for no module."""
    sizes = np.bincount(module_of)
    sizes[0] = 0
    kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= min_size)]
    numbers = np.zeros(len(sizes), int)
    numbers[kept] = np.arange(1, len(kept) + 1)
    return numbers[module_of]


def communities(
    graph: scipy.sparse.csr_array, resolution: float, seed: int, rounds: int = ROUNDS
) -> np.ndarray:
    """Each gene's community, or 0 for a gene without links. ``graph`` holds symmetric weights."""
    module_of = np.zeros(graph.shape[0], int)
    linked = np.flatnonzero(np.diff(graph.indptr))
    if not len(linked):
        return module_of
    links = graph[linked][:, linked]
    _, found = graspologic_native.leiden_csr(
        links.indptr.astype(np.int64),
        links.indices.astype(np.int32),
        links.data.astype(np.float64),
        len(linked),
        resolution=resolution,
        iterations=rounds,
        seed=seed % 2**64,
    )
    module_of[linked[list(found)]] = np.array(list(found.values())) + 1
    return by_falling_size(module_of, LEAST_GENES)

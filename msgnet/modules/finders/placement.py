"""Put each gene in the module whose core it is most like."""

import numpy as np

from msgnet.expression.groups import Group
from msgnet.modules.finders.coherence import Coherence
from msgnet.modules.finders.likeness import Likeness
from msgnet.modules.model import Members, member_matrix, members_of

# A gene must follow its module this well, where 1 is as well as the core's median gene does.
LEAST_LOADING = 0.85
# Or this well, if it moves further with the module than that gene does. Strong responders do.
LEAST_LOADING_IF_STRONG = 0.4


def _projections(likeness: Likeness, cores: Members) -> tuple[np.ndarray, np.ndarray]:
    """Genes by cores: the product with the core's mean vector, and that vector's squared length.

    Both are summed over the groups that have the gene. A core's mean is short where it does not hold.
    """
    members = member_matrix(cores, len(likeness.vectors[0])).astype(np.float32)
    sizes = members.sum(axis=0)[:, None]
    products = np.zeros(members.shape, np.float32)
    squares = np.zeros(members.shape, np.float32)
    for weight, vectors in zip(likeness.weights.tolist(), likeness.vectors, strict=True):
        means = members.T @ vectors / sizes
        products += weight * (vectors @ means.T)
        squares[vectors.any(axis=1)] += weight * np.sum(means**2, axis=1)
    return products, squares.clip(1e-9)


def _nearest(likeness: Likeness, cores: Members) -> tuple[np.ndarray, np.ndarray]:
    """Each gene's nearest core, counted from 1, and its loading on it."""
    products, squares = _projections(likeness, cores)
    best = np.argmax(products / np.sqrt(squares), axis=1)
    loadings = products / squares
    typical = np.array([np.median(loadings[genes, core]) for core, genes in enumerate(cores)])
    return best + 1, loadings[np.arange(len(best)), best] / typical[best].clip(1e-9)


def spreads_within(groups: list[Group]) -> np.ndarray:
    """Each gene's standard deviation within the groups that express it."""
    squares = sum(group.samples.adjusted().var(axis=0) * len(group.samples) for group in groups)
    samples = np.sum([group.expressed * len(group.samples) for group in groups], axis=0)
    spreads: np.ndarray = np.sqrt(squares / samples.clip(1))
    return spreads


def placed(
    core_of: np.ndarray, likeness: Likeness, coherence: Coherence, spreads: np.ndarray
) -> np.ndarray:
    """Each gene's module, under its core's number; or 0."""
    cores = members_of(core_of)
    if not cores:
        return core_of
    nearest, loadings = _nearest(likeness, cores)
    typical_spreads = np.array([np.median(spreads[genes]) for genes in cores])
    is_strong = loadings * spreads >= typical_spreads[nearest - 1]
    is_close = loadings >= np.where(is_strong, LEAST_LOADING_IF_STRONG, LEAST_LOADING)
    module_of: np.ndarray = nearest * is_close * coherence.follow_beyond_chance(core_of, nearest)
    return module_of

"""Starting points for modules so faint, or so broad, that their genes have no links of their own."""

import numpy as np

from msgnet.scoring.partners import best_partners
from msgnet.significance.correlation_test import CorrelationTest
from msgnet.significance.robust import unit_rows

SEED_PARTNERS = 9
SEEDS_PER_VIEW = 12


def with_seeds(module_of: np.ndarray, free: np.ndarray, tests: list[CorrelationTest]) -> np.ndarray:
    """Adds the tightest neighbourhoods among the ``free`` genes: of all groups together, and then of each."""
    module_of = module_of.copy()
    views = [tests] + [[test] for test in tests if len(tests) > 1]
    for view in views:
        genes = np.flatnonzero(free & (module_of == 0))
        vectors = np.hstack([test.robust[genes] * np.sqrt(test.dof) for test in view])
        present = vectors.any(axis=1)
        for neighbourhood in _tightest_neighbourhoods(
            unit_rows(vectors[present]).astype(np.float32)
        ):
            module_of[genes[present][neighbourhood]] = module_of.max() + 1
    return module_of


def _tightest_neighbourhoods(vectors: np.ndarray) -> list[np.ndarray]:
    """Each is a gene with its best partners. No two overlap."""
    if len(vectors) <= SEED_PARTNERS:
        return []
    partners, _ = best_partners(vectors, SEED_PARTNERS)
    sums = vectors.copy()
    for partner in partners.T:
        sums += vectors[partner]
    taken = np.zeros(len(vectors), bool)
    neighbourhoods = []
    for gene in np.argsort(-np.sum(sums**2, axis=1), kind="stable"):
        neighbourhood = np.append(partners[gene], gene)
        if not taken[neighbourhood].any():
            taken[neighbourhood] = True
            neighbourhoods.append(neighbourhood)
        if len(neighbourhoods) == SEEDS_PER_VIEW:
            break
    return neighbourhoods

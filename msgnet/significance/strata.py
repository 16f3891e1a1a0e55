"""Robust correlations where donors have several samples each.

Two independent genes that each differ between donors look correlated far more often than their
number of samples suggests. So a pair is correlated twice: across the donors' means (r_b, with d_b degrees
of freedom), and across the samples' deviations from those (r_w, with d_w). The two are independent,
whatever share of either gene's variance the donors hold. What is tested is

    r = a·r_b + (1 − a)·r_w,    with 1 / (a²/d_b + (1 − a)²/d_w) degrees of freedom.
"""

import numpy as np

from msgnet.covariance.moments import gram_matrix
from msgnet.expression.adjust import MIN_DOF, Measurements
from msgnet.significance.robust import robust_directions


def _strata(samples: Measurements) -> list[Measurements]:
    """Those with enough degrees of freedom to show a correlation; or else the larger."""
    strata = [samples.between_donors(), samples.within_donors()]
    return [each for each in strata if each.dof >= MIN_DOF] or [
        max(strata, key=lambda each: each.dof)
    ]


def _typical_correlation(directions: np.ndarray, dof: int, noise_share: float) -> float:
    """The root of the pairs' mean squared correlation beyond chance.

    Where that cannot be told from 0, the stratum's share of the variance decides its weight.
    """
    squares = np.einsum("ij,ij->i", directions, directions)
    pairs = max(squares.sum() ** 2 - np.sum(squares**2), 1e-9)
    mean_square = (np.sum(gram_matrix(directions) ** 2) - np.sum(squares**2)) / pairs
    error = 2 / (dof * np.sqrt(pairs))
    return float(np.sqrt(max(mean_square - 1 / dof - 2 * error, 0) + error * noise_share))


def _variance_shares(samples: Measurements, strata: list[Measurements]) -> np.ndarray:
    """Of the variance for each degree of freedom between donors and within them, in a typical gene."""
    between, within = (each.adjusted().var(axis=0) * len(each) / each.dof for each in strata)
    between = between * samples.donors.sizes.mean()
    is_varying = between + within > 1e-18
    share = (
        np.mean(between[is_varying] / (between + within)[is_varying]) if is_varying.any() else 0.5
    )
    return np.array([share, 1 - share]).clip(1e-6)


def stratified_directions(samples: Measurements) -> tuple[np.ndarray, float]:
    """Genes as vectors whose products are the r to test, and its degrees of freedom."""
    if not samples.donors.repeat:
        return robust_directions(samples), samples.dof
    strata = _strata(samples)
    if strata[0].dof < 2:  # Nothing can be tested.
        return np.zeros(samples.values.T.shape), MIN_DOF
    parts = list(map(robust_directions, strata))
    dofs = np.array([stratum.dof for stratum in strata])
    if len(strata) == 1:
        return parts[0], dofs[0]
    # The best weights for a typical pair. Technical duplicates thus count as one sample.
    typical = map(_typical_correlation, parts, dofs, _variance_shares(samples, strata))
    weights = dofs * np.array(list(typical))
    weights /= weights.sum()
    directions = np.hstack(
        [part * np.sqrt(weight) for part, weight in zip(parts, weights, strict=True)]
    )
    return directions, float(1 / np.sum(weights**2 / dofs))

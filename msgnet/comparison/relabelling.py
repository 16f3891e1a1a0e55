"""Two groups' samples, made alike in all but their correlations, and dealt out afresh."""

import math

import numpy as np
import scipy.linalg
from scipy.special import polygamma

from msgnet.design.donors import Donors
from msgnet.expression.adjust import Measurements
from msgnet.runtime.threads import thread_limit
from msgnet.significance.robust import robust_directions, unit_rows

# Fewer samples have so few orders that reshaped genes would often agree exactly, unlike mixed samples.
RESHAPED_SAMPLES = 6


class Relabelling:
    """Labelling 0 is the real one. ``donors`` are those of the first group's samples, then the second's.

    A donor's samples always move together. Those of a donor in both groups swap sides, or stay.
    """

    def __init__(
        self, first: Measurements, second: Measurements, seed: int, donors: Donors | None = None
    ) -> None:
        # Each group's levels, spreads, noisy samples and heavy tails go before the groups are mixed.
        # Otherwise they would pass for a difference, or hide one.
        with thread_limit(1):
            robust = [
                robust_directions(samples, len(samples) >= RESHAPED_SAMPLES)
                for samples in (first, second)
            ]
        self.genes = np.flatnonzero(robust[0].any(axis=1) & robust[1].any(axis=1))
        scaled = [unit_rows(rows[self.genes]) * np.sqrt(rows.shape[1]) for rows in robust]
        self.pooled = np.hstack(scaled).astype(np.float32)
        # A gene whose values mostly tie can show little correlation in either group.
        lengths = [np.linalg.norm(rows[self.genes], axis=1) for rows in robust]
        self.lengths = np.minimum(*lengths).astype(np.float32)

        self.real = np.arange(len(first) + len(second)) < len(first)
        self.seed = seed
        self.donors = donors or Donors.independent(len(self.real))
        share_in_first = self.donors.means(self.real.astype(float)).round(9)
        self.paired = np.flatnonzero((share_in_first > 0) & (share_in_first < 1))
        self.unpaired = np.setdiff1d(np.arange(self.donors.count), self.paired)
        self.donor_is_first = share_in_first == 1
        self.covariance = self._sample_covariance(first, second)

    def _sample_covariance(self, first: Measurements, second: Measurements) -> np.ndarray:
        """Between the pooled samples, for a typical gene: from their donors, and from being residuals."""
        covariance = np.eye(len(self.real))
        blocks = self.donors.numbers * 2 + self.real
        is_repeat = np.equal.outer(blocks, blocks) & (covariance == 0)
        if is_repeat.any() and len(self.pooled):
            products = self.pooled.T @ self.pooled / len(self.pooled)
            covariance[is_repeat] = np.clip(products[is_repeat].mean(), 0, 1)
        explained = scipy.linalg.block_diag(first.explained(), second.explained())
        residual = np.eye(len(explained)) - explained @ explained.T
        result: np.ndarray = residual @ covariance @ residual
        return result

    def in_first(self, number: int) -> np.ndarray:
        """A mask over the pooled samples."""
        if not number:
            return self.real.copy()
        rng = np.random.default_rng([self.seed, number])
        moves = np.zeros(self.donors.count, bool)
        sides = self.donor_is_first[self.unpaired]
        moves[self.unpaired] = rng.permutation(sides) != sides
        moves[self.paired] = rng.random(len(self.paired)) < 0.5
        mask: np.ndarray = self.real ^ moves[self.donors.numbers]
        # Donors of very unequal size could leave one side too few samples for a correlation.
        return mask if min(mask.sum(), (~mask).sum()) > 2 else self.real.copy()

    def least_p(self) -> float:
        """That of the real labelling, if it is the most extreme of all that there are."""
        in_first = int(self.donor_is_first.sum())
        labellings = 2 ** len(self.paired) * math.comb(len(self.unpaired), in_first)
        has_mirror = 2 * in_first == len(self.unpaired)
        return (1 + has_mirror) / labellings

    def directions(self, members: np.ndarray) -> np.ndarray:
        """The genes as vectors whose products are their correlations among these samples."""
        values = self.pooled[:, members]
        values = values - values.mean(axis=1, keepdims=True)
        return np.ascontiguousarray(unit_rows(values) * self.lengths[:, None])

    def error(self, in_first: np.ndarray) -> float:
        """The standard error of a difference in Fisher's z, for normal data."""
        dofs = np.array([self.dof(part) for part in (in_first, ~in_first)])
        variances = 1 / (dofs - 2).clip(0.5)
        if min(self.real.sum(), (~self.real).sum()) < RESHAPED_SAMPLES:
            # With so few samples that approximation fails, and the exact variance is needed.
            variances = polygamma(1, (dofs - 1).clip(0.5) / 2) / 2
        return float(np.sqrt(variances.sum()))

    def dof(self, members: np.ndarray) -> float:
        """Residuals of one group depend on each other, so a mixed set has more freedom than a real one."""
        covariance = self.covariance[np.ix_(members, members)]
        means = covariance.mean(axis=0)
        centred = covariance - means - means[:, None] + means.mean()
        return float(np.trace(centred) ** 2 / max(np.sum(centred**2), 1e-300))

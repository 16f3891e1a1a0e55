"""Two groups' samples, made alike in all but their correlations, and dealt out afresh."""

import numpy as np
import scipy.linalg

from msgnet.expression.adjust import Measurements
from msgnet.runtime.threads import thread_limit
from msgnet.significance.robust import robust_directions, unit_rows

# Fewer samples have so few orders that reshaped genes would often agree exactly, unlike mixed samples.
RESHAPED_SAMPLES = 6

DonorPairs = list[tuple[int, int]]


class Relabelling:
    """Labelling 0 is the real one. ``pairs`` are positions in each group of the samples of one donor."""

    def __init__(
        self, first: Measurements, second: Measurements, seed: int, pairs: DonorPairs | None = None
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
        self.pairs = np.array(pairs or [], int).reshape(-1, 2) + np.array([0, len(first)])
        self.unpaired = np.setdiff1d(np.arange(len(self.real)), self.pairs)
        self.explained = scipy.linalg.block_diag(first.explained(), second.explained())

    def in_first(self, number: int) -> np.ndarray:
        """A mask over the pooled samples. A donor's two samples are always in different groups."""
        mask = self.real.copy()
        if number:
            rng = np.random.default_rng([self.seed, number])
            mask[self.unpaired] = rng.permutation(mask[self.unpaired])
            mask[self.pairs[rng.random(len(self.pairs)) < 0.5]] ^= True
        return mask

    def directions(self, members: np.ndarray) -> np.ndarray:
        """The genes as vectors whose products are their correlations among these samples."""
        values = self.pooled[:, members]
        values = values - values.mean(axis=1, keepdims=True)
        return np.ascontiguousarray(unit_rows(values) * self.lengths[:, None])

    def error(self, in_first: np.ndarray) -> float:
        """The standard error of a difference in Fisher's z, for normal data."""
        variances = [1 / max(self.dof(part) - 2, 0.5) for part in (in_first, ~in_first)]
        return float(np.sqrt(sum(variances)))

    def dof(self, members: np.ndarray) -> float:
        """Residuals of one group depend on each other, so a mixed set has more freedom than a real one."""
        explained = self.explained[members]
        explained = explained - explained.mean(axis=0)
        lost = np.linalg.eigvalsh(explained.T @ explained)
        free = len(explained) - 1
        return float((free - lost.sum()) ** 2 / (free - np.sum(2 * lost - lost**2)))

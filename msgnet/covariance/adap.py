"""Adaptive thresholding (Cai and Liu 2011)."""

from functools import partial
from numbers import Integral

import numpy as np
from sklearn.utils import check_random_state

from msgnet.basics.messages import OptionError, require_choice
from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import BlockMatrix, GramMatrix, spans
from msgnet.expression.adjust import Measurements

CV_DELTAS = np.linspace(0, 4, 41)
CV_FOLDS = 5


class ThresholdedMatrix(BlockMatrix):
    def __init__(self, centred: np.ndarray, delta: float, rule: str) -> None:
        samples, genes = centred.shape
        self.covariance = GramMatrix(centred.T / np.sqrt(samples))
        self.squares = GramMatrix(centred.T**2 / np.sqrt(samples))
        self.diagonal = self.covariance.diagonal
        self.rate = np.log(genes) / samples
        self.delta = delta
        self.rule = rule

    def entries_and_noise(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """s_jk, and the threshold at δ = 1."""
        entries = self.covariance.strip(start, stop)
        noise = self.squares.strip(start, stop)
        noise -= entries * entries
        np.maximum(noise, 0, out=noise)
        noise *= self.rate
        return entries, np.sqrt(noise, out=noise)

    def strip(self, start: int, stop: int) -> np.ndarray:
        entries, thresholds = self.entries_and_noise(start, stop)
        thresholds *= self.delta
        return _shrink(entries, thresholds, self.rule)


def _shrink(entries: np.ndarray, thresholds: np.ndarray, rule: str) -> np.ndarray:
    if rule == "hard":
        return np.where(np.abs(entries) >= thresholds, entries, 0.0)
    shrunk = np.abs(entries)
    shrunk -= thresholds
    np.maximum(shrunk, 0, out=shrunk)
    return np.copysign(shrunk, entries, out=shrunk)


def _random_state(seed: int | None) -> np.random.RandomState:
    """Unlike NumPy's newer generators, RandomState takes no seed of more than 32 bits."""
    if isinstance(seed, Integral) and seed >= 2**32:
        return np.random.RandomState(np.random.MT19937(seed))
    state: np.random.RandomState = check_random_state(seed)
    return state


class Adap(CovarianceEstimator):
    """Cai and Liu's adaptive thresholding.

    With centred data and divisor n, θ_jk = mean((x_j·x_k − s_jk)²) and λ_jk = δ·sqrt(θ_jk·ln p / n).
    An entry survives where |s_jk| ≥ λ_jk. The diagonal is never thresholded.

    Parameters
    ----------
    delta : float or "cv"
        δ. "cv" chooses it from 0 to 4 by five-fold cross-validation, which is erratic below about 20 samples.
    rule : "soft" or "hard"
        Whether surviving entries are also moved towards 0 by λ_jk.
    random_state : int, RandomState or None
        Seeds the folds.
    positive_definite : bool
        Apply the positive-definiteness correction.

    Attributes
    ----------
    delta_ : float
        The δ that was used.
    """

    def __init__(
        self,
        delta: float | str = 2.0,
        *,
        rule: str = "soft",
        random_state: int | None = 0,
        positive_definite: bool = False,
    ) -> None:
        self.delta = delta
        self.rule = rule
        self.random_state = random_state
        self.positive_definite = positive_definite

    def fit_adjusted(self, samples: Measurements) -> BlockMatrix:
        # θ is a fourth moment, which a rotation of the rows does not keep. So Adap takes the real residuals, and
        # allows for the lost degrees of freedom in its divisor and its threshold.
        inflation = np.sqrt(len(samples) / (samples.dof + 1))
        estimate = partial(self._estimate, inflation=inflation)
        return self._fit_with(estimate, samples.adjusted() * inflation)

    def _estimate(self, centred: np.ndarray, inflation: float = 1.0) -> BlockMatrix:
        require_choice("rule", self.rule, ("soft", "hard"))
        if self.delta == "cv":
            self.delta_ = self._cross_validate(centred)
        elif isinstance(self.delta, str) or not self.delta >= 0:
            raise OptionError(f"delta must be a number of 0 or more, or 'cv', not {self.delta!r}.")
        else:
            self.delta_ = float(self.delta)
        return ThresholdedMatrix(centred, self.delta_ * inflation, self.rule)

    def _cross_validate(self, centred: np.ndarray) -> float:
        samples, genes = centred.shape
        if samples < 4:
            raise OptionError(
                "Cross-validating delta needs at least 4 samples. Give delta as a number."
            )
        order = _random_state(self.random_state).permutation(samples)
        losses = np.zeros(len(CV_DELTAS))
        for held_out in np.array_split(order, min(CV_FOLDS, samples // 2)):
            train, test = np.delete(centred, held_out, axis=0), centred[held_out]
            fitted = ThresholdedMatrix(train - train.mean(axis=0), 1.0, self.rule)
            target = GramMatrix((test - test.mean(axis=0)).T / np.sqrt(len(test) - 1))
            for span in spans(genes):
                entries, noise = fitted.entries_and_noise(*span)
                wanted = target.strip(*span)
                for index, delta in enumerate(CV_DELTAS):
                    losses[index] += np.sum(
                        np.triu(_shrink(entries, delta * noise, self.rule) - wanted, 1) ** 2
                    )
        return float(CV_DELTAS[np.argmin(losses)])

"""A linear model in which the samples of one donor are correlated.

For one module's eigengene y, with n samples,

    y = Xβ + e,    Cov(e) = σ²V,    V = (1 − ρ)I + ρK,

where X holds the design's terms, K is 1 for two samples of one donor and 0 otherwise, and ρ is the
donors' share of the variance. ρ is fitted by REML, and tests have Satterthwaite's degrees of freedom,
as in R's lmerTest. Without repeated donors, this is ordinary least squares.

statsmodels fits such a model too, but tests it as if ρ were known, which is wrong with few donors.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from scipy.special import fdtrc, stdtr, stdtrit

from msgnet.design.donors import Donors

MOST_SHARE = 1 - 1e-6
TOLERANCE = 1e-8
PEAK_SLOPE = 1e-3
# Levels of very unequal size get a variance each, once pooling would understate an effect's variance
# by this factor. benchmarks/designs.py measures both the level and the power that this gives.
LEAST_IMBALANCE = 2
UNDERSTATED_VARIANCE = 1.5


@dataclass(frozen=True)
class Estimate:
    effect: float
    ci_low: float  # of the 95% interval
    ci_high: float
    p: float


class Model:
    """What all modules have in common. ``basis`` is orthonormal, and spans the columns of X."""

    def __init__(self, basis: np.ndarray, donors: Donors) -> None:
        self.basis = basis
        self.donors = donors
        self.residual_dof = len(basis) - basis.shape[1]
        # Along these directions the residuals are independent, with variances 1 − ρ + ρ·eigenvalue.
        self.eigenvalues = np.zeros(self.residual_dof)
        self.directions = np.empty((len(basis), 0))
        if donors.repeat:
            residual_space = scipy.linalg.null_space(basis.T)
            by_donor = donors.indicators().T @ residual_space
            self.eigenvalues, rotation = np.linalg.eigh(by_donor.T @ by_donor)
            self.directions = residual_space @ rotation

    def donor_share(self, values: np.ndarray) -> float:
        """The ρ of largest restricted likelihood."""
        if np.ptp(self.eigenvalues) < TOLERANCE:  # The residuals say nothing of it.
            return 0.0
        from scipy.optimize import minimize_scalar

        squares = (values @ self.directions) ** 2 + 1e-300

        def deviance(share: float) -> float:
            variances = 1 - share + share * self.eigenvalues
            return float(
                np.log(variances).sum() + len(squares) * np.log(np.sum(squares / variances))
            )

        # With equally many samples a donor, letting ρ fall below 0 gives the exact test of an ANOVA.
        sizes = self.donors.sizes
        least = -0.95 / (sizes[0] - 1) if sizes.min() == sizes.max() else 0.0
        bounds, options = (least, MOST_SHARE), {"xatol": TOLERANCE}
        return float(minimize_scalar(deviance, bounds=bounds, method="bounded", options=options).x)


class Fit:
    """One module's. It works on whitened values, V^−½·y, whose errors are independent."""

    def __init__(self, model: Model, values: np.ndarray) -> None:
        self.model = model
        self.unwhitened = values
        self.share = model.donor_share(values)
        self.basis = model.basis
        if self.share:
            self.basis = np.linalg.qr(self._power_of_v(model.basis, -0.5))[0]
        self.values = self._power_of_v(values[:, None], -0.5)[:, 0]
        self.residuals = self.values - self.basis @ (self.basis.T @ self.values)
        self.variance = max(self.residuals @ self.residuals / model.residual_dof, 1e-300)

    def _power_of_v(self, columns: np.ndarray, power: float) -> np.ndarray:
        """V has one eigenvalue for a donor's mean, and another for the deviations from it."""
        if not self.share:
            return columns
        donors = self.model.donors
        means = donors.means(columns)[donors.numbers]
        of_means = (1 - self.share + self.share * donors.sizes[donors.numbers, None]) ** power
        result: np.ndarray = of_means * means + (1 - self.share) ** power * (columns - means)
        return result

    def _donor_products(self, directions: np.ndarray) -> np.ndarray:
        """U′·V^−½·K·V^−½·U, for the whitened directions U."""
        donors = self.model.donors
        sums = donors.means(self._power_of_v(directions, -0.5)) * donors.sizes[:, None]
        products: np.ndarray = sums.T @ sums
        return products

    @cached_property
    def _information(self) -> tuple[float, float]:
        """How fast a residual's variance grows with that of the donors: the mean, and the spread.

        The spread is the likelihood's curvature in ρ. With ρ at a bound there is no peak to take it
        at, and its expected value serves.
        """
        model = self.model
        variances = 1 - self.share + self.share * model.eigenvalues
        growths = model.eigenvalues / variances
        deviations = growths - growths.mean()
        squares = (self.unwhitened @ model.directions) ** 2 / (variances * self.variance)
        expected, observed = np.sum(deviations**2), (2 * squares - 1) @ deviations**2
        is_peak = observed > 0 and abs(squares @ deviations) < PEAK_SLOPE * np.sqrt(expected)
        return growths.mean(), observed if is_peak else expected

    def _satterthwaite_dof(self, directions: np.ndarray) -> float:
        """For orthonormal whitened directions. NaN where no replicate donors show their noise."""
        model = self.model
        if not model.donors.repeat:
            return model.residual_dof
        # How fast each direction's variance grows with that of the donors.
        growths = np.linalg.eigvalsh(self._donor_products(directions))
        seen, spread = self._information
        gaps = (growths - seen) ** 2
        if spread < TOLERANCE:
            return model.residual_dof if gaps.max() < TOLERANCE else np.nan
        dofs = 1 / (1 / model.residual_dof + gaps / spread)
        if len(dofs) == 1 or dofs.min() <= 2:
            return float(dofs.min())
        # The F distribution with the same mean as the sum of these squared t statistics.
        expected = np.sum(dofs / (dofs - 2))
        return float(2 * expected / (expected - len(dofs)))

    def _noise(self, directions: np.ndarray, classes: np.ndarray | None) -> tuple[float, float]:
        """The variance along these directions, and its degrees of freedom.

        ``classes`` numbers each sample's level. Where a small level is the noisier one, the pooled
        variance would be too low, and Welch's takes its place.
        """
        pooled = self.variance, self._satterthwaite_dof(directions)
        if classes is None or self.model.donors.repeat:
            return pooled
        sizes = np.bincount(classes)
        if sizes.max() < LEAST_IMBALANCE * sizes.min():
            return pooled
        dofs = np.bincount(classes, 1 - np.sum(self.basis**2, axis=1))
        is_alone = dofs < 0.5
        dofs[is_alone] = self.model.residual_dof
        variances = np.where(
            is_alone, self.variance, np.bincount(classes, self.residuals**2) / dofs
        )
        parts = variances * np.bincount(classes, np.mean(directions**2, axis=1))
        if parts.sum() < UNDERSTATED_VARIANCE * self.variance:
            return pooled
        return parts.sum(), min(parts.sum() ** 2 / np.sum(parts**2 / dofs), pooled[1])

    def test(self, without: np.ndarray, added: np.ndarray, classes: np.ndarray | None) -> float:
        """The F-test's p for the space ``added`` beyond the space ``without``. Both are orthonormal."""
        directions = added
        if self.share:
            both = np.linalg.qr(self._power_of_v(np.hstack([without, added]), -0.5))[0]
            directions = both[:, without.shape[1] :]
        variance, dof = self._noise(directions, classes)
        ratio = np.mean((self.values @ directions) ** 2) / variance
        return float(fdtrc(directions.shape[1], dof, ratio))

    def weights(self, contrasts: np.ndarray) -> np.ndarray:
        """For columns of weights on the samples' expected values, the best ones on their observed values."""
        return self._power_of_v(self._whitened_weights(contrasts), -0.5)

    def _whitened_weights(self, contrasts: np.ndarray) -> np.ndarray:
        weights: np.ndarray = self.basis @ (self.basis.T @ self._power_of_v(contrasts, 0.5))
        return weights

    def estimates(self, contrasts: np.ndarray, classes: np.ndarray | None) -> list[Estimate]:
        """The t-test of each column of ``contrasts``, which weighs the samples' expected values."""
        found = []
        for weights in self._whitened_weights(contrasts).T:
            length = np.linalg.norm(weights)
            variance, dof = self._noise(weights[:, None] / length, classes)
            effect, error = weights @ self.values, length * np.sqrt(variance)
            margin = stdtrit(dof, 0.975) * error
            p = 2 * stdtr(dof, -abs(effect) / error)
            found.append(Estimate(effect, effect - margin, effect + margin, p))
        return found

"""MSGPlus: this project's own estimator, which adds matrix structure to MSGGrid."""

import numpy as np
from scipy.optimize import isotonic_regression

from msgnet.basics.messages import OptionError
from msgnet.covariance.blocks import BlockMatrix, DenseMatrix
from msgnet.covariance.definite import eigendecompose, make_positive_definite
from msgnet.covariance.msggrid import GridMatrix, MSGGrid

# The least eigenvalue, for genes of typical variance 1.
FLOOR = 1e-4
# Where the genes' standard deviations differ by less than about this, they count as being on one scale.
COMMON_SCALE_SPREAD = 0.1
# Above this the folds' eigenvectors are found in float32, in half the time and memory.
DOUBLE_PRECISION_GENES = 2000
# Up to here it is cheap to split the samples into folds twice, which steadies the eigenvalues a little.
TWO_ROUND_GENES = 1000


def _rescale(matrix: np.ndarray, factors: np.ndarray) -> np.ndarray:
    matrix *= factors
    matrix *= factors[:, None]
    return matrix


def _cross_validate(
    data: np.ndarray, scales: np.ndarray, power: float, folds: list[np.ndarray]
) -> np.ndarray:
    """Each fold's MSGGrid eigenvectors, with the variances that held-out samples show along them.

    Genes are divided by their scale to the ``power``, here and in the result.
    """
    dtype = np.float64 if len(scales) <= DOUBLE_PRECISION_GENES else np.float32
    bases, squares = [], np.zeros(len(scales))
    for held_out in folds:
        train = np.delete(data, held_out, axis=0)
        grid = GridMatrix(
            train, least_scale=scales / 100
        )  # A gene can be constant in one part of the samples.
        basis = eigendecompose(
            _rescale(grid.dense(), grid.diagonal ** (-power / 2)).astype(dtype, copy=False)
        )[1]
        residuals = ((data[held_out] - train.mean(axis=0)) / scales**power).astype(dtype)
        squares += np.sum((residuals @ basis) ** 2, axis=0) / (1 + 1 / len(train))
        bases.append(basis)
    roots = np.sqrt(isotonic_regression(squares / sum(map(len, folds))).x.clip(FLOOR) / len(folds))
    mean = np.zeros((len(scales), len(scales)))
    while bases:
        factor = bases.pop()
        factor *= roots
        mean += factor @ factor.T
    # To the extent that genes have scales of their own, MSGGrid knows their variances better than the rebuild.
    return _rescale(mean, (scales ** (1 - power) / np.sqrt(np.diag(mean))) ** power)


class MSGPlus(MSGGrid):
    """MSGGrid's eigenvectors, with eigenvalues set by cross-validation.

    This is msgnet's own estimator, not the paper's. Genes are first put on a common scale, as far as their scales
    differ. In each fold, MSGGrid on the training part gives eigenvectors, and the held-out samples give the variance
    along each. Those are averaged rank by rank and made monotone, and the rebuilt matrices are averaged. Held-out
    variances are noisy where tails are heavy, so up to half of the result is then plain MSGGrid. The estimate is
    positive definite.

    Parameters
    ----------
    n_folds : int
    robust : bool
        Down-weight outlying samples, as in ``MSGGrid``.
    random_state : int or None
        Seeds the folds.
    """

    _min_samples = 4
    _always_definite = True
    positive_definite = False

    def __init__(
        self, n_folds: int = 5, *, robust: bool = True, random_state: int | None = 0
    ) -> None:
        self.n_folds = n_folds
        self.robust = robust
        self.random_state = random_state

    def _rounds(self, genes: int) -> int:
        return 2 if genes <= TWO_ROUND_GENES else 1

    def working_bytes(self, samples: int, genes: int, threads: int = 1) -> float:
        bases = self._rounds(genes) * self.n_folds * (1 if genes <= DOUBLE_PRECISION_GENES else 0.5)
        return 8 * (bases + 2.5) * genes**2 + super().working_bytes(samples, genes, threads)

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        if self.n_folds < 2:
            raise OptionError(f"n_folds must be at least 2, not {self.n_folds}.")
        weights = self._weigh(centred)
        unit = np.median(centred.std(axis=0))
        data = weights.apply(centred / unit)
        grid = GridMatrix(data)
        scales = np.sqrt(grid.diagonal)
        spread = np.log(scales).var()
        power = spread / (spread + COMMON_SCALE_SPREAD**2)
        rng = np.random.default_rng(self.random_state)
        orders = [rng.permutation(len(data)) for _ in range(self._rounds(len(scales)))]
        folds = [
            fold for order in orders for fold in np.array_split(order, min(self.n_folds, len(data)))
        ]
        blend = _cross_validate(data, scales, power, folds)
        blend += weights.heaviness / 2 * (_rescale(grid.dense(), scales**-power) - blend)

        diagonal = np.diag_indices_from(blend)
        blend[diagonal] -= FLOOR / 2  # So that the correction leaves no eigenvalue near 0.
        blend = make_positive_definite(blend)
        blend[diagonal] += FLOOR / 2
        return DenseMatrix(_rescale(blend, unit * scales**power))

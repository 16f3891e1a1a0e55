"""MSGPlus: this project's own estimator, which adds matrix structure to MSGGrid."""

import numpy as np
from scipy.optimize import isotonic_regression

from msgnet.covariance.blocks import BlockMatrix, DenseMatrix
from msgnet.covariance.definite import eigendecompose, make_positive_definite
from msgnet.covariance.moments import inverse_scales
from msgnet.covariance.msggrid import GridMatrix, MSGGrid
from msgnet.messages import OptionError

# The least eigenvalue of the correlation matrix.
FLOOR = 1e-4
# Above this the folds' eigenvectors are found in float32, in half the time and memory.
DOUBLE_PRECISION_GENES = 2000


def _correlations(matrix: BlockMatrix) -> np.ndarray:
    values, factors = matrix.dense(), inverse_scales(matrix.diagonal)
    values *= factors
    values *= factors[:, None]
    return values


def _cross_validated_correlations(data: np.ndarray, scales: np.ndarray, folds: list[np.ndarray]) -> np.ndarray:
    """Each fold's MSGGrid eigenvectors, with the variances that held-out samples show along them."""
    dtype = np.float64 if len(scales) <= DOUBLE_PRECISION_GENES else np.float32
    bases, squares = [], np.zeros(len(scales))
    for held_out in folds:
        train = np.delete(data, held_out, axis=0)
        # A gene can be constant in one part of the samples.
        basis = eigendecompose(_correlations(GridMatrix(train, scales / 100)).astype(dtype, copy=False))[1]
        residuals = ((data[held_out] - train.mean(axis=0)) / scales).astype(dtype)
        squares += np.sum((residuals @ basis) ** 2, axis=0) / (1 + 1 / len(train))
        bases.append(basis)
    roots = np.sqrt(isotonic_regression(squares / len(data)).x.clip(FLOOR))
    total = np.zeros((len(scales), len(scales)))
    while bases:
        factor = bases.pop()
        factor *= roots
        total += factor @ factor.T
    return _correlations(DenseMatrix(total))


class MSGPlus(MSGGrid):
    """MSGGrid's variances, with correlations whose eigenvalues are set by cross-validation.

    This is msgnet's own estimator, not the paper's. In each fold, MSGGrid's correlation matrix on the training part
    gives eigenvectors, and the held-out samples give the variance along each. Those are averaged rank by rank and
    made monotone, and the rebuilt matrices are averaged. Held-out variances are noisy where tails are heavy, so up
    to half of the result is then plain MSGGrid. The estimate is positive definite.

    Parameters
    ----------
    n_folds : int
    robust : bool
        Down-weight outlying samples, as in ``MSGGrid``.
    random_state : int or None
        Seeds the folds.
    """

    _min_samples = 4
    _matrices_held = 6.5
    _always_definite = True
    positive_definite = False

    def __init__(self, n_folds: int = 5, *, robust: bool = True, random_state: int | None = 0) -> None:
        self.n_folds = n_folds
        self.robust = robust
        self.random_state = random_state

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        if self.n_folds < 2:
            raise OptionError(f"n_folds must be at least 2, not {self.n_folds}.")
        weights = self._weigh(centred)
        data = weights.apply(centred)
        grid = GridMatrix(data)
        scales = np.sqrt(grid.diagonal)
        order = np.random.default_rng(self.random_state).permutation(len(data))
        blend = _cross_validated_correlations(data, scales, np.array_split(order, min(self.n_folds, len(data))))
        blend += weights.heaviness / 2 * (_correlations(grid) - blend)

        # Corrected as a correlation matrix, and above the floor, so that neither depends on the data's units.
        diagonal = np.diag_indices_from(blend)
        blend[diagonal] -= FLOOR / 2
        blend = make_positive_definite(blend)
        blend[diagonal] += FLOOR / 2
        blend *= scales
        blend *= scales[:, None]
        return DenseMatrix(blend)

"""The two baselines."""

import numpy as np

from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import BlockMatrix, GramMatrix
from msgnet.covariance.moments import sample_covariance


class Sample(CovarianceEstimator):
    """The centred sample covariance, with divisor n − 1."""

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        return sample_covariance(centred)


class Diagonal(CovarianceEstimator):
    """The sample variances alone. With ten samples it often beats ``Sample``, so it is the baseline to pass."""

    def _estimate(self, centred: np.ndarray) -> BlockMatrix:
        return GramMatrix(np.zeros((centred.shape[1], 1)), ridge=centred.var(axis=0, ddof=1))

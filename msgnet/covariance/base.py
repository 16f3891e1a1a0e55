"""What all estimators share: validation, constant genes, the optional correction, and row blocks."""

from abc import ABCMeta, abstractmethod
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from msgnet.basics.messages import warn
from msgnet.covariance.blocks import BlockMatrix, DenseMatrix, GramMatrix, PaddedMatrix, strip_bytes
from msgnet.covariance.definite import make_positive_definite
from msgnet.covariance.fitted import FittedCovariance
from msgnet.covariance.moments import sample_covariance
from msgnet.expression.adjust import Measurements
from msgnet.expression.quality import varying_genes
from msgnet.runtime.threads import in_parts, thread_limit

Self = TypeVar("Self", bound="CovarianceEstimator")

# Up to here threads gain little, and one thread makes results identical to the last bit on any number of cores.
SINGLE_THREAD_GENES = 500


def _centred(data: np.ndarray, means: np.ndarray, genes: np.ndarray) -> np.ndarray:
    shape = (len(genes), len(data))
    return in_parts(lambda part: (data[:, genes[part]] - means[genes[part]]).T, shape).T


class CovarianceEstimator(FittedCovariance, BaseEstimator, metaclass=ABCMeta):
    """Base class. A subclass writes ``_estimate``, which sees centred data without constant genes.

    Attributes
    ----------
    covariance_ : ndarray of shape (n_genes, n_genes)
    correlation_ : ndarray of shape (n_genes, n_genes)
    location_ : ndarray of shape (n_genes,)
        The gene means.
    constant_genes_ : ndarray of int
        Columns left out of the fit. They covary with nothing.
    """

    positive_definite: bool
    _min_samples = 2
    # How many genes-by-genes float64 matrices the fit holds at its peak.
    _matrices_held = 0.0
    _always_definite = False

    def __init__(self, *, positive_definite: bool = False) -> None:
        self.positive_definite = positive_definite

    @abstractmethod
    def _estimate(self, centred: np.ndarray) -> BlockMatrix: ...

    def fit(self: Self, X: Any, y: None = None) -> Self:
        """Estimate the covariance of ``X``, an array or DataFrame of samples by genes. ``y`` is ignored."""
        self.covariance_ = self.fit_blocks(X).dense()
        for message in self.cautions():
            warn(message)
        return self

    def fit_blocks(self, X: Any) -> BlockMatrix:
        """Fit, but return a matrix that is computed in row blocks, and leave ``cautions`` to the caller."""
        return self._fit_with(self._estimate, X)

    def fit_adjusted(self, samples: Measurements) -> BlockMatrix:
        """``fit_blocks`` for samples that may have covariates to regress out."""
        return self.fit_blocks(samples.independent())

    def _fit_with(self, estimate: Callable[[np.ndarray], BlockMatrix], X: Any) -> BlockMatrix:
        data = validate_data(
            self, X, dtype=np.float64, order="C", ensure_min_samples=self._min_samples
        )
        varying = varying_genes(data)
        self.location_ = data.mean(axis=0)
        self.constant_genes_ = np.flatnonzero(~varying)
        if not varying.any():
            return GramMatrix(np.zeros((len(varying), 1)))
        if varying.sum() == 1:
            estimate = self._estimate_lone_gene
        centred = _centred(data, self.location_, np.flatnonzero(varying))
        with thread_limit(1) if varying.sum() <= SINGLE_THREAD_GENES else nullcontext():
            matrix = estimate(centred)
            if self.positive_definite:
                matrix = DenseMatrix(make_positive_definite(matrix.dense()))
        if varying.all():
            return matrix
        definite = self.positive_definite or self._always_definite
        return PaddedMatrix(matrix, varying, 1e-10 * matrix.diagonal.max() if definite else 0.0)

    def _estimate_lone_gene(self, centred: np.ndarray) -> BlockMatrix:
        return sample_covariance(centred)

    def cautions(self) -> list[str]:
        """What a user should know about the last fit."""
        return []

    def working_bytes(self, samples: int, genes: int, threads: int = 1) -> float:
        """The peak memory of a fit whose result is streamed."""
        matrices = max(self._matrices_held, 3.2 if self.positive_definite else 0)
        return 8 * genes * (matrices * genes + 8 * samples) + (3 + 4 * threads) * strip_bytes(genes)

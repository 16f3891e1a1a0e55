"""What can be asked of a fitted estimator, under the names that ``sklearn.covariance`` uses."""

from typing import Any

import numpy as np
import scipy.linalg
from sklearn.utils.validation import check_is_fitted, validate_data

from msgnet.basics.messages import require_choice
from msgnet.covariance.moments import inverse_scales


class FittedCovariance:
    covariance_: np.ndarray
    location_: np.ndarray

    @property
    def correlation_(self) -> np.ndarray:
        """``covariance_`` scaled to a diagonal of 1. A constant gene correlates with no other."""
        check_is_fitted(self, "covariance_")
        scales = inverse_scales(np.diag(self.covariance_))
        correlation: np.ndarray = np.clip(self.covariance_ * np.outer(scales, scales), -1, 1)
        np.fill_diagonal(correlation, 1)
        return correlation

    def get_precision(self) -> np.ndarray:
        """The inverse of ``covariance_``, or its pseudo-inverse where it is singular."""
        check_is_fitted(self, "covariance_")
        precision: np.ndarray = scipy.linalg.pinvh(self.covariance_)
        return precision

    def mahalanobis(self, X: Any) -> np.ndarray:
        """The squared Mahalanobis distance of each row of ``X`` from ``location_``."""
        centred = self._centred(X)
        distances: np.ndarray = np.einsum("ij,ij->i", centred @ self.get_precision(), centred)
        return distances

    def score(self, X: Any, y: None = None) -> float:
        """The mean Gaussian log-likelihood of the rows of ``X``. ``y`` is ignored.

        An estimate that is not positive definite defines no density, and scores −inf.
        """
        centred = self._centred(X)
        values, vectors = scipy.linalg.eigh(self.covariance_)
        if values[0] <= len(values) * np.finfo(float).eps * values[-1]:
            return -np.inf
        mean_distance = np.mean((centred @ vectors) ** 2 @ (1 / values))
        log_determinant = np.log(2 * np.pi * values).sum()
        return float(-(mean_distance + log_determinant) / 2)

    def error_norm(
        self, comp_cov: Any, norm: str = "frobenius", scaling: bool = True, squared: bool = True
    ) -> float:
        """The distance of ``covariance_`` from another matrix.

        Parameters
        ----------
        comp_cov : array of shape (n_genes, n_genes)
            A DataFrame is aligned by name, if one was fitted.
        norm : "frobenius" or "spectral"
        scaling : bool
            Divide the squared norm by the number of genes.
        squared : bool
            Return the squared norm.
        """
        check_is_fitted(self, "covariance_")
        require_choice("norm", norm, ("frobenius", "spectral"))
        if hasattr(comp_cov, "columns") and hasattr(self, "feature_names_in_"):
            comp_cov = comp_cov.loc[self.feature_names_in_, self.feature_names_in_]
        error = np.asarray(comp_cov) - self.covariance_
        square = np.sum(error**2) if norm == "frobenius" else np.linalg.norm(error, 2) ** 2
        if scaling:
            square /= len(error)
        return float(square if squared else np.sqrt(square))

    def _centred(self, X: Any) -> np.ndarray:
        check_is_fitted(self, "covariance_")
        data: np.ndarray = validate_data(self, X, dtype=np.float64, reset=False)
        return data - self.location_

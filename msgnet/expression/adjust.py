"""Regress covariates out of a group's samples. Matrices here are samples by genes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.linalg

MIN_DOF = 3


def design_matrix(covariates: pd.DataFrame) -> np.ndarray:
    """Numeric columns as they are, and one indicator for each level of a text column."""
    if covariates.columns.empty:
        return np.empty((len(covariates), 0))
    design: np.ndarray = pd.get_dummies(covariates, dtype=float).to_numpy(float)
    return design


def _basis(design: np.ndarray) -> np.ndarray:
    """An orthonormal basis of what the design explains beyond the mean."""
    design = design[:, np.ptp(design, axis=0) > 0]
    centred = design - design.mean(axis=0)
    basis: np.ndarray = scipy.linalg.orth(centred / np.linalg.norm(centred, axis=0), 1e-9) if design.size else design
    return basis


@dataclass(frozen=True)
class Samples:
    """Expression values with the covariates of the same samples."""

    values: np.ndarray
    design: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: np.ndarray) -> "Samples":
        return Samples(self.values[rows], self.design[rows])

    @property
    def dof(self) -> int:
        return len(self) - 1 - _basis(self.design).shape[1]

    def adjusted(self) -> np.ndarray:
        """Residuals plus each gene's mean: one row per sample, for people and for figures."""
        basis = _basis(self.design)
        return self.values - basis @ (basis.T @ self.values)

    def independent(self) -> np.ndarray:
        """``dof + 1`` rows with the residuals' sums of squares and products: what estimators and tests are given.

        Residuals have fewer degrees of freedom than rows. Rotating them onto ``dof + 1`` rows gives what, for
        normal data, is distributed exactly as an unadjusted sample of that size, so no method needs to know of
        the adjustment. Householder reflections keep each row close to one real sample, and so keep its tails.
        """
        basis = _basis(self.design)
        if not basis.size:
            return self.values
        rotation = scipy.linalg.qr(np.column_stack([np.ones(len(self)), basis]))[0][:, 1 + basis.shape[1] :]
        contrasts = scipy.linalg.qr(np.ones((rotation.shape[1] + 1, 1)))[0][:, 1:]
        mean = self.values.mean(axis=0)
        rows: np.ndarray = contrasts @ (rotation.T @ (self.values - mean)) + mean
        return rows

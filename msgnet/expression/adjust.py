"""Regress covariates out of a group's samples. Matrices here are samples by genes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.linalg

from msgnet.design.donors import Donors
from msgnet.expression.quality import unit_genes

MIN_DOF = 3


def kind_of(column: pd.Series) -> str:
    return "number" if column.dtype.kind == "f" else "category"


def covariate_kinds(covariates: pd.DataFrame) -> dict[str, str]:
    return {name: kind_of(column) for name, column in covariates.items()}


def design_matrix(covariates: pd.DataFrame) -> np.ndarray:
    """Numeric columns as they are, and one indicator for each level of a text column."""
    if covariates.columns.empty:
        return np.empty((len(covariates), 0))
    design: np.ndarray = pd.get_dummies(covariates, dtype=float).to_numpy(float)
    return design


def _basis(design: np.ndarray) -> np.ndarray:
    """An orthonormal basis of what the design explains beyond the mean."""
    design = design[:, np.ptp(design, axis=0) > 1e-12 * np.abs(design).max(axis=0)]
    centred = design - design.mean(axis=0)
    basis: np.ndarray = (
        scipy.linalg.orth(centred / np.linalg.norm(centred, axis=0), 1e-9)
        if design.size
        else design
    )
    return basis


@dataclass(frozen=True)
class Measurements:
    """Expression values with the covariates and the donors of the same samples."""

    values: np.ndarray
    covariates: np.ndarray
    donors: Donors

    @classmethod
    def of(cls, values: np.ndarray, covariates: np.ndarray | None = None) -> "Measurements":
        """Of samples that are all independent."""
        if covariates is None:
            covariates = np.empty((len(values), 0))
        return cls(values, covariates, Donors.independent(len(values)))

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: np.ndarray) -> "Measurements":
        return Measurements(self.values[rows], self.covariates[rows], self.donors.take(rows))

    def of_genes(self, genes: np.ndarray) -> "Measurements":
        return replace(self, values=self.values[:, genes])

    def between_donors(self) -> "Measurements":
        """A row for each donor, with the means of its samples."""
        return Measurements.of(self.donors.means(self.values), self.donors.means(self.covariates))

    def within_donors(self) -> "Measurements":
        """The samples of the donors that have several, with the donors among the covariates."""
        repeated = self.take(self.donors.sizes[self.donors.numbers] > 1)
        covariates = np.hstack([repeated.covariates, repeated.donors.indicators()])
        return Measurements.of(repeated.values, covariates)

    @property
    def dof(self) -> int:
        """The residuals' dimension. Where donors repeat, a test has fewer degrees of freedom than this."""
        return len(self) - 1 - _basis(self.covariates).shape[1]

    def explained(self) -> np.ndarray:
        """An orthonormal basis of the mean and the covariates, as columns."""
        return np.column_stack([np.full(len(self), len(self) ** -0.5), _basis(self.covariates)])

    def adjusted(self) -> np.ndarray:
        """Residuals plus each gene's mean: one row per sample, for people and for figures."""
        basis = _basis(self.covariates)
        if not basis.size:
            return self.values
        return self.values - basis @ (basis.T @ self.values)

    @cached_property
    def directions(self) -> np.ndarray:
        """The adjusted genes as unit rows, whose inner products are correlations. Many steps share them."""
        directions = unit_genes(self.adjusted())
        directions.flags.writeable = False
        return directions

    def independent(self) -> np.ndarray:
        """``dof + 1`` rows with the residuals' sums of squares and products: what estimators and tests are given.

        Residuals have fewer degrees of freedom than rows. Rotating them onto ``dof + 1`` rows gives what, for
        normal data, has the moments of an unadjusted sample of that size, so no method needs to know of
        the adjustment. The rotation is the least that frees the rows to be dropped (Theil's BLUS residuals), and
        those are the most typical samples. Every other row stays close to its sample's residual, tails included.
        """
        basis = self.explained()
        if basis.shape[1] == 1:
            return self.values
        residuals = self.values - basis @ (basis.T @ self.values)
        dropped: list[int] = []
        for row in np.argsort(np.linalg.norm(residuals, axis=1), kind="stable"):
            if np.linalg.matrix_rank(basis[[*dropped, row]], 1e-8) > len(dropped):
                dropped.append(row)
        left, cosines, right = np.linalg.svd(basis[dropped])
        shifts = basis @ (right.T / (1 + cosines)) @ (left.T @ residuals[dropped])
        free = np.delete(residuals - shifts, dropped, axis=0)
        # The same step in reverse, for the mean alone: estimators expect to centre their data.
        root = np.sqrt(len(free) + 1)
        extra = -free.sum(axis=0) / root
        rows: np.ndarray = np.vstack([free + extra / (root + 1), extra]) + self.values.mean(axis=0)
        return rows

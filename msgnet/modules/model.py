"""A fitted set of modules, which gives eigengenes for any study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse

from msgnet.covariance.moments import first_component
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.runtime.threads import thread_limit

# For each module in turn, the positions of its genes among a study's. A gene may be in several.
Members = list[np.ndarray]


@dataclass(frozen=True)
class ModuleModel:
    """The eigengene of module m in a sample is the sum, over its genes g, of w_gm · (x_g − c_g) / s_g.

    Here x is the sample's adjusted log expression, w the ``weights``, c the ``centres`` and s the
    ``scales``. Over the ``samples`` that it was fitted on, each eigengene has mean 0 and variance 1.
    Modules are numbered from 1, in the order of the columns.
    """

    genes: pd.Index  # the ids of the genes that are in any module
    weights: scipy.sparse.csc_array  # those genes by modules, with an entry for each member
    centres: np.ndarray
    scales: np.ndarray
    samples: pd.Index

    def __len__(self) -> int:
        return int(self.weights.shape[1])

    def _rows_in(self, study: Study) -> np.ndarray:
        """The position of each of the model's genes in the study, or −1 where the study lacks it."""
        rows: np.ndarray = pd.Index(study.genes["gene"]).get_indexer(self.genes)
        return rows

    def weights_in(self, study: Study) -> list[pd.Series]:
        """For each module, the weights of the members that the study has, indexed by their positions."""
        rows = self._rows_in(study)
        found = []
        for start, stop in zip(self.weights.indptr[:-1], self.weights.indptr[1:], strict=True):
            positions = rows[self.weights.indices[start:stop]]
            weights = pd.Series(self.weights.data[start:stop], positions)
            found.append(weights[positions >= 0].sort_index())
        return found

    def members_in(self, study: Study) -> Members:
        return [weights.index.to_numpy() for weights in self.weights_in(study)]

    def transform(self, study: Study, adjusted: bool = True) -> pd.DataFrame:
        """The eigengenes, as the study's samples by modules: of the ``adjusted`` values, or of those before.

        Where the study lacks some of a module's genes, the others are scaled up to make up for their
        share of the squared weights. A module with none of its genes there is NaN.
        """
        rows = self._rows_in(study)
        present = np.flatnonzero(rows >= 0)
        values = study.adjusted(rows[present]) if adjusted else study.expression[rows[present]]
        standard = values - self.centres[present, None]
        standard /= self.scales[present, None]
        sums = self.weights[present].T @ standard
        squares = self.weights.power(2)
        measured_share = squares[present].sum(axis=0) / squares.sum(axis=0)
        eigengenes = sums.T / np.where(measured_share > 0, measured_share, np.nan)
        columns = [f"module_{column + 1}" for column in range(len(self))]
        return pd.DataFrame(eigengenes, study.sheet.index.rename("sample"), columns)


def members_of(module_of: np.ndarray) -> Members:
    """From each gene's one module, or 0 for none."""
    return [np.flatnonzero(module_of == module) for module in range(1, module_of.max() + 1)]


def first_modules(members: Members, genes: int) -> np.ndarray:
    """Each gene's module, or 0 for none. A gene that is in several gets the first of them."""
    module_of = np.zeros(genes, int)
    for module in range(len(members), 0, -1):
        module_of[members[module - 1]] = module
    return module_of


def member_matrix(members: Members, genes: int) -> scipy.sparse.csc_array:
    """Genes by modules, with 1 for each member."""
    starts = np.cumsum([0, *map(len, members)])
    rows = np.concatenate([np.zeros(0, int), *members])
    return scipy.sparse.csc_array((np.ones(len(rows)), rows, starts), (genes, len(members)))


def _within_groups(groups: list[Group], genes: np.ndarray) -> np.ndarray:
    """Genes by samples, less each group's mean. A gene is 0 in a group that does not express it."""
    parts = []
    for group in groups:
        values = group.samples.of_genes(genes).adjusted()
        parts.append((values - values.mean(axis=0)).T)
    return np.hstack(parts)


def fit_model(study: Study, groups: list[Group], members: Members) -> ModuleModel:
    """Weigh each module's genes by the first principal component of their variation within ``groups``.

    One set of weights then serves all samples, so that levels can be compared between groups.
    """
    genes = np.unique(np.concatenate([np.zeros(0, int), *members]))
    is_fitted = np.any([group.members for group in groups], axis=0)
    values = study.adjusted(genes)[:, is_fitted]
    centres = values.mean(axis=1)
    within = _within_groups(groups, genes)
    dofs = np.sum([group.samples.dof * group.expressed[genes] for group in groups], axis=0)
    scales = np.linalg.norm(within, axis=1) / np.sqrt(dofs.clip(1))

    rows_of_modules = [np.searchsorted(genes, positions) for positions in members]
    weights = member_matrix(rows_of_modules, len(genes))
    with thread_limit(1):  # Threads would change the rounding.
        for column, rows in enumerate(rows_of_modules):
            loadings = first_component((within[rows] / scales[rows, None]).T)
            if loadings.sum() < 0:  # The eigengene goes the way that most of its genes do.
                loadings = -loadings
            eigengene = (loadings / scales[rows]) @ values[rows]
            entries = slice(weights.indptr[column], weights.indptr[column + 1])
            weights.data[entries] = loadings / eigengene.std(ddof=1)
    ids = pd.Index(study.genes["gene"].to_numpy()[genes], name="gene")
    return ModuleModel(ids, weights, centres, scales, study.sheet.index[is_fitted])

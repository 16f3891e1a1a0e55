"""The columns of a linear model, from its terms.

Every level has a column, so a model's columns depend on each other. Tests are made on the spaces that
they span, and no result depends on which level is the baseline.
"""

import numpy as np
import pandas as pd
import scipy.linalg

from msgnet.design.design import Term
from msgnet.design.factor import Factor

RANK_TOLERANCE = 1e-9


def crossed(codings: list[np.ndarray]) -> np.ndarray:
    """Every product of one column from each coding, row by row."""
    columns = codings[0]
    for coding in codings[1:]:
        columns = (columns[:, :, None] * coding[:, None, :]).reshape(len(coding), -1)
    return columns


def term_columns(term: Term, factors: dict[str, Factor], table: pd.DataFrame) -> np.ndarray:
    return crossed([factors[name].coding(table[name]) for name in term])


def span(columns: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the mean and these columns."""
    basis: np.ndarray = scipy.linalg.orth(
        np.column_stack([np.ones(len(columns)), columns]), RANK_TOLERANCE
    )
    return basis


def model_rank(terms: list[Term], factors: dict[str, Factor], table: pd.DataFrame) -> int:
    """The degrees of freedom that the mean and the terms take up."""
    blocks = [term_columns(term, factors, table) for term in terms]
    return int(span(np.hstack([np.empty((len(table), 0)), *blocks])).shape[1])


def full_dof(term: Term, factors: dict[str, Factor]) -> int:
    """The degrees of freedom of a term whose every combination of levels was sampled."""
    return int(np.prod([max(len(factors[name].levels) - 1, 1) for name in term]))

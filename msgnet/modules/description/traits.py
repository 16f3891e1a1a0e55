"""Which of the samples' traits a module, or a gene, follows. See docs/methods.md."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import digamma, fdtrc

from msgnet.basics.false_discovery import benjamini_hochberg
from msgnet.expression.adjust import Measurements, design_matrix, kind_of
from msgnet.expression.groups import Group
from msgnet.expression.quality import clip_lone_outliers, varying_genes

# A number is cut into this many ranges, each with a variance of its own.
RANGES = 3
LEAST_RANGE = 4
# From this many genes, their variances show how the classes differ in spread.
PATTERN_COLUMNS = 50
_CONTROL = re.compile(
    r"control|ctr?l|wt|wild.?type|mock|sham|vehicle|placebo|normal|healthy|baseline|none|no|false"
    r"|(non|un|not).?(infected|treated|exposed|affected|stimulated)",
    re.IGNORECASE,
)
COLUMNS = ["column", "kind", "samples", "r", "p", "level", "reference"]


def ordered_levels(trait: pd.Series) -> list[str]:
    """The reference first: a control by its name, or else the first in natural order."""

    def order(level: str) -> tuple[bool, list[str]]:
        parts = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", level)]
        return not _CONTROL.fullmatch(level), parts

    return sorted(trait.dropna().unique(), key=order)


def _variance_classes(trait: pd.Series) -> np.ndarray:
    """Samples by classes: a category's levels, or ranges of a number."""
    classes = trait
    if kind_of(trait) == "number" and trait.value_counts().min() < 2:
        ranges = max(1, min(RANGES, len(trait) // LEAST_RANGE))
        classes = (trait.rank(method="first") - 1) * ranges // len(trait)
    indicators: np.ndarray = pd.get_dummies(classes, dtype=float).to_numpy()
    return indicators


def _common_pattern(variances: np.ndarray, class_dofs: np.ndarray) -> np.ndarray:
    """The classes' relative variances that the columns share, as one column; equal where those are few."""
    if variances.shape[1] < PATTERN_COLUMNS:
        return np.ones((len(variances), 1))
    halves = class_dofs.clip(0.5) / 2
    logs = np.log(variances.clip(1e-3)).mean(axis=1, keepdims=True)
    pattern: np.ndarray = np.exp(logs - digamma(halves) + np.log(halves))
    return pattern


def _p_values(
    values: np.ndarray, design: np.ndarray, covariates: np.ndarray, classes: np.ndarray
) -> np.ndarray | None:
    """The larger p of two F-tests: with each column's own variance in each class, and with a common pattern.

    The first is Box's approximation, which for two levels is Welch's test. Alone it would trust a small
    class whose values lie close together by chance.
    """
    without = Measurements(values, covariates).explained()
    full = Measurements(values, np.hstack([covariates, design])).explained()
    gained, dof = full.shape[1] - without.shape[1], len(full) - full.shape[1]
    if gained < 1 or dof < 2:
        return None
    effect = full @ full.T - without @ without.T
    squares = np.sum((effect @ values) ** 2, axis=0)
    residual_squares = (values - full @ (full.T @ values)) ** 2
    pooled = residual_squares.sum(axis=0).clip(1e-12 * squares + 1e-300) / dof
    class_dofs = (classes.T @ (1 - np.sum(full**2, axis=1))).clip(1e-9)[:, None]
    shares = (classes.T @ np.diag(effect))[:, None]
    overlaps = classes.T @ effect**2 @ classes

    def p_with(variances: np.ndarray, bottom_dof: np.ndarray | int) -> np.ndarray:
        expected = np.sum(shares * variances, axis=0)
        top_dof = expected**2 / np.sum(variances * (overlaps @ variances), axis=0)
        p: np.ndarray = fdtrc(top_dof, bottom_dof, squares / pooled / expected)
        return p

    own = (classes.T @ residual_squares / class_dofs / pooled).clip(1e-9)
    parts = shares * own
    own_dof = parts.sum(axis=0) ** 2 / np.sum(parts**2 / class_dofs, axis=0)
    pattern = _common_pattern(own, class_dofs)
    patterned = pattern * np.sum(class_dofs * own / pattern, axis=0) / dof
    larger: np.ndarray = np.maximum(p_with(own, own_dof), p_with(patterned, dof))
    return larger


def _without_leverage(number: pd.Series) -> np.ndarray:
    """As a column in which no sample has most of the variation: clipped, or else ranked, or else empty."""
    for column in (
        clip_lone_outliers(number.to_numpy()[:, None]),
        number.rank().to_numpy()[:, None],
    ):
        squares = (column - column.mean()) ** 2
        if squares.max() <= squares.sum() / 2:
            return column
    return np.empty((len(number), 0))


def _association(
    values: np.ndarray, trait: pd.Series, covariates: np.ndarray
) -> pd.DataFrame | None:
    """A row for each column of ``values``."""
    is_number = kind_of(trait) == "number"
    levels = [] if is_number else ordered_levels(trait)
    tested = design = design_matrix(trait.to_frame())
    if is_number:
        tested = _without_leverage(trait)
    else:
        design = np.column_stack([trait == level for level in levels[1:]]).astype(float)
    p = _p_values(values, tested, covariates, _variance_classes(trait))
    if p is None:
        return None

    beyond = Measurements(design, covariates).adjusted()
    beyond = beyond - beyond.mean(axis=0)
    residuals = Measurements(values, covariates).adjusted()
    residuals = residuals - residuals.mean(axis=0)
    effects = np.linalg.lstsq(beyond, residuals, rcond=1e-9)[0]
    explained = np.sum((beyond @ effects) ** 2, axis=0) / np.sum(residuals**2, axis=0).clip(1e-300)
    largest = np.abs(effects).argmax(axis=0)
    r = np.sqrt(explained.clip(0, 1)) * np.sign(effects[largest, np.arange(len(largest))])
    table = pd.DataFrame(
        {"column": trait.name, "kind": kind_of(trait), "samples": len(trait), "r": r, "p": p}
    )
    if is_number:
        return table.assign(level="", reference="")
    return table.assign(level=np.array(levels[1:], object)[largest], reference=levels[0])


def _each_trait(
    values: np.ndarray, traits: pd.DataFrame, covariates: np.ndarray
) -> Iterator[pd.DataFrame]:
    """Tables indexed by column of ``values``, without those that are constant where the trait is known."""
    for _, trait in traits.items():
        known = trait.notna().to_numpy()
        if kind_of(trait) == "category":
            # Nothing tells a sample alone in its level from a noisy one.
            known = known & (trait.map(trait.value_counts()) > 1).to_numpy()
        if trait[known].nunique() < 2 or not values.size:
            continue
        varying = np.flatnonzero(varying_genes(values[known]))
        table = _association(values[np.ix_(known, varying)], trait[known], covariates[known])
        if table is not None:
            yield table.set_axis(varying)


def trait_associations(
    eigengenes: np.ndarray, traits: pd.DataFrame, covariates: np.ndarray
) -> pd.DataFrame:
    """Each trait against each eigengene (samples by modules), beyond the covariates. Unknown values are NaN.

    ``r`` is the partial correlation for a number. For a category it is the root of the share explained,
    and positive where the eigengene is higher in ``level`` than in ``reference``.
    """
    table = pd.concat(
        list(_each_trait(eigengenes, traits, covariates)) or [pd.DataFrame(columns=COLUMNS)]
    )
    table.insert(0, "module", table.index.to_numpy(int) + 1)
    table.insert(6, "q", benjamini_hochberg(table["p"].to_numpy(float)))
    return table.reset_index(drop=True).sort_values("p", kind="stable")


def gene_significance(genes: pd.DataFrame, group: Group, traits: pd.DataFrame) -> pd.DataFrame:
    """The same for each gene that varies in the group, with q over the genes. ``genes`` has their modules."""
    tables = []
    for table in _each_trait(group.samples.values, traits, group.samples.design):
        tables.append(table.assign(q=benjamini_hochberg(table["p"].to_numpy())))
    table = pd.concat(tables or [pd.DataFrame(columns=[*COLUMNS, "q"])])
    names = genes[["gene", "label", "module"]].iloc[table.index.to_numpy(int)]
    figures = table[["column", "r", "p", "q", "level", "reference"]]
    return pd.concat([names.reset_index(drop=True), figures.reset_index(drop=True)], axis=1)

"""Which of the samples' traits a module, or a gene, follows. See docs/methods.md."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from scipy.special import digamma, fdtrc

from msgnet.basics.false_discovery import benjamini_hochberg
from msgnet.design.factor import level_names
from msgnet.design.levels import ordered_levels
from msgnet.expression.adjust import Measurements, design_matrix, kind_of
from msgnet.expression.groups import Group
from msgnet.expression.quality import clip_lone_outliers, varying_genes

# A number is cut into this many ranges, each with a variance of its own.
RANGES = 3
LEAST_RANGE = 4
# Donors differ more than one donor's samples do, so the variation within them tells more.
WITHIN_SHARE = 0.3
# From this many genes, their variances show how the classes differ in spread.
PATTERN_COLUMNS = 50
COLUMNS = ["column", "kind", "samples", "r", "p", "level", "reference"]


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
    without = Measurements.of(values, covariates).explained()
    full = Measurements.of(values, np.hstack([covariates, design])).explained()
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

    beyond = Measurements.of(design, covariates).adjusted()
    beyond = beyond - beyond.mean(axis=0)
    residuals = Measurements.of(values, covariates).adjusted()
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


def _independent_rows(samples: Measurements, trait: pd.Series) -> tuple[Measurements, pd.Series]:
    """Where donors repeat, a trait is tested where most of its variation lies: between them or within."""
    donors = samples.donors
    if not donors.repeat:
        return samples, trait
    coding = design_matrix(trait.to_frame())
    within = np.sum((coding - donors.means(coding)[donors.numbers]) ** 2)
    if within >= WITHIN_SHARE * np.sum((coding - coding.mean(axis=0)) ** 2):
        return samples.within_donors(), trait[donors.sizes[donors.numbers] > 1]
    if kind_of(trait) == "number":
        return samples.between_donors(), pd.Series(donors.means(trait.to_numpy()), name=trait.name)
    levels = trait.groupby(donors.numbers).first()
    agreeing = samples.take(trait.to_numpy() == levels.to_numpy()[donors.numbers])
    return agreeing.between_donors(), levels


def _tested(samples: Measurements, trait: pd.Series) -> pd.DataFrame | None:
    """Indexed by column of the values, without those that are constant where the trait is known."""
    known = trait.notna().to_numpy()
    if trait[known].nunique() < 2:
        return None
    rows, trait = _independent_rows(samples.take(known), trait[known])
    if kind_of(trait) == "category":
        # Nothing tells a sample alone in its level from a noisy one.
        has_company = (trait.map(trait.value_counts()) > 1).to_numpy()
        rows, trait = rows.take(has_company), trait[has_company]
    if trait.nunique() < 2:
        return None
    varying = np.flatnonzero(varying_genes(rows.values))
    table = _association(rows.values[:, varying], trait, rows.covariates)
    return None if table is None else table.set_axis(varying)


def _in_any_shape(line: pd.DataFrame, levels: pd.DataFrame | None) -> pd.DataFrame:
    """For a time, the clearer of a straight line and a mean for each level, at the price of twice its p."""
    if levels is None:
        return line
    clearer = line.where(line["p"] <= levels["p"], levels)
    return clearer.assign(p=np.minimum(2 * clearer["p"], 1))


def _each_trait(
    samples: Measurements, traits: pd.DataFrame, times: Collection[str] = ()
) -> Iterator[pd.DataFrame]:
    for name, trait in traits.items() if samples.values.size else ():
        table = _tested(samples, trait)
        if table is not None and name in times and kind_of(trait) == "number":
            table = _in_any_shape(table, _tested(samples, level_names(trait)))
        if table is not None:
            yield table


def trait_associations(
    eigengenes: Measurements, traits: pd.DataFrame, times: Collection[str] = ()
) -> pd.DataFrame:
    """Each trait against each eigengene, beyond the covariates. Unknown values are NaN.

    The traits named in ``times`` may act in any shape.

    ``r`` is the partial correlation for a number. For a category it is the root of the share explained,
    and positive where the eigengene is higher in ``level`` than in ``reference``.
    """
    table = pd.concat(
        list(_each_trait(eigengenes, traits, times)) or [pd.DataFrame(columns=COLUMNS)]
    )
    table.insert(0, "module", table.index.to_numpy(int) + 1)
    table.insert(6, "q", benjamini_hochberg(table["p"].to_numpy(float)))
    return table.reset_index(drop=True).sort_values("p", kind="stable")


def gene_significance(genes: pd.DataFrame, group: Group, traits: pd.DataFrame) -> pd.DataFrame:
    """The same for each gene that varies in the group, with q over the genes. ``genes`` has their modules."""
    tables = []
    for table in _each_trait(group.samples, traits):
        tables.append(table.assign(q=benjamini_hochberg(table["p"].to_numpy())))
    table = pd.concat(tables or [pd.DataFrame(columns=[*COLUMNS, "q"])])
    names = genes[["gene", "label", "module"]].iloc[table.index.to_numpy(int)]
    figures = table[["column", "r", "p", "q", "level", "reference"]]
    return pd.concat([names.reset_index(drop=True), figures.reset_index(drop=True)], axis=1)

"""A study in memory: what every step starts from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from msgnet.basics.messages import MsgnetError, listing
from msgnet.basics.rounding import rounded
from msgnet.expression.adjust import Measurements
from msgnet.expression.groups import Group, split_groups
from msgnet.options.selection import SelectOptions
from msgnet.runtime.threads import in_parts

# Columns that msgnet adds to those of the sheet.
OWN_COLUMNS = ("library_size", "norm_factor", "outlier")


@dataclass(frozen=True)
class Experiment:
    """Counts and their sheet as they were read, with genes and samples sorted by name."""

    values: np.ndarray  # genes by samples
    labels: pd.Series  # indexed by gene id
    sheet: pd.DataFrame  # text, indexed by sample, with `group` first
    covariates: pd.DataFrame  # the columns to adjust for, as floats or text
    traits: pd.DataFrame  # the sheet's columns as floats or text, with NaN where unknown
    holds_counts: bool = False  # as the reader found, whatever --input-scale said
    imputed: np.ndarray | None = None  # a mask over `values`


@dataclass(frozen=True)
class SelectionSummary:
    scale: str
    by: str
    genes_read: int
    genes_passed: int
    genes_chosen: int
    cut: float
    tied_at_cut: int
    tied_places: int
    score_histogram: dict[str, list[float]]  # its `edges`, and the `genes` between them


@dataclass(frozen=True)
class Unselected:
    """The genes that are expressed, but were not chosen."""

    genes: pd.DataFrame  # `gene` and `label`
    # Gives their logged values, as float32 genes by samples. Most steps never need them read.
    values: Callable[[], np.ndarray]

    @classmethod
    def in_memory(cls, genes: pd.DataFrame, values: np.ndarray) -> "Unselected":
        return cls(genes, partial(np.asarray, values))


@dataclass(frozen=True)
class Study:
    genes: pd.DataFrame  # the selection, best first: `gene`, `label` and their scores
    expression: np.ndarray  # logged, genes by samples
    unselected: Unselected
    sheet: pd.DataFrame  # the experiment's, and OWN_COLUMNS
    covariates: pd.DataFrame
    traits: pd.DataFrame
    options: SelectOptions
    summary: SelectionSummary
    expressed: pd.DataFrame | None = None  # genes by groups, with --filter group
    imputed: pd.DataFrame | None = None  # the `gene` and `sample` of each such value
    warnings: list[str] = field(default_factory=list)
    slugs: dict[str, str] | None = None  # the groups' folders, where a run folder has named them

    @cached_property
    def groups(self) -> list[Group]:
        """In order of name, each with the selected genes."""
        return split_groups(
            self.sheet, self.expression, self.covariates, self.expressed, self.slugs
        )

    def group(self, name: str) -> Group:
        """By its name, its slug, or its name in any letter case."""
        exact = [group for group in self.groups if group.name == name]
        by_slug = [group for group in self.groups if group.slug == name]
        loose = [group for group in self.groups if group.name.lower() == str(name).lower()]
        for found in (exact, by_slug, loose):
            if len(found) == 1:
                return found[0]
        names = listing((group.name for group in self.groups), 30)
        raise MsgnetError(f"There is no group {name!r}. The groups are {names}.")

    def chosen(self, only: Iterable[str]) -> list[Group]:
        """The named groups, or all where none is named."""
        names = {self.group(name).name for name in only}
        return [group for group in self.groups if group.name in names or not names]

    def as_saved(self) -> "Study":
        """With the digits that its files keep, so that later steps give the same with or without them."""
        expression = in_parts(lambda part: rounded(self.expression[part]), self.expression.shape)
        scores = self.genes.select_dtypes(float).transform(
            lambda column: rounded(column.to_numpy())
        )
        return replace(self, genes=self.genes.assign(**scores), expression=expression)

    def of_samples(self, kept: np.ndarray) -> "Study":
        """The same genes in some of the samples, given as a mask."""
        return replace(
            self,
            expression=self.expression[:, kept],
            unselected=Unselected.in_memory(
                self.unselected.genes, self.unselected.values()[:, kept]
            ),
            sheet=self.sheet[kept],
            covariates=self.covariates[kept],
            traits=self.traits[kept],
        )

    def adjusted(self, genes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Those rows of ``expression``, with the covariates regressed out within each group."""
        expression = self.expression[genes]
        if self.covariates.columns.empty:
            return expression
        adjusted = np.empty_like(expression)
        for group in self.groups:
            samples = Measurements(expression[:, group.members].T, group.samples.design)
            adjusted[:, group.members] = samples.adjusted().T
        return adjusted

    def background(self, group: Group) -> np.ndarray:
        """The unselected genes that the group expresses, as its samples by genes."""
        values = self.unselected.values()[:, group.members]
        if self.expressed is not None and self.summary.scale != "log":
            values = values[np.median(values, axis=1) >= np.log2(max(self.options.min_cpm, 1e-9))]
        return values.T.astype(float)

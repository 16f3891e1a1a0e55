"""A group's modules, as steps and the report see them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.basics.methods import DISCOVER
from msgnet.options.networks import ModuleOptions


@dataclass(frozen=True)
class Modules:
    """The tables' columns are in docs/run-folder.md."""

    group: str
    options: ModuleOptions
    table: pd.DataFrame  # a row for each module
    genes: pd.DataFrame  # a row for each selected gene
    eigengenes: pd.DataFrame  # samples by modules
    associations: pd.DataFrame
    enrichment: pd.DataFrame | None
    warnings: list[str]
    # A row for each gene and trait, so it is made or read on demand. Older results have none.
    gene_significance: Callable[[], pd.DataFrame] | None
    ontology: str = ""  # the source and date of the GO terms, if any were tested

    @property
    def names(self) -> dict[int, str]:
        """Of the modules that have one."""
        if "name" not in self.table:
            return {}
        named = self.table[self.table["name"] != ""]
        return dict(zip(named["module"], named["name"], strict=True))

    @property
    def method(self) -> str:
        return str(self.options.method)

    @property
    def labels(self) -> np.ndarray:
        """Each gene's module, or 0."""
        labels: np.ndarray = self.genes["module"].to_numpy()
        return labels

    @property
    def signed_labels(self) -> np.ndarray:
        """Negative for a gene that goes against its module. discover's modules have none."""
        if self.method == DISCOVER:
            return self.labels
        return np.where(self.genes["membership"] < 0, -self.labels, self.labels)

    def holding(self) -> pd.DataFrame:
        """The rows of ``table`` for the modules that exist in this group."""
        return self.table[self.table["holds"]] if "holds" in self.table else self.table


def with_modules(nodes: pd.DataFrame, genes: pd.DataFrame) -> pd.DataFrame:
    """``genes`` is that table of the group's modules."""
    return nodes.assign(
        module=genes["module"].to_numpy(), membership=genes["membership"].to_numpy(float)
    )

"""A part of a network, small enough to look at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.basics.messages import listing

NAMED_GENES = 4


@dataclass(frozen=True)
class Subject:
    """What the user asked for: a module, or some genes."""

    name: str
    genes: list[str]  # their ids, sorted; none for a module

    @classmethod
    def of_genes(cls, genes: pd.DataFrame) -> "Subject":
        return cls(listing(genes["label"], NAMED_GENES), sorted(genes["gene"]))

    @property
    def is_shortened(self) -> bool:
        return len(self.genes) > NAMED_GENES


@dataclass(frozen=True)
class Excerpt:
    title: str
    nodes: pd.DataFrame
    edges: pd.DataFrame  # with rows of `nodes` as their ends


def with_neighbours(edges: pd.DataFrame, genes: np.ndarray, most: int | None) -> np.ndarray:
    """The genes, and at most so many of each one's neighbours, by their edges' order."""
    ends = edges[["source", "target"]].to_numpy(int)
    found = [genes]
    for gene in genes:
        touching = ends[(ends == gene).any(axis=1)][:most]
        found.append(touching[touching != gene])
    distinct: np.ndarray = pd.unique(np.concatenate(found))
    return distinct


def excerpt(title: str, nodes: pd.DataFrame, edges: pd.DataFrame, genes: np.ndarray) -> Excerpt:
    """Every edge among the genes. Their degrees and strengths stay those in the whole network."""
    rows = np.full(len(nodes), -1)
    rows[genes] = np.arange(len(genes))
    source, target = rows[edges["source"].to_numpy(int)], rows[edges["target"].to_numpy(int)]
    inside = edges.assign(source=source, target=target)[(source >= 0) & (target >= 0)]
    return Excerpt(title, nodes.iloc[genes].reset_index(drop=True), inside)

"""How well found sets of genes match known ones, after Saelens, Cannoodt and Saeys (2018)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

LEAST_GENES, MOST_GENES = 5, 200
MATCH = 1 / 3

Sets = list[set[str]]


def jaccard(first: Sets, second: Sets) -> np.ndarray:
    """The index of each of the first sets with each of the second."""
    indices = [[len(one & other) / len(one | other) for other in second] for one in first]
    return np.reshape(indices, (len(first), len(second)))


def best_jaccard(first: Sets, second: Sets) -> np.ndarray:
    return jaccard(first, second).max(axis=1, initial=0)


def labelled(labels: pd.Series) -> Sets:
    """From a label for each gene, with 0 for none."""
    return [set(genes.index) for label, genes in labels.groupby(labels) if label]


def distinct(known: Iterable[Iterable[str]], measured: Iterable[str]) -> Sets:
    """Largest first, without those that half repeat an earlier one."""
    measured = set(measured)
    kept: Sets = []
    for genes in sorted((measured.intersection(each) for each in known), key=len, reverse=True):
        if LEAST_GENES <= len(genes) <= MOST_GENES and best_jaccard([genes], kept)[0] < 0.5:
            kept.append(genes)
    return kept


def recovery(found: Sets, known: Sets) -> dict[str, float]:
    """How many known sets are some found set's best match, and the found sets' mean best index."""
    annotated = set().union(*known)
    found = [genes & annotated for genes in found if len(genes & annotated) >= LEAST_GENES]
    indices = jaccard(found, known)
    best = indices.max(axis=1)
    recovered = set(indices.argmax(axis=1)[best >= MATCH])
    return {"recovered": len(recovered), "relevance": best.mean() if found else 0}

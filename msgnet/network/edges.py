"""Tables of edges and of nodes.

An edge table has the columns source, target (gene positions, source < target), covariance, correlation, weight.
"""

from functools import partial

import numpy as np
import pandas as pd

from msgnet.covariance.blocks import BlockMatrix, Span, spans, upper_only
from msgnet.covariance.moments import inverse_scales
from msgnet.scoring.strongest import strongest_pairs

BYTES_PER_EDGE = 160


def _nonzero_pairs(matrix: BlockMatrix, span: Span) -> int:
    return int(np.count_nonzero(upper_only(matrix.strip(*span)) != 0))


def count_edges(matrix: BlockMatrix) -> int:
    return sum(matrix.map_blocks(partial(_nonzero_pairs, matrix), spans(matrix.size)))


def edge_table(
    source: np.ndarray, target: np.ndarray, covariance: np.ndarray, correlation: np.ndarray
) -> pd.DataFrame:
    columns = {"covariance": covariance, "correlation": correlation, "weight": np.abs(correlation)}
    return pd.DataFrame({"source": source, "target": target, **columns})


def strongest_edges(
    matrix: BlockMatrix, directions: np.ndarray, rank_by: str, count: int, threshold: float = 0.0
) -> pd.DataFrame:
    """The ``strongest_pairs`` of a covariance matrix, by "covariance" or "correlation"."""
    scales = inverse_scales(matrix.diagonal) if rank_by == "correlation" else None
    return estimated_edges(matrix, *strongest_pairs(matrix, directions, count, threshold, scales))


def estimated_edges(
    matrix: BlockMatrix, source: np.ndarray, target: np.ndarray, covariance: np.ndarray
) -> pd.DataFrame:
    scales = inverse_scales(matrix.diagonal)
    # An estimate that is not positive definite can imply a correlation just past 1.
    correlation = np.clip(covariance * scales[source] * scales[target], -1, 1)
    return edge_table(source, target, covariance, correlation)


def with_gene_names(edges: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """With names in place of the genes' positions."""
    ends = {end: names.to_numpy()[edges[end].to_numpy(int)] for end in ("source", "target")}
    return edges.assign(**ends).reset_index(drop=True)


def pair_keys(edges: pd.DataFrame) -> np.ndarray:
    """One integer for each edge."""
    keys: np.ndarray = edges["source"].to_numpy(np.int64) << 32 | edges["target"].to_numpy(np.int64)
    return keys


def node_table(genes: pd.DataFrame, edges: pd.DataFrame) -> pd.DataFrame:
    ends = np.concatenate([edges["source"], edges["target"]]).astype(np.intp)
    degree = np.bincount(ends, minlength=len(genes))
    strength = np.bincount(ends, np.tile(edges["weight"], 2), len(genes)).astype(float)
    return genes[["gene", "label"]].assign(degree=degree, strength=strength.round(6))

"""Modules: communities of genes that vary together. Module 0 holds the genes that belong to none."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

from msgnet.covariance.blocks import BlockMatrix, spans
from msgnet.covariance.moments import first_component, inverse_scales
from msgnet.modules.finders.coherence import by_falling_size
from msgnet.significance.correlation_test import CorrelationTest, critical_correlation

NEIGHBOURS = 15
LINK_FDR = 0.1
MERGE_CORRELATION = 0.8
MEMBERSHIP_P = 0.01


def _absolute_correlations(estimate: BlockMatrix) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of gene positions and their rows, with 0 on the diagonal."""
    scales = inverse_scales(estimate.diagonal).astype(np.float32)
    for start, stop in spans(estimate.size):
        block = np.abs(estimate.rows(range(start, stop)).astype(np.float32))
        block *= scales
        block *= scales[start:stop, None]
        np.fill_diagonal(block[:, start:], 0)
        yield np.arange(start, stop), block


def _neighbour_graph(estimate: BlockMatrix, test: CorrelationTest) -> nx.Graph:
    """Each gene's strongest estimated correlations, as far as the samples show them to be more than chance."""
    count = min(NEIGHBOURS, estimate.size - 1)
    graph = nx.Graph()
    for genes, block in _absolute_correlations(estimate):
        nearest = np.sort(np.argpartition(block, -count, axis=1)[:, -count:], axis=1)
        weights = np.take_along_axis(block, nearest, axis=1).ravel().round(5)
        links = pd.DataFrame(
            {"source": np.repeat(genes, count), "target": nearest.ravel(), "weight": weights}
        )
        links = links[(test.annotate(links)["q"] <= LINK_FDR) & (weights > 0)]
        graph.add_weighted_edges_from(links.itertuples(index=False, name=None))
    return graph


def eigengene(directions: np.ndarray) -> np.ndarray:
    """The first principal component of unit-length genes, with length 1, pointing the way most of them do."""
    component = first_component(directions)
    return component if (directions @ component).sum() >= 0 else -component


def _merge_alike(
    modules: list[np.ndarray], directions: np.ndarray, least: float
) -> list[np.ndarray]:
    """Community detection cuts a large, even module into arbitrary parts; their eigengenes give them away."""
    profiles = [eigengene(directions[members]) for members in modules]
    while len(modules) > 1:
        likeness = np.triu(np.abs(np.inner(profiles, profiles)), 1)
        first, second = divmod(int(likeness.argmax()), len(modules))
        if likeness[first, second] < least:
            break
        modules[first] = np.union1d(modules[first], modules.pop(second))
        profiles.pop(second)
        profiles[first] = eigengene(directions[modules[first]])
    return modules


def _fit_to_others(directions: np.ndarray) -> np.ndarray:
    """Each member's correlation with the profile of the rest, which it has had no part in."""
    aligned = directions * np.sign(directions @ eigengene(directions))[:, None]
    others = aligned.sum(axis=0) - aligned
    lengths = np.linalg.norm(others, axis=1).clip(1e-12)
    fits: np.ndarray = np.einsum("ij,ij->i", aligned, others) / lengths
    return fits


def detect_modules(
    estimate: BlockMatrix, test: CorrelationTest, min_size: int, seed: int, resolution: float = 1
) -> np.ndarray:
    """Each gene's module, numbered from 1 by falling size."""
    labels = np.zeros(estimate.size, int)
    graph = _neighbour_graph(estimate, test)
    if not graph.number_of_edges():
        return labels
    found = nx.community.louvain_communities(graph, resolution=resolution, seed=seed)
    communities = sorted((np.array(sorted(genes)) for genes in found if len(genes) > 2), key=min)
    modules = _merge_alike(communities, test.robust, MERGE_CORRELATION ** (1 / resolution))
    least_fit = critical_correlation(MEMBERSHIP_P / max(1, len(modules)), test.dof)
    for number, members in enumerate(modules, 1):
        labels[members[_fit_to_others(test.robust[members]) >= least_fit]] = number
    return by_falling_size(labels, min_size)


def module_strengths(estimate: BlockMatrix, labels: np.ndarray) -> np.ndarray:
    """Each gene's summed absolute estimated correlation with the rest of its module."""
    blocks = _absolute_correlations(estimate)
    sums = [
        np.sum(block * (labels == labels[genes, None]), axis=1, dtype=float)
        for genes, block in blocks
    ]
    return np.where(labels > 0, np.concatenate(sums), 0.0)

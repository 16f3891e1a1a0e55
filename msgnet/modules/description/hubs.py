"""Each module's most central genes."""

import numpy as np
import pandas as pd

from msgnet.covariance.blocks import BlockMatrix, spans
from msgnet.covariance.moments import inverse_scales
from msgnet.expression.groups import Group
from msgnet.modules.model import Members

HUBS = 3
COLUMNS = ["module", "genes", "variance_explained", "hubs_by_strength", "hubs_by_membership"]


def module_strengths(
    group: Group, members: Members, estimate: BlockMatrix | None
) -> list[np.ndarray]:
    """For each module, each member's summed correlation with the others.

    Given an ``estimate``, its absolute correlations are summed. Otherwise the samples' own are.
    """
    if estimate is None:
        return [_sample_strengths(group.samples.directions[genes]) for genes in members]
    return [_estimated_strengths(estimate, genes) for genes in members]


def _sample_strengths(directions: np.ndarray) -> np.ndarray:
    others = directions.sum(axis=0) - directions
    strengths: np.ndarray = np.sum(directions * others, axis=1)
    return strengths


def _estimated_strengths(estimate: BlockMatrix, genes: np.ndarray) -> np.ndarray:
    scales = inverse_scales(estimate.diagonal[genes])
    strengths = np.empty(len(genes))
    for start, stop in spans(len(genes)):
        covariances = np.abs(estimate.rows(genes[start:stop])[:, genes])
        np.fill_diagonal(covariances[:, start:], 0)
        strengths[start:stop] = np.sum(covariances * scales, axis=1) * scales[start:stop]
    return strengths


def hub_table(
    labels: pd.Series, members: Members, kme: np.ndarray, strengths: list[np.ndarray]
) -> pd.DataFrame:
    """A row for each module. ``kme`` is genes by modules."""
    rows = []
    for column, genes in enumerate(members):
        own = kme[genes, column]
        explained = round(np.mean(own**2), 4)
        by_strength = _hubs(labels.iloc[genes], strengths[column])
        by_membership = _hubs(labels.iloc[genes], own)
        rows.append((column + 1, len(genes), explained, by_strength, by_membership))
    return pd.DataFrame(rows, columns=COLUMNS)


def _hubs(labels: pd.Series, measure: np.ndarray) -> str:
    order = np.argsort(-np.abs(measure).round(6), kind="stable")
    expressed = order[measure[order] != 0]
    return ", ".join(labels.iloc[expressed].drop_duplicates().head(HUBS))

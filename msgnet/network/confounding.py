"""Traits of the samples that account for a hub, or for a large share of a network's edges."""

import shlex

import numpy as np
import pandas as pd

from msgnet.basics.messages import listing, warn
from msgnet.covariance.moments import pair_products
from msgnet.expression import sex
from msgnet.expression.adjust import MIN_DOF, Measurements, design_matrix
from msgnet.expression.groups import Group

CHECKED_EDGES = 3000
CHECKED_HUBS = 5
LARGE_SHARE = 0.15
HUB_SHARE = 0.5
LEAST_EDGES = 5
# A trait with more levels than this share of the samples would account for anything.
MOST_LEVELS = 1 / 3


def _spread(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.iloc[:: max(1, len(edges) // CHECKED_EDGES)]


def _halved(group: Group, trait: pd.Series, edges: pd.DataFrame) -> np.ndarray | None:
    """Which edges lose half of their sample correlation once the trait is regressed out."""
    known = trait.notna().to_numpy()
    genes, ends = np.unique(edges[["source", "target"]].to_numpy(), return_inverse=True)
    source, target = ends.reshape(-1, 2).T
    before = Measurements(group.samples.values[:, genes], group.samples.design).take(known)
    after = Measurements(
        before.values, np.hstack([before.design, design_matrix(trait[known].to_frame())])
    )
    if after.dof < MIN_DOF or not 0 < before.dof - after.dof < MOST_LEVELS * known.sum():
        return None
    r, partial = (pair_products(each.directions, source, target) for each in (before, after))
    halved: np.ndarray = partial * np.sign(r) < np.abs(r) / 2
    return halved


def warn_of_confounding(
    group: Group, traits: pd.DataFrame, edges: pd.DataFrame, hubs: list[int], labels: pd.Series
) -> None:
    """``edges`` are those that rest on several samples, and ``hubs`` the best connected by them."""
    if len(edges) < LEAST_EDGES:
        return
    parts = {-1: _spread(edges)}
    for hub in hubs[:CHECKED_HUBS]:
        own = edges[(edges["source"] == hub) | (edges["target"] == hub)]
        if len(own) >= LEAST_EDGES:
            parts[hub] = _spread(own)
    checked = pd.concat(parts, names=["hub"])
    for name, trait in traits.items():
        halved = _halved(group, trait, checked) if trait.nunique() > 1 else None
        if halved is None:
            continue
        shares = pd.Series(halved, checked.index).groupby("hub", sort=False).mean()
        explained = [labels[hub] for hub, share in shares.drop(-1).items() if share >= HUB_SHARE]
        findings = []
        if shares[-1] >= LARGE_SHARE:
            findings.append(f"{shares[-1]:.0%} of the edges")
        if explained:
            findings.append(
                f"most edges of the hub{'s' * (len(explained) > 1)} {listing(explained)}"
            )
        if findings:
            cause = "sex, as the genes show it," if name == sex.COLUMN else f"{name!r}"
            warn(
                f"{group.name}: {cause} accounts for {' and '.join(findings)}. If that is not what "
                f"you study, start again and add --adjust {shlex.quote(str(name))}."
            )

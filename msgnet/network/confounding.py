"""Traits of the samples that account for a hub, or for a large share of a network's edges."""

import shlex

import numpy as np
import pandas as pd

from msgnet.basics.messages import listing, warn
from msgnet.covariance.moments import first_component, pair_products
from msgnet.design.donors import is_same_split
from msgnet.expression import sex
from msgnet.expression.adjust import MIN_DOF, Measurements, design_matrix
from msgnet.expression.groups import AMPLE_GROUP_SIZE, Group
from msgnet.expression.study import Study

CHECKED_EDGES = 3000
CHECKED_HUBS = 5
LARGE_SHARE = 0.15
HUB_SHARE = 0.5
LEAST_EDGES = 5
# In a small group, so many significant edges hardly come from anything but a split of its samples.
MANY_EDGES = 100
# A trait with more levels than this share of the samples would account for anything.
MOST_LEVELS = 1 / 3


def _spread(edges: pd.DataFrame) -> pd.DataFrame:
    return edges.iloc[:: max(1, len(edges) // CHECKED_EDGES)]


def _halved(group: Group, trait: pd.Series, edges: pd.DataFrame) -> np.ndarray | None:
    """Which edges lose half of their sample correlation once the trait is regressed out."""
    known = trait.notna().to_numpy()
    genes, ends = np.unique(edges[["source", "target"]].to_numpy(), return_inverse=True)
    source, target = ends.reshape(-1, 2).T
    before = Measurements.of(group.samples.values[:, genes], group.samples.covariates).take(known)
    after = Measurements.of(
        before.values, np.hstack([before.covariates, design_matrix(trait[known].to_frame())])
    )
    if after.dof < MIN_DOF or not 0 < before.dof - after.dof < MOST_LEVELS * known.sum():
        return None
    r, partial = (pair_products(each.directions, source, target) for each in (before, after))
    halved: np.ndarray = partial * np.sign(r) < np.abs(r) / 2
    return halved


def _remedy(study: Study, group: Group, name: str) -> str:
    """What to do if this column makes edges. Empty where that is as it should be."""
    design, quoted = study.design, shlex.quote(name)
    if name in design.donor_columns[:1]:  # The tests allow for donors already.
        return ""
    if not design.is_part_of_experiment(name):
        return f"If that is not what you study, start again and add --adjust {quoted}."
    is_one_of_several = len(study.groups) > 1 and not group.is_pooled
    if is_one_of_several and name in design.experimental and design.factors[name].has_levels:
        return (
            "It is part of the design, so read those edges as its effect. For networks within "
            f"each of its levels, cross it with the groups by a further --group {quoted}."
        )
    return ""


def warn_of_confounding(study: Study, group: Group, edges: pd.DataFrame, hubs: list[int]) -> None:
    """``edges`` are those that rest on several samples, and ``hubs`` the best connected by them."""
    if len(edges) < LEAST_EDGES:
        return
    parts = {-1: _spread(edges)}
    for hub in hubs[:CHECKED_HUBS]:
        own = edges[(edges["source"] == hub) | (edges["target"] == hub)]
        if len(own) >= LEAST_EDGES:
            parts[hub] = _spread(own)
    checked = pd.concat(parts, names=["hub"])
    labels = study.genes["label"]
    for name, trait in study.traits[group.members].items():
        remedy = _remedy(study, group, name)
        halved = _halved(group, trait, checked) if remedy and trait.nunique() > 1 else None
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
            warn(f"{group.name}: {cause} accounts for {' and '.join(findings)}. {remedy}")


def warn_of_hidden_factor(study: Study, group: Group, edges: pd.DataFrame) -> None:
    """In a small group, two kinds of sample make all the genes that differ between them correlate.

    ``edges`` are the significant ones.
    """
    if len(group.samples) >= AMPLE_GROUP_SIZE or len(edges) < MANY_EDGES or group.is_pooled:
        return
    source, target = _spread(edges)[["source", "target"]].to_numpy(int).T
    directions = group.samples.directions
    profile = first_component(directions[np.union1d(source, target)])
    ordered = np.sort(profile)
    is_high = pd.Series(profile > ordered[np.diff(ordered).argmax()], group.sheet.index)
    split = is_high.to_numpy() - is_high.mean()
    loadings = directions @ split / np.linalg.norm(split)
    r = pair_products(directions, source, target)
    share = np.mean(loadings[source] * loadings[target] / r > 0.5)
    if share < HUB_SHARE or min(is_high.sum(), (~is_high).sum()) < 2:
        return
    traits = study.traits[group.members]
    matching = [name for name, trait in traits.items() if is_same_split(trait, is_high)]
    matching.sort(key=lambda name: name not in study.design.factors)
    cause = "No column of the sheet tells them apart; if you know what does, add it."
    if matching:
        cause = f"They differ in {matching[0]!r}, so read these edges as its effect."
    sides = (listing(is_high.index[is_high == side], 4) for side in (True, False))
    warn(
        f"{group.name}: {share:.0%} of its {len(edges):,} significant edges rest on one split of its "
        f"{len(is_high)} samples: {' against '.join(sides)}. That is a single observation, however many "
        f"genes show it. {cause}"
    )

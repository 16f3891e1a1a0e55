"""Make two groups equally noisy, so that a difference in depth or in gaps does not pass for rewiring.

Fewer reads, and more imputed values, both weaken every correlation. So the better group is degraded to
match the other, for the test alone.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from msgnet.expression.adjust import Measurements
from msgnet.expression.groups import Group
from msgnet.expression.normalize import Normalizer
from msgnet.expression.study import Study

# Below this ratio of typical depths, the difference in counting noise is too small to matter.
LEAST_DEPTH_RATIO = 1.5
NOTABLE_GAP_SHARE = 0.01


@dataclass(frozen=True)
class Levelled:
    first: Measurements
    second: Measurements
    warnings: list[str]


def levelled(study: Study, first: Group, second: Group, seed: int) -> Levelled:
    rng = np.random.default_rng(seed)
    pair = Levelled(first.samples, second.samples, [])
    if study.summary.scale == "counts":
        pair = _at_equal_depth(study, pair, (first, second), rng)
    if study.imputed is not None:
        pair = _with_equal_gaps(study, study.imputed, pair, (first, second), rng)
    return pair


def _at_equal_depth(
    study: Study, pair: Levelled, groups: tuple[Group, Group], rng: np.random.Generator
) -> Levelled:
    sizes = (study.sheet["library_size"] * study.sheet["norm_factor"]).to_numpy(float)
    shallow, deep = sorted(groups, key=lambda group: np.log(sizes[group.members]).mean())
    ratio = np.exp(np.log(sizes[deep.members]).mean() - np.log(sizes[shallow.members]).mean())
    if ratio < LEAST_DEPTH_RATIO:
        return pair
    # Rank by rank, so that the depths spread alike as well.
    ranks = (np.argsort(np.argsort(sizes[deep.members])) + 0.5) / deep.members.sum()
    kept_shares = np.minimum(np.quantile(sizes[shallow.members], ranks) / sizes[deep.members], 1)
    counts = Normalizer("counts", sizes).counts(study.expression)
    whole = np.round(counts[:, deep.members]).astype(np.int64)
    counts[:, deep.members] = rng.binomial(whole, kept_shares) / kept_shares
    logs = Normalizer("counts", sizes).logged(counts)[:, deep.members].T * deep.expressed
    warning = (
        f"{deep.name} was sequenced {ratio:.2g} times as deeply as {shallow.name}, and fewer reads "
        f"weaken every correlation. So that this is not called a change, {deep.name}'s counts were "
        "thinned to the same depth for the tests."
    )
    side = "first" if deep is groups[0] else "second"
    return replace(pair, warnings=[warning], **{side: replace(deep.samples, values=logs)})


def _with_equal_gaps(
    study: Study,
    imputed: pd.DataFrame,
    pair: Levelled,
    groups: tuple[Group, Group],
    rng: np.random.Generator,
) -> Levelled:
    rows = study.sheet.index.get_indexer(imputed["sample"])
    columns = pd.Index(study.genes["gene"]).get_indexer(imputed["gene"])
    is_gap = np.zeros(study.expression.T.shape, bool)
    is_gap[rows[columns >= 0], columns[columns >= 0]] = True
    gaps = [is_gap[group.members] for group in groups]
    shares = np.maximum(gaps[0].mean(axis=0), gaps[1].mean(axis=0))
    warnings = list(pair.warnings)
    if abs(gaps[0].mean() - gaps[1].mean()) >= NOTABLE_GAP_SHARE:
        warnings.append(
            f"In {groups[0].name} {gaps[0].mean():.0%} of the values are imputed, and in "
            f"{groups[1].name} {gaps[1].mean():.0%}; gaps weaken every correlation. So that this is "
            "not called a change, each gene got the same share of gaps in both for the tests."
        )
    first = _with_more_gaps(pair.first, gaps[0], shares, rng)
    second = _with_more_gaps(pair.second, gaps[1], shares, rng)
    return Levelled(first, second, warnings)


def _with_more_gaps(
    samples: Measurements, is_gap: np.ndarray, shares: np.ndarray, rng: np.random.Generator
) -> Measurements:
    """Each new gap is filled as the old ones were: by a draw from what its gene does."""
    order = np.argsort(np.argsort(rng.random(is_gap.shape) - is_gap, axis=0), axis=0)
    is_new = (order < np.round(shares * len(samples))) & ~is_gap
    residuals = samples.adjusted() - samples.values.mean(axis=0)
    spreads = np.sqrt(np.sum(residuals**2, axis=0) / samples.dof)
    draws = samples.values - residuals + spreads * rng.normal(size=is_gap.shape)
    return replace(samples, values=np.where(is_new, draws, samples.values))

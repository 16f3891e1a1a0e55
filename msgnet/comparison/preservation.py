"""How well one group's modules hold in another, after the Z scores of Langfelder and others (2011)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from msgnet.comparison.groups import Comparison, relabelling_of
from msgnet.comparison.module_changes import WHOLE_STUDY, ModuleTester, module_changes
from msgnet.covariance.moments import first_component
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.modules.description.holding import fragile_samples
from msgnet.modules.result import Modules
from msgnet.runtime.threads import thread_limit
from msgnet.significance.robust import unit_rows
from msgnet.significance.strata import stratified_directions

RANDOM_SETS = 200
# Z grows with size, so a large module is judged on a sample of its genes.
TESTED_GENES = 200
STRONG_Z = 10
MODERATE_Z = 2
COLUMNS = [
    "module",
    "genes",
    "density_own",
    "density_other",
    "pattern",
    "z_density",
    "z_pattern",
    "z",
    "preservation",
]


@dataclass(frozen=True)
class Preservation:
    groups: tuple[str, str]
    table: pd.DataFrame
    changes: pd.DataFrame | None  # Older results have none.


# Sums over pairs are found from samples-by-samples products, so that large modules stay cheap.
def _density(genes: np.ndarray) -> float:
    """The mean correlation."""
    total = genes.sum(axis=0)
    return float((total @ total - np.vdot(genes, genes)) / (len(genes) * (len(genes) - 1)))


def _mean_product(one: np.ndarray, two: np.ndarray) -> float:
    """Of each pair's correlations in two groups."""
    crossed = one.T @ two
    with_themselves = np.einsum("ij,ij->i", one, one) @ np.einsum("ij,ij->i", two, two)
    return float((np.vdot(crossed, crossed) - with_themselves) / (len(one) * (len(one) - 1)))


def _patterns(home: np.ndarray, away: np.ndarray, mean_products: np.ndarray) -> np.ndarray:
    """The correlation, pair by pair, of the two groups' correlations."""
    spread = np.prod([_mean_product(each, each) - _density(each) ** 2 for each in (home, away)])
    covariances = mean_products - _density(home) * _density(away)
    return covariances / np.sqrt(spread) if spread > 1e-20 else np.zeros_like(covariances)


def _unrelated(module: np.ndarray, outside: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As many genes from outside the module; where there are too few, its own with their samples shuffled."""
    if len(outside) < 2 * len(module):
        return rng.permuted(module, axis=1)
    return outside[rng.choice(len(outside), len(module), replace=False)]


def _z_scores(observed: np.ndarray, chance: np.ndarray) -> np.ndarray:
    spread = chance.std(axis=0)
    excess = np.where(spread > 1e-9, observed - chance.mean(axis=0), 0)
    scores: np.ndarray = excess / spread.clip(1e-9)
    return scores


def _verdict(z: float) -> str:
    if z > STRONG_Z:
        return "strong"
    return "moderate" if z > MODERATE_Z else "none"


def module_preservation(
    modules: dict[int, np.ndarray], own: np.ndarray, other: np.ndarray, seed: int
) -> pd.DataFrame:
    """``own`` and ``other`` are the two groups' genes as unit vectors. ``modules`` were found in ``own``.

    Genes are signed as they load on the module at home. Density is compared with that of random gene
    sets, and the pattern (which pairs are the strong ones) with that of the same genes shuffled.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for module, members in modules.items():
        outside = np.delete(other, members, axis=0)
        size = len(members)
        if size > TESTED_GENES:
            members = np.sort(rng.choice(members, TESTED_GENES, replace=False))
        signs = np.where(own[members] @ first_component(own[members]) < 0, -1, 1)[:, None]
        home, away = own[members] * signs, other[members] * signs
        # The real scores come first.
        scores = np.empty((RANDOM_SETS + 1, 2))
        scores[0] = _density(away), _mean_product(home, away)
        for draw in scores[1:]:
            draw[0] = _density(_unrelated(away, outside, rng) * signs)
            draw[1] = _mean_product(home, rng.permutation(away))
        scores[:, 1] = _patterns(home, away, scores[:, 1])
        observed, density_own = scores[0], _density(home)
        z = _z_scores(observed, scores[1:])
        rows.append((module, size, density_own, *observed, *z, z.mean(), _verdict(z.mean())))
    return pd.DataFrame(rows, columns=COLUMNS)


def _preservation_rows(
    study: Study, modules: Modules, home: Group, away: Group, seed: int
) -> Iterator[tuple[object, ...]]:
    """One for each module that holds at ``home``."""
    members = modules.model.members_in(study)
    expressed = [genes[home.expressed[genes]] for genes in members]
    holding = modules.views[home.name].holding()["module"]
    tested = {module: expressed[module - 1] for module in holding}
    at_home, elsewhere = fragile_samples(home, members), fragile_samples(away, members)

    def judged(numbers: list[int], without: tuple[str, str]) -> pd.DataFrame:
        own, other = (
            unit_rows(stratified_directions(group.samples.take(group.sheet.index != sample))[0])
            for group, sample in zip((home, away), without, strict=True)
        )
        # On these many small products, BLAS's threads only wait for each other.
        with thread_limit(1):
            return module_preservation({each: tested[each] for each in numbers}, own, other, seed)

    for row in judged(list(tested), ("", "")).itertuples(index=False):
        is_preserved = row.preservation != "none"
        leaning = at_home[row.module - 1], elsewhere[row.module - 1] if is_preserved else ""
        if any(leaning):  # One sample must neither make the verdict nor spoil it.
            (row,) = judged([row.module], leaning).itertuples(index=False)
        yield home.name, away.name, *row, leaning[0] or leaning[1]


def preservation_between(
    study: Study, comparison: Comparison, models: list[Modules]
) -> Preservation:
    """The step that tests each compared group's modules in the other group, and for a change."""
    first, second = map(study.group, comparison.groups)
    options = comparison.options
    rows: list[tuple[object, ...]] = []
    signs = {}
    for home, away in ((first, second), (second, first)):
        for modules in models:
            if home.name in modules.views:
                rows += _preservation_rows(study, modules, home, away, options.seed)
                signs[WHOLE_STUDY if modules.is_study_wide else home.name] = modules.signs_in(study)
    table = pd.DataFrame(rows, columns=["found_in", "tested_in", *COLUMNS, "fragile_sample"])
    relabelling, _ = relabelling_of(study, first, second, options)
    tester = ModuleTester(relabelling)
    changes = module_changes(tester, signs, comparison.summary.overall_p, options.fdr)
    return Preservation(comparison.groups, table, changes)

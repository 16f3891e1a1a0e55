"""The step that finds one set of modules for the whole study, and describes it in each group."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from msgnet.basics.messages import collect_warnings, warn
from msgnet.covariance.moments import first_component
from msgnet.expression.groups import Group
from msgnet.expression.quality import unit_genes
from msgnet.expression.study import Study
from msgnet.modules.description.enrichment import GeneSets, enrichment
from msgnet.modules.description.naming import with_names
from msgnet.modules.description.traits import gene_significance, trait_associations
from msgnet.modules.finders.coherence import mean_correlations, sum_by_module
from msgnet.modules.finders.study_wide import study_modules
from msgnet.modules.finding import eigengene_table, fragile_samples, summary_table
from msgnet.modules.result import Modules
from msgnet.options.networks import ModuleOptions
from msgnet.runtime.progress import still_working
from msgnet.runtime.threads import in_parts, thread_limit
from msgnet.scoring.scores import StudyScores
from msgnet.significance.correlation_test import CorrelationTest

# A module holds in a group if it is expressed there, and its genes correlate beyond chance and not trivially.
LEAST_EXPRESSED_SHARE = 0.5
HOLDING_P = 0.001
LEAST_MEAN_CORRELATION = 0.1
LEAST_SHARE_OF_BEST = 1 / 3


def study_wide_modules(
    scores: StudyScores, options: ModuleOptions, gene_sets: GeneSets | None = None
) -> Iterator[Modules]:
    """The same modules for each group. ``gene_sets`` is those of ``options.gmt`` and ``options.annotation``."""
    study = scores.study
    with still_working("Modules"):
        labels = study_modules(scores, options.resolution, options.min_size, options.seed)
    with collect_warnings() as warnings:
        if not labels.any():
            warn(
                f"No module of {options.min_size} genes stands out from chance. "
                "More samples or genes, or a lower --min-size, may show some."
            )
    with thread_limit(1):
        profiles = common_eigengenes(study, labels)
    holding = _holding({group.name: scores.test(group) for group in study.groups}, labels)
    names = study.genes["label"].to_numpy()
    enriched = None
    if gene_sets is not None:
        enriched = enrichment(labels, gene_sets, names, list_all=False)
    for group in study.groups:
        own = profiles[group.members]
        genes = _gene_table(study, group, labels, own)
        table = summary_table(genes).join(holding[group.name])
        table["fragile_sample"] = np.where(
            table["holds"], fragile_samples(group, labels), ""
        ).astype(object)
        yield Modules(
            group=group.name,
            options=options,
            table=with_names(table, enriched),
            genes=genes.round({"membership": 6, "module_strength": 4}),
            eigengenes=eigengene_table(own, group.sheet.index),
            associations=_associations(study, group, own, holding[group.name]),
            enrichment=enriched,
            warnings=warnings,
            gene_significance=partial(gene_significance, genes, group, study.traits[group.members]),
        )


def _within_groups(study: Study, values: np.ndarray, genes: slice) -> np.ndarray:
    """Those rows of ``values`` less each group's mean; 0 in a group that does not express the gene."""
    within = values[genes].copy()
    for group in study.groups:
        own = within[:, group.members]
        own -= own.mean(axis=1, keepdims=True)
        within[:, group.members] = own * group.expressed[genes, None]
    return within


def common_eigengenes(study: Study, labels: np.ndarray) -> np.ndarray:
    """Samples by modules, each with mean 0 and variance 1 over the whole study.

    The genes' weights are the first principal component of their variation within groups, where they
    are expressed. One set of weights serves all samples, so levels can be compared between groups.
    """
    values = study.adjusted()
    within = in_parts(lambda genes: _within_groups(study, values, genes), values.shape)
    dofs = np.sum([group.samples.dof * group.expressed for group in study.groups], axis=0)
    deviations = np.sqrt(np.einsum("ij,ij->i", within, within) / dofs.clip(1))
    profiles = np.empty((values.shape[1], labels.max()))
    for column in range(labels.max()):
        members = labels == column + 1
        standard = within[members] / deviations[members, None]
        weights = first_component(standard.T)
        weights *= np.sign(weights.sum())
        profile = (weights / deviations[members]) @ values[members]
        profiles[:, column] = (profile - profile.mean()) / profile.std(ddof=1)
    return profiles


def _gene_table(
    study: Study, group: Group, labels: np.ndarray, profiles: np.ndarray
) -> pd.DataFrame:
    memberships = np.zeros(len(labels))
    strengths = np.zeros(len(labels))
    if labels.any():
        members = labels > 0
        directions = group.samples.directions
        own, rows = directions[members], labels[members] - 1
        memberships[members] = np.sum(own * unit_genes(profiles)[rows], axis=1)
        strengths[members] = np.sum(own * (sum_by_module(labels, directions)[rows] - own), axis=1)
    names = study.genes[["gene", "label"]]
    return names.assign(module=labels, membership=memberships, module_strength=strengths)


def _holding(tests: dict[str, CorrelationTest], labels: np.ndarray) -> dict[str, pd.DataFrame]:
    """For each group, a row for each module."""
    tables = {}
    sizes = np.bincount(labels)[1:]
    for name, test in tests.items():
        sums, pairs = map(np.diag, mean_correlations(labels, test.robust))
        expressed = sum_by_module(labels, test.robust.any(axis=1).astype(float)).astype(int)
        means = sums / pairs.clip(1)
        holds = expressed >= LEAST_EXPRESSED_SHARE * sizes
        holds &= means >= _chance_correlation(test, pairs).clip(LEAST_MEAN_CORRELATION)
        columns = {"holds": holds, "mean_correlation": means.round(4), "expressed_genes": expressed}
        tables[name] = pd.DataFrame(columns)
    best = np.max([table["mean_correlation"] * table["holds"] for table in tables.values()], axis=0)
    for table in tables.values():
        table["holds"] &= table["mean_correlation"] >= LEAST_SHARE_OF_BEST * best
    return tables


def _chance_correlation(test: CorrelationTest, ordered_pairs: np.ndarray) -> np.ndarray:
    """The mean correlation that a random set of the group's genes, with so many pairs, seldom reaches."""
    genes = test.robust[test.robust.any(axis=1)]
    all_pairs = max(len(genes) * (len(genes) - 1), 1)
    mean_square = (
        np.sum((genes.T @ genes) ** 2) - np.sum(np.sum(genes**2, axis=1) ** 2)
    ) / all_pairs
    spread: np.ndarray = np.sqrt(2 * max(mean_square, 0) / ordered_pairs.clip(1))
    return -ndtri(HOLDING_P) * spread


def _associations(
    study: Study, group: Group, profiles: np.ndarray, holding: pd.DataFrame
) -> pd.DataFrame:
    """A module none of whose genes is expressed in the group has only noise there, and is not tested."""
    tested = np.flatnonzero(holding["expressed_genes"])
    traits = study.traits[group.members]
    table = trait_associations(profiles[:, tested], traits, group.samples.design)
    return table.assign(module=tested[table["module"].to_numpy(int) - 1] + 1)

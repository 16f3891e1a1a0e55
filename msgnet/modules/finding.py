"""The step from a group's estimate to its modules, with their hubs, traits and enrichment."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from msgnet.basics.messages import collect_warnings, warn
from msgnet.covariance.estimation import Estimate
from msgnet.covariance.memory import affordable_threads
from msgnet.covariance.sample import Sample
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.modules.description.enrichment import GeneSets, enrichment
from msgnet.modules.description.naming import with_names
from msgnet.modules.description.traits import gene_significance, trait_associations
from msgnet.modules.finders.per_group import detect_modules, eigengene, module_strengths
from msgnet.modules.result import Modules
from msgnet.options.networks import ModuleOptions
from msgnet.runtime.progress import still_working
from msgnet.runtime.threads import thread_map
from msgnet.runtime.workers import Workers
from msgnet.significance.correlation_test import CorrelationTest
from msgnet.significance.fragility import STURDY, Fragility

HUBS = 3
SUMMARY_COLUMNS = [
    "module",
    "genes",
    "variance_explained",
    "hubs_by_strength",
    "hubs_by_membership",
]


def modules_from(
    study: Study,
    estimates: list[Estimate],
    options: ModuleOptions,
    workers: Workers,
    gene_sets: GeneSets | None = None,
) -> Iterator[Modules]:
    """The modules of each estimate. ``gene_sets`` is the content of ``options.gmt``."""
    for estimate in estimates:
        samples = len(study.group(estimate.group).samples)
        threads = affordable_threads(Sample(), samples, len(study.genes), workers)
        with workers.narrowed(threads), still_working(f"{estimate.group}: modules"):
            own_options = replace(options, method=estimate.method)
            modules = _group_modules(study, estimate, own_options, gene_sets)
        yield modules


def _group_modules(
    study: Study, estimate: Estimate, options: ModuleOptions, gene_sets: GeneSets | None
) -> Modules:
    group = study.group(estimate.group)
    test = CorrelationTest(group.samples)
    labels = detect_modules(
        estimate.matrix, test, options.min_size, options.seed, options.resolution
    )
    with collect_warnings() as warnings:
        if not labels.any():
            warn(
                f"{group.name}: no module of {options.min_size} genes stands out from chance. "
                "More samples or genes, or a lower --min-size, may show some."
            )

    directions = group.samples.directions
    profiles = np.empty((len(group.samples), labels.max()))
    memberships = np.zeros(len(labels))
    for column in range(labels.max()):
        members = labels == column + 1
        profiles[:, column] = eigengene(directions[members])
        memberships[members] = directions[members] @ profiles[:, column]
    profiles *= np.sqrt(len(profiles) - 1)

    strengths = module_strengths(estimate.matrix, labels)
    genes = study.genes[["gene", "label"]].assign(
        module=labels, membership=memberships, module_strength=strengths
    )
    enriched = None
    if gene_sets is not None:
        names = study.genes["label"].to_numpy()
        enriched = enrichment(labels, gene_sets, names, list_all=not options.annotation)
    table = summary_table(genes).assign(fragile_sample=fragile_samples(group, labels))
    return Modules(
        group=group.name,
        options=options,
        table=with_names(table, enriched),
        genes=genes.round({"membership": 6, "module_strength": 4}),
        eigengenes=eigengene_table(profiles, group.sheet.index),
        associations=trait_associations(
            profiles, study.traits[group.members], group.samples.design
        ),
        enrichment=enriched,
        warnings=warnings,
        gene_significance=partial(gene_significance, genes, group, study.traits[group.members]),
    )


def fragile_samples(group: Group, labels: np.ndarray) -> list[str]:
    """For each module, the sample without which its genes' mean correlation is halved, or ""."""
    fragility = Fragility(group.samples)

    def fragile_sample_of(module: int) -> str:
        members = labels == module
        genes = fragility.directions[members]
        fragile_sample = fragility.fragile_sample_of_module(
            members, np.sign(genes @ eigengene(genes))
        )
        return "" if fragile_sample == STURDY else str(group.sheet.index[fragile_sample])

    return list(thread_map(fragile_sample_of, range(1, labels.max() + 1)))


def eigengene_table(profiles: np.ndarray, samples: pd.Index) -> pd.DataFrame:
    columns = [f"module_{column + 1}" for column in range(profiles.shape[1])]
    return pd.DataFrame(profiles.round(6), samples.rename("sample"), columns)


def summary_table(genes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for module, members in genes[genes["module"] > 0].groupby("module"):
        explained = round(np.mean(members["membership"] ** 2), 4)
        hubs = _hubs(members, "module_strength"), _hubs(members, "membership")
        rows.append((module, len(members), explained, *hubs))
    return pd.DataFrame(rows, columns=SUMMARY_COLUMNS)


def _hubs(members: pd.DataFrame, measure: str) -> str:
    members = members[members[measure] != 0]  # Not those that the group does not express.
    order = np.argsort(-members[measure].abs().round(6).to_numpy(), kind="stable")
    return ", ".join(members["label"].iloc[order].drop_duplicates().head(HUBS))

"""The ``compare`` command."""

from itertools import combinations

import pandas as pd

from msgnet.basics.false_discovery import benjamini_hochberg
from msgnet.basics.messages import MsgnetError, log
from msgnet.commands.signature import public
from msgnet.comparison.groups import Comparison, compare_groups
from msgnet.comparison.preservation import preservation_between
from msgnet.expression.groups import MIN_GROUP_SIZE
from msgnet.expression.study import Study
from msgnet.options.common import Cluster
from msgnet.options.networks import CompareOptions
from msgnet.report.findings import module_change_sentence
from msgnet.runtime.progress import still_working
from msgnet.runtime.workers import open_workers
from msgnet.store.folder import RunFolder
from msgnet.store.results.comparisons import compared_modules, save_comparison, save_preservation
from msgnet.store.results.study import load_study


@public
def compare(
    a: str | None = None, b: str | None = None, *, options: CompareOptions, machine: Cluster
) -> pd.DataFrame:
    """Find the modules and edges that change from one group to another. Writes ``compare/``.

    Parameters
    ----------
    a, b : str
        The groups. "Gained" means stronger in ``b``. With one, it is compared with each of the
        others; with none, every two groups are.

    Returns
    -------
    DataFrame
        A row for each two groups: the overall p, and the edges that are gained, lost and reversed.
        ``open_run`` gives the modules' changes.
    """
    folder = RunFolder(machine.out)
    study = load_study(folder)
    summaries = []
    with open_workers(machine) as workers:
        for first, second in _group_pairs(study, a, b):
            comparison = compare_groups(study, first, second, options, workers)
            place = save_comparison(folder, study, comparison)
            if not add_preservation(folder, study, comparison):
                log.info("Run `msgnet modules` to see which modules change, and how.")
            log.info("Wrote %s. 'Gained' means stronger in %s.", place, comparison.summary.b)
            summaries.append(comparison.summary)
    table = pd.DataFrame(summaries)
    if len(table) > 1:
        table["overall_q"] = benjamini_hochberg(table["overall_p"].to_numpy())
    return table


def _group_pairs(study: Study, a: str | None, b: str | None) -> list[tuple[str, str]]:
    if a is not None and b is not None:
        return [(a, b)]
    names = study.grouping.own
    if len(names) < 2 and study.grouping.pooled:
        raise MsgnetError(
            f"Comparing correlations needs two groups of at least {MIN_GROUP_SIZE} samples. Which modules "
            "are higher or lower in each condition is in effects/contrasts.tsv, and in the report."
        )
    if len(names) < 2:
        raise MsgnetError(
            f"There is only one group, {names[0]}. Run `msgnet select` with a --group that has two."
        )
    if a is not None:
        return [(a, name) for name in names if name != study.group(a).name]
    if b is not None:
        return [(name, b) for name in names if name != study.group(b).name]
    return list(combinations(names, 2))


def add_preservation(folder: RunFolder, study: Study, comparison: Comparison) -> bool:
    """Says whether there were any modules to test."""
    modules = compared_modules(folder, study, comparison)
    if modules:
        with still_working("Comparing modules"):
            preservation = preservation_between(study, comparison, modules)
        save_preservation(folder, study, comparison, preservation)
        if sentence := module_change_sentence(preservation):
            log.info("%s", sentence)
    return bool(modules)

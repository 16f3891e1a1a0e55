"""The step that compares methods on held-out samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from msgnet.basics.messages import MsgnetError, collect_warnings, counted, warn
from msgnet.basics.methods import SCORED_RANKINGS
from msgnet.covariance.memory import affordable_threads
from msgnet.covariance.registry import tuned_estimator
from msgnet.evaluation.rankings import KNOWN_COLUMNS, RankingScorer
from msgnet.evaluation.splits import MIN_TEST_SAMPLES, MIN_TRAIN_SAMPLES, SplitScorer, summarise
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.modules.description.enrichment import GeneSets
from msgnet.options.estimation import EvaluateOptions
from msgnet.runtime.tasks import Rows, TaskLog, complete
from msgnet.runtime.workers import Workers


@dataclass(frozen=True)
class Evaluation:
    options: EvaluateOptions
    errors: pd.DataFrame  # a row for each group, split and method
    summary: pd.DataFrame
    warnings: list[str]


def evaluate_methods(
    study: Study,
    options: EvaluateOptions,
    workers: Workers,
    done: TaskLog | None = None,
    gene_sets: GeneSets | None = None,
) -> Evaluation:
    """``done`` holds the splits that an interrupted call finished, and is given each new one.

    ``gene_sets`` is the content of ``options.gmt``.
    """
    train, genes = options.train, len(study.genes)
    estimators = {name: tuned_estimator(name, options) for name in options.method}
    with collect_warnings() as warnings:
        groups = {group.name: group.samples for group in _large_enough(study.groups, train)}
        # The estimate, the test samples' covariance and their difference.
        matrices = 3 * 8 * genes**2
        for estimator in estimators.values():
            affordable_threads(estimator, train, genes, workers, matrices)
        largest_fit = max(each.working_bytes(train, genes) for each in estimators.values())
        scorer: Callable[..., Rows]
        scorer = split_scorer = SplitScorer(groups, estimators, train, options.seed)
        if gene_sets is not None:
            scorer = RankingScorer(split_scorer, study, gene_sets, workers.memory)
        compute = partial(workers.map_processes, scorer, task_bytes=matrices + largest_fit)
        tasks = [(name, repeat) for name in groups for repeat in range(1, options.repeats + 1)]
        errors = pd.DataFrame(complete(tasks, compute, "Evaluating", done))
        _report_failures(errors)

    parts = {}
    for name, samples in groups.items():
        parts[name] = _summary(errors[errors["group"] == name], len(samples), train)
    summary = pd.concat(parts, names=["group"]).reset_index("group").reset_index(drop=True)
    return Evaluation(options, errors, summary, warnings)


def _summary(errors: pd.DataFrame, samples: int, train: int) -> pd.DataFrame:
    """Discover's rankings have no error, so they follow the estimators."""
    is_ranking = errors["method"].isin(list(SCORED_RANKINGS))
    summary = summarise(errors[~is_ranking], samples, train)
    if is_ranking.any():
        by_method = errors[is_ranking].groupby("method")["edge_correlation"]
        rankings = by_method.agg(edge_correlation="mean", splits="size").reset_index()
        summary = pd.concat([summary, rankings.assign(gap="")], ignore_index=True)
    known = errors.columns.intersection(list(KNOWN_COLUMNS))
    return summary.join(errors.groupby("method")[known].mean(), on="method")


def _report_failures(errors: pd.DataFrame) -> None:
    failures = errors[errors["failure"] != ""]
    if len(failures) == len(errors):
        raise MsgnetError(f"Every fit failed: {failures['failure'].iloc[0]}.")
    for (group, reason), failed in failures.groupby(["group", "failure"]):
        splits = failed["method"].value_counts()
        counts = ", ".join(f"{name} in {counted(n, 'split')}" for name, n in splits.items())
        warn(f"{group}: failed ({reason}): {counts}. The other results stand.")


def _why_too_small(group: Group, train: int) -> str | None:
    spent = len(group.samples) - 1 - group.samples.dof  # on covariates, in each part
    # A donor whose samples do not all fit the training part gives none to the test.
    size = len(group.samples) - (group.samples.donors.sizes.max() - 1)
    least_train = MIN_TRAIN_SAMPLES + spent
    least_test = max(MIN_TEST_SAMPLES, least_train)
    if least_train <= train <= size - least_test:
        return None
    nearest = min(max(train, least_train), size - least_test)
    remedy = f"--train {nearest} would work"
    if nearest < least_train:
        remedy = "it is too small for any --train"
    return (
        f"{group.name} is skipped: training on {train} of its {len(group.samples)} samples leaves "
        f"{max(0, size - train)} to test on; training needs {least_train} and testing "
        f"{least_test}, so {remedy}."
    )


def _large_enough(groups: list[Group], train: int) -> list[Group]:
    usable, reasons = [], []
    for group in groups:
        if reason := _why_too_small(group, train):
            reasons.append(reason)
        else:
            usable.append(group)
    if not usable:
        raise MsgnetError("No group can be evaluated. " + " ".join(reasons))
    for reason in reasons:
        warn(reason)
    return usable

"""The step from a study to a covariance estimate for each group and method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from msgnet.basics.messages import collect_warnings, listing, log, warn
from msgnet.covariance.base import CovarianceEstimator
from msgnet.covariance.blocks import BlockMatrix
from msgnet.covariance.memory import affordable_threads
from msgnet.covariance.msg import COARSE_MISFIT
from msgnet.covariance.registry import tuned_estimator
from msgnet.expression.adjust import Measurements
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.options.estimation import EstimateOptions
from msgnet.runtime.progress import still_working
from msgnet.runtime.workers import Workers


@dataclass(frozen=True)
class FitSummary:
    degrees_of_freedom: int
    constant_genes: list[str]
    # Of MSG and MSGCor
    n_iter: int | None = None
    converged: bool | None = None
    support_misfit: float | None = None
    # Of Adap
    delta: float | None = None


@dataclass(frozen=True)
class Estimate:
    group: str
    options: EstimateOptions
    matrix: BlockMatrix
    summary: FitSummary
    warnings: list[str]

    @property
    def method(self) -> str:
        return self.options.method[0]


def estimate_covariances(
    study: Study, options: EstimateOptions, workers: Workers
) -> Iterator[Estimate]:
    """One at a time, since each may fill the memory. What cannot fit is refused before any work."""
    cases = [(group, method) for group in study.chosen(options.only) for method in options.method]
    tasks = [(tuned_estimator(method, options), group.samples) for group, method in cases]
    threads = min(
        affordable_threads(estimator, len(samples), len(study.genes), workers)
        for estimator, samples in tasks
    )
    with workers.narrowed(threads):
        needs = [estimator.working_bytes(*samples.values.shape) for estimator, samples in tasks]
        fits = workers.map_in_turn(_fit, tasks, max(needs))
        for group, method in cases:
            own_options = replace(options, method=(method,))
            yield _next_estimate(fits, study, group, own_options)


def _fit(task: tuple[CovarianceEstimator, Measurements]) -> tuple[CovarianceEstimator, BlockMatrix]:
    estimator, samples = task
    return estimator, estimator.fit_adjusted(samples)


def _next_estimate(
    fits: Iterator[tuple[CovarianceEstimator, BlockMatrix]],
    study: Study,
    group: Group,
    options: EstimateOptions,
) -> Estimate:
    method = options.method[0]
    with still_working(f"{group.name}: fitting {method}"):
        fitted, matrix = next(fits)
    summary = FitSummary(
        degrees_of_freedom=group.samples.dof,
        constant_genes=list(study.genes["gene"].iloc[fitted.constant_genes_]),
        n_iter=getattr(fitted, "n_iter_", None),
        converged=getattr(fitted, "converged_", None),
        support_misfit=getattr(fitted, "support_misfit_", None),
        delta=getattr(fitted, "delta_", None),
    )
    if summary.constant_genes and group.expressed.all():
        constant = listing(summary.constant_genes)
        log.info("%s: constant genes kept out of %s: %s.", group.name, method, constant)
    with collect_warnings() as warnings:
        for caution in fitted.cautions():
            warn(f"{group.name}, {method}: {caution}")
        if (summary.support_misfit or 0) > COARSE_MISFIT:
            warn(
                f"{group.name}, {method}: the support is too coarse for these data (misfit "
                f"{summary.support_misfit:.1f}; up to {COARSE_MISFIT:g} is fine), so the estimate "
                "can be worse than the plain sample covariance. "
                "Use --method msgplus, or --method msggrid for many genes."
            )
    return Estimate(group.name, options, matrix, summary, warnings)

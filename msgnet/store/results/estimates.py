"""``estimate/``"""

import shutil
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from msgnet.basics.messages import MsgnetError
from msgnet.basics.methods import ESTIMATORS
from msgnet.covariance.blocks import BlockMatrix, Span, spans
from msgnet.covariance.estimation import Estimate, FitSummary
from msgnet.expression.groups import Group
from msgnet.expression.study import Study
from msgnet.io.writers import tsv
from msgnet.io.writers.matrix_file import MatrixFile, write_symmetric
from msgnet.options.estimation import EstimateOptions
from msgnet.runtime.allocation import format_bytes
from msgnet.runtime.progress import tracked
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record

# Up to here an estimate is float64, and also written as a labelled table.
SMALL_GENES = 2000


def require_disk(folder: RunFolder, study: Study, options: EstimateOptions) -> None:
    genes = len(study.genes)
    if genes <= SMALL_GENES:
        return
    exist = []
    for group in study.chosen(options.only):
        exist += [(folder / names.estimate(group, method)).exists() for method in options.method]
    # An old matrix stays until its new one is complete.
    matrices = exist.count(False) + any(exist)
    needed = 4 * genes**2 * matrices
    free = shutil.disk_usage(folder.root).free
    if needed > free:
        raise MsgnetError(
            f"The estimates need {format_bytes(needed)} of disk space, and {folder.root} has "
            f"{format_bytes(free)} free. "
            "Free some, or estimate fewer methods, groups (--only) or genes."
        )


def _strip(matrix: BlockMatrix, dtype: type, span: Span) -> np.ndarray:
    return matrix.symmetric_strip(span).astype(dtype, copy=False)


def save_estimate(folder: RunFolder, study: Study, estimate: Estimate) -> Path:
    """Returns the matrix's path. A lazy matrix is computed here."""
    name = names.estimate(study.group(estimate.group), estimate.method)
    options = estimate.options.to_record() | {"method": estimate.method}
    record = folder.new_record(name, "estimate", options, [names.SELECT])
    facts = {key: value for key, value in asdict(estimate.summary).items() if value is not None}
    record.summary = {"group": estimate.group, **facts}
    record.warnings = estimate.warnings

    matrix, size = estimate.matrix, estimate.matrix.size
    dtype = np.float64 if size <= SMALL_GENES else np.float32
    mapper = map if matrix.stored else matrix.map_blocks
    entries = sum((stop - start) * (size - start) for start, stop in spans(size))
    with folder.writing(record) as stage:
        path = stage.path(names.with_ending(name, "npy"))
        strips = mapper(partial(_strip, matrix, dtype), spans(size))
        label = f"{estimate.group}: {estimate.method}"
        write_symmetric(path, size, tracked(strips, label, entries, np.size), dtype)
        if size <= SMALL_GENES:
            genes = list(study.genes["gene"])
            values = MatrixFile(path).rows(range(size))
            tsv.write_matrix(
                stage.path(names.with_ending(name, "tsv")), "gene", genes, genes, values
            )
    return folder / names.with_ending(name, "npy")


def load_estimate(folder: RunFolder, record: Record) -> Estimate:
    return Estimate(
        group=record.summary["group"],
        options=EstimateOptions.from_values(record.options),
        matrix=MatrixFile(folder.file(names.with_ending(record.name, "npy"))),
        summary=record.summary_as(FitSummary),
        warnings=record.warnings,
    )


def estimate_names(folder: RunFolder, group: Group) -> list[str]:
    """Current or not, in order of preference."""
    possible = [names.estimate(group, method) for method in ESTIMATORS]
    return [name for name in possible if (folder / name).exists()]


def load_estimates(
    folder: RunFolder, group: Group, methods: Iterable[str] | None
) -> list[Estimate]:
    """The named estimates of a group, or else all that are current; never none."""
    if methods is None:
        records = _current_estimates(folder, group)
    else:
        records = []
        for method in methods:
            name = names.estimate(group, method)
            records.append(folder.require(name, f"estimate --method {method}"))
    return [load_estimate(folder, record) for record in records]


def _current_estimates(folder: RunFolder, group: Group) -> list[Record]:
    present = estimate_names(folder, group)
    if present:
        current = list(filter(None, map(folder.current, present)))
        return current or [folder.require(present[0], "estimate")]
    others_have_one = bool(folder.names(names.ESTIMATES))
    command = f"estimate --only {group.slug}" if others_have_one else "estimate"
    return [folder.require(names.estimate(group, "msgcor"), command)]


def adap_deltas(folder: RunFolder, groups: list[Group]) -> dict[str, float | str]:
    """The --delta of each group's current Adap estimate, where it has one."""
    deltas = {}
    for group in groups:
        if record := folder.current(names.estimate(group, "adap")):
            deltas[group.name] = EstimateOptions.from_values(record.options).delta
    return deltas

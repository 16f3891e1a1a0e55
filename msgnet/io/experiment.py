"""Bring counts and their sample sheet together, in an order that does not depend on the files'."""

import re
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from msgnet.basics.messages import MsgnetError, listing, log
from msgnet.expression import sex
from msgnet.expression.sex import infer_sex
from msgnet.expression.study import OWN_COLUMNS, Experiment
from msgnet.io.annotation.orgdb import open_annotation
from msgnet.io.files.absence import refuse_broken_link
from msgnet.io.files.watching import watcher
from msgnet.io.parsing.frames import NUMBERED_INDEX, describe
from msgnet.io.sheets.alignment import Alignment, align_sheet, excluded_samples
from msgnet.io.sheets.counting_noise import warn_of_hidden_runs
from msgnet.io.sheets.covariates import (
    requested_kinds,
    typed_covariates,
    typed_traits,
    warn_of_doubtful_numbers,
)
from msgnet.io.sheets.grouping import (
    assign_groups,
    describe_groups,
    groups_from_names,
    named_group_columns,
)
from msgnet.io.sheets.reading import read_sheet
from msgnet.io.sheets.roster import Roster
from msgnet.io.sheets.runs import Runs
from msgnet.io.tables.counts import Counts, count_paths, load_counts
from msgnet.io.tables.gaps import settle_gaps
from msgnet.options.declaration import Input, is_path
from msgnet.options.selection import InputOptions, SelectOptions

SHEET_NAMES = ("samples.tsv", "samples.csv")
COPIED_CELLS = 2**22  # Up to here a second copy costs little, and is quicker.


def load_experiment(
    given: Input, options: SelectOptions, *, need_two: bool, memory: int
) -> Experiment:
    """``need_two`` says that one group is not enough."""
    source: Input = (
        options.samples if options.samples is not None else _sheet_beside(count_paths(given))
    )
    roster = Roster(None if source is None else read_sheet(source), options.exclude)
    ignore = [Path(source)] if is_path(source) else []
    counts = load_counts(given, options, memory=memory, roster=roster, ignore=ignore)
    if options.annotation:
        with open_annotation(options.annotation, with_terms=False) as annotation:
            counts.labels = annotation.labelled(counts.labels)

    origin = describe(source, "sample sheet")
    if source is None and counts.sheet is not None:
        roster = Roster(read_sheet(counts.sheet.rename_axis("sample")))
        origin = "the table's own columns"
    sheet = _sample_rows(counts, roster, options, origin)
    if source is None and options.group in (None, "group") and not named_group_columns(sheet):
        named = groups_from_names(list(sheet.index))
        if len(named.columns) or counts.sheet is None:
            sheet, origin = pd.concat([named, sheet], axis=1), "the samples' names"
    design = assign_groups(sheet, options.group, origin, need_two, options.not_missing)
    design = design.rename(columns={name: f"{name} (sheet)" for name in OWN_COLUMNS})
    return _experiment(counts, design, options)


def _sample_rows(
    counts: Counts, roster: Roster, options: InputOptions, origin: str
) -> pd.DataFrame:
    """The sheet's rows for the samples to analyse. Their runs are summed, in ``counts``."""
    read = sorted(counts.values.columns, key=_natural)
    everyone = read + counts.left_out
    sheet = roster.sheet_for(everyone)
    excluded = excluded_samples(options.exclude, everyone, sheet)
    if excluded:
        log.info("Excluded: %s.", listing((name for name in everyone if name in excluded), 30))
    kept = [name for name in read if name not in excluded]
    if not kept:
        raise MsgnetError("--exclude leaves no samples.")
    alignment = Alignment(pd.DataFrame(index=kept))
    if sheet is not None:
        alignment = align_sheet(kept, counts.left_out, sheet, origin, excluded)

    runs = Runs(counts.values, alignment, counts.scale)
    if not options.pseudobulk:
        runs.sum_runs(options.group)
    elif not counts.pseudobulked:
        runs.sum_by(options.pseudobulk)
    counts.values = runs.values
    if counts.scale == "counts":
        warn_of_hidden_runs(counts.values, list(runs.sheet.index))
    gaps = counts.first_gaps.items()
    counts.first_gaps = {runs.owners[run]: place for run, place in gaps if run in runs.owners}
    rows = runs.sheet.drop(columns=NUMBERED_INDEX, errors="ignore")
    return rows.loc[sorted(rows.index, key=_natural)]


def _experiment(counts: Counts, design: pd.DataFrame, options: InputOptions) -> Experiment:
    def covariates_of(sheet: pd.DataFrame, requests: Iterable[str]) -> pd.DataFrame:
        return typed_covariates(sheet, requested_kinds(sheet, requests, options), options)

    warn_of_doubtful_numbers(design, options)
    from_sheet = [request for request in options.adjust if not request.startswith(sex.COLUMN)]
    covariates = covariates_of(design, from_sheet)
    counts, imputed = settle_gaps(counts, options.missing, design["group"], covariates)

    rows = counts.values.index.argsort()
    columns = counts.values.columns.get_indexer(design.index)
    values = _rearranged(counts.values.to_numpy(), rows.tolist(), columns)
    labels = counts.labels.iloc[rows]
    design = _with_sex(design, infer_sex(values, labels, counts.scale == "log"), options)
    return Experiment(
        values,
        labels,
        design,
        covariates_of(design, options.adjust),
        typed_traits(design, options),
        holds_counts=counts.scale == "counts",
        imputed=None if imputed is None else imputed.to_numpy()[rows],
    )


def _with_sex(
    design: pd.DataFrame, sexes: np.ndarray | None, options: InputOptions
) -> pd.DataFrame:
    """As a column of its own, unless the sheet already tells the same samples apart."""
    if sexes is None or sex.COLUMN in design.columns:
        return design
    for _, column in design.items():
        is_same = column.nunique() == 2 and len(set(zip(column, sexes, strict=True))) == 2
        if is_same and sex.COLUMN not in options.adjust:
            return design
    sizes = describe_groups(pd.Series(sexes))
    log.info("Sex, as the genes show it, is the column %r: %s.", sex.COLUMN, sizes)
    return design.assign(**{sex.COLUMN: pd.Series(sexes, design.index, dtype=object)})


def _sheet_beside(paths: list[Path]) -> Path | None:
    if not paths:
        return None
    folders = [paths[0], paths[0].parent] if paths[0].is_dir() else [paths[0].parent]
    if len({path.parent for path in paths}) > 1:  # One folder per sample, as salmon writes.
        folders.append(paths[0].parent.parent)
    for folder, name in product(folders, SHEET_NAMES):
        if (folder / name).is_file():
            return folder / name
        refuse_broken_link(folder / name)  # To go on without the sheet could pool the groups.
        watcher().missed(folder / name)
    return None


def _natural(name: str) -> tuple[list[str | int], str]:
    return [
        int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", name))
    ], name


def _rearranged(values: np.ndarray, rows: list[int], columns: np.ndarray) -> np.ndarray:
    """``values[rows][:, columns]``. A large table is reused, by following the permutation's cycles."""
    if values.size <= COPIED_CELLS:
        return values[np.ix_(np.array(rows, dtype=int), columns)]
    values = np.ascontiguousarray(values)
    values.flags.writeable = True
    result, placed = values[:, : len(columns)], [False] * len(rows)
    for start in range(len(rows)):
        if not placed[start]:
            first, row = values[start].take(columns), start
            while rows[row] != start:
                result[row], placed[row] = values[rows[row]].take(columns), True
                row = rows[row]
            result[row], placed[row] = first, True
    return result

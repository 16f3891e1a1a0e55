"""Decide in which group each sample is."""

import re
import shlex
from collections.abc import Collection

import pandas as pd

from msgnet.basics.messages import MsgnetError, counted, listing, log, warn
from msgnet.basics.missing import missing_cells
from msgnet.io.parsing.vocabulary import file_stem, key
from msgnet.io.sheets.columns import find_column, numbers_replicates
from msgnet.io.sheets.matching import without_shared_ending

MIN_GROUP_SIZE = 4
SINGLE_GROUP = "all"
GROUP_COLUMNS = ("group", "groups", "condition")
POOLING_HINT = "To pool all samples, add --group none."
_ACCESSION_PREFIX = re.compile(r"GSM|[SED]R[RXS]|SAM(N|EA|D)")
_INNER_REPLICATE = re.compile(r"(^|[\s._-])(biol?)?rep(licate)?[\s._-]?\d+(?=[\s._-].)", re.I)
_REPLICATE = re.compile(
    r"(.*?[^\W_].*?)(?:[\s._]+|\s*-\s*|)(?:(?<![a-z])(?:biol?)?rep(?:licate)?[\s._-]*|(?<=[\s._-])r)?\d+",
    re.I,
)


def _needs_na(cells: pd.Series, absent: pd.Series) -> bool:
    """A column of groups that has no two without NA must mean a group by it."""
    workable = cells[~absent].value_counts() >= MIN_GROUP_SIZE
    return bool(workable.sum() < 2 and (cells[absent] == "NA").sum() >= MIN_GROUP_SIZE)


def _groupings(sheet: pd.DataFrame, least: int) -> dict[str, str]:
    """The columns that put most samples in groups of ``least`` or more, each with a summary."""
    found = {}
    for column, cells in sheet.items():
        absent = missing_cells(cells)
        if key(column) in GROUP_COLUMNS and _needs_na(cells, absent):
            absent &= cells != "NA"
        known = cells[~absent]
        sizes = known.value_counts()
        large = sizes[sizes >= least]
        is_grouping = len(large) > 1 and large.sum() >= len(known) / 2
        if is_grouping and not numbers_replicates(sheet, column):
            found[column] = describe_groups(known)
    return found


def usable_columns(sheet: pd.DataFrame) -> dict[str, str]:
    return _groupings(sheet, MIN_GROUP_SIZE)


def _small_groupings(sheet: pd.DataFrame) -> dict[str, str]:
    """Where a sheet numbers its replicates, it does have groups, though they may be too small."""
    is_replicated = any(numbers_replicates(sheet, column) for column in sheet.columns)
    return _groupings(sheet, 2) if is_replicated else {}


def describe_groups(groups: pd.Series) -> str:
    return listing(
        (f"{name} ({size})" for name, size in groups.value_counts().sort_index().items()), 12
    )


def _advice(sheet: pd.DataFrame) -> str:
    def described(groupings: dict[str, str]) -> str:
        return "; ".join(f"{column!r}: {groups}" for column, groups in groupings.items())

    if usable := usable_columns(sheet):
        return f"Columns that can serve with --group: {described(usable)}."
    if small := _small_groupings(sheet):
        return (
            f"A group needs {MIN_GROUP_SIZE} samples, which these lack: {described(small)}. "
            "A replicate's number is no group."
        )
    return f"No column gives two groups of {MIN_GROUP_SIZE} or more samples; give one in a sheet, with --samples."


def groups_from_names(names: list[str]) -> pd.DataFrame:
    """A sheet from names that differ only by a replicate's number; without columns where they do not."""
    stems = list(map(file_stem, names))
    if all(map(_INNER_REPLICATE.search, stems)):
        groups = [_INNER_REPLICATE.sub("", stem, 1).strip(" ._") for stem in stems]
        if 1 < len(set(groups)) < len(names):
            return pd.DataFrame({"group": without_shared_ending(groups)}, names, dtype=object)
    for spellings in (stems, without_shared_ending(stems)):
        found = [match[1] for match in map(_REPLICATE.fullmatch, spellings) if match]
        groups = [group for group in found if not _ACCESSION_PREFIX.fullmatch(group)]
        if len(groups) == len(names) and 1 < len(set(groups)) < len(names):
            return pd.DataFrame({"group": groups}, index=names, dtype=object)
    return pd.DataFrame(index=names)


def named_group_columns(sheet: pd.DataFrame) -> list[str]:
    return [name for wanted in GROUP_COLUMNS for name in sheet.columns if key(name) == wanted]


def _group_column(sheet: pd.DataFrame, wanted: str | None, origin: str) -> str | None:
    if wanted == "none" and wanted not in sheet.columns:
        return None
    if wanted is not None:
        return find_column(sheet, wanted, "--group")
    if named := named_group_columns(sheet):
        return named[0]
    candidates = list(usable_columns(sheet))
    if len(candidates) > 1 or (not candidates and _small_groupings(sheet)):
        raise MsgnetError(f"{origin} has no column called 'group'. {_advice(sheet)} {POOLING_HINT}")
    if candidates:
        warn(
            f"{origin} has no column called 'group', so {candidates[0]!r} is used. "
            "Confirm it with --group, or change it."
        )
    return next(iter(candidates), None)


def _known_groups(cells: pd.Series, real: Collection[str]) -> pd.Series:
    absent = missing_cells(cells, real)
    if _needs_na(cells, absent):
        absent &= cells != "NA"
        warn(
            f"NA is taken as a group, since {cells.name!r} gives no two without it. "
            f"If it means missing, add --exclude {cells.name}=NA."
        )
    if absent.any():
        spellings = sorted(set(cells[absent]) - {""})
        advice = ""
        if spellings:
            first = spellings[0]
            advice = f" If {first} is a group, add --not-missing {shlex.quote(first)}."
        warn(
            f"{counted(absent.sum(), 'sample')} without a value for {cells.name!r}, and left out: "
            f"{listing(cells.index[absent], 30)}.{advice}"
        )
    return cells[~absent]


def assign_groups(
    sheet: pd.DataFrame, wanted: str | None, origin: str, need_two: bool, real: Collection[str] = ()
) -> pd.DataFrame:
    """The sheet with ``group`` as its first column, and only the samples that can be analysed.

    ``real`` are texts that do not stand for a missing value.
    """
    column = _group_column(sheet, wanted, origin)
    if column is None and need_two:
        raise MsgnetError(_without_groups(wanted, origin))
    if column is None:
        groups = pd.Series(SINGLE_GROUP, sheet.index, dtype=object)
    else:
        groups = _known_groups(sheet[column], real)
    if sheet.attrs.get("merged") and (torn := groups[groups.str.contains(" | ", regex=False)]).size:
        raise MsgnetError(
            f"{origin} lists {torn.index[0]} twice, in the groups {torn.iloc[0]}. A sample, with "
            "all its runs and lanes, belongs to one group: correct the sheet, or choose another --group."
        )
    if column is None and len(groups) < MIN_GROUP_SIZE:
        raise MsgnetError(
            f"The table gives {counted(len(groups), 'sample')} ({listing(groups.index)}), and a "
            f"network needs {MIN_GROUP_SIZE}. Check that this is the table of counts."
        )
    sizes = groups.value_counts()
    small = groups.isin(sizes.index[sizes < MIN_GROUP_SIZE])
    if (sizes >= MIN_GROUP_SIZE).sum() < (2 if need_two else 1):
        _refuse_groups(sheet, groups, f"{column!r} in {origin}" if column else origin, need_two)
    if small.any():
        warn(
            f"Groups of under {MIN_GROUP_SIZE} samples are skipped: {describe_groups(groups[small])}."
        )
    spellings = pd.Series(sorted(sizes.index))
    if (alike := spellings[spellings.str.casefold().duplicated(keep=False)]).size:
        warn(
            f"The groups {listing(alike)} differ only in letter case. If they are one group, correct the sheet."
        )
    groups = groups[~small]
    source = f"Groups from {column!r} in {origin}" if column else "One group"
    log.info("%s: %s.", source, describe_groups(groups))
    others = sheet.loc[groups.index].drop(columns=["group"] if column == "group" else [])
    others = others.rename(columns={"group": "group (sheet)", "sample": "sample (sheet)"})
    return pd.concat([groups.rename("group"), others], axis=1)


def _without_groups(wanted: str | None, origin: str) -> str:
    if wanted == "none":
        return "--group none leaves one group, and --by kruskal needs two. Use --by variance."
    return (
        f"No groups were found in {origin}. Give a sheet with the columns 'sample' and 'group', "
        f"as --samples or as samples.tsv beside the counts; a group needs {MIN_GROUP_SIZE} "
        "samples. To analyse all samples as one group, add --by variance."
    )


def _refuse_groups(sheet: pd.DataFrame, groups: pd.Series, origin: str, need_two: bool) -> None:
    if len(groups) > 1 and groups.is_unique:
        problem = "is different for every sample"
    elif groups.nunique() == 1 and len(groups) >= MIN_GROUP_SIZE:
        problem = f"gives only one group, {describe_groups(groups)}, and the Kruskal–Wallis test needs two"
    else:
        problem = f"gives too few groups of at least {MIN_GROUP_SIZE} samples: {describe_groups(groups) or 'none'}"
    one_group = need_two and (groups.value_counts() >= MIN_GROUP_SIZE).any()
    pooled = POOLING_HINT if len(sheet) >= MIN_GROUP_SIZE else ""
    hint = "To go on with one group, add --by variance." if one_group else pooled
    raise MsgnetError(f"The grouping by {origin} {problem}. {_advice(sheet)} {hint}".strip())

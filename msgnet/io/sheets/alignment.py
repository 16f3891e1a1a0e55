"""Give each column of the counts its row of the sheet, and apply --exclude."""

import difflib
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd

from msgnet.basics.messages import MsgnetError, counted, listing, log, warn
from msgnet.io.parsing.vocabulary import key, shape
from msgnet.io.sheets.columns import find_column, holds_row_numbers
from msgnet.io.sheets.matching import match_names, match_sheet, patient_of, without_lane


@dataclass(frozen=True)
class Alignment:
    sheet: pd.DataFrame  # indexed by the names in the counts
    column: str = ""  # the one that matched those
    matched: dict[str, str] | None = None  # each name's value in it


def excluded_samples(
    requests: Iterable[str], names: list[str], sheet: pd.DataFrame | None, strict: bool = True
) -> set[str]:
    """What --exclude names, as the counts and the sheet spell it. Unless ``strict``, the unknown is passed over."""
    excluded: set[str] = set()
    for request in requests:
        if request in names:
            excluded.add(request)
        elif "=" in request:
            if sheet is not None:
                excluded |= _with_value(request, names, sheet, strict)
            elif strict:
                raise MsgnetError(f"--exclude {request} needs a sample sheet. Give --samples.")
        else:
            for wanted in filter(None, map(str.strip, request.split(","))):
                found = _called(wanted, names, sheet)
                if strict and not found:
                    raise MsgnetError(
                        f"--exclude: there is no sample {wanted}. The samples are {listing(names)}."
                    )
                excluded |= found
    if excluded and sheet is not None:  # Their rows are not missed either.
        matched = match_sheet(names, sheet)[1]
        excluded |= {matched[name] for name in excluded & matched.keys()} - set(names)
    return excluded


def _of_rows(rows: pd.Series, names: list[str], sheet: pd.DataFrame) -> set[str]:
    column, matched = match_sheet(names, sheet)
    hits = set(sheet[column][rows])
    return hits | {name for name, value in matched.items() if value in hits}


def _with_value(request: str, names: list[str], sheet: pd.DataFrame, strict: bool) -> set[str]:
    column, _, value = request.partition("=")
    values = sheet[find_column(sheet, column, "--exclude")]
    rows = values.str.casefold() == value.strip().casefold()
    if strict and not rows.any():
        raise MsgnetError(
            f"--exclude {request} matches no sample. Values are {listing(values.unique())}."
        )
    return _of_rows(rows, names, sheet)


def _called(wanted: str, names: list[str], sheet: pd.DataFrame | None) -> set[str]:
    """A column of the counts; or all the lanes or runs of a sample."""
    if wanted in names:
        return {wanted}
    found = {name for name in names if without_lane(name) == wanted}
    found = found or set(match_names([wanted], names).values())
    if found or sheet is None:
        return found
    matched_column = match_sheet(names, sheet)[0]
    columns = [name for name in sheet.columns if name == matched_column or "sample" in key(name)]
    return _of_rows((sheet[columns] == wanted).any(axis=1), names, sheet)


def may_be_misspelt(names: list[str], samples: Iterable[str], unused: list[str]) -> list[str]:
    """Those of the names that look like the samples', or like one that the sheet has left over."""
    shapes = set(map(shape, samples))
    return [
        name
        for name in names
        if shape(name) in shapes or difflib.get_close_matches(name, unused[:1000], 1, 0.8)
    ]


def _refuse(
    only_table: list[str], sheet: pd.DataFrame, origin: str, column: str, only_sheet: list[str]
) -> None:
    advice = "Correct the names, or leave samples out with --exclude."
    patients = [patient for patient in map(patient_of, only_table) if patient]
    if len(set(patients)) < len(patients):
        advice = (
            "Some patients have several samples. Give longer barcodes, or --exclude all but one."
        )
    elif any(holds_row_numbers(sheet, name) for name in sheet.columns):
        advice += (
            " Row numbers never match; if they do name the samples, call their column 'sample'."
        )
    raise MsgnetError(
        f"The samples in the counts and in {origin} do not match. "
        f"Only in the counts: {listing(only_table)}. "
        f"Only in the sheet (column {column!r}): {listing(only_sheet)}. "
        f"{advice} If samples are in rows, add --transpose."
    )


def align_sheet(
    names: list[str],
    unread: list[str],
    sheet: pd.DataFrame,
    origin: str,
    excluded: Collection[str],
) -> Alignment:
    """``names`` are the samples that were read, without the excluded, and ``unread`` the other samples."""
    column, matched = match_sheet(names, sheet)
    only_table = [
        name for name in [*names, *unread] if name not in matched and name not in excluded
    ]
    taken = set(matched.values())
    listed = dict.fromkeys(filter(None, sheet[column]))
    only_sheet = [name for name in listed if name not in taken and name not in excluded]
    if column in only_table:
        raise MsgnetError(
            f"{origin} starts with the sample {column}. Add a header row, such as: sample, group."
        )
    if len(matched) < min(2, len(names)):
        _refuse(only_table, sheet, origin, column, only_sheet)
    if only_sheet and (doubtful := may_be_misspelt(only_table, matched, only_sheet)):
        _refuse(doubtful, sheet, origin, column, only_sheet)
    if only_table:
        number = counted(len(only_table), "sample")
        warn(f"{number} not in {origin}, and left out: {listing(only_table, 30)}.")
    if only_sheet:
        number = counted(len(only_sheet), "sample")
        warn(f"{origin} lists {number} without counts: {listing(only_sheet, 12)}.")
    loose = [f"{name} = {value}" for name, value in matched.items() if name != value]
    examples = f", as in {listing(loose, 3)}" if loose else ""
    log.info("Matched samples by the sheet's column %r%s.", column, examples)

    numbering = [name for name in sheet.columns if holds_row_numbers(sheet, name)]
    rows = sheet[sheet[column].isin(taken)].drop(columns=numbering).set_index(column)
    kept = [name for name in names if name in matched]
    aligned = merge_rows(rows, rows.index).loc[[matched[name] for name in kept]]
    return Alignment(aligned.set_axis(kept), column, matched)


def merge_rows(sheet: pd.DataFrame, owners: pd.Index) -> pd.DataFrame:
    """One row for each owner, such as a sample with several runs. Where they disagree, all values stay in view."""
    if owners.is_unique:
        return sheet.set_axis(owners)
    if sheet.columns.empty:
        return pd.DataFrame(index=owners.unique())
    by_owner = sheet.groupby(owners.to_numpy(), sort=False)
    merged = by_owner.agg(lambda values: " | ".join(dict.fromkeys(values)))
    merged.attrs["merged"] = True
    return merged

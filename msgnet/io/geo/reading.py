"""Read a series' count files, and name their columns by sample."""

from pathlib import Path

import pandas as pd

from msgnet.basics.messages import MsgnetError, counted, listing, log, warn
from msgnet.io.sheets.alignment import may_be_misspelt
from msgnet.io.sheets.matching import match_sheet
from msgnet.io.sheets.roster import Roster
from msgnet.io.tables.counts import Counts, load_counts
from msgnet.options.selection import CountOptions


def _match(names: list[str], sheet: pd.DataFrame) -> list[tuple[str, dict[str, str]]]:
    """The accessions of the names, by each column that matched: samples of one series can differ in that."""
    matches = []
    while names and len(sheet):
        column, values = match_sheet(names, sheet)
        unique = sheet.drop_duplicates(column, keep=False)
        owners = dict(zip(unique[column], unique["geo_accession"], strict=True))
        found = {name: owners[value] for name, value in values.items() if value in owners}
        if not found:
            break
        matches.append((column, found))
        names = [name for name in names if name not in found]
        sheet = sheet[~sheet["geo_accession"].isin(found.values())]
    return matches


class _GeoRoster(Roster):
    def named(self, names: list[str]) -> set[str]:
        matches = _match(names, self.sheet) if len(names) > 1 else []
        return {name for _, found in matches for name in found}


def read_by_sample(
    paths: list[Path], sheet: pd.DataFrame, input_scale: str | None
) -> tuple[Counts, pd.DataFrame]:
    options = CountOptions.of(input_scale=input_scale)
    counts = load_counts(paths, options, roster=_GeoRoster(sheet), keep_logs=input_scale == "log")
    names = [*counts.values.columns, *counts.left_out]
    matches = _match(list(counts.values.columns), sheet)
    for column, found in matches:
        log.info("Matched %s to samples by %s.", counted(len(found), "column"), column)
    matched = {name: sample for _, found in matches for name, sample in found.items()}
    columns = [name for name in names if name not in matched]
    absent = sheet[~sheet["geo_accession"].isin(matched.values())]
    if not matched or (len(absent) and may_be_misspelt(columns, matched, [])):
        raise MsgnetError(
            f"Its columns {listing(columns)} match no sample's accession, title, description or file name. Samples "
            f"without a column: {listing(absent['geo_accession'] + ' ' + absent['title'])}. Columns are never matched "
            f"by position; write a sheet for them, and run `msgnet select {paths[0]} --samples SHEET`."
        )
    if columns:
        warn(f"Columns that are no sample of this series are left out: {listing(columns)}.")
    if len(absent):
        warn(
            f"{counted(len(absent), 'sample')} without counts in this file: {listing(absent['geo_accession'])}."
        )
    sheet = sheet.drop(index=absent.index).rename(columns={"sample": "sample (GEO)"})
    sheet = sheet.rename(columns={"geo_accession": "sample"})
    lanes = pd.Index(matched).groupby(pd.Index(matched.values()))
    combine = pd.DataFrame.sum if counts.scale == "counts" else pd.DataFrame.mean
    by_sample = {
        gsm: combine(counts.values[lanes[gsm]], axis=1, skipna=False) for gsm in sheet["sample"]
    }
    counts.values = pd.DataFrame(by_sample)
    return counts, sheet

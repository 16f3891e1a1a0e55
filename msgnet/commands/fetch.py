"""The ``fetch`` command."""

import shlex
from contextlib import closing
from pathlib import Path

import pandas as pd

from msgnet.basics.messages import counted, log, warn
from msgnet.commands.signature import public
from msgnet.expression.groups import MIN_GROUP_SIZE
from msgnet.io.downloading.downloader import Downloader
from msgnet.io.geo.choosing import series_counts
from msgnet.io.geo.series import checked_accession, load_series, offers
from msgnet.io.sheets.grouping import usable_columns
from msgnet.io.tables.counts import Counts
from msgnet.io.writers.tsv import table_bytes
from msgnet.options.selection import FetchOptions
from msgnet.store.staging import write_new_files

CACHE = "geo_downloads"
# Curated characteristics make better groups than these columns.
LAST_RESORTS = ("source_name", "platform_id", "description")


@public
def fetch(accession: str, *, options: FetchOptions) -> pd.DataFrame:
    """Write a GEO series as counts.tsv and samples.tsv.

    Parameters
    ----------
    accession : str
        Such as "GSE96870".

    Returns
    -------
    DataFrame
        The columns that could serve as groups; with ``list_files``, the files on offer.
    """
    options.warn_of_unused()
    accession = checked_accession(accession)
    folder = Path(options.to)
    with closing(Downloader(folder / CACHE, options.base_url)) as downloader:
        series = load_series(accession, downloader)
        title = series.fields.get("title", [""])[0]
        log.info("%s: %s (%s).", accession, title, counted(len(series.samples), "sample"))
        if options.list_files:
            rows = [(offer.name, offer.kind) for offer in offers(accession, series)]
            rows += [(name, "SubSeries") for name in series.subseries]
            return pd.DataFrame(rows, columns=["file", "kind"])
        counts, sheet = series_counts(accession, series, downloader, options)

    contents = {"counts.tsv": table_bytes(_count_table(counts)), "samples.tsv": table_bytes(sheet)}
    write_new_files(folder, contents, "Move it away, or choose another folder with --to")
    usable = usable_columns(sheet.set_index("sample"))
    next_command = _next_command(folder, list(usable), options.input_scale)
    log.info("Wrote counts.tsv and samples.tsv in %s. Next: %s", folder.resolve(), next_command)
    return pd.DataFrame(usable.items(), columns=["column", "groups"])


def _count_table(counts: Counts) -> pd.DataFrame:
    table = counts.values.rename_axis("gene_id")
    if (table % 1 == 0).all(axis=None):
        table = table.astype("int64")
    if (counts.labels != counts.labels.index).any():
        table.insert(0, "gene_name", counts.labels)
    return table.reset_index()


def _next_command(folder: Path, columns: list[str], input_scale: str | None) -> str:
    words = ["msgnet", "select", str(folder / "counts.tsv")]
    if input_scale:
        words += ["--input-scale", input_scale]
    if columns:
        words += ["--group", min(columns, key=lambda name: name.startswith(LAST_RESORTS))]
    else:
        warn(
            f"No column gives two groups of {MIN_GROUP_SIZE} samples. "
            "Add a 'group' column, or pool all samples."
        )
        words += ["--group", "none"]
    return shlex.join(words)

"""Sum single cells into samples."""

from typing import Any

import numpy as np
import pandas as pd
import scipy  # Loads scipy.sparse at its first use, which most inputs never reach.

from msgnet.basics.messages import MsgnetError, counted, listing, log, warn
from msgnet.basics.missing import is_missing
from msgnet.io.parsing.frames import cell_text
from msgnet.io.sheets.columns import find_column

FEW_CELLS = 10


def sum_cells(
    name: str, matrix: Any, cells: pd.DataFrame, by: tuple[str, ...]
) -> tuple[Any, pd.DataFrame]:
    """Samples by genes, and those columns of ``cells`` that have one value in each sample."""
    columns = [find_column(cells, column, "--pseudobulk") for column in by]
    keys = pd.DataFrame({column: list(map(cell_text, cells[column])) for column in columns})
    absent = {text for column in columns for text in keys[column].unique() if is_missing(text)}
    known = np.flatnonzero(~keys.isin(absent).any(axis=1))
    if not len(known):
        raise MsgnetError(f"--pseudobulk: no cell of {name} has a value for {listing(columns)}.")
    if len(known) < len(keys):
        number = counted(len(keys) - len(known), "cell")
        warn(f"{number} without a value for {listing(columns)}, and left out.")

    owners = np.array(list(map("_".join, keys.to_numpy()[known])))
    samples, positions, sizes = np.unique(owners, return_inverse=True, return_counts=True)
    shape = len(samples), len(cells)
    members = scipy.sparse.csr_array((np.ones(len(known)), (positions, known)), shape)
    if (sizes < FEW_CELLS).any():
        warn(
            f"Under {FEW_CELLS} cells make up {listing(samples[sizes < FEW_CELLS])}. "
            "Such samples are noisy; consider --exclude."
        )
    by_sample = cells.iloc[known].groupby(owners)
    is_constant = by_sample.nunique().max() <= 1
    if not is_constant.all():
        varying = listing(is_constant.index[~is_constant])
        log.info("These columns vary within samples, so they cannot serve as groups: %s.", varying)
    sheet = by_sample.first().loc[:, is_constant]
    return members @ matrix, sheet.assign(cells=sizes)

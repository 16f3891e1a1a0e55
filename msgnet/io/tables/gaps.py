"""What --missing does about gaps. Matrices are genes by samples, with NaN for gaps."""

import numpy as np
import pandas as pd

from msgnet.basics.messages import MsgnetError, counted, listing, warn
from msgnet.expression.imputation import impute
from msgnet.io.tables.counts import Counts

# A gene needs this share of its values, in some group, for the rest to be imputed.
LEAST_SHARE = 0.5


def settle_gaps(
    counts: Counts, policy: str | None, groups: pd.Series, covariates: pd.DataFrame
) -> tuple[Counts, pd.DataFrame | None]:
    """The samples that ``groups`` names, without gaps; and which values were imputed, if any."""
    first_gaps = [place for sample, place in counts.first_gaps.items() if sample in groups.index]
    if not first_gaps:
        return counts, None
    values = counts.values[groups.index]
    gaps = values.isna()
    empty = gaps.columns[gaps.all()]
    if len(empty):
        raise MsgnetError(
            f"There is no value at all for {listing(empty)}. "
            f"Fill it in, or leave it out with --exclude {empty[0]}."
        )
    extent = f"{counted(gaps.sum().sum(), 'gap')} in {counted(gaps.any(axis=1).sum(), 'gene')}"
    if policy in (None, "stop"):
        raise MsgnetError(
            f"{first_gaps[0]}. In all, the values have {extent}. Fill them in; "
            "or add --missing drop to leave those genes out, or --missing impute to keep them."
        )
    if policy == "drop":
        kept = ~gaps.any(axis=1)
        warn(f"The values have {extent}, which are dropped: {listing(gaps.index[~kept])}.")
    else:
        kept = ((~gaps).T.groupby(groups).mean() >= LEAST_SHARE).any()
        _report_imputing(gaps, kept)
    if kept.sum() < 2:
        raise MsgnetError(
            f"The values have {extent}, and --missing {policy} leaves too few genes. Use "
            f"--missing impute, or --exclude the samples with most gaps, such as {gaps.sum().idxmax()}."
        )
    values, gaps = values[kept], gaps[kept]
    counts.values, counts.labels = values, counts.labels[kept]
    if not np.any(gaps):
        return counts, None
    counts.values = impute(values, counts.scale, groups, covariates)
    return counts, gaps


def _report_imputing(gaps: pd.DataFrame, kept: pd.Series) -> None:
    if not kept.all():
        number = counted((~kept).sum(), "gene")
        warn(f"{number} mostly missing, and dropped: {listing(gaps.index[~kept])}.")
    gaps = gaps[kept]
    if total := gaps.sum().sum():
        warn(
            f"{counted(total, 'missing value')} ({total / gaps.size:.2%}) in "
            f"{counted(gaps.any(axis=1).sum(), 'gene')} imputed, each as a random draw from its own "
            "gene's spread, so that none can make an edge. --missing drop leaves those genes out."
        )
    if len(sparse := gaps.columns[gaps.mean() > LEAST_SHARE]):
        warn(f"Most values are missing in {listing(sparse)}. Consider --exclude.")

"""``read_counts``, which has no command."""

import pandas as pd

from msgnet.basics.messages import OptionError
from msgnet.commands.signature import public
from msgnet.expression.normalize import require_reads
from msgnet.io.tables.counts import load_counts
from msgnet.io.tables.gaps import settle_gaps
from msgnet.options.declaration import Input
from msgnet.options.selection import CountOptions


@public
def read_counts(path: Input, *, options: CountOptions) -> pd.DataFrame:
    """Read counts in any format. Raises ``MsgnetError`` where they cannot be read with certainty.

    Parameters
    ----------
    path : path, list of paths, DataFrame or AnnData
        A count table, or a folder, archive or list of per-sample files.

    Returns
    -------
    DataFrame
        Genes by samples.
    """
    counts = load_counts(path, options, keep_logs=options.input_scale == "log")
    if options.pseudobulk and not counts.pseudobulked:
        raise OptionError("pseudobulk needs an AnnData here. With a sample sheet, use `select`.")
    groups = pd.Series("all", counts.values.columns)
    counts, _ = settle_gaps(counts, options.missing, groups, pd.DataFrame(index=groups.index))
    if counts.scale != "log":
        require_reads(counts.values.sum())
    return counts.values

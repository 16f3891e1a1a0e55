"""``open_run``, which has no command."""

from msgnet.basics.messages import listing, warn
from msgnet.options.common import DEFAULT_OUT
from msgnet.options.declaration import PathLike
from msgnet.results.tables import Results
from msgnet.store.folder import RunFolder
from msgnet.store.results.analysis import load_analysis, stale_results


def open_run(folder: PathLike = DEFAULT_OUT) -> Results:
    """A run folder's current results, as one object.

    Parameters
    ----------
    folder : path
        The ``out`` of the commands that made it.

    Returns
    -------
    Results
        Gives DataFrames, and NetworkX graphs. Large tables are read when they are asked for.
    """
    run_folder = RunFolder(folder)
    results = Results(load_analysis(run_folder), stale_results(run_folder))
    if results.stale:
        warn(f"Left out as stale: {listing(results.stale)}. `msgnet status` says why.")
    return results

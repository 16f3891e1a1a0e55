"""The ``estimate`` command."""

import pandas as pd

from msgnet.basics.messages import counted, log
from msgnet.commands.signature import public
from msgnet.covariance.estimation import estimate_covariances
from msgnet.expression.study import Study
from msgnet.options.common import Cluster
from msgnet.options.estimation import EstimateOptions
from msgnet.runtime.workers import Workers, open_workers
from msgnet.store.folder import RunFolder
from msgnet.store.results.estimates import require_disk, save_estimate
from msgnet.store.results.study import load_study


@public
def estimate(*, options: EstimateOptions, machine: Cluster) -> pd.DataFrame:
    """Estimate a covariance matrix for each group and method. Writes ``estimate/``.

    Returns
    -------
    DataFrame
        A row for each estimate, with the path of its file.
    """
    options.warn_of_unused()
    folder = RunFolder(machine.out)
    study = load_study(folder)
    with open_workers(machine) as workers:
        return estimate_into(folder, study, options, workers)


def estimate_into(
    folder: RunFolder, study: Study, options: EstimateOptions, workers: Workers
) -> pd.DataFrame:
    require_disk(folder, study, options)
    rows = []
    for each in estimate_covariances(study, options, workers):
        file = save_estimate(folder, study, each)
        samples = len(study.group(each.group).samples)
        rows.append((each.group, each.method, samples, len(study.genes), str(file)))
        del each  # Before the next matrix is made.
    log.info("Wrote %s to %s.", counted(len(rows), "estimate"), folder / "estimate")
    return pd.DataFrame(rows, columns=["group", "method", "samples", "genes", "file"])

"""The ``select`` command."""

from dataclasses import replace

import pandas as pd

from msgnet.basics.messages import collect_warnings, counted, log
from msgnet.commands.signature import public
from msgnet.expression.selection import select_genes
from msgnet.expression.study import Study
from msgnet.io.annotation.gene_sets import read_gene_list, read_included_genes
from msgnet.io.experiment import load_experiment
from msgnet.io.tables.counts import count_paths
from msgnet.options.common import Machine
from msgnet.options.declaration import Input
from msgnet.options.selection import SelectOptions
from msgnet.runtime.workers import Workers, open_workers
from msgnet.store.folder import RunFolder
from msgnet.store.results.study import save_study
from msgnet.store.sources import Sources, watching_sources


@public
def select(counts: Input, *, options: SelectOptions, machine: Machine) -> pd.DataFrame:
    """Read counts, filter, take log-CPM and choose genes. Writes ``select/``.

    Parameters
    ----------
    counts : path, list of paths, DataFrame or AnnData
        ``samples``, ``genes`` and ``tx2gene`` can be tables in memory too.

    Returns
    -------
    DataFrame
        The chosen genes, best first, with their scores.
    """
    options.warn_of_unused()
    with open_workers(machine) as workers:
        return select_into(RunFolder(machine.out), counts, options, workers).genes


def read_study(counts: Input, options: SelectOptions, workers: Workers) -> tuple[Study, Sources]:
    paths = count_paths(counts)
    with watching_sources() as sources, collect_warnings() as warnings:
        sources.counts = paths
        listed = None if options.genes is None else read_gene_list(options.genes)
        included = read_included_genes(options.include) if options.include else None
        experiment = load_experiment(paths or counts, options, memory=workers.memory)
    study = select_genes(experiment, options, listed, included)
    return replace(study, warnings=warnings + study.warnings), sources


def select_into(
    folder: RunFolder, counts: Input, options: SelectOptions, workers: Workers
) -> Study:
    study = save_study(folder, *read_study(counts, options, workers))
    log.info("Wrote %s to %s.", counted(len(study.genes), "gene"), folder / "select")
    return study

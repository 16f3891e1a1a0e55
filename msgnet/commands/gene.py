"""The ``gene`` command."""

import pandas as pd

from msgnet.commands.signature import public
from msgnet.io.parsing.frames import gene_names
from msgnet.options.common import Machine
from msgnet.options.declaration import Input
from msgnet.options.queries import GeneOptions
from msgnet.results.queries import find_genes, neighbours_in, partner_table, shares_scores
from msgnet.runtime.workers import open_workers
from msgnet.scoring.scores import StudyScores
from msgnet.store.folder import RunFolder
from msgnet.store.results.analysis import load_analysis


@public
def gene(names: Input, *, options: GeneOptions, machine: Machine) -> pd.DataFrame:
    """The best partners of some genes in each group, whether or not they made the network.

    Parameters
    ----------
    names : str or list of str
        Ids or symbols.

    Returns
    -------
    DataFrame
        A row for each gene, group and partner, best first. `measure` says what `score` is.
    """
    analysis = load_analysis(RunFolder(machine.out))
    study = analysis.study
    genes = find_genes(study, [names] if isinstance(names, str) else gene_names(names))
    tables = []
    with open_workers(machine) as workers:
        scores = StudyScores(study, shares_scores(analysis), workers)
        for group in study.chosen(options.only):
            neighbours = neighbours_in(analysis, scores, group, options.method)
            tables.append(partner_table(analysis, neighbours, genes, options))
    table = pd.concat([each for each in tables if len(each)] or tables)
    order = {name: place for place, name in enumerate(study.genes["gene"][genes])}
    return table.sort_values(
        "gene", key=lambda ids: ids.map(order), kind="stable", ignore_index=True
    )

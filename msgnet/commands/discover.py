"""The ``discover`` command."""

from dataclasses import replace

from msgnet.basics.methods import DISCOVER
from msgnet.commands.modules import modules_into, read_known_sets
from msgnet.commands.network import networks_into
from msgnet.commands.report import report_into
from msgnet.commands.select import read_study, select_into
from msgnet.commands.signature import public
from msgnet.modules.study_wide import study_wide_modules
from msgnet.network.building import networks_from
from msgnet.options.common import OptionalFolder
from msgnet.options.declaration import Input
from msgnet.options.networks import ModuleOptions, NetworkOptions, ReportOptions
from msgnet.options.runs import DiscoverOptions
from msgnet.options.selection import SelectOptions
from msgnet.results.analysis import Analysis
from msgnet.results.tables import Results
from msgnet.runtime.workers import Workers, open_workers
from msgnet.scoring.scores import StudyScores
from msgnet.store.folder import RunFolder
from msgnet.store.results.analysis import load_analysis
from msgnet.store.results.study import load_study


@public
def discover(counts: Input, *, options: DiscoverOptions, machine: OptionalFolder) -> Results:
    """From counts to networks and modules of all expressed genes, by msgnet's own score.

    Writes ``select/``, ``modules/``, ``network/`` and the report; with ``out=None``, nothing.

    Parameters
    ----------
    counts : path, list of paths, DataFrame or AnnData
        ``samples``, ``genes``, ``include``, ``tx2gene`` and ``gmt`` can be in memory too.

    Returns
    -------
    Results
        As from ``open_run``.
    """
    options.warn_of_unused()
    with open_workers(machine) as workers:
        if machine.out is None:
            return Results(_in_memory(counts, options, workers))
        folder = RunFolder(machine.out)
        select_into(folder, counts, options.part(SelectOptions), workers)
        # As it was saved, so that the single steps give the same results to the last digit.
        study = load_study(folder)
        known = read_known_sets(study, options.gmt, options.annotation)
        scores = StudyScores(study, not options.no_share, workers)
        modules_into(folder, scores, options.part(ModuleOptions, method=DISCOVER), known)
        networks_into(folder, scores, options.part(NetworkOptions, method=DISCOVER))
        analysis = load_analysis(folder, study)
        report_into(folder, analysis, scores, ReportOptions())
        return Results(analysis)


def _in_memory(counts: Input, options: DiscoverOptions, workers: Workers) -> Analysis:
    study, _ = read_study(counts, options.part(SelectOptions), workers)
    known = read_known_sets(study, options.gmt, options.annotation)
    study = replace(study, warnings=study.warnings + known.warnings)
    scores = StudyScores(study, not options.no_share, workers)
    modules = study_wide_modules(scores, options.part(ModuleOptions, method=DISCOVER), known.sets)
    networks = networks_from(scores, [], options.part(NetworkOptions, method=DISCOVER))
    return Analysis(study, modules=list(modules), networks=list(networks))

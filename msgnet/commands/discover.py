"""The ``discover`` command."""

from dataclasses import replace

from msgnet.basics.messages import counted, log
from msgnet.basics.methods import DISCOVER
from msgnet.commands.modules import (
    read_known_sets,
    suggest_annotation,
    update_dependants,
    with_known_sets,
)
from msgnet.commands.report import report_into
from msgnet.commands.select import read_study
from msgnet.commands.signature import public
from msgnet.expression.study import Study
from msgnet.modules.finding import modules_from
from msgnet.network.building import networks_from
from msgnet.options.common import OptionalFolder
from msgnet.options.declaration import Input
from msgnet.options.design import DesignOptions
from msgnet.options.networks import ModuleOptions, NetworkOptions, ReportOptions
from msgnet.options.runs import DiscoverOptions
from msgnet.options.selection import SelectOptions
from msgnet.responses.effects import effects_of
from msgnet.results.analysis import Analysis
from msgnet.results.tables import Results
from msgnet.runtime.workers import open_workers
from msgnet.scoring.scores import StudyScores
from msgnet.store.folder import RunFolder
from msgnet.store.results.analysis import with_stored_results
from msgnet.store.results.effects import save_effects
from msgnet.store.results.modules import save_modules
from msgnet.store.results.networks import save_network
from msgnet.store.results.study import save_study
from msgnet.store.sources import Sources


@public
def discover(counts: Input, *, options: DiscoverOptions, machine: OptionalFolder) -> Results:
    """From counts to networks and modules of all expressed genes, and their response to the design.

    Writes ``select/``, ``model/``, ``modules/``, ``effects/``, ``network/`` and the report, all at once at the
    end. With ``out=None`` it writes nothing.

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
        selected, sources = read_study(counts, options.part(SelectOptions), workers)
        study = selected.as_saved()
        known = read_known_sets(study, options.gmt, options.annotation)
        if machine.out is not None:
            RunFolder(machine.out).require_writable()
        scores = StudyScores(study, not options.no_share, workers)
        module_options = options.part(ModuleOptions, method=DISCOVER)
        (modules,) = modules_from(scores, [], module_options, known.sets)
        networks = list(networks_from(scores, [], options.part(NetworkOptions, method=DISCOVER)))
        effects = effects_of(study, modules, DesignOptions.of())
        modules = with_known_sets(modules, known)
        analysis = Analysis(study, modules=[modules], networks=networks, effects=effects)
        if machine.out is not None:
            folder = RunFolder(machine.out)
            analysis = _save(folder, selected, analysis, scores, sources, known.sources)
    suggest_annotation(known)
    return Results(analysis)


def _save(
    folder: RunFolder,
    selected: Study,
    found: Analysis,
    scores: StudyScores,
    sources: Sources,
    set_sources: Sources,
) -> Analysis:
    """Returns the analysis with the folder's other results, such as comparisons, that are still current."""
    with folder.all_or_nothing():
        slugs = save_study(folder, selected, sources).slugs
        study = replace(found.study, slugs=slugs) if slugs else found.study
        found = replace(found, study=study)
        for modules in found.modules:
            save_modules(folder, study, modules, set_sources)
        if found.effects:
            save_effects(folder, study, found.effects)
        for network in found.networks:
            save_network(folder, study, network)
        update_dependants(folder, study, study.groups)
        page = report_into(folder, with_stored_results(folder, found), scores, ReportOptions.of())
    log.info(
        "Wrote %s, %s and %s to %s.",
        counted(len(study.genes), "gene"),
        counted(found.modules[0].count, "module"),
        counted(len(found.networks), "network"),
        folder.root,
    )
    log.info("Open %s in a browser.", page)
    return with_stored_results(folder, found)

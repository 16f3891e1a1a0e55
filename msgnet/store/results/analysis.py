"""All of a run folder's results at once."""

from msgnet.expression.study import Study
from msgnet.results.analysis import Analysis
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.results.comparisons import load_comparison, load_preservation
from msgnet.store.results.estimates import load_estimate
from msgnet.store.results.evaluations import load_evaluation
from msgnet.store.results.modules import load_modules
from msgnet.store.results.networks import load_network
from msgnet.store.results.study import load_study


def load_analysis(folder: RunFolder, study: Study | None = None) -> Analysis:
    """Those that are current. Matrices and edges are read when they are asked for."""
    study = study or load_study(folder)
    current = folder.all_current
    evaluation = folder.current(names.EVALUATE)
    return Analysis(
        study=study,
        estimates=[load_estimate(folder, record) for record in current(names.ESTIMATES)],
        modules=[load_modules(folder, record) for record in current(names.MODULES)],
        networks=[load_network(folder, study, record) for record in current(names.NETWORKS)],
        comparisons=[
            load_comparison(folder, study, record) for record in current(names.COMPARISONS)
        ],
        preservations=[
            load_preservation(folder, record) for record in current(names.PRESERVATIONS)
        ],
        evaluation=load_evaluation(folder, evaluation) if evaluation else None,
    )


def stale_results(folder: RunFolder) -> dict[str, str]:
    """Each with the reason."""
    stale = {}
    for name in folder.names(*names.REPORTED):
        if problem := folder.problem(name):
            stale[name.removesuffix(".json")] = problem
    return stale

"""The step that runs the paper's simulation study."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import pandas as pd

from msgnet.basics.messages import require_at_least, require_choice, unique
from msgnet.basics.methods import ORACLES, tuned_by
from msgnet.covariance.registry import make_estimator
from msgnet.evaluation.models import MODELS
from msgnet.evaluation.simulation import Simulation, support_size
from msgnet.options.estimation import SimulateOptions
from msgnet.runtime.tasks import TaskLog, complete
from msgnet.runtime.workers import Workers

K_STUDY = ["2p", "p", "p/2", "p/4", "all"]
QUARTILES = {"median": 0.5, "q25": 0.25, "q75": 0.75}


@dataclass(frozen=True)
class SimulationStudy:
    options: SimulateOptions
    losses: pd.DataFrame  # a row for each case, replicate and method
    summary: pd.DataFrame


def _words(values: Iterable[object], sets: dict[str, list[str]] | None = None) -> list[str]:
    """Splits lists with commas, and expands the names of ``sets``."""
    words = []
    for text in ",".join(map(str, values)).split(","):
        word = text.strip().lower()
        words += (sets or {}).get(word, [word])
    return unique(words)


def spelled_out(options: SimulateOptions) -> SimulateOptions:
    """The same options, with each model, size and K named once."""
    names = list(MODELS)
    numbered = {str(number): [name] for number, name in enumerate(names, 1)}
    sets = {"all": names, "paper": names[:6], **numbered}
    models = _words(options.model, sets)
    for model in models:
        require_choice("--model", model, [*names, *sets])
    samples = tuple(map(int, _words(options.n)))
    genes = tuple(map(int, _words(options.p)))
    require_at_least(4, n=min(samples), p=min(genes))
    formulas = _words(options.K, {"study": K_STUDY})
    return replace(options, model=tuple(models), n=samples, p=genes, K=tuple(formulas))


def run_simulations(
    options: SimulateOptions, workers: Workers, done: TaskLog | None = None
) -> SimulationStudy:
    """``done`` holds the replicates that an interrupted call finished, and is given each new one."""
    options = spelled_out(options)
    contenders = []
    for method in options.method:
        formulas = options.K if method in tuned_by("K") else [""]
        contenders += [(method, formula) for formula in formulas]
    task_bytes = _task_bytes(contenders, options)
    if not workers.client:
        work = f"Simulating {max(options.p):,} genes"
        workers.require_memory(task_bytes, work, "Lower --p or --K")

    # Replicates vary slowest, so that the time left is a fair guess from the start.
    cases = list(product(options.model, options.n, options.p))
    tasks = [(*case, replicate) for replicate in range(1, options.repeats + 1) for case in cases]
    simulation = Simulation(contenders, options.seed)
    compute = partial(workers.map_processes, simulation, task_bytes=task_bytes)
    losses = pd.DataFrame(complete(tasks, compute, "Simulating", done))

    cells = losses.groupby(["model", "n", "p", "method", "K"], sort=False)
    columns = {name: cells["loss"].quantile(share) for name, share in QUARTILES.items()}
    summary = pd.DataFrame({**columns, "seconds": cells["seconds"].median()}).reset_index()
    return SimulationStudy(options, losses, summary)


def _task_bytes(contenders: list[tuple[str, str]], options: SimulateOptions) -> float:
    samples, genes = max(options.n), max(options.p)
    sizes = {formula: support_size(formula, genes) for formula in options.K}
    fits = []
    for method, formula in contenders:
        estimator = make_estimator("msg" if method in ORACLES else method, K=sizes.get(formula))
        fits.append(estimator.working_bytes(samples, genes))
    return 4 * 8 * genes**2 + max(fits)

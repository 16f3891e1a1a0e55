"""The ``simulate`` command."""

import pandas as pd

from msgnet.basics.messages import log
from msgnet.commands.signature import public
from msgnet.evaluation.simulation_study import run_simulations, spelled_out
from msgnet.options.common import Cluster
from msgnet.options.estimation import SimulateOptions
from msgnet.report.simulation_figures import simulation_figures
from msgnet.report.style import figure_files
from msgnet.runtime.workers import open_workers
from msgnet.store.checkpoint import checkpoint_for
from msgnet.store.folder import RunFolder
from msgnet.store.results.evaluations import save_simulation, simulation_record


@public
def simulate(*, options: SimulateOptions, machine: Cluster) -> pd.DataFrame:
    """Run the paper's simulation study. Writes ``simulate/``.

    Returns
    -------
    DataFrame
        The median loss and its quartiles, for each model, size and method.
    """
    options.warn_of_unused()
    folder = RunFolder(machine.out)
    record = simulation_record(folder, spelled_out(options))
    with open_workers(machine) as workers, checkpoint_for(folder, record) as checkpoint:
        simulation = run_simulations(options, workers, checkpoint)
        figures = figure_files(simulation_figures(simulation.summary))
        save_simulation(folder, record, simulation, figures)
    log.info("Wrote %s.", folder / "simulate")
    return simulation.summary

"""``evaluate/`` and ``simulate/``. Their records are made first, since they name the checkpoints."""

from msgnet.evaluation.held_out import Evaluation
from msgnet.evaluation.rankings import KNOWN_COLUMNS
from msgnet.evaluation.simulation_study import SimulationStudy
from msgnet.io.writers import tsv
from msgnet.options.estimation import EvaluateOptions, SimulateOptions
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record
from msgnet.store.sources import Sources

ERROR_NUMBERS = ("repeat", "error", "edge_correlation", *KNOWN_COLUMNS)
SUMMARY_NUMBERS = (
    *("median", "q25", "q75", "ratio", "ratio_low", "ratio_high"),
    *("beats_best", "edge_correlation", "splits", *KNOWN_COLUMNS),
)


def evaluation_record(folder: RunFolder, options: EvaluateOptions, sources: Sources) -> Record:
    return folder.new_record(
        names.EVALUATE, "evaluate", options.to_record(), [names.SELECT], sources
    )


def save_evaluation(folder: RunFolder, record: Record, evaluation: Evaluation) -> None:
    record.warnings = evaluation.warnings
    with folder.writing(record) as stage:
        tsv.write_table(stage.path("evaluate/errors.tsv"), evaluation.errors)
        tsv.write_table(stage.path("evaluate/summary.tsv"), evaluation.summary)


def load_evaluation(folder: RunFolder, record: Record) -> Evaluation:
    return Evaluation(
        options=EvaluateOptions.from_values(record.options),
        errors=tsv.read_table(folder.file("evaluate/errors.tsv"), ERROR_NUMBERS),
        summary=tsv.read_table(folder.file("evaluate/summary.tsv"), SUMMARY_NUMBERS),
        warnings=record.warnings,
    )


def simulation_record(folder: RunFolder, options: SimulateOptions) -> Record:
    return folder.new_record(names.SIMULATE, "simulate", options.to_record())


def save_simulation(
    folder: RunFolder, record: Record, simulation: SimulationStudy, figures: dict[str, bytes]
) -> None:
    """``figures`` has each picture under its file's name."""
    with folder.writing(record) as stage:
        tsv.write_table(stage.path("simulate/losses.tsv"), simulation.losses)
        tsv.write_table(stage.path("simulate/summary.tsv"), simulation.summary)
        for file, content in figures.items():
            stage.path(f"simulate/{file}").write_bytes(content)

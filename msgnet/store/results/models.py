"""A ``ModuleModel`` as files: in ``model/`` if it is the whole study's, or else beside its group's tables."""

import pandas as pd
import scipy.sparse

from msgnet.expression.study import Study
from msgnet.io.writers import tsv
from msgnet.modules.description.memberships import membership_table
from msgnet.modules.model import ModuleModel
from msgnet.modules.result import Modules
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record
from msgnet.store.staging import Stage

WEIGHT_NUMBERS = ("module", "weight", "centre", "scale")


def weight_table(model: ModuleModel) -> pd.DataFrame:
    entries = model.weights.tocoo()
    weights = {
        "gene": model.genes[entries.row],
        "module": entries.col + 1,
        "weight": entries.data,
        "centre": model.centres[entries.row],
        "scale": model.scales[entries.row],
    }
    return pd.DataFrame(weights)


def write_model(stage: Stage, record: Record, study: Study, modules: Modules) -> None:
    """As part of the result that ``record`` stands for."""
    record.summary["fitted_samples"] = list(modules.model.samples)
    weights = weight_table(modules.model)
    tsv.write_table(stage.path(names.beside(record.name, "weights.tsv")), weights)
    kme = membership_table(study, modules).reset_index()
    kme.insert(1, "label", study.genes["label"])
    tsv.write_table(stage.path(names.beside(record.name, "memberships.tsv")), kme)


def load_model(folder: RunFolder, record: Record) -> ModuleModel:
    table = tsv.read_table(folder.file(names.beside(record.name, "weights.tsv")), WEIGHT_NUMBERS)
    return model_from(table, record.summary["modules"], record.summary["fitted_samples"])


def model_from(table: pd.DataFrame, modules: int, samples: list[str]) -> ModuleModel:
    """``table`` is a ``weight_table``."""
    genes = table.drop_duplicates("gene").set_index("gene")
    places = genes.index.get_indexer(table["gene"]), table["module"].to_numpy(int) - 1
    shape = len(genes), modules
    return ModuleModel(
        genes=genes.index,
        weights=scipy.sparse.csc_array((table["weight"].to_numpy(float), places), shape),
        centres=genes["centre"].to_numpy(float),
        scales=genes["scale"].to_numpy(float),
        samples=pd.Index(samples),
    )

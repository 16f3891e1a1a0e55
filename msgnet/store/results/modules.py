"""``modules/``"""

from collections.abc import Callable
from functools import partial

import pandas as pd

from msgnet.basics.methods import DISCOVER
from msgnet.expression.study import Study
from msgnet.io.files.stamps import Stamped
from msgnet.io.writers import tsv
from msgnet.modules.description.naming import folded, with_names
from msgnet.modules.result import Modules
from msgnet.options.networks import ModuleOptions
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record
from msgnet.store.sources import Sources

# Each table's columns of numbers, besides `module`.
NUMBERS = {
    "modules": ("genes", "variance_explained", "mean_correlation", "expressed_genes", "best_set_q"),
    "genes": ("membership", "module_strength"),
    "associations": ("samples", "r", "p", "q"),
    "enrichment": ("set_genes", "overlap", "expected", "p", "q"),
    "gene_significance": ("r", "p", "q"),
}


def save_modules(folder: RunFolder, study: Study, modules: Modules, sources: Sources) -> None:
    group = study.group(modules.group)
    name = names.modules(group)
    inputs = [names.SELECT]
    if modules.method != DISCOVER:
        inputs.append(names.estimate(group, modules.method))
    record = folder.new_record(name, "modules", modules.options.to_record(), inputs, sources)
    record.warnings = modules.warnings
    record.summary = {
        "group": group.name,
        "modules": len(modules.table),
        "genes_in_modules": int((modules.labels > 0).sum()),
        "ontology": modules.ontology,
    }
    tables = {
        "modules": modules.table,
        "genes": modules.genes,
        "eigengenes": modules.eigengenes.reset_index(),
        "associations": modules.associations,
        "enrichment": modules.enrichment,
        "gene_significance": modules.gene_significance and modules.gene_significance(),
    }
    with folder.writing(record) as stage:
        for stem, table in tables.items():
            if table is not None:
                tsv.write_table(stage.path(names.beside(name, f"{stem}.tsv")), table)


def load_module_table(folder: RunFolder, record: Record, stem: str) -> pd.DataFrame:
    path = folder / names.beside(record.name, f"{stem}.tsv")
    return tsv.read_table(path, ("module", *NUMBERS.get(stem, ())), flags=["holds"])


def _on_demand(folder: RunFolder, record: Record, stem: str) -> Callable[[], pd.DataFrame] | None:
    name = names.beside(record.name, f"{stem}.tsv")
    if name not in record.outputs:
        return None
    stamped = Stamped(folder / name)

    def read() -> pd.DataFrame:
        with stamped.open() as file:
            return tsv.read_table(file, ("module", *NUMBERS[stem]))

    return read


def load_modules(folder: RunFolder, record: Record) -> Modules:
    table = partial(load_module_table, folder, record)
    options = ModuleOptions.from_values(record.options)
    summary, enrichment = table("modules"), None
    if options.gmt is not None or options.annotation:
        enrichment = table("enrichment")
        if "same_as" not in enrichment:  # From before modules had names.
            enrichment = folded(enrichment)
            summary = with_names(summary, enrichment)
    return Modules(
        group=record.summary["group"],
        options=options,
        table=summary,
        genes=table("genes"),
        eigengenes=table("eigengenes").set_index("sample").astype(float),
        associations=table("associations"),
        enrichment=enrichment,
        warnings=record.warnings,
        gene_significance=_on_demand(folder, record, "gene_significance"),
        ontology=record.summary.get("ontology", ""),
    )

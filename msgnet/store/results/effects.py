"""``effects/``"""

from dataclasses import replace

import pandas as pd

from msgnet.design.design import Design
from msgnet.expression.study import Study
from msgnet.io.writers import tsv
from msgnet.options.design import DesignOptions
from msgnet.responses.effects import Effects
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record

NUMBERS = (
    *("module", "submodule", "share_explained", "p", "q"),
    *("effect", "ci_low", "ci_high", "log2_fold_change"),
)


def save_effects(folder: RunFolder, study: Study, effects: Effects) -> None:
    inputs = [names.SELECT, *map(names.modules, study.groups)]
    record = folder.new_record(names.EFFECTS, "effects", effects.options.to_record(), inputs)
    # Of all results, only these change with the factors.
    record.inputs[names.SELECT] = folder.require(names.SELECT, "select").outputs
    record.summary = {"design": effects.design.to_record(), "formula": effects.design.formula}
    record.warnings = effects.warnings
    with folder.writing(record) as stage:
        tsv.write_table(stage.path("effects/terms.tsv"), effects.terms)
        tsv.write_table(stage.path("effects/contrasts.tsv"), effects.contrasts)
        if parts := effects.of_submodules:
            for stem, table in {"terms": parts.terms, "contrasts": parts.contrasts}.items():
                table = table.rename(columns={"module": "submodule"})
                tsv.write_table(stage.path(f"effects/submodule_{stem}.tsv"), table)


def load_effects(folder: RunFolder, study: Study, record: Record) -> Effects:
    def read(stem: str) -> pd.DataFrame:
        table = tsv.read_table(folder.file(f"effects/{stem}.tsv"), NUMBERS)
        return table.rename(columns={"submodule": "module"})

    effects = Effects(
        options=DesignOptions.from_values(record.options),
        design=Design.from_record(record.summary["design"], study.design.columns),
        terms=read("terms"),
        contrasts=read("contrasts"),
        warnings=record.warnings,
    )
    if "effects/submodule_terms.tsv" not in record.outputs:
        return effects
    parts = replace(effects, terms=read("submodule_terms"), contrasts=read("submodule_contrasts"))
    return replace(effects, of_submodules=parts)

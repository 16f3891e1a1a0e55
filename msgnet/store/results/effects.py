"""``effects/``"""

from msgnet.design.design import Design
from msgnet.expression.study import Study
from msgnet.io.writers import tsv
from msgnet.options.design import DesignOptions
from msgnet.responses.effects import Effects
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record

TERM_NUMBERS = ("module", "share_explained", "p", "q")
CONTRAST_NUMBERS = ("module", "effect", "ci_low", "ci_high", "p", "q", "log2_fold_change")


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


def load_effects(folder: RunFolder, study: Study, record: Record) -> Effects:
    return Effects(
        options=DesignOptions.from_values(record.options),
        design=Design.from_record(record.summary["design"], study.design.columns),
        terms=tsv.read_table(folder.file("effects/terms.tsv"), TERM_NUMBERS),
        contrasts=tsv.read_table(folder.file("effects/contrasts.tsv"), CONTRAST_NUMBERS),
        warnings=record.warnings,
    )

"""The ``effects`` command."""

import pandas as pd

from msgnet.basics.messages import MsgnetError, log
from msgnet.commands.signature import public
from msgnet.design.wording import design_text
from msgnet.options.common import Machine
from msgnet.options.design import DesignOptions
from msgnet.responses.effects import effects_of
from msgnet.responses.sentences import response_text
from msgnet.runtime.workers import open_workers
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.redo import plain_command
from msgnet.store.results.effects import save_effects
from msgnet.store.results.modules import load_modules
from msgnet.store.results.study import load_study


@public
def effects(*, options: DesignOptions, machine: Machine) -> pd.DataFrame:
    """Test the modules against a design, without fitting them again. Writes ``effects/``.

    Whatever is not given stays as it was in ``discover`` or ``select``.

    Returns
    -------
    DataFrame
        A row for each module and term, most significant first. ``open_run`` gives the contrasts.
    """
    folder = RunFolder(machine.out)
    study = load_study(folder)
    models = load_modules(folder, study, folder.all_current(names.MODULES))
    if len(models) != 1 or len(models[0].views) < len(study.groups):
        command = plain_command(folder.root, "modules")
        raise MsgnetError(
            "Effects need one set of modules for all samples, and this folder has none that is "
            f"current. Run `{command} --method discover` first."
        )
    with open_workers(machine):
        found = effects_of(study, models[0], options)
    log.info("%s", design_text(found.design))
    save_effects(folder, study, found)
    report = plain_command(folder.root, "report")
    log.info("Wrote %s. To see this in the report, run `%s`.", folder / "effects", report)
    table = found.terms.copy()
    table.attrs["answer"] = response_text(found, models[0])
    return table

"""Whether a run folder is one of discover's, for commands that are given no method."""

from msgnet.basics.messages import warn
from msgnet.basics.methods import DISCOVER
from msgnet.store import names
from msgnet.store.folder import RunFolder
from msgnet.store.records import Record


def is_discovery(folder: RunFolder) -> bool:
    """It has no estimate to use, and discover's selection or results."""
    if folder.all_current(names.ESTIMATES):
        return False
    selection = folder.read(names.SELECT)
    if selection and selection.options.get("filter") == "group":
        return True
    return any(map(is_discovered, folder.all_current(names.MODULES, names.NETWORKS)))


def is_discovered(record: Record) -> bool:
    return record.options["method"] in (DISCOVER, [DISCOVER])


def has_discovered_modules(folder: RunFolder) -> bool:
    return any(map(is_discovered, folder.all_current(names.MODULES)))


def warn_of_sharing(folder: RunFolder, no_share: bool) -> None:
    """A later step does not inherit --no-share, so it must not drop it in silence."""
    results = filter(is_discovered, folder.all_current(names.MODULES, names.NETWORKS))
    if not no_share and any(record.options["no_share"] for record in results):
        warn(
            "This step shares between groups, but earlier results here were made with --no-share. "
            "To match them, add --no-share."
        )

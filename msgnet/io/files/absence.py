"""Why a file is not there: a wrong name, a broken link, or a folder that a container does not see."""

import os
from pathlib import Path

from msgnet.basics.messages import MsgnetError

APPTAINER_VARIABLES = ("APPTAINER_CONTAINER", "SINGULARITY_CONTAINER")


def binding_advice() -> str:
    """A sentence to append to an error, or nothing outside Apptainer."""
    if not any(map(os.environ.get, APPTAINER_VARIABLES)):
        return ""
    return " This container sees only some of your folders: add others with `exec --bind FOLDER`."


def refuse_broken_link(path: Path) -> None:
    """The path, or a folder on the way to it, may be one."""
    for link in (path, *path.parents):
        if link.is_symlink() and not link.exists():
            raise MsgnetError(
                f"{link} is a link to {link.readlink()}, which does not exist. "
                f"Mend the link, or remove it.{binding_advice()}"
            )


def require_present(path: Path) -> None:
    if not path.exists():
        refuse_broken_link(path)
        raise MsgnetError(
            f"{path} does not exist. Check the name and the current folder.{binding_advice()}"
        )

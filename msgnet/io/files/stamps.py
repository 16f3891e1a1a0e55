"""Notice, without reading it, that a file has been changed or replaced."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from msgnet.basics.messages import MsgnetError

Stamp = tuple[int, int]


class Overtaken(MsgnetError):
    """Another command replaced a result while this one was using it."""


def stamp(file: Path | int) -> Stamp:
    status = os.stat(file)  # noqa: PTH116  (it may be a descriptor)
    return status.st_size, status.st_mtime_ns


def stamp_if_present(path: Path) -> Stamp | None:
    try:
        return stamp(path)
    except (FileNotFoundError, NotADirectoryError):
        return None


class Stamped:
    """A file that is read on demand, and must then still be the one that it was at first."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.stamp = stamp(path)

    @contextmanager
    def open(self, buffering: int = -1) -> Iterator[Any]:
        with self.path.open("rb", buffering) as file:
            if stamp(file.fileno()) != self.stamp:
                raise Overtaken(
                    f"{self.path} has been replaced since it was opened. "
                    "Run this command, or open the run, again."
                )
            yield file

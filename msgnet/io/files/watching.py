"""Lets a caller learn which of the user's files the readers use, at the moment when they use them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np


class Watcher:
    """Does nothing. The store's subclass keeps checksums."""

    def listed(self, folder: Path, files: list[Path]) -> None:
        """A folder was searched for counts."""

    def opening(self, file: Path) -> None:
        """A file is about to be opened, if only to see what it is."""

    def reading(self, file: Path | None, counts: bool = False) -> None:
        """Its content is about to be used. None stands for a pipe."""

    def missed(self, file: Path) -> None:
        """It would have been used, had it been there."""

    def parsed_counts(self, genes: list[str], samples: list[str], values: np.ndarray) -> None:
        """The counts are in memory, wherever they came from."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def watcher() -> Watcher:
    return _watcher.get() or Watcher()


@contextmanager
def watched_by(new: Watcher) -> Iterator[None]:
    token = _watcher.set(new)
    try:
        yield
    finally:
        _watcher.reset(token)

"""Progress of long steps: a bar on a terminal, plain lines in a batch log."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TypeVar

from msgnet.basics.messages import log

Item = TypeVar("Item")

FIRST_LINE_SECONDS = 3.0
LINE_SECONDS = 20.0


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done."""
    if log.isEnabledFor(logging.INFO) and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import (
            BarColumn,
            Progress,
            TaskProgressColumn,
            TextColumn,
            TimeRemainingColumn,
        )

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        with Progress(
            *columns, TimeRemainingColumn(), console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda amount: bar.advance(task, amount)
        return

    started = time.monotonic()
    next_line = started + FIRST_LINE_SECONDS
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done, next_line
        done += amount
        now = time.monotonic()
        if total and 0 < done < total and now >= next_line:
            left = timedelta(seconds=round((now - started) * (total - done) / done))
            log.info("%s: %d%% done, about %s left", label, 100 * done / total, left)
            next_line = now + LINE_SECONDS

    yield advance


def tracked(
    items: Iterable[Item], label: str, total: int, work: Callable[[Item], int] = lambda _: 1
) -> Iterator[Item]:
    with progress(label, total) as advance:
        for item in items:
            advance(work(item))
            yield item


@contextmanager
def still_working(label: str) -> Iterator[None]:
    """Signs of life from a step that cannot report its progress, such as one eigendecomposition."""
    started, finished = time.monotonic(), threading.Event()

    def report() -> None:
        while not finished.wait(LINE_SECONDS):
            log.info("%s: %s so far", label, timedelta(seconds=round(time.monotonic() - started)))

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        finished.set()

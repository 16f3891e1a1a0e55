"""How msgnet speaks to its user: errors, warnings and notes."""

import logging
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

log = logging.getLogger("msgnet")

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("warning_collectors", default=())
_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


class MsgnetError(ValueError):
    """Bad data or a request that cannot be met. The message names the cause and the remedy."""


class OptionError(MsgnetError):
    """An option, or a combination of them, that is wrong whatever the data."""


class MsgnetWarning(UserWarning):
    """The work went on, but the result needs a second look."""


def warn(message: str) -> None:
    if (held := _held.get()) is not None:
        held.append(message)
        return
    for collected in _collectors.get():
        collected.append(message)
    warnings.warn(message, MsgnetWarning, stacklevel=3)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Keep a copy of each ``warn`` message, so that a result's record can carry it to the report."""
    collected: list[str] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)


@contextmanager
def hold_warnings() -> Iterator[list[str]]:
    """Keep ``warn`` messages back, during an attempt whose result may not be used."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def unique(items: Iterable[Item]) -> list[Item]:
    return list(dict.fromkeys(items))


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    texts = [str(name) for name in names]
    shown = ", ".join(text if len(text) <= 80 else text[:77] + "..." for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def require_at_least(least: float, **options: float | None) -> None:
    for name, value in options.items():
        if value is not None and not value >= least:
            raise OptionError(f"--{name.replace('_', '-')} must be at least {least}, not {value}.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise OptionError(f"{name} must be one of {listing(choices, 20)}, not {value!r}.")

"""How an option is declared, and what every set of options can do."""

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from msgnet.basics.messages import OptionError, listing, require_choice, warn

PathLike = str | os.PathLike[str]
# A path, or the same content in memory: a DataFrame, an AnnData, a list or a dict.
Input = Any
# Stands in a record for an input that was no file.
IN_MEMORY = "<in memory>"

Values = dict[str, Any]
Self = TypeVar("Self", bound="Options")

_positions = itertools.count()


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def is_set(value: object) -> bool:
    is_empty = isinstance(value, tuple | list) and not value
    return value is not None and value is not False and not is_empty


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


@dataclass(frozen=True)
class Declaration:
    default: Any
    help: str
    kind: type = str  # or int, float, bool, Path
    metavar: str | None = None
    least: float | None = None
    most: float | None = None
    word: str | None = None  # accepted in place of a number
    choices: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)  # other spellings of the choices
    repeatable: bool = False
    one_is_bare: bool = (
        False  # a single value is recorded without a list, as before it could repeat
    )
    flags: tuple[str, ...] = ()  # where they are not the option's name
    shown_default: object = None  # where the default is worked out later
    recorded: bool = True  # False for what cannot change a result
    none_has_meaning: bool = False  # elsewhere None asks for the default
    position: int = field(default_factory=_positions.__next__)

    def checked(self, name: str, value: Any) -> Any:
        if value is None and not self.none_has_meaning:
            value = self.default
        if value is None or (self.kind is Path and isinstance(value, str) and not value):
            return None
        if self.repeatable:
            is_table = self.kind is Path and (hasattr(value, "shape") or isinstance(value, Mapping))
            several = isinstance(value, Iterable) and not isinstance(value, str) and not is_table
            values = tuple(value) if several else (value,)
            return None if self.one_is_bare and not values else values
        if self.choices:
            value = self.aliases.get(value, value)
            require_choice(flag(name), value, self.choices)
        if self.kind in (int, float) and value != self.word:
            self._check_number(name, value)
        return value

    def _check_number(self, name: str, value: Any) -> None:
        if isinstance(value, str):
            other = f", or {self.word!r}" if self.word else ""
            raise OptionError(f"{flag(name)} must be a number{other}, not {value!r}.")
        if self.least is not None and not value >= self.least:
            raise OptionError(f"{flag(name)} must be at least {self.least}, not {value}.")
        if self.most is not None and not value <= self.most:
            raise OptionError(f"{flag(name)} must be at most {self.most}, not {value}.")


def option(default: object, help: str, kind: type = str, **details: Any) -> Any:
    return field(metadata={"declaration": Declaration(default, help, kind, **details)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Made by ``of`` or ``from_values``, which fill in the defaults, and never changed afterwards.

    Subclasses declare their fields with ``option``.
    """

    # The names that the user set, as opposed to those left at their defaults.
    given: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    def __post_init__(self) -> None:
        self.check()

    @classmethod
    def complete(cls, values: Values) -> None:
        """Fill in the defaults that depend on other options, and spell each value in its one way."""

    def check(self) -> None:
        """Refuse combinations that are wrong whatever the data."""

    def unused(self) -> dict[str, str]:
        """The options that can have no effect, each with the reason."""
        return {}

    def warn_of_unused(self) -> None:
        names_by_reason: dict[str, list[str]] = {}
        for name, reason in self.unused().items():
            if name in self.given:
                names_by_reason.setdefault(reason, []).append(flag(name))
        for reason, names in names_by_reason.items():
            verb = "has" if len(names) == 1 else "have"
            warn(f"{listing(names)} {verb} no effect here: {reason}.")

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        declared = {
            each.name: each.metadata["declaration"] for each in fields(cls) if each.metadata
        }
        return dict(sorted(declared.items(), key=lambda item: item[1].position))

    @classmethod
    def from_values(cls: type[Self], values: Mapping[str, Any]) -> Self:
        """From a call's keywords or a record's options. Names of other options are passed over."""
        own = {}
        for name, declaration in cls.declarations().items():
            own[name] = declaration.checked(name, values.get(name, declaration.default))
        cls.complete(own)
        given = frozenset(name for name in own if is_set(values.get(name)))
        return cls(given=given, **own)

    @classmethod
    def of(cls: type[Self], **values: Any) -> Self:
        """These values, and the defaults for the rest."""
        return cls.from_values(values)

    def part(self, kind: type[Self], **changes: Any) -> Self:
        """The options of one step, out of those of a command that runs several."""
        names = kind.declarations().keys() & self.declarations().keys()
        values = {name: getattr(self, name) for name in names} | changes
        return replace(kind.from_values(values), given=self.given & names)

    def to_record(self) -> dict[str, Any]:
        recorded = {}
        for name, declaration in self.declarations().items():
            if declaration.recorded:
                recorded[name] = _storable(getattr(self, name), declaration)
        return recorded


def _storable(value: Any, declaration: Declaration) -> Any:
    if declaration.repeatable and value is not None:
        items = [_storable(item, replace(declaration, repeatable=False)) for item in value]
        return items[0] if declaration.one_is_bare and len(items) == 1 else items
    if declaration.kind is not Path or value is None:
        return value
    return str(value) if is_path(value) or isinstance(value, Integral) else IN_MEMORY

"""The record that stands beside each result. See docs/run-folder.md."""

import json
import os
import platform
from dataclasses import asdict, dataclass, field, fields
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from msgnet import __version__
from msgnet.basics.messages import MsgnetError
from msgnet.store.migrations import FORMAT_VERSION, migrate

LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "numba", "networkx", "graspologic-native")

Summary = TypeVar("Summary")
Checksums = dict[str, str]


@cache
def installed_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in LIBRARIES}
    return {"msgnet": __version__, "python": platform.python_version(), **libraries}


def to_json(value: object, indent: int | None = None) -> str:
    def simplify(unusual: Any) -> object:
        return unusual.item() if hasattr(unusual, "item") else os.fspath(unusual)

    return json.dumps(value, indent=indent, default=simplify)


@dataclass
class Record:
    name: str  # its own path in the run folder
    command: str
    options: dict[str, Any]
    seed: int | None = None
    format_version: int = FORMAT_VERSION
    versions: dict[str, str] = field(default_factory=installed_versions)
    # The user's side. Paths are relative to the run folder, and `options` has them as typed in `directory`.
    directory: str = "."
    sources: Checksums = field(default_factory=dict)
    source_folders: dict[str, list[str]] = field(default_factory=dict)
    # Each earlier result's files, and this result's own.
    inputs: dict[str, Checksums] = field(default_factory=dict)
    outputs: Checksums = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def summary_as(self, kind: type[Summary]) -> Summary:
        names = {each.name for each in fields(kind)}  # type: ignore[arg-type]
        return kind(**{name: value for name, value in self.summary.items() if name in names})

    def text(self) -> str:
        return to_json(asdict(self), indent=1) + "\n"

    @classmethod
    def parse(cls, text: str) -> "Record":
        stored = migrate(json.loads(text))
        return cls(**{each.name: stored[each.name] for each in fields(cls)})

    @classmethod
    def load(cls, path: Path, name: str) -> "Record | None":
        """None where it is absent, damaged, or some other program's file."""
        try:
            text = path.read_text(encoding="utf-8")
            stored = json.loads(text)
            if stored["name"] != name:
                return None
            if stored["format_version"] <= FORMAT_VERSION:
                return cls.parse(text)
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        except (ValueError, KeyError, TypeError, AttributeError):
            return None
        raise MsgnetError(
            f"{path} was written by a newer msgnet. Upgrade, or use another --out folder."
        )

"""What the shell offers on Tab. It reads the run folder's files directly, since the store loads slowly."""

import json
from collections.abc import Iterable
from pathlib import Path

import click

from msgnet.basics.methods import CONSENSUS, DISCOVER, ESTIMATORS
from msgnet.basics.organisms import PACKAGES

MOST_GENES = 200
OTHER_METHODS = {
    "estimate": ["paper", "all"],
    "run": ["paper", "all"],
    "evaluate": ["paper", "all"],
    "simulate": ["paper", "all"],
    "network": ["paper", "all", DISCOVER],
    "export": [DISCOVER, CONSENSUS],
}


def _starting(words: Iterable[str], typed: str) -> list[str]:
    return [word for word in words if word.casefold().startswith(typed.casefold())]


def _selection(context: click.Context, file: str) -> str:
    path = Path(context.params.get("out") or "msgnet_out", "select", file)
    try:
        return path.read_text(encoding="utf-8")
    except (OSError, ValueError):
        return ""


def methods(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
    earlier, comma, last = typed.rpartition(",")
    known = [*ESTIMATORS, *OTHER_METHODS.get(str(context.command.name), [DISCOVER])]
    return [earlier + comma + method for method in _starting(known, last)]


def groups(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
    """A name that the shell would split is offered as its folder's name, which commands take too."""
    try:
        slugs = json.loads(_selection(context, "select.json"))["summary"]["groups"]
    except (ValueError, KeyError, TypeError):
        return []
    return _starting(slugs.values(), typed)


def genes(context: click.Context, _: click.Parameter, typed: str) -> list[str]:
    rows = (line.split("\t") for line in _selection(context, "genes.tsv").splitlines()[1:])
    return sorted(set(_starting((row[1] for row in rows if len(row) > 1), typed)))[:MOST_GENES]


def organisms(_: click.Context, __: click.Parameter, typed: str) -> list[str]:
    return _starting(PACKAGES, typed)

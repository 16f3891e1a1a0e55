"""Writes msgnet/__init__.pyi, which shows editors and mypy the public names and their keywords.

The functions get their keywords from the declared options as they load, which no type checker can
follow. After changing an option, run `python -m tests.type_stub`.
"""

import inspect
import subprocess
import sys
from pathlib import Path

import msgnet
from msgnet.commands.signature import option_kinds
from msgnet.options.declaration import Input, PathLike

STUB = Path(msgnet.__file__).with_suffix(".pyi")
HEAD = """# Written by `python -m tests.type_stub`, from the declared options. Do not edit it.

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pandas import DataFrame

from msgnet.options.declaration import Input, PathLike
"""


def type_text(annotation):
    aliases = {Input: "Input", PathLike: "PathLike"}
    if annotation in aliases:
        return aliases[annotation]
    return annotation.__name__ if type(annotation) is type else str(annotation)


def option_type(declaration):
    if declaration.kind is bool:
        return "bool"
    if declaration.kind is Path:
        return "PathLike | None" if declaration.metavar == "DIR" else "Input"
    one = declaration.kind.__name__
    if declaration.choices:
        one = f"Literal{[*declaration.choices, *declaration.aliases]}"
    if declaration.word:
        one += f" | Literal[{declaration.word!r}]"
    if declaration.metavar in ("SIZE", "K"):  # Bytes and support points can be given as numbers.
        one += " | int"
    several = f" | Iterable[{one}]" if declaration.repeatable else ""
    return f"{one}{several} | None"


def function_stub(name, function):
    written = inspect.signature(function.__wrapped__)
    parameters = []
    for each in written.parameters.values():
        if each.kind is not each.KEYWORD_ONLY:
            default = "" if each.default is each.empty else " = ..."
            parameters.append(f"{each.name}: {type_text(each.annotation)}{default}")
    parameters.append("*")
    declarations = {}
    for kind in option_kinds(function.__wrapped__).values():
        declarations |= kind.declarations()
    for option in sorted(declarations):
        parameters.append(f"{option}: {option_type(declarations[option])} = ...")
    return f"def {name}({', '.join(parameters)}) -> {type_text(written.return_annotation)}: ..."


def stub_text():
    imports, functions = [], []
    for name in sorted(msgnet.__all__):
        member = getattr(msgnet, name)
        if hasattr(member, "__wrapped__"):
            functions.append(function_stub(name, member))
        else:
            imports.append(f"from {member.__module__} import {name} as {name}")
    return "\n".join([HEAD, *imports, "", "__version__: str", "", *functions, ""])


if __name__ == "__main__":
    STUB.write_text(stub_text())
    for action in (["format"], ["check", "--fix"]):
        subprocess.run([sys.executable, "-m", "ruff", *action, "--quiet", STUB], check=True)

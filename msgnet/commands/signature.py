"""Gives a command the flat keywords, and the docstring, that its declared options call for."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from msgnet.options.declaration import Options

Result = TypeVar("Result")


def option_kinds(function: Callable[..., Any]) -> dict[str, type[Options]]:
    kinds = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            kinds[name] = parameter.annotation
    return kinds


def _flat_signature(function: Callable[..., Any]) -> inspect.Signature:
    signature = inspect.signature(function)
    parameters = [each for each in signature.parameters.values() if each.kind != each.KEYWORD_ONLY]
    for kind in option_kinds(function).values():
        for name, declaration in kind.declarations().items():
            keyword = inspect.Parameter.KEYWORD_ONLY
            parameters.append(inspect.Parameter(name, keyword, default=declaration.default))
    return signature.replace(parameters=parameters)


def _docstring(function: Callable[..., Any]) -> str:
    """The function's own, with each option listed before what it returns."""
    head, heading, returned = inspect.cleandoc(function.__doc__ or "").partition("Returns\n---")
    lines = [head.rstrip()]
    if "Parameters\n---" not in head:
        lines.append("\nParameters\n----------")
    for kind in option_kinds(function).values():
        for name, declaration in kind.declarations().items():
            default = declaration.shown_default or repr(declaration.default)
            lines.append(f"{name} : default {default}\n    {declaration.help}")
            if declaration.choices:
                lines.append(f"    One of {', '.join(declaration.choices)}.")
            if declaration.repeatable:
                lines.append("    One value, or a list.")
    return "\n".join([*lines, "", heading + returned])


def public(function: Callable[..., Result]) -> Callable[..., Result]:
    """Each keyword-only parameter of ``function`` is a set of options; callers give its fields instead."""
    kinds = option_kinds(function)
    signature = _flat_signature(function)
    keywords = {name for kind in kinds.values() for name in kind.declarations()}

    @functools.wraps(function)
    def command(*arguments: Any, **values: Any) -> Result:
        try:
            signature.bind(*arguments, **values)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        named = {name: value for name, value in values.items() if name not in keywords}
        options = {name: kind.from_values(values) for name, kind in kinds.items()}
        return function(*arguments, **named, **options)

    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__doc__ = _docstring(function)
    return command

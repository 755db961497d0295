"""Declare options briefly, and those that several commands share once, as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import typer


def option(text: str, metavar: str | None = None, *flags: str) -> Any:
    """An option with this help. It is named after its parameter unless `flags` are given."""
    return typer.Option(*flags, metavar=metavar, help=text)


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show Typer a dataclass's fields in place of each parameter of that type, which receives them."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }

    @functools.wraps(command)
    def expanded(**arguments: Any) -> Any:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        return command(**arguments)

    parameters = [
        shown.replace(kind=shown.KEYWORD_ONLY)
        for name, each in own.items()
        for shown in (inspect.signature(groups[name]).parameters.values() if name in groups else [each])
    ]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded

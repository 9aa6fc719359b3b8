"""How a function becomes a command, with options that come in groups."""

import inspect
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from functools import wraps
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

CommandFunction = Callable[..., None]


class _PlainHelp:
    """A mixin for plain help: Typer would show Python's types, and nested brackets."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
            elif parameter.param_type_name == "argument":
                parameter.display_type_rich = lambda ctx: None
        return parameters


class Group(_PlainHelp, TyperGroup):
    """A command that has commands."""


class _Command(_PlainHelp, TyperCommand):
    """A command whose usage line shows its arguments as they were declared."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (p for p in self.params if p.param_type_name == "argument")
        return ["[OPTIONS]", *(argument.metavar or "" for argument in arguments)]


def declare(
    app: typer.Typer, name: str | None = None, *, task: str | None = None
) -> Callable[[CommandFunction], CommandFunction]:
    """Add a command, which the help lists under its `task`.

    A parameter whose type is a dataclass stands for an option per field.
    """

    def add(function: CommandFunction) -> CommandFunction:
        app.command(name, cls=_Command, rich_help_panel=task)(_with_groups_spread(function))
        return function

    return add


def _with_groups_spread(function: CommandFunction) -> CommandFunction:
    """The function with a parameter for each field of its groups, which is what Typer reads."""
    groups: dict[str, Any] = {}
    spread: list[inspect.Parameter] = []
    for parameter in inspect.signature(function).parameters.values():
        if not is_dataclass(parameter.annotation):
            spread.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        groups[parameter.name] = parameter.annotation
        spread += [
            inspect.Parameter(
                field.name,
                parameter.KEYWORD_ONLY,
                default=parameter.empty if field.default is MISSING else field.default,
                annotation=field.type,
            )
            for field in fields(parameter.annotation)
        ]

    @wraps(function)
    def gathering(**arguments: Any) -> None:
        gathered = {
            name: group(**{field.name: arguments.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        function(**arguments, **gathered)

    gathering.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return gathering

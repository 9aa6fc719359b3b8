"""Prints what a user can rely on: names, signatures, fields, commands, flags and fingerprints."""

import dataclasses
import inspect
import json
from pathlib import Path

import typer.main

from railhaul import core, simulator
from railhaul.cli.app import app

BUNDLED = ("starter", "rhine-alpine", "lanzhou-lianyungang")
STORED = ("corridor-10", "corridor-40", "mesh-6", "paper-tables", "format-1/case")


def signature(function):
    """Each parameter's position, or `keyword`, and its default."""
    found = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        passed = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"position {position}"
        optional = parameter.default is not parameter.empty
        found[name] = f"{passed}, default {parameter.default!r}" if optional else passed
    return found


def fields(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
    return list(getattr(kind, "model_fields", None) or getattr(kind, "_fields", ()))


def names():
    found = {}
    for package in (core, simulator):
        for name in package.__all__:
            value, key = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(value):
                found[key] = signature(value)
            else:
                found[key] = fields(value) if inspect.isclass(value) else []
    return found


def commands(command=None, path="railhaul"):
    command = command or typer.main.get_command(app)
    options = [option for option in command.params if option.param_type_name == "option"]
    found = {path: [flag for option in options for flag in option.opts]}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def fingerprints():
    sources = {name: name for name in BUNDLED}
    sources |= {name: Path(__file__).parents[1] / name for name in STORED}
    return {name: core.load_case(source).fingerprint for name, source in sources.items()}


if __name__ == "__main__":
    parts = (names, commands, fingerprints)
    print(json.dumps({part.__name__: part() for part in parts}, indent=1))

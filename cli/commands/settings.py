"""From the options as typed to a case's overrides."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...core import Problem
from ...core.errors import refuse
from ...core.parsing import OVERRIDES, parse_typed_value
from ..options import Selection

_FORMS = {"--late": ("RUN=HOURS", "X1#2=3.5")}
# The options that stand for settings, by how those settings' keys end.
_SHORTHANDS = {
    ".cancelled": "--cancel",
    ".late_hours": "--late",
    "emissions.name": "--emissions",
    "delays.train": "--train-delay",
    "delays.truck": "--truck-delay",
}


def pairs(texts: Sequence[str] | None, option: str) -> Iterator[tuple[str, str]]:
    form, example = _FORMS.get(option, ("KEY=VALUE", "policy.cap_kg=300000"))
    for text in texts or ():
        key, equals, value = text.rpartition("=") if option == "--late" else text.partition("=")
        if not (key.strip() and equals and value.strip()):
            raise refuse(f"is not {form}", f"Write it like {example}.", file=option, value=text)
        yield key.strip(), value


def settings_of(texts: Sequence[str] | None) -> dict[str, Any]:
    return {key: parse_typed_value(value) for key, value in pairs(texts, OVERRIDES)}


def overrides_of(selection: Selection) -> dict[str, Any]:
    """All that `--set` gives, and the options that stand for settings."""
    return settings_of(selection.settings) | _shorthands(selection)


def as_typed(problem: Problem, selection: Selection) -> Problem:
    """The problem, naming the option that the user gave rather than the setting behind it."""
    if problem.file == OVERRIDES and problem.column in _shorthands(selection):
        option = next(o for ending, o in _SHORTHANDS.items() if problem.column.endswith(ending))
        return replace(problem, file=option, column="")
    return problem


def _shorthands(selection: Selection) -> dict[str, Any]:
    named = {
        "emissions.name": selection.emissions,
        "delays.train": _hours(selection.train_delay),
        "delays.truck": _hours(selection.truck_delay),
    }
    return {
        **{key: value for key, value in named.items() if value is not None},
        **{f"runs.{run.strip()}.cancelled": True for run in selection.cancel or ()},
        **{
            f"runs.{run}.late_hours": parse_typed_value(hours)
            for run, hours in pairs(selection.late, "--late")
        },
    }


def _hours(typed: str | None) -> list[Any] | None:
    """In these options a comma parts numbers, and is never a decimal mark."""
    if typed is None:
        return None
    return [parse_typed_value(number) for number in typed.strip("[]() ").replace(",", " ").split()]

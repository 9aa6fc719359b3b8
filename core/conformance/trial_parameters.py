"""Parameter values to try a plugin with."""

import csv
from collections.abc import Iterator, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ..case import Case
from ..errors import InputError
from ..hooks import Plugin, parameters_of
from .tiny_cases import TYPICAL_KG

_MOST_TRIALS = 4
_NUMBERS = (0.8, 6, 500, 1, 0.25, 50, 10_000)


class Guesses:
    """Values for a parameter, from its type and the words in its name. Files go in `folder`."""

    def __init__(self, case: Case, folder: Path) -> None:
        self._case, self._folder = case, folder
        self._orders = cycle(order.name for order in case.orders)
        orders, runs = case.orders, case.runs
        starts = [*(order.origin for order in orders), *(road.origin for road in case.roads)]
        stops = [*(run.origin for run in runs[:1]), *(run.destination for run in runs[:1])]
        extra_columns = next((order.extra for order in orders if order.extra), {})
        self._by_word = {
            ("place", "origin", "depot"): starts,
            ("terminal", "hub", "port"): stops,
            ("destination",): [order.destination for order in orders],
            ("run",): [run.name for run in runs],
            ("train",): [run.train for run in runs],
            ("mode",): list(case.modes),
            ("tag",): [tag for order in orders for tag in reversed(order.tags)],
            ("column",): list(extra_columns)[:1],
            ("value", "customer"): list(extra_columns.values())[:1],
        }

    def of(self, key: str, field: FieldInfo) -> Iterator[Any]:
        """Yield values to try for that parameter."""
        kinds = (field.annotation, *get_args(field.annotation))
        numeric = float in kinds or int in kinds
        if field.examples:
            yield from field.examples
        elif get_origin(field.annotation) is Literal:
            yield from reversed(get_args(field.annotation))
        elif bool in kinds:
            yield from (True, False)
        elif numeric and key.endswith("_kg") and "per_kg" not in key:
            yield from (round(TYPICAL_KG * share) for share in (1, 0.8, 10))
        elif numeric and (field.is_required() or field.default is None):
            yield from _NUMBERS
        elif not numeric and (str in kinds or Path in kinds) and field.is_required():
            is_list = get_origin(field.annotation) is not None and type(None) not in kinds
            names = self._names(key, 2 if is_list else 1)
            if is_list:
                yield names[:2]
            else:
                yield from names

    def _names(self, key: str, count: int) -> list[str]:
        words = {word.removesuffix("s") for word in key.split("_")}
        if words & {"file", "path", "history"}:
            return [str(self._history())]
        for meant, names in self._by_word.items():
            if names and words.intersection(meant):
                return list(dict.fromkeys(names))[:2]
        return [next(self._orders) for _ in range(count)]

    def _history(self) -> Path:
        """Write a file of four past weeks: one at each point of each train's capacity."""
        trains = {run.train: run.capacity for run in self._case.runs}
        columns = {**trains, "carbon_price": self._case.carbon_price}
        path = self._folder / "history.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return path


def trial_parameters(
    plugin: type[Plugin], stated: Mapping[str, Any], guesses: Guesses, *, vary: bool
) -> list[dict[str, Any]]:
    """The defaults first, then examples and guesses. What is `stated` holds in every trial.

    Unless `vary`, parameters that have a default keep it.
    """
    fields = {
        key: field
        for key, field in plugin.Params.model_fields.items()
        if key not in stated and (vary or field.is_required())
    }
    options = {key: list(guesses.of(key, field)) for key, field in fields.items()}
    base = {key: options[key][0] for key, f in fields.items() if f.is_required() and options[key]}
    base |= stated
    for key, values in options.items():
        if key in base:
            valid = (value for value in values if key not in _wrong(plugin, base | {key: value}))
            base[key] = next(valid, base[key])
    if wrong := _wrong(plugin, base):
        raise InputError(
            *(bad.at(plugin.name, None, key, base.get(key)) for key, bad in wrong.items())
        )
    trials = [base]
    for turn in range(_MOST_TRIALS):
        trial = dict(base)
        for key, values in options.items():
            allowed = [value for value in values if not _wrong(plugin, trial | {key: value})]
            if allowed:
                trial[key] = allowed[turn % len(allowed)]
        if trial not in trials and len(trials) < _MOST_TRIALS:
            trials.append(trial)
    return trials


def _wrong(plugin: type[Plugin], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return what is wrong with these values, by key."""
    result = parameters_of(plugin, values, {})
    return result if isinstance(result, dict) else {}

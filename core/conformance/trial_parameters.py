"""Parameter values to try a plugin with."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ..errors import InputError
from ..hooks.parameters import checked_parameters
from ..hooks.plugin import Plugin
from .tiny_cases import ORDER_NAMES, TYPICAL_KG

_MOST_TRIALS = 4
_NUMBERS = (0.8, 6, 500, 1, 0.25, 50, 10_000)


def trial_parameters(plugin: type[Plugin], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The defaults first, then examples and guesses. What is `given` holds in every trial."""
    fields = {key: field for key, field in plugin.Params.model_fields.items() if key not in given}
    names = cycle(ORDER_NAMES)
    options = {key: list(_guesses(key, field, names)) for key, field in fields.items()}
    base = {key: options[key][0] for key, f in fields.items() if f.is_required() and options[key]}
    for key in base:
        base[key] = next(
            (v for v in options[key] if key not in _wrong(plugin, base | {key: v})), base[key]
        )
    base |= given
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
    result = checked_parameters(plugin.Params, plugin.name, values, {})
    return result if isinstance(result, dict) else {}


def _guesses(key: str, field: FieldInfo, names: Iterator[str]) -> Iterator[Any]:
    kinds = (field.annotation, *get_args(field.annotation))
    if field.examples:
        yield from field.examples
    elif get_origin(field.annotation) is Literal:
        yield from reversed(get_args(field.annotation))
    elif bool in kinds:
        yield from (True, False)
    elif key.endswith("_kg") and "per_kg" not in key and (float in kinds or int in kinds):
        yield from (round(TYPICAL_KG * share) for share in (1, 0.8, 10))
    elif float in kinds or int in kinds:
        if field.is_required() or field.default is None:
            yield from _NUMBERS
    elif str in kinds and field.is_required():
        listed = get_origin(field.annotation) is not None and type(None) not in kinds
        yield list(ORDER_NAMES[:2]) if listed else next(names)

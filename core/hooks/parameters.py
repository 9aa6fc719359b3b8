"""A plugin's parameters, from a case's loose values to a checked object."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from ..case.parsing.numbers import parse_number
from ..case.parsing.words import name_form
from ..errors import BadValue, suggest


class Parameters(BaseModel):
    """Base of a plugin's `Params`: frozen, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def checked_parameters(
    schema: type[Parameters], plugin: str, demanded: Mapping[str, Any], offered: Mapping[str, Any]
) -> Parameters | dict[str, BadValue]:
    """The parameters, or what is wrong with each key."""
    declared = schema.model_fields
    wrong = {
        key: BadValue(
            f"is not a parameter of {plugin}",
            suggest(key, declared) if declared else "It takes none: remove the key.",
        )
        for key in demanded
        if key not in declared
    }
    values = {}
    for key, value in {**offered, **demanded}.items():
        if key in declared:
            try:
                values[key] = _as_typed(value, declared[key].annotation)
            except BadValue as bad:
                wrong[key] = bad
    try:
        parameters = schema(**values)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0]) if detail["loc"] else ""
            about = declared[key].description if key in declared else None
            if detail["type"] == "missing":
                bad_value = BadValue(f"is needed by {plugin}", f"Set it. {about or ''}".strip())
            else:
                reason = detail["msg"].removeprefix("Value error, ").replace("Input", "It")
                bad_value = BadValue(f"does not suit {plugin}", f"{reason}.")
            wrong.setdefault(key, bad_value)
        return wrong
    return wrong or parameters


def named_paths(parameters: Any, folders: Collection[Path]) -> Iterator[Path]:
    """Each path that some text in these values may name, if it is taken from one of `folders`."""
    if isinstance(parameters, str | Path):
        text = str(parameters)
        if text.startswith("~/"):
            yield Path.home() / text[2:]
        if text:
            yield from (folder / text for folder in folders)
    elif isinstance(parameters, Mapping):
        yield from named_paths(list(parameters.values()), folders)
    elif isinstance(parameters, list | tuple):
        for item in parameters:
            yield from named_paths(item, folders)


def _as_typed(value: Any, annotation: Any) -> Any:
    """Read text as the tables do: keywords in any case, numbers with decimal commas."""
    options = (annotation, *get_args(annotation))
    numeric = (float in options or int in options) and get_origin(annotation) not in (list, tuple)
    if isinstance(value, bool) and numeric and bool not in options:
        raise BadValue("is not a number", "Give a number.")
    if not isinstance(value, str):
        return value
    if get_origin(annotation) is Literal:
        spelt = (word for word in get_args(annotation) if name_form(str(word)) == name_form(value))
        return next(spelt, value)
    if numeric and str not in options:
        return parse_number(value, frozenset() if "," in value else frozenset("."))
    return value

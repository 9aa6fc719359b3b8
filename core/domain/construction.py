"""Making records from values that were just computed, and so need no validation."""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel

R = TypeVar("R", bound=BaseModel)


def unvalidated(kind: type[R], fields: Mapping[str, Any]) -> R:
    """The record with these fields, which have their Python names and exactly their types.

    This is pydantic's `model_construct` without its loop over the fields, which is slower than
    validating. Records also share their set of field names, which is most of their memory.
    """
    defaults, names = _blank(kind)
    record = object.__new__(kind)
    put = object.__setattr__
    values = defaults.copy()
    values.update(fields)
    put(record, "__dict__", values)
    put(record, "__pydantic_fields_set__", names)
    put(record, "__pydantic_extra__", None)
    put(record, "__pydantic_private__", None)
    return record


@cache
def _blank(kind: type[BaseModel]) -> tuple[dict[str, Any], set[str]]:
    """The default of each field, in the order in which they are written, and their names."""
    # Copies of an object's own dictionary share its keys, and so take a third of the memory.
    blank = type(kind.__name__, (), {})()
    for name, field in kind.model_fields.items():
        setattr(blank, name, field.get_default(call_default_factory=True))
    return vars(blank), set(kind.model_fields)

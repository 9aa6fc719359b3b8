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
    put(record, "__dict__", {**defaults, **fields})
    put(record, "__pydantic_fields_set__", names)
    put(record, "__pydantic_extra__", None)
    put(record, "__pydantic_private__", None)
    return record


@cache
def _blank(kind: type[BaseModel]) -> tuple[dict[str, Any], set[str]]:
    """The default of each field, in the order in which they are written, and their names."""
    fields = kind.model_fields
    defaults = {name: f.get_default(call_default_factory=True) for name, f in fields.items()}
    return defaults, set(fields)

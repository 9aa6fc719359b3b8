"""The reference's tables that follow from the code. Run this file to bring them up to date.

Each stands under a comment: `<!--table:NAME-->` for columns, settings and parameters, and
`<!--fields:RECORD-->` for a record's typed fields, whose meanings are kept as the page has them.
"""

import dataclasses
import re
import types
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from railhaul import core, simulator
from railhaul.cli.commands.plugins import plugin_details
from railhaul.core.hooks import discover
from railhaul.core.parsing import GENERAL_KEYS, RAIL_KEYS, ROAD_KEYS, TABLES

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"
MARKED_TABLE = re.compile(r"^<!--(table|fields):(\w+)-->\n((?:\|.*\n)*)", re.MULTILINE)
PUBLIC = {name: getattr(package, name) for package in (core, simulator) for name in package.__all__}
INTERNAL = {
    "Case": {"stated", "own_columns", "gazetteer", "read_again"},
    "ReportedPosition": {"file", "row"},
    "Setback": {"find_overflow", "find_way"},
    "Train": {"fallbacks"},
    "Way": {"bookings"},
    "WeeklyHours": {"overlapping_rules"},
}
# Records whose fields are listed once, and not again for each record that extends them.
SHARED_BASES = ("Row", "Service", "Timetabled", "SearchProgress")


def table(headings, rows):
    """The table in Markdown, without any column that is empty."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    lines = zip(*((heading, "-", *cells) for heading, *cells in columns), strict=True)
    return "".join(f"|{'|'.join(cells)}|\n" for cells in lines)


def needed(field):
    return "format 1" if field.required and field.relaxed else "yes" * field.required


def headings(field):
    later = (f"{word}²" for word in field.later_synonyms)
    return ", ".join([*field.synonyms, *later, *(f"{word}?" for word in field.guesses)])


def columns_table(fields):
    rows = (
        [f"`{f.name}`{'²' * (f.since == 2)}", needed(f), f.meaning, headings(f)] for f in fields
    )
    return table(["Name", "Needed", "Meaning", "Also headed"], rows)


def default_of(parameter):
    if parameter["required"]:
        return "needed"
    default = parameter["default"]
    if isinstance(default, tuple | list):
        return " ".join(map(str, default))
    return "none" if default is None else str(default)


@cache
def tables():
    terms = {key.name for key in (*RAIL_KEYS, *ROAD_KEYS)}
    offers = [offer for offer in discover(kinds=None).offers.values() if offer.shipped]
    plugins = sorted(map(plugin_details, offers), key=lambda plugin: plugin["name"])
    parameters = (
        [f"`{plugin['name']}`", f"`{own['name']}`", default_of(own), own["help"]]
        for plugin in plugins
        for own in plugin["parameters"]
    )
    settings = ([f"`{key.name}`", needed(key), key.meaning] for key in GENERAL_KEYS)
    return {
        name: columns_table(
            f for f in own if name not in {"trains", "roads"} or f.name not in terms
        )
        for name, own in TABLES.items()
    } | {
        "settings": table(["Key", "Needed", "Meaning"], settings),
        "terms": columns_table(key for key in RAIL_KEYS if key in ROAD_KEYS),
        "rail": columns_table(key for key in RAIL_KEYS if key not in ROAD_KEYS),
        "road": columns_table(key for key in ROAD_KEYS if key not in RAIL_KEYS),
        "parameters": table(["Plugin", "Parameter", "Default", "Meaning"], parameters),
    }


def fields_of(record):
    """The types of a record's fields, by name. Any other class has none."""
    if hasattr(record, "model_fields"):
        record.model_rebuild()
        fields = {name: field.annotation for name, field in record.model_fields.items()}
    elif dataclasses.is_dataclass(record):
        fields = {field.name: field.type for field in dataclasses.fields(record)}
    else:
        fields = {name: record.__annotations__[name] for name in getattr(record, "_fields", ())}
    return {n: kind for n, kind in fields.items() if n not in INTERNAL.get(record.__name__, ())}


def own_fields(record):
    bases = [base for base in record.__mro__[1:] if base.__name__ in SHARED_BASES]
    inherited = {name for base in bases for name in fields_of(base)}
    return {name: kind for name, kind in fields_of(record).items() if name not in inherited}


@cache
def records():
    """By name, each public record, and each record that one of their fields holds."""
    found, waiting = {}, list(PUBLIC.values())
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        is_ours = isinstance(kind, type) and kind.__module__.startswith("railhaul.")
        if is_ours and kind not in found.values() and own_fields(kind):
            assert found.setdefault(kind.__name__, kind) is kind, "two records have one name"
            waiting += fields_of(kind).values()
            waiting += [base for base in kind.__mro__ if base.__name__ in SHARED_BASES]
    return found


def type_text(kind):
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is None:
        return getattr(kind, "__name__", kind)
    if origin is typing.Annotated:
        return type_text(parts[0])
    if origin is typing.Literal:
        return "/".join(f'"{word}"' for word in parts)
    if origin in {typing.Union, types.UnionType}:
        given = [type_text(part) for part in parts if part is not types.NoneType]
        return "/".join(given) + "?" * (len(given) < len(parts))
    if issubclass(origin, Mapping):
        return f"{{{type_text(parts[1])}}}"
    if origin is tuple and parts[-1] is not ...:
        return f"({','.join(map(type_text, parts))})"
    return f"[{type_text(parts[0])}]"


def fields_table(name, written):
    meanings = dict(re.findall(r"^\|`(\w+)`\|.*\|(.*)\|$", written, re.MULTILINE))
    rows = (
        [f"`{field}`", f"`{type_text(kind)}`", meanings.get(field, "")]
        for field, kind in own_fields(records()[name]).items()
    )
    return table(["Field", "Type", "Meaning"], rows)


def refreshed(page):
    """The text of a page, with each marked table as the code has it now."""

    def anew(match):
        sort, name, written = match.groups()
        current = tables()[name] if sort == "table" else fields_table(name, written)
        return f"<!--{sort}:{name}-->\n{current}"

    return MARKED_TABLE.sub(anew, page)


if __name__ == "__main__":
    for path in REFERENCE.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")

"""The settings of a case as dotted keys, whether from TOML, a sheet or `--set`."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from ...errors import BadValue, InputError, Problem, nearest
from ..choices import RULES, SINGLE_KINDS, is_plugin_key
from .fields import SETTINGS
from .numbers import decimal_marks, split_numbers
from .times import date_orders, format_spans
from .values import PARSERS, Style
from .words import key_form, name_form, parse_flag, parse_text

OVERRIDES = "--set"
READING_KEYS = frozenset({"start", "timezone", "encoding", "decimal_mark", "date_order"})
_KNOWN_KEYS = (*SETTINGS, *(f"{kind}.name" for kind in SINGLE_KINDS))


class Entry(NamedTuple):
    key: str
    value: Any
    row: int | None = None


def dotted_key(key: str) -> str:
    parts = [key_form(part) for part in key.split(".")]
    if parts[0] == RULES and len(parts) > 1:
        parts[1] = name_form(parts[1])
    return ".".join(parts)


def section(settings: Mapping[str, Any], table: str) -> dict[str, Any]:
    """The keys of one table, without its name."""
    prefix = f"{table}."
    return {k.removeprefix(prefix): v for k, v in settings.items() if k.startswith(prefix)}


def toml_entries(text: str, label: str) -> list[Entry]:
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").rstrip("\x1a")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise InputError(
            Problem(
                message=f"is not valid TOML ({error})",
                remedy='Write key = value, with text in straight "quotes" and a decimal point.',
                file=label,
                row=int(line[1]) if line else None,
                value=text.split("\n")[int(line[1]) - 1].strip() if line else "",
            )
        ) from None
    rows = dict(_key_rows(text))
    return [Entry(key, value, rows.get(dotted_key(key))) for key, value in _flatten(document, "")]


def parse_entries(
    entries: Iterable[Entry], label: str, problems: list[Problem], date_order: str | None = None
) -> dict[str, Any]:
    """Checked values by key. A key whose value is wrong maps to None."""
    entries = [entry._replace(key=dotted_key(entry.key)) for entry in entries]
    style = _style(entries, date_order)
    settings: dict[str, Any] = {}
    for key, value, row in entries:
        try:
            if key in settings:
                raise BadValue("is the second value for this key", "Keep one of them.")
            settings[key] = None
            settings[key] = _parse(key, value, style)
        except BadValue as bad:
            problems.append(bad.at(label, row, key, value if _is_known(key) else None))
    return settings


def parse_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    problems: list[Problem] = []
    latest = {dotted_key(key): value for key, value in _flatten(overrides, "")}
    settings = parse_entries((Entry(*item) for item in latest.items()), OVERRIDES, problems)
    if problems:
        raise InputError(*problems)
    return settings


def parse_typed_value(text: str) -> Any:
    """A value typed on the command line: TOML if it is that, else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def storable(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Checked settings as JSON values that `parse_overrides` reads back."""

    def stored(key: str, value: Any) -> Any:
        if key in SETTINGS and SETTINGS[key].kind == "spans":
            return format_spans(value)
        if isinstance(value, date):
            return value.isoformat()
        return list(value) if isinstance(value, tuple) else value

    return {key: stored(key, value) for key, value in settings.items()}


def _is_known(key: str) -> bool:
    return key in SETTINGS or is_plugin_key(key)


def _parse(key: str, value: Any, style: Style) -> Any:
    if not _is_known(key):
        raise BadValue("is not a known key", key_remedy(key))
    if key in SETTINGS:
        if SETTINGS[key].kind == "spans" and _are_parsed_spans(value):
            return value
        return PARSERS[SETTINGS[key].kind](value, style)
    table, _, rest = key.partition(".")
    if table == RULES and "." not in rest:
        return parse_flag(value)
    return name_form(parse_text(value)) if table != RULES and rest == "name" else value


def _are_parsed_spans(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(s, tuple) for s in value)


def key_remedy(key: str) -> str:
    table, _, rest = key.partition(".")
    if key in SINGLE_KINDS:
        return f"Did you mean '{key}.name'?"
    if rest and (plugin_table := nearest(table, [*SINGLE_KINDS, RULES], 0.75)):
        return f"Did you mean '{plugin_table}.{rest}'?"
    misplaced = [known for known in _KNOWN_KEYS if known.split(".")[-1] == key.split(".")[-1]]
    match = nearest(key, _KNOWN_KEYS, 0.8) or next(iter(misplaced), nearest(key, _KNOWN_KEYS))
    return f"Did you mean '{match}'?" if match else "Remove it, or make it a comment."


def _style(entries: list[Entry], date_order: str | None) -> Style:
    given = {key: value for key, value, _ in entries}
    numbers = (item for key in given.keys() & SETTINGS.keys() for item in split_numbers(given[key]))
    marks = decimal_marks(numbers)
    if given.get("decimal_mark") in (".", ","):
        marks = {given["decimal_mark"]}
    elif not marks and not any(isinstance(v, str) and "," in v for v in given.values()):
        marks = {"."}
    order = date_order or str(given.get("date_order", "")).casefold()
    orders = {order} & {"dmy", "mdy"}
    return Style(frozenset(marks), frozenset(orders or date_orders([given.get("start")])))


def _flatten(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        key = f"{prefix}{name}"
        parts = dotted_key(key).split(".")
        is_rule = parts[0] == RULES and len(parts) == 2
        is_parameter = is_plugin_key(".".join(parts)) and not is_rule
        if not isinstance(value, Mapping) or is_parameter:
            yield key, value
        elif is_rule and not value:
            yield key, True
        else:
            yield from _flatten(value, f"{key}.")


def _key_rows(text: str) -> Iterator[tuple[str, int]]:
    """The line of each key, which tomllib does not report."""
    table = ""
    for row, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[([^\[\]]+)\]", line):
            table = header[1] + "."
        elif pair := re.match(r"\s*([^#=\s][^#=]*)=", line):
            yield dotted_key(re.sub("[\"']", "", table + pair[1])), row

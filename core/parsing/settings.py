"""The settings of a case as dotted keys, whether from TOML, a sheet or `--set`."""

import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from ..domain import (
    DRIVER_RULES,
    MAX_KEY_DEPTH,
    POSITIONS,
    RULES,
    RUNS,
    SINGLE_KINDS,
    Percentiles,
    is_plugin_key,
    news_key,
    position_key,
)
from ..errors import BadValue, InputError, Problem, nearest, refuse, suggest
from .opening_hours import format_spans
from .references import FILES, GAZETTEER
from .schema import SETTINGS, TABLES
from .spellings import SAME
from .text import decimal_marks, key_form, name_form, parse_flag, parse_text, split_numbers, tidy
from .times import date_orders
from .values import PARSERS, Style

OVERRIDES = "--set"
#: Stands for a value that was refused, so that its key is not also reported as missing.
REFUSED_VALUE: Any = object()
#: Under a plugin's table, the parameters that it takes only if it declares them.
INHERITED = "inherited"
READING_KEYS = frozenset(
    {"format", "start", "timezone", "encoding", "decimal_mark", "date_order"}
    | {"rail.capacity", "rail.one_train", "orders.together", GAZETTEER, "gazetteer_countries"}
)
COLUMNS = "columns"
#: The file of past runs. It is no table of a case, but a case may describe its columns.
RECORDS = "records"
#: Under `[columns.TABLE]`, what a column is that is kept and never warned of.
NOTE = "note"
#: The tables that describe the user's files, with the parts of a key before the user's own words.
_DESCRIBING = {FILES: 2, COLUMNS: 2, SAME: 1}
_NEWS_KINDS = {field.name: field.kind for field in TABLES[RUNS] if not field.required}
_KNOWN_KEYS = (*SETTINGS, *(f"{kind}.name" for kind in SINGLE_KINDS))


class Entry(NamedTuple):
    """One setting as it was written, with its line or row where that is known."""

    key: str
    value: Any
    row: int | None = None


def dotted_key(key: str) -> str:
    """The key in its one spelling. A run's name, a heading and a spelling stay as they are."""
    parts = [key_form(part) for part in key.split(".")]
    depth = _DESCRIBING.get(parts[0], len(parts))
    if len(parts) > depth:
        words = tidy(key.split(".", depth)[-1])
        while quoted := re.fullmatch(r"""(["'])(.+)\1""", words, re.DOTALL):
            words = tidy(quoted[2])
        parts[depth:] = [words]
    if parts[0] == RUNS and len(parts) > 2:
        parts[1:-1] = [tidy(key.partition(".")[2].rpartition(".")[0]).strip('"')]
    if parts[0] == POSITIONS and len(parts) > 1:
        parts[1:] = ["@".join(map(tidy, key.partition(".")[2].strip('"').split("@")))]
    if parts[0] == RULES and len(parts) > 1:
        parts[1] = name_form(parts[1])
    return ".".join(parts)


def key_parts(key: str) -> list[str]:
    """The parts of a key, of which a run's name, a heading or a spelling may hold dots."""
    if news := news_key(key):
        return [RUNS, *news]
    return key.split(".", _DESCRIBING.get(key.partition(".")[0], -1))


def is_reading_key(key: str) -> bool:
    """Whether a setting decides how the files are read."""
    return key in READING_KEYS or key.partition(".")[0] in _DESCRIBING


def describes_files(key: str) -> bool:
    """Whether a key is a proper one of `[files]`, `[columns.TABLE]` or `[same]`."""
    table, *rest = key_parts(key)
    if table == SAME:
        return bool(rest and rest[0])
    length = {FILES: 1, COLUMNS: 2}.get(table)
    tables = (*TABLES, RECORDS) if table == COLUMNS else TABLES
    return len(rest) == length and rest[0] in tables and bool(rest[-1])


def holds_toml(key: str) -> bool:
    """Whether a workbook has this setting's lists as TOML, since their items may hold spaces."""
    return is_plugin_key(key) or (key in SETTINGS and SETTINGS[key].kind == "names")


def table_settings(settings: Mapping[str, Any], table: str) -> dict[str, Any]:
    """The keys of one table, without its name."""
    prefix = f"{table}."
    return {k.removeprefix(prefix): v for k, v in settings.items() if k.startswith(prefix)}


def toml_entries(text: str, label: str) -> list[Entry]:
    """The entries of a TOML text. `label` names the file in messages."""
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").rstrip("\x1a")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        raise InputError(
            Problem(
                message=f"is not valid TOML ({error})",
                remedy='Write key = value, with text in straight "quotes" and a decimal point. '
                "A key with spaces or accents needs quotes too.",
                file=label,
                row=int(line[1]) if line else None,
                value=text.split("\n")[int(line[1]) - 1].strip() if line else "",
            )
        ) from None
    rows = dict(_key_rows(text))
    return [
        entry._replace(row=rows.get(dotted_key(entry.key))) for entry in entries_of(document, label)
    ]


def entries_of(settings: Mapping[str, Any], label: str) -> list[Entry]:
    """An entry for each value, whether its key is dotted or lies in nested tables."""
    try:
        return [Entry(key, as_builtin(value)) for key, value in _flatten(settings, "")]
    except RecursionError:
        raise refuse(
            f"has tables or lists more than {MAX_KEY_DEPTH} deep",
            "Keys have two or three parts, as in road.speeds_kmh.",
            file=label,
        ) from None


def parse_entries(
    entries: Iterable[Entry], label: str, problems: list[Problem], date_order: str | None = None
) -> dict[str, Any]:
    """Checked values by key. A key whose value is wrong maps to `REFUSED_VALUE`."""
    entries = [entry._replace(key=dotted_key(entry.key)) for entry in entries]
    style = _style(entries, date_order)
    settings: dict[str, Any] = {}
    for key, value, row in entries:
        try:
            if key in settings:
                raise BadValue("is the second value for this key", "Keep one of them.")
            settings[key] = REFUSED_VALUE
            settings[key] = _parse(key, value, style)
        except BadValue as bad:
            problems.append(bad.at(label, row, key, value if _is_known(key) else None))
    return settings


def parse_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Checked overrides by dotted key. Raises `InputError` with every mistake."""
    problems: list[Problem] = []
    latest = {dotted_key(key): value for key, value, _ in entries_of(overrides, OVERRIDES)}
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
        return written_value(SETTINGS[key].kind if key in SETTINGS else "", value)

    return {key: stored(key, value) for key, value in settings.items()}


def written_value(kind: str, value: Any) -> Any:
    """A checked value as text, a number or a list, which the parser of its kind reads back."""
    if kind in ("spans", "periods"):
        return format_spans(value)
    if isinstance(value, Percentiles):
        return str(value)
    if kind == "drivers":
        names = {rule: name for name, rule in DRIVER_RULES.items()} | {None: "none"}
        return names.get(value) or ["never" if hours == math.inf else hours for hours in value]
    if isinstance(value, date):
        return value.isoformat()
    return [written_value("", item) for item in value] if isinstance(value, tuple | list) else value


def as_builtin(value: Any, depth: int = 0) -> Any:
    """The value with Python's own numbers and lists for those of NumPy and its like."""
    if depth > MAX_KEY_DEPTH:
        raise RecursionError
    if str(getattr(value, "dtype", "")).startswith(("datetime64", "timedelta64")):
        value = value.astype(f"{value.dtype.name.partition('[')[0]}[us]")
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if type(value) in (list, tuple, range):
        items = [as_builtin(item, depth + 1) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    if isinstance(value, Mapping):
        return {key: as_builtin(item, depth + 1) for key, item in value.items()}
    return value


def _is_known(key: str) -> bool:
    if position_key(key) or describes_files(key):
        return True
    news = news_key(key)
    return key in SETTINGS or is_plugin_key(key) or bool(news and news[1] in _NEWS_KINDS)


def _parse(key: str, value: Any, style: Style) -> Any:
    if not _is_known(key):
        raise BadValue("is not a known key", key_remedy(key))
    if key in SETTINGS:
        return PARSERS[SETTINGS[key].kind](value, style)
    if position_key(key):  # its time is read later, by the case's clock
        return written_value("", value)
    if describes_files(key):
        if isinstance(value, bool) or not (text := parse_text(value)):
            raise BadValue("is not a name", 'Write it as text, in "quotes", or remove the line.')
        return text
    if news := news_key(key):
        return PARSERS[_NEWS_KINDS[news[1]]](value, style)
    table, _, rest = key.partition(".")
    if table == RULES and "." not in rest:
        return parse_flag(value)
    return name_form(parse_text(value)) if table != RULES and rest == "name" else value


def key_remedy(key: str) -> str:
    """What to do about an unknown key."""
    table, _, rest = key.partition(".")
    if table == POSITIONS:
        return "A position is written positions.ORDER@PLACE, with the time as its value."
    if table == RUNS:
        ending = suggest(rest.rpartition(".")[2], _NEWS_KINDS)
        return f"News of a run is written runs.X1#2.late_hours. {ending}"
    if describing := nearest(table, _DESCRIBING, 0.75) if rest or table in _DESCRIBING else None:
        return _describing_remedy(describing, table, rest)
    match = _nearest_key(key)
    return f"Did you mean '{match}'?" if match else "Remove it, or make it a comment."


def _describing_remedy(meant: str, table: str, rest: str) -> str:
    """What to do about a faulty key of `[files]`, `[columns.TABLE]` or `[same]`."""
    if table != meant:
        return f"Did you mean '{meant}.{rest}'?"
    form = {
        FILES: 'Under [files], write a line such as trains = "plan.xlsx#Sheet1".',
        COLUMNS: 'Under [columns.trains], write a line such as "Departure" = "load_close".',
        SAME: 'Under [same], write a line such as "Basle" = "Basel".',
    }[table]
    name = rest.partition(".")[0]
    return form if table == SAME or name in TABLES else f"{suggest(name, TABLES)} {form}"


def key_meant(key: str) -> str | None:
    """The known key that `key_remedy` suggests for this one; None if this one is known."""
    if _is_known(key) or key.partition(".")[0] == RUNS:
        return None
    return _nearest_key(key)


def _nearest_key(key: str) -> str | None:
    table, _, rest = key.partition(".")
    if key in SINGLE_KINDS:
        return f"{key}.name"
    plugin_table = nearest(table, [*SINGLE_KINDS, RULES], 0.75)
    if rest and plugin_table:
        return f"{plugin_table}.{rest}"
    misplaced = [known for known in _KNOWN_KEYS if known.split(".")[-1] == key.split(".")[-1]]
    return nearest(key, _KNOWN_KEYS, 0.8) or next(iter(misplaced), nearest(key, _KNOWN_KEYS))


def _style(entries: list[Entry], date_order: str | None) -> Style:
    """The decimal mark and date order that the settings declare or prove."""
    values = {key: value for key, value, _ in entries}
    numbers = (
        item for key in values.keys() & SETTINGS.keys() for item in split_numbers(values[key])
    )
    marks = decimal_marks(numbers)
    if values.get("decimal_mark") in (".", ","):
        marks = {values["decimal_mark"]}
    elif not marks and not any(isinstance(v, str) and "," in v for v in values.values()):
        marks = {"."}
    order = date_order or str(values.get("date_order", "")).casefold()
    orders = {order} & {"dmy", "mdy"}
    return Style(
        frozenset(marks), frozenset(orders or date_orders(map(values.get, ("start", "holidays"))))
    )


def _flatten(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Each value by dotted key. A table that is a plugin's parameter stays whole."""
    for name, value in table.items():
        key = f"{prefix}{name}"
        parts = dotted_key(key).split(".")
        if prefix.count(".") > MAX_KEY_DEPTH:
            raise RecursionError
        is_rule = parts[0] == RULES and len(parts) == 2
        is_parameter = is_plugin_key(".".join(parts)) and not is_rule and parts[-1] != INHERITED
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
        elif quoted := re.match(r"""\s*("(?:[^"\\]|\\.)*"|'[^']*')\s*=""", line):
            with suppress(ValueError):
                (name,) = tomllib.loads(f"{quoted[1]} = 0")
                yield dotted_key(re.sub("[\"']", "", table) + name), row
        elif pair := re.match(r"\s*([^#=\s][^#=]*)=", line):
            yield dotted_key(re.sub("[\"']", "", table + pair[1])), row

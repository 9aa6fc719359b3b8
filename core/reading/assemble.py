"""From tables of checked values to records, with the checks that span cells and tables."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from ..case.fuzzy import Fuzzy
from ..case.parsing.fields import CAPACITY_POINTS, RAIL_KEYS, ROAD_KEYS, Field
from ..case.parsing.settings import section
from ..case.parsing.words import plain
from ..case.records import Order, Place, Road, Run, Train, Window
from ..case.runs import run_count, runs_of
from ..errors import BadValue, Problem, suggest
from .table import Line, Table

_RENAMED = {"from": "origin", "to": "destination"}
# Looking for the nearest name is slow, and a user mends the first mistakes first.
_MAX_SUGGESTIONS = 30


def trains_and_runs(
    table: Table, settings: Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[tuple[Train, ...], tuple[Run, ...]]:
    _require_unique(table, "train")
    _apply_tariff(table, "rail", RAIL_KEYS, settings, overrides)
    trains = []
    for line in table.lines:
        _require_two_places(table, line)
        _require_order(table, line, "load_open", "load_close", "Loading must open, then close.")
        _require_order(table, line, "load_close", "unload_open", "It must leave before it arrives.")
        _require_order(table, line, "unload_open", "unload_close", "It must open, then close.")
        capacity = _capacity(table, line)
        if line.sound:
            fields = _fields(line, "train", without=CAPACITY_POINTS) | {"capacity": capacity}
            trains.append((line, Train.model_validate(fields)))
    horizon = settings.get("horizon_hours") or 0.0
    records = tuple(train for _, train in trains)
    try:
        return records, runs_of(records, horizon)
    except BadValue as bad:
        line, _ = max(trains, key=lambda pair: run_count(pair[1], horizon))
        table.reject(line, "repeat_hours", bad.message, bad.remedy)
        return records, ()


def roads(
    table: Table, settings: Mapping[str, Any], overrides: Mapping[str, Any]
) -> tuple[Road, ...]:
    _apply_tariff(table, "road", ROAD_KEYS, settings, overrides)
    by_ends: dict[tuple[str, str], list[Line]] = {}
    for line in table.lines:
        _require_two_places(table, line)
        if {"from", "to"} <= line.values.keys():
            by_ends.setdefault((line.values["from"], line.values["to"]), []).append(line)
    for twins in (lines for lines in by_ends.values() if len(lines) > 1):
        names = set()
        for line in twins:
            other = twins[1] if line is twins[0] else twins[0]
            name = line.values.get("road")
            if name is None or name in names:
                table.reject(
                    line,
                    "road",
                    f"does not tell it from the road with the same ends in row {other.number}",
                    "Give each its own road name, or delete the duplicate.",
                )
            names.add(name)
    return tuple(Road(**_fields(line, "road")) for line in table.lines if line.sound)


def places(table: Table) -> tuple[Place, ...]:
    _require_unique(table, "place")
    return tuple(Place(**_fields(line, "place")) for line in table.lines if line.sound)


def known_places(tables: Sequence[Table]) -> set[str]:
    """The places that these tables name, with a notice for spellings that barely differ."""
    names: dict[str, str] = {}
    found: set[str] = set()
    for table in tables:
        for line in table.lines:
            for name in (line.values.get(column) for column in ("from", "to", "place")):
                if name is None or name in found:
                    continue
                found.add(name)
                first = names.setdefault("".join(plain(name).casefold().split()).strip(".,;"), name)
                if first != name:
                    table.report.notices.append(
                        f"{table.label}, row {line.number}: '{name}' and '{first}' are taken "
                        "as two places. If they are one, spell them alike."
                    )
    return found


def orders(table: Table, windows: Table | None, places: set[str] | None) -> tuple[Order, ...]:
    """`places` is None when a table that names places could not be read."""
    _require_unique(table, "order")
    if not table.lines:
        table.report.problems.append(
            Problem(message="has no orders", remedy="Add a row for each.", file=table.label)
        )
    for line in table.lines:
        _require_two_places(table, line)
    if places is not None:
        remedy = "Add a train or road that serves it, or list it under places."
        _require_known(table, ("from", "to"), places, "is not a known place", remedy)
    by_order = _windows_by_order(windows, table) if windows else {}
    return tuple(
        Order(
            **_fields(line, "order"),
            pickup_windows=tuple(by_order.get((line.values["order"], "pickup"), ())),
            delivery_windows=tuple(by_order.get((line.values["order"], "delivery"), ())),
        )
        for line in table.lines
        if line.sound
    )


def _windows_by_order(table: Table, orders: Table) -> dict[tuple[str, str], list[Window]]:
    if "order" in orders.columns:
        names = {line.values["order"] for line in orders.lines if "order" in line.values}
        remedy = "Add the order, or delete this row."
        _require_known(table, ("order",), names, "is not a known order", remedy)
    grouped: dict[tuple[str, str], list[Window]] = {}
    for line in table.lines:
        _require_order(table, line, "open", "close", "A window must open, then close.")
        if line.sound:
            values = line.values
            window = Window(open=values["open"], close=values["close"], extra=line.extra)
            grouped.setdefault((values["order"], values["kind"]), []).append(window)
    return grouped


def _fields(line: Line, id_column: str, without: Sequence[str] = ()) -> dict[str, Any]:
    renamed = {**_RENAMED, id_column: "name"}
    fields = {renamed.get(k, k): value for k, value in line.values.items() if k not in without}
    return fields | {"extra": line.extra}


def _apply_tariff(
    table: Table,
    name: str,
    keys: Sequence[Field],
    settings: Mapping[str, Any],
    overrides: Mapping[str, Any],
) -> None:
    """An override beats a filled cell, which beats the setting."""
    defaults, forced = section(settings, name), section(overrides, name)
    for line in table.lines:
        line.values = defaults | line.values | forced
        line.sound &= None not in line.values.values()
    for key in keys:
        if not key.required or key.name in defaults or key.name in forced:
            continue
        remedy = f"Fill it in, or set {name}.{key.name} for all rows. {key.meaning}."
        unset = [line for line in table.lines if key.name not in line.cells]
        for line in unset if key.name in table.columns else unset[:1]:
            table.reject(line, key.name, "has no value", remedy)
        for line in unset:
            line.sound = False


def _capacity(table: Table, line: Line) -> Fuzzy | None:
    given = [column for column in CAPACITY_POINTS if column in line.cells]
    remedy = f"Fill in either capacity, or all of {', '.join(CAPACITY_POINTS)}."
    if "capacity" in line.cells:
        if given:
            table.reject(line, "capacity", f"stands beside {given[0]}", remedy)
        return Fuzzy.of([line.values["capacity"]]) if line.sound else None
    if len(given) < len(CAPACITY_POINTS):
        lacking = next(column for column in CAPACITY_POINTS if column not in given)
        table.reject(line, lacking if given else "capacity", "is empty", remedy)
    for lower, upper in pairwise(CAPACITY_POINTS):
        _require_order(table, line, lower, upper, "Put the four in rising order.", "below")
    return Fuzzy.of([line.values[column] for column in given]) if line.sound else None


def _require_unique(table: Table, column: str) -> None:
    first_rows: dict[str, int] = {}
    for line in table.lines:
        if column in line.values:
            first = first_rows.setdefault(line.values[column], line.number)
            if first != line.number:
                remedy = f"Give each {column} its own id, or delete the duplicate."
                table.reject(line, column, f"is already in row {first}", remedy)


def _require_two_places(table: Table, line: Line) -> None:
    if "to" in line.values and line.values["to"] == line.values.get("from"):
        table.reject(line, "to", "is also where it starts", "Give two different places.")


def _require_order(
    table: Table, line: Line, first: str, second: str, remedy: str, word: str = "before"
) -> None:
    values = line.values
    if first in values and second in values and values[second] < values[first]:
        table.reject(line, second, f"is {word} {first} ({line.cells[first]})", remedy)


def _require_known(
    table: Table, columns: Sequence[str], known: set[str], message: str, otherwise: str
) -> None:
    remedies: dict[str, str] = {}
    for line in table.lines:
        for column in columns:
            name = line.values.get(column)
            if name is not None and name not in known:
                if name not in remedies and len(remedies) < _MAX_SUGGESTIONS:
                    remedies[name] = suggest(name, sorted(known), otherwise)
                table.reject(line, column, message, remedies.get(name, otherwise))

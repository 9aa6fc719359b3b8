"""A case as settings and tables, from which the reader would make the same case."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..domain import (
    POSITIONS,
    RULES,
    RUNS,
    SINGLE_KINDS,
    Choice,
    Clock,
    Delays,
    Order,
    Place,
    Road,
    Service,
    Train,
    Window,
    is_plugin_key,
    news_key,
    position_key,
)
from ..errors import BadValue, refuse
from ..parsing import (
    CAPACITY_POINTS,
    COLUMNS,
    GAZETTEER,
    INHERITED,
    NOTE,
    RAIL_KEYS,
    RECORDS,
    ROAD_KEYS,
    SAME,
    SETTINGS,
    TABLES,
    TRAVEL_PRICES,
    Field,
    format_clock,
    format_weekdays,
    is_file,
    key_form,
    key_parts,
    keys_of,
    length_in_feet,
    parse_time,
    references_in,
    resolve_reference,
    squeezed,
    storable,
    table_settings,
    teu_per_box,
    written_value,
)
from .contents import CaseData, given_settings
from .overrides import with_runs_anew
from .own_columns import beyond_doubt, date_order_needed, decimal_mark_needed
from .positions import positions_of
from .timetable import TIME_FIELDS, default_horizon

if TYPE_CHECKING:
    import polars as pl

TableRow = dict[str, Any]
#: A table's cells by column. An empty cell is None.
TableColumns = dict[str, list[Any]]
_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")


def settings_of(case: CaseData) -> dict[str, Any]:
    """Every setting that holds, by dotted key, as text, numbers and lists."""
    stated = given_settings(case)
    settings = {k: v for k, v in stated.items() if not (is_plugin_key(k) or news_key(k))}
    from_fields = {
        "format": case.format,
        "name": case.name,
        "currency": case.currency or None,
        "start": case.clock.start,
        "timezone": case.clock.timezone,
        "carbon.price_per_kg": case.carbon_price,
        "orders.split": case.split_orders or None,
        "orders.show_chance": case.default_show_chance if case.default_show_chance < 1 else None,
        **{f"storage.{key}": value for key, value in case.storage},
        **{f"validation.{key}": value for key, value in case.failure_rates},
        **{f"delays.{k}": v if case.delays != Delays() else None for k, v in case.delays},
        "encoding": None,  # it is that of the files that were read
        "decimal_mark": decimal_mark_needed(case.own_columns.values(), stated.get("decimal_mark")),
        # Records and positions that are given later are read by it too.
        "date_order": stated.get("date_order") or date_order_needed(case.own_columns.values()),
    }
    if not isinstance(stated.get("holidays"), str):
        from_fields["holidays"] = case.clock.holidays or None
    derived = case.format > 1 and case.horizon_hours == default_horizon(case.orders)
    if "horizon_hours" in stated or not derived:
        from_fields["horizon_hours"] = case.horizon_hours
    settings = {
        k: v for k, v in (settings | from_fields).items() if v is not None or k not in from_fields
    }
    keys = sorted(SETTINGS, key=lambda key: ("." in key, not key.startswith(("rail.", "road."))))
    ordered = storable({key: settings[key] for key in keys if key in settings})
    ordered |= _lasting_descriptions(case)
    if case.format == 1:  # it has no table of runs
        for item in case.news:
            facts = item.model_dump(exclude={"run"}, exclude_none=True)
            ordered |= {f"{RUNS}.{item.run}.{key}": value for key, value in facts.items()}
        ordered |= {key: value for key, value in stated.items() if position_key(key)}
    for kind in SINGLE_KINDS:
        choice = getattr(case.choices, kind)
        ordered |= {f"{kind}.name": choice.name, **_parameters(kind, choice)}
    for rule in case.choices.rules:
        table = f"{RULES}.{rule.name}"
        ordered |= _parameters(table, rule) or {table: True}
    return ordered


def named_files(case: CaseData) -> list[str]:
    """The files that the case's settings name, also where an override names others."""
    references = (*references_in(case.stated).values(), *references_in(case.overrides).values())
    return [str(resolve_reference(text, Path(case.source)).path) for text in references]


def _lasting_descriptions(case: CaseData) -> dict[str, Any]:
    """What the settings say of the user's files that also holds for the case's own tables.

    Those have Railhaul's names and headings, so only the notes, the spellings and the
    headings of the records are left.
    """
    lasting: dict[str, Any] = {
        f"{COLUMNS}.{name}.{heading}": NOTE
        for name, table in case.own_columns.items()
        for heading in table.lookalikes
    }
    for key, value in given_settings(case).items():
        table, *rest = key_parts(key)
        if table == SAME or (table, rest[:1]) == (COLUMNS, [RECORDS]):
            lasting[key] = value
        elif table == COLUMNS and key_form(value) == NOTE:
            if squeezed(rest[1]) not in {squeezed(field.name) for field in TABLES[rest[0]]}:
                lasting[key] = value
        elif key == GAZETTEER:
            path, sheet = resolve_reference(value, Path(case.source))
            if is_file(path):  # the saved case lies elsewhere
                lasting[key] = f"{path.absolute()}#{sheet}" if sheet else str(path.absolute())
    return lasting


def columns_by_table(case: CaseData) -> dict[str, TableColumns]:
    """Each table that has rows, less the cells that only repeat the settings."""
    if with_runs_anew(case).runs != case.runs:
        raise refuse(
            "The runs of this case are not those of its trains, so no table can show them",
            "Replace its trains instead of its runs, or give news of single runs.",
        )
    settings = given_settings(case)
    rail_terms, road_terms = table_settings(settings, "rail"), table_settings(settings, "road")
    orders = [row for order in case.orders for row in order.members or (order,)]
    rows = {
        "trains": [_train_row(case, train, rail_terms) for train in case.trains],
        "roads": [_road_row(case, road, road_terms) for road in case.roads if not road.added_by],
        "tariffs": [{**band.model_dump(exclude={"extra"}), **band.extra} for band in case.tariffs],
        "orders": [_order_row(case, order) for order in orders],
        "windows": [row for order in orders for row in _window_rows(case, order)],
        "places": [_place_row(place) for place in case.places],
        "runs": [item.model_dump() for item in case.news] if case.format > 1 else [],
        POSITIONS: [
            position.model_dump() | {"time": _time_cell(case.clock, position.time)}
            for position in (positions_of(case) if case.format > 1 else ())
        ],
    }
    _settle_own_numbers(case, rows)
    return {
        name: _columns(table_rows, keys_of(TABLES[name], case.format))
        for name, table_rows in rows.items()
        if table_rows or name in ("trains", "orders")
    }


def _settle_own_numbers(case: CaseData, rows: Mapping[str, Sequence[TableRow]]) -> None:
    """Rewrite the own cells that the one `decimal_mark` of the saved case would misread."""
    declared = given_settings(case).get("decimal_mark")
    saved = decimal_mark_needed(case.own_columns.values(), declared)
    for name, table in case.own_columns.items():
        for heading, marks in table.doubtful_numbers(declared).items():
            for row in rows.get(name, ()):
                if marks.get(row.get(heading, ""), saved) != saved:
                    row[heading] = beyond_doubt(row[heading])


def frames_of(case: CaseData) -> "dict[str, pl.DataFrame]":
    """The case's tables as data frames."""
    import polars as pl  # noqa: PLC0415 - slow to import, and most commands never need it

    return {
        name: pl.DataFrame({column: _of_one_type(cells) for column, cells in columns.items()})
        for name, columns in columns_by_table(case).items()
    }


def as_text(value: Any) -> str:
    """A cell or setting as text that cannot be misread."""
    if isinstance(value, list | tuple):
        return " ".join(map(as_text, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # With three decimals, its point could be taken to mark thousands.
        decimals = len(text.partition(".")[2])
        return text + "0" if decimals == 3 and not text.startswith("0") else text
    return str(value)


def _columns(rows: Sequence[TableRow], fields: Sequence[Field]) -> TableColumns:
    """The known columns that are needed or filled, in their usual order, then the user's own."""
    filled = dict.fromkeys(name for row in rows for name in row if row[name] is not None)
    known = [field.name for field in fields if field.required or field.name in filled]
    names = dict.fromkeys((*known, *filled))
    return {name: [row.get(name) for row in rows] for name in names}


def _cell(kind: str, value: Any) -> Any:
    cell = written_value(kind, value) if value is not None or kind == "drivers" else None
    return as_text(cell) if isinstance(cell, list) else cell


def _service_cells(
    case: CaseData, service: Service, keys: Sequence[Field], terms: TableRow
) -> TableRow:
    """The cells that roads and trains share, less those that repeat `terms` or a default."""
    row: TableRow = {
        "from": service.origin,
        "to": service.destination,
        "km": None if service.km_estimated else service.km,
        "delay_hours": _cell("delay", service.delay_hours),
    }
    for key in keys_of(keys, case.format):
        field = type(service).model_fields[key.name]
        default = 0.0 if field.is_required() else field.default
        value = getattr(service, key.name)
        if value != terms.get(key.name, None if key.required else default):
            row[key.name] = _cell(key.kind, value)
    if not any(price in row or price in terms for price in TRAVEL_PRICES):
        row["cost_per_teu"] = 0.0
    return row


def _road_row(case: CaseData, road: Road, terms: TableRow) -> TableRow:
    row = _service_cells(case, road, ROAD_KEYS, terms)
    if case.tariffs:  # a row with any price, even that of the settings, takes no band
        row |= {name: None if road.by_tariff else getattr(road, name) for name in TRAVEL_PRICES}
    return {"road": road.name, **row, **road.extra}


def _train_row(case: CaseData, train: Train, terms: TableRow) -> TableRow:
    row = {"train": train.name, "mode": train.mode, **_service_cells(case, train, RAIL_KEYS, terms)}
    row |= {name: None for name in train.fallbacks if not getattr(train, name)}
    if train.capacity and train.capacity.min == train.capacity.max:
        row["capacity"] = train.capacity.min
    elif train.capacity:
        row |= dict(zip(CAPACITY_POINTS, train.capacity, strict=True))
    row["cancel_chance"] = train.cancel_chance
    times = {name: time for name in TIME_FIELDS if (time := getattr(train, name)) is not None}
    if train.opens_day_before:
        del times["load_open"]
    if days := train.days:
        row |= {name: _from_service_date(time) for name, time in times.items()}
        row |= {
            "days": format_weekdays(days.weekdays),
            "valid_from": days.valid_from,
            "valid_to": days.valid_to,
            "except": as_text(days.exceptions) if days.exceptions else None,
        }
    elif train.service_date:
        assert case.clock.start
        midnight = 24 * (train.service_date - case.clock.start).days
        shown = {name: time + case.clock.shift(time) - midnight for name, time in times.items()}
        row |= {name: _from_service_date(time) for name, time in shown.items()}
    else:
        row |= {name: _time_cell(case.clock, time) for name, time in times.items()}
    return {**row, "date": train.service_date, "repeat_hours": train.repeat_hours, **train.extra}


def _order_row(case: CaseData, order: Order) -> TableRow:
    booking = order.name.removesuffix(f"/{order.container}") if order.container else order.name
    row: TableRow = {
        "order": None if order.name == order.container else booking,
        "container": order.container,
        "from": order.origin,
        "to": order.destination,
        "boxes": None if order.container else order.boxes,
        "size": order.size,
        "tonnes": order.tonnes or None,
        "split": order.split,
        "together": order.together,
        "show_chance": order.show_chance,
        "unserved_cost_per_teu": order.unserved_cost_per_teu,
    }
    feet = length_in_feet(order.size) if order.size else None
    # Whoever changes the count of boxes should not have to change the TEU as well.
    teu_follows = feet and order.boxes and order.teu == order.boxes * teu_per_box(feet)
    row["teu"] = None if teu_follows else order.teu
    row["tags"] = " ".join(tag for tag in order.tags if tag != str(feet)) or None
    for kind, windows in _by_kind(order).items():
        if _fits_in_order(case, windows):
            row |= {
                f"{kind}_{end}": time for end, time in _window_cells(case.clock, windows[0]).items()
            }
    return {**row, **order.extra}


def _window_rows(case: CaseData, order: Order) -> Iterator[TableRow]:
    """The rows for the windows that the order's own columns cannot hold."""
    for kind, windows in _by_kind(order).items():
        if _fits_in_order(case, windows):
            continue
        for window in windows:
            rates = {rate: getattr(window, rate) for rate in _RATES}
            ends = _window_cells(case.clock, window)
            yield {"order": order.name, "kind": kind, **ends, **rates, **window.extra}


def _by_kind(order: Order) -> Mapping[str, tuple[Window, ...]]:
    return {"pickup": order.pickup_windows, "delivery": order.delivery_windows}


def _fits_in_order(case: CaseData, windows: Sequence[Window]) -> bool:
    """Whether the order's own columns can hold these windows."""
    if case.format == 1 or len(windows) != 1:
        return False
    return windows[0] == Window(open=windows[0].open, close=windows[0].close)


def _window_cells(clock: Clock, window: Window) -> TableRow:
    return {"open": _time_cell(clock, window.open), "close": _time_cell(clock, window.close)}


def _place_row(place: Place) -> TableRow:
    row = {"place": place.name}
    for field in TABLES["places"][1:]:
        value = getattr(place, field.name)
        if value != Place.model_fields[field.name].default:
            row[field.name] = _cell(field.kind, value)
    return {**row, **place.extra}


def _time_cell(clock: Clock, hours: float) -> datetime | float | None:
    """The local date and time, where that names these hours and no others; else the hours."""
    if not math.isfinite(hours):
        return None
    if clock.start:
        local = (clock.moment(hours) + timedelta(seconds=0.5)).replace(microsecond=0, tzinfo=None)
        with suppress(BadValue):
            if abs(parse_time(local, clock, frozenset(), frozenset(), True) - hours) < 1e-9:
                return local
    return hours


def _from_service_date(hours: float) -> str:
    """Hours from 00:00 on the service date, as `17:00` or `06:00+1`."""
    days, within = divmod(hours, 24)
    return format_clock(within) + (f"{days:+.0f}" if days else "")


def _parameters(table: str, choice: Choice) -> dict[str, Any]:
    """A plugin's parameters by dotted key, with the inherited ones that they do not replace."""
    offered = {k: value for k, value in choice.inherited.items() if k not in choice.parameters}
    return {f"{table}.{key}": value for key, value in choice.parameters.items()} | {
        f"{table}.{INHERITED}.{key}": value for key, value in offered.items()
    }


def _of_one_type(cells: list[Any]) -> list[Any]:
    """A column's cells, as text if they differ in type."""
    filled = [cell for cell in cells if cell is not None]
    # As text, midnight cannot be mistaken for a date that was given with no time.
    at_midnight = all(isinstance(cell, datetime) and cell.time() == time() for cell in filled)
    if len(set(map(type, filled))) == 1 and not at_midnight:
        return cells
    return [None if cell is None else as_text(cell) for cell in cells]

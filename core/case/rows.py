"""A case's records as the rows of its tables, which the reader turns back into those records."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from ..errors import BadValue, refuse
from .clock import Clock
from .contents import Contents
from .overrides import with_runs_anew
from .parsing.clock_times import format_clock
from .parsing.fields import (
    CAPACITY_POINTS,
    RAIL_KEYS,
    ROAD_KEYS,
    TABLES,
    TRAVEL_PRICES,
    Field,
    keys_of,
)
from .parsing.settings import section, written
from .parsing.sizes import length_in_feet, teu_per_box
from .parsing.times import parse_time
from .parsing.weekdays import format_weekdays
from .records import Order, Place, Road, Service, Train, Window

Row = dict[str, Any]
#: A table's cells by column. An empty cell is None.
Columns = dict[str, list[Any]]
_TIMES = ("load_open", "load_close", "unload_open", "unload_close")
_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")


def columns_by_table(case: Contents) -> dict[str, Columns]:
    """Each table that has rows, less the cells that only repeat the settings."""
    if with_runs_anew(case).runs != case.runs:
        raise refuse(
            "The runs of this case are not those of its trains, so no table can show them",
            "Replace its trains instead of its runs, or give news of single runs.",
        )
    terms = {**case.stated, **case.overrides}
    rows = {
        "trains": [_train(case, train, section(terms, "rail")) for train in case.trains],
        "roads": [_road(case, r, section(terms, "road")) for r in case.roads if not r.added_by],
        "orders": [_order(case, order) for order in case.orders],
        "windows": [row for order in case.orders for row in _windows(case, order)],
        "places": [_place(place) for place in case.places],
        "runs": [item.model_dump() for item in case.news] if case.format > 1 else [],
    }
    return {
        name: _columns(own, keys_of(TABLES[name], case.format))
        for name, own in rows.items()
        if own or name in ("trains", "orders")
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


def _columns(rows: Sequence[Row], fields: Sequence[Field]) -> Columns:
    """The known columns that are needed or filled, in their usual order, then the user's own."""
    filled = dict.fromkeys(name for row in rows for name in row if row[name] is not None)
    known = [field.name for field in fields if field.required or field.name in filled]
    names = dict.fromkeys((*known, *filled))
    return {name: [row.get(name) for row in rows] for name in names}


def _cell(kind: str, value: Any) -> Any:
    cell = written(kind, value) if value is not None or kind == "drivers" else None
    return as_text(cell) if isinstance(cell, list) else cell


def _service(case: Contents, service: Service, keys: Sequence[Field], terms: Row) -> Row:
    row: Row = {
        "from": service.origin,
        "to": service.destination,
        "km": None if service.km_estimated else service.km,
        "delay_hours": _cell("delay", service.delay_hours),
    }
    for key in keys_of(keys, case.format):
        own = type(service).model_fields[key.name]
        default = None if key.required else 0.0 if own.is_required() else own.default
        if (value := getattr(service, key.name)) != terms.get(key.name, default):
            row[key.name] = _cell(key.kind, value)
    if not any(price in row or price in terms for price in TRAVEL_PRICES):
        row["cost_per_teu"] = 0.0
    return row


def _road(case: Contents, road: Road, terms: Row) -> Row:
    return {"road": road.name, **_service(case, road, ROAD_KEYS, terms), **road.extra}


def _train(case: Contents, train: Train, terms: Row) -> Row:
    row = {"train": train.name, "mode": train.mode, **_service(case, train, RAIL_KEYS, terms)}
    if train.capacity and train.capacity.min == train.capacity.max:
        row["capacity"] = train.capacity.min
    elif train.capacity:
        row |= dict(zip(CAPACITY_POINTS, train.capacity, strict=True))
    times = {name: time for name in _TIMES if (time := getattr(train, name)) is not None}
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
        row |= {name: _moment(case.clock, time) for name, time in times.items()}
    return {**row, "date": train.service_date, "repeat_hours": train.repeat_hours, **train.extra}


def _order(case: Contents, order: Order) -> Row:
    booking = order.name.removesuffix(f"/{order.container}") if order.container else order.name
    row: Row = {
        "order": None if order.name == order.container else booking,
        "container": order.container,
        "from": order.origin,
        "to": order.destination,
        "boxes": None if order.container else order.boxes,
        "size": order.size,
        "tonnes": order.tonnes or None,
        "split": order.split,
        "unserved_cost_per_teu": order.unserved_cost_per_teu,
    }
    feet = length_in_feet(order.size) if order.size else None
    # Whoever changes the count of boxes should not have to change the TEU as well.
    follows = feet and order.boxes and order.teu == order.boxes * teu_per_box(feet)
    row["teu"] = None if follows else order.teu
    row["tags"] = " ".join(tag for tag in order.tags if tag != str(feet)) or None
    for kind, windows in _by_kind(order).items():
        if _fits_in_order(case, windows):
            row |= {f"{kind}_{end}": time for end, time in _ends(case.clock, windows[0]).items()}
    return {**row, **order.extra}


def _windows(case: Contents, order: Order) -> Iterator[Row]:
    for kind, windows in _by_kind(order).items():
        for window in () if _fits_in_order(case, windows) else windows:
            rates = {rate: getattr(window, rate) for rate in _RATES}
            ends = _ends(case.clock, window)
            yield {"order": order.name, "kind": kind, **ends, **rates, **window.extra}


def _by_kind(order: Order) -> Mapping[str, tuple[Window, ...]]:
    return {"pickup": order.pickup_windows, "delivery": order.delivery_windows}


def _fits_in_order(case: Contents, windows: Sequence[Window]) -> bool:
    """Whether the order's own columns can hold these windows."""
    if case.format == 1 or len(windows) != 1:
        return False
    return windows[0] == Window(open=windows[0].open, close=windows[0].close)


def _ends(clock: Clock, window: Window) -> Row:
    return {"open": _moment(clock, window.open), "close": _moment(clock, window.close)}


def _place(place: Place) -> Row:
    row = {"place": place.name}
    for field in TABLES["places"][1:]:
        if (value := getattr(place, field.name)) != Place.model_fields[field.name].default:
            row[field.name] = _cell(field.kind, value)
    return {**row, **place.extra}


def _moment(clock: Clock, hours: float) -> datetime | float | None:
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
    days, within = divmod(hours, 24)
    return format_clock(within) + (f"{days:+.0f}" if days else "")

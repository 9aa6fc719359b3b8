"""A case as settings and data frames, as a folder, or as a workbook."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..domain import (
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
)
from ..errors import BadValue, refuse
from ..escaping import write_text_cell
from ..files import StrPath, create_folder, require_writable, write_bytes, write_text
from ..parsing import (
    CAPACITY_POINTS,
    INHERITED,
    RAIL_KEYS,
    ROAD_KEYS,
    SETTINGS,
    TABLES,
    TRAVEL_PRICES,
    Field,
    format_clock,
    format_weekdays,
    keys_of,
    length_in_feet,
    parse_time,
    storable,
    table_settings,
    tables_of,
    teu_per_box,
    written_value,
)
from .contents import CaseData
from .overrides import with_runs_anew
from .timetable import default_horizon

TableRow = dict[str, Any]
#: A table's cells by column. An empty cell is None.
TableColumns = dict[str, list[Any]]
_TIMES = ("load_open", "load_close", "unload_open", "unload_close")
_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")
if TYPE_CHECKING:
    import polars as pl

_OF_FILES = ("encoding", "decimal_mark", "date_order")
_OTHER_ENDINGS = (".xls", ".xlsm", ".ods", ".csv", ".json", ".toml", ".html")
_LONGEST_CELL = 32_767


def columns_by_table(case: CaseData) -> dict[str, TableColumns]:
    """Each table that has rows, less the cells that only repeat the settings."""
    if with_runs_anew(case).runs != case.runs:
        raise refuse(
            "The runs of this case are not those of its trains, so no table can show them",
            "Replace its trains instead of its runs, or give news of single runs.",
        )
    terms = {**case.stated, **case.overrides}
    rows = {
        "trains": [_train(case, train, table_settings(terms, "rail")) for train in case.trains],
        "roads": [
            _road(case, r, table_settings(terms, "road")) for r in case.roads if not r.added_by
        ],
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


def _columns(rows: Sequence[TableRow], fields: Sequence[Field]) -> TableColumns:
    """The known columns that are needed or filled, in their usual order, then the user's own."""
    filled = dict.fromkeys(name for row in rows for name in row if row[name] is not None)
    known = [field.name for field in fields if field.required or field.name in filled]
    names = dict.fromkeys((*known, *filled))
    return {name: [row.get(name) for row in rows] for name in names}


def _cell(kind: str, value: Any) -> Any:
    cell = written_value(kind, value) if value is not None or kind == "drivers" else None
    return as_text(cell) if isinstance(cell, list) else cell


def _service(case: CaseData, service: Service, keys: Sequence[Field], terms: TableRow) -> TableRow:
    row: TableRow = {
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


def _road(case: CaseData, road: Road, terms: TableRow) -> TableRow:
    return {"road": road.name, **_service(case, road, ROAD_KEYS, terms), **road.extra}


def _train(case: CaseData, train: Train, terms: TableRow) -> TableRow:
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


def _order(case: CaseData, order: Order) -> TableRow:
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


def _windows(case: CaseData, order: Order) -> Iterator[TableRow]:
    for kind, windows in _by_kind(order).items():
        for window in () if _fits_in_order(case, windows) else windows:
            rates = {rate: getattr(window, rate) for rate in _RATES}
            ends = _ends(case.clock, window)
            yield {"order": order.name, "kind": kind, **ends, **rates, **window.extra}


def _by_kind(order: Order) -> Mapping[str, tuple[Window, ...]]:
    return {"pickup": order.pickup_windows, "delivery": order.delivery_windows}


def _fits_in_order(case: CaseData, windows: Sequence[Window]) -> bool:
    """Whether the order's own columns can hold these windows."""
    if case.format == 1 or len(windows) != 1:
        return False
    return windows[0] == Window(open=windows[0].open, close=windows[0].close)


def _ends(clock: Clock, window: Window) -> TableRow:
    return {"open": _moment(clock, window.open), "close": _moment(clock, window.close)}


def _place(place: Place) -> TableRow:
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


def settings_of(case: CaseData) -> dict[str, Any]:
    """Every setting that holds, by dotted key, as text, numbers and lists."""
    given = {**case.stated, **case.overrides}
    settings = {k: v for k, v in given.items() if not (is_plugin_key(k) or news_key(k))}
    own = {
        "format": case.format,
        "name": case.name,
        "currency": case.currency or None,
        "start": case.clock.start,
        "timezone": case.clock.timezone,
        "carbon.price_per_kg": case.carbon_price,
        "orders.split": case.split_orders or None,
        **{f"storage.{key}": value for key, value in case.storage},
        **{f"validation.{key}": value for key, value in case.failure_rates},
        **{f"delays.{k}": v if case.delays != Delays() else None for k, v in case.delays},
        **dict.fromkeys(_OF_FILES),
    }
    if not isinstance(given.get("holidays"), str):
        own["holidays"] = case.clock.holidays or None
    derived = case.format > 1 and case.horizon_hours == default_horizon(case.orders)
    if "horizon_hours" in given or not derived:
        own["horizon_hours"] = case.horizon_hours
    settings = {k: v for k, v in (settings | own).items() if v is not None or k not in own}
    keys = sorted(SETTINGS, key=lambda key: ("." in key, not key.startswith(("rail.", "road."))))
    ordered = storable({key: settings[key] for key in keys if key in settings})
    for item in case.news if case.format == 1 else ():
        facts = item.model_dump(exclude={"run"}, exclude_none=True)
        ordered |= {f"{RUNS}.{item.run}.{key}": value for key, value in facts.items()}
    for kind in SINGLE_KINDS:
        choice = getattr(case.choices, kind)
        ordered |= {f"{kind}.name": choice.name, **_parameters(kind, choice)}
    for rule in case.choices.rules:
        table = f"{RULES}.{rule.name}"
        ordered |= _parameters(table, rule) or {table: True}
    return ordered


def frames_of(case: CaseData) -> "dict[str, pl.DataFrame]":
    import polars as pl  # noqa: PLC0415 - slow to import, and most commands never need it

    return {
        name: pl.DataFrame({column: _of_one_type(cells) for column, cells in columns.items()})
        for name, columns in columns_by_table(case).items()
    }


def save_case(case: CaseData, path: StrPath, overwrite: bool) -> None:
    target = Path(path)
    if target.suffix.lower() in _OTHER_ENDINGS:
        raise refuse(
            "is no form of a case", "Give a folder, or a name ending in .xlsx.", value=path
        )
    settings, tables = settings_of(case), columns_by_table(case)
    if target.suffix.lower() == ".xlsx":
        if target.exists() and not overwrite:
            raise refuse(
                "exists already", "Choose another name, or pass overwrite=True.", value=path
            )
        write_bytes(target, _workbook(settings, tables))
        return
    texts = {"case.toml": _toml(settings)} | {f"{n}.csv": _csv(own) for n, own in tables.items()}
    ours = {"case.toml", *(f"{name}.csv" for name in tables_of(case.format))}
    earlier = [f for f in target.iterdir() if f.name.casefold() in ours] if target.is_dir() else []
    if not earlier:
        create_folder(target, texts)
        return
    if not overwrite:
        remedy = "Choose another folder, or pass overwrite=True."
        raise refuse(f"already holds {min(earlier).name}", remedy, value=path)
    for file in earlier:
        require_writable(file)
    for file in earlier:
        if file.name.casefold() in texts:
            write_text(file, texts.pop(file.name.casefold()))
        else:
            file.unlink()  # a table that this case lacks must not stay behind as part of it
    create_folder(target, texts)


def _parameters(table: str, choice: Choice) -> dict[str, Any]:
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


def _csv(columns: TableColumns) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow("" if cell is None else as_text(cell) for cell in row)
    return text.getvalue()


def _toml(settings: Mapping[str, Any]) -> str:
    lines_by_table: dict[str, list[str]] = {"": []}
    for key, value in settings.items():
        news = news_key(key)
        parts = [RUNS, *news] if news else key.split(".")
        depth = min(len(parts) - 1, 2 if parts[0] in (RULES, RUNS) else 1)
        table, name = (".".join(map(_toml_key, own)) for own in (parts[:depth], parts[depth:]))
        if value is not None:
            lines_by_table.setdefault(table, []).append(f"{name} = {_toml_value(value)}\n")
    return "\n".join(f"[{t}]\n" * bool(t) + "".join(lines) for t, lines in lines_by_table.items())


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)


def _toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(str(key))} = {_toml_value(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    text = json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)
    return text.replace("\x7f", "\\u007f")


def _workbook(settings: Mapping[str, Any], tables: Mapping[str, TableColumns]) -> bytes:
    import xlsxwriter  # noqa: PLC0415 - slow to import, and most commands never need it

    def setting(key: str, value: Any) -> Any:
        if not isinstance(value, list | tuple | Mapping):
            return value
        return _toml_value(value) if is_plugin_key(key) else as_text(value)

    values = [setting(key, value) for key, value in settings.items()]
    sheets = {**tables, "settings": {"key": list(settings), "value": values}}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {
            "heading": book.add_format({"bold": True}),
            str: book.add_format({"num_format": "@"}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        }
        for name, columns in sheets.items():
            _add_sheet(book.add_worksheet(name), columns, formats)
    return content.getvalue()


def _add_sheet(sheet: Any, columns: TableColumns, formats: Mapping[Any, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for at, (heading, cells) in enumerate(columns.items()):
        write_text_cell(sheet, 0, at, heading, formats["heading"])
        widths = (len(as_text(cell)) for cell in (heading, *cells[:200]) if cell is not None)
        sheet.set_column(at, at, min(max(widths) + 2, 50))
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str) and len(cell) > _LONGEST_CELL:
                raise refuse(
                    f"is longer than the {_LONGEST_CELL:,} characters that a workbook's cell holds",
                    "Shorten it, or save the case as a folder.",
                    file=f"{sheet.name}, row {row + 1}, column {heading}",
                    value=cell,
                )
            if isinstance(cell, bool | int | float | date):
                sheet.write(row, at, cell, formats.get(type(cell)))
            elif cell is not None:
                write_text_cell(sheet, row, at, str(cell), formats[str])

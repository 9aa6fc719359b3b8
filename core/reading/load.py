"""Loading a case."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..case.case import Case
from ..case.choices import Choices, is_plugin_key
from ..case.clock import Clock
from ..case.limits import MAX_ORDERS, MAX_RUNS
from ..case.overrides import as_overrides
from ..case.parsing.fields import GENERAL_KEYS, REQUIRED_TABLES, TABLES
from ..case.parsing.settings import parse_entries, section
from ..case.parsing.values import Style
from ..case.records import Storage
from ..errors import InputError, Problem
from ..files import StrPath
from . import assemble
from .sources import DEFAULT_CASE, Source, locate, open_source
from .table import Headings, Report, Table, read_table

_MAX_LINES = {"orders": MAX_ORDERS, "trains": MAX_RUNS}


class CaseError(InputError):
    """Mistakes in a case. It carries the plugin choices, so that theirs can join the list."""

    choices = Choices()
    settings_file = ""
    overrides: Mapping[str, Any] = {}


def load_case(
    source: StrPath = DEFAULT_CASE,
    overrides: Mapping[str, Any] | None = None,
    *,
    policy: str | None = None,
    uncertainty: str | None = None,
    windows: str | None = None,
    rules: Iterable[str] = (),
) -> Case:
    """Read a case folder, an .xlsx workbook or a bundled case. No code in it is run.

    `overrides` has the dotted keys of `--set`. Raises `InputError` with every mistake found.
    """
    changes = as_overrides(overrides, policy, uncertainty, windows, rules)
    path = locate(source)
    report = Report()
    files = open_source(path, report)
    stored = parse_entries(
        files.entries(), files.settings_label, report.problems, changes.get("date_order")
    )
    settings = stored | changes
    _require_settings(settings, files.settings_label, report)
    usable = {k: value for k, value in stored.items() if is_plugin_key(k) and value is not None}
    choices = Choices().updated(usable).updated(changes)
    clock = Clock(start=settings.get("start"), timezone=settings.get("timezone"))
    with _collector_paused():
        records = _records(_tables(files, settings, clock, report), stored, changes)
    if report.problems:
        error = CaseError(*_in_file_order(report.problems))
        error.choices, error.settings_file, error.overrides = choices, files.settings_label, changes
        raise error
    if clock.timezone and not clock.start:
        report.notices.append(f"{files.settings_label}: timezone has no effect without start.")
    return Case(
        **records,
        name=settings.get("name") or path.resolve().name.removesuffix(".xlsx"),
        currency=settings.get("currency", ""),
        horizon_hours=settings["horizon_hours"],
        clock=clock,
        storage=Storage(**section(settings, "storage")),
        carbon_price=settings["carbon.price_per_kg"],
        choices=choices,
        overrides=changes,
        notices=tuple(report.notices),
        source=str(path.resolve()),
        settings_file=files.settings_label,
    )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many objects and no cycles; scanning them again and again is not linear."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _require_settings(settings: Mapping[str, Any], label: str, report: Report) -> None:
    for key in GENERAL_KEYS:
        suggested = any(f"'{key.name}'" in problem.remedy for problem in report.problems)
        if key.required and key.name not in settings and not suggested:
            remedy = f"Add it. {key.meaning}."
            report.problems.append(
                Problem(message="is missing", remedy=remedy, file=label, column=key.name)
            )


def _tables(
    files: Source, settings: Mapping[str, Any], clock: Clock, report: Report
) -> dict[str, Table | None]:
    """Each table that is there; None for one that cannot be read."""
    declared = Style(
        marks=frozenset(settings.get("decimal_mark") or ""),
        date_orders=frozenset(filter(None, [settings.get("date_order")])),
        clock=clock,
    )
    tables: dict[str, Table | None] = {}
    for name, fields in TABLES.items():
        label = files.label(name)
        try:
            grid = files.grid(name, settings.get("encoding"))
            if grid is None and name in REQUIRED_TABLES:
                raise InputError(Problem(message="is missing", remedy="Add it.", file=label))
            if grid and len(grid.rows) - 1 > _MAX_LINES.get(name, len(grid.rows)):
                message = f"has more than the limit of {_MAX_LINES[name]:,} {name}"
                raise InputError(Problem(message=message, remedy="Split the case.", file=label))
        except InputError as error:
            report.problems += error.problems
            tables[name] = None
            continue
        if grid and (grid.rows or name in REQUIRED_TABLES):
            tables[name] = read_table(grid, Headings(fields), declared, report)
        if grid and len(grid.rows) < 2:
            report.notices.append(f"{label} has no rows, so the case has no {name}.")
    return tables


def _records(
    tables: Mapping[str, Table | None], stored: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    records: dict[str, Any] = {"roads": ()}
    if trains := tables["trains"]:
        settings = {**stored, **changes}
        records["trains"], records["runs"] = assemble.trains_and_runs(trains, settings, changes)
    if roads := tables.get("roads"):
        records["roads"] = assemble.roads(roads, stored, changes)
    if places := tables.get("places"):
        records["places"] = assemble.places(places)
    naming = [tables[name] for name in ("trains", "roads", "places") if name in tables]
    readable = [t for t in naming if t and ({"from", "to"} <= t.columns or "place" in t.columns)]
    known = assemble.known_places(readable) if len(readable) == len(naming) else None
    if orders := tables["orders"]:
        records["orders"] = assemble.orders(orders, tables.get("windows"), known)
    return records


def _in_file_order(problems: list[Problem]) -> list[Problem]:
    files = list(dict.fromkeys(problem.file for problem in problems))
    return sorted(problems, key=lambda problem: (files.index(problem.file), problem.row or 0))

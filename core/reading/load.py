"""Loading a case: its source is opened, and its settings and tables become its records."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..case import (
    Case,
    as_overrides,
    case_errors,
    case_warnings,
    coordinates_of,
    default_horizon,
    merged_entries,
    priced_by_band,
    road_network,
)
from ..domain import (
    Choices,
    Delays,
    FailureRates,
    Order,
    Storage,
    holiday_dates,
    with_news,
)
from ..errors import BadValue, InputError, Problem, refuse
from ..files import StrPath
from ..garbage import collector_paused
from ..parsing import Entry
from ..wording import listing
from .case_tables import read_tables
from .diagnostics import Diagnostics
from .gazetteer import gazetteer_of, locate_places
from .grid import Grid
from .settings import Settings
from .sources.frames import Frames, frame_grid
from .sources.source import DEFAULT_CASE, Source, locate, open_source
from .tables.lines import Table
from .tables.orders import read_orders
from .tables.own_columns import remark_on_own_columns
from .tables.positions import read_positions
from .tables.roads import known_places, read_places, read_roads, read_tariffs
from .tables.times import check_ambiguous_times
from .tables.trains import read_news, read_timetable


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
    strict: bool = False,
) -> Case:
    """Read a case folder, an .xlsx workbook or a bundled case. No code in it is run.

    `overrides` has the dotted keys of `--set`. Raises `InputError` with every mistake found, and
    with `strict` also for the case's warnings.
    """
    changes = as_overrides(overrides, policy, uncertainty, windows, rules)
    case = FileReader(locate(source).absolute())(changes)
    return without_warnings(case) if strict else case


def make_case(
    settings: Mapping[str, Any],
    *,
    trains: Any = None,
    orders: Any = None,
    roads: Any = None,
    windows: Any = None,
    places: Any = None,
    runs: Any = None,
    tariffs: Any = None,
    positions: Any = None,
    strict: bool = False,
) -> Case:
    """A case from tables in memory, with the same checks and messages as from files.

    `settings` has the keys of `case.toml`, nested or dotted. Each table is a pandas or polars
    frame, or a list with a dict for each row. Messages count the headings as row 1. A table that
    is not given may be named under `files`, from the working folder.
    """
    label = Frames.settings_label
    if not isinstance(settings, Mapping):
        raise refuse("is not a dict", "Give the keys of case.toml, nested or dotted.", file=label)
    frames = {
        "trains": trains,
        "roads": roads,
        "orders": orders,
        "windows": windows,
        "places": places,
        "runs": runs,
        "tariffs": tariffs,
        "positions": positions,
    }
    grids = {name: frame_grid(name, frame) for name, frame in frames.items() if frame is not None}
    entries = [entry for entry in merged_entries(settings, label) if entry.value is not None]
    case = FrameReader(entries, grids)({})
    return without_warnings(case) if strict else case


@dataclass(frozen=True)
class FileReader:
    """A function from checked overrides to the case at a path, which it reads anew."""

    path: Path

    def __call__(self, overrides: Mapping[str, Any]) -> Case:
        diagnostics = Diagnostics()
        return _read_case(open_source(self.path, diagnostics), diagnostics, overrides, self)


@dataclass(frozen=True)
class FrameReader:
    """A function from checked overrides to the case in a copy of its frames."""

    entries: list[Entry]
    grids: Mapping[str, Grid]

    def __call__(self, overrides: Mapping[str, Any]) -> Case:
        diagnostics = Diagnostics()
        return _read_case(
            Frames(self.entries, self.grids, diagnostics), diagnostics, overrides, self
        )


def without_warnings(case: Case) -> Case:
    """The case, if it has no warnings; else an `InputError` with a problem for each."""
    if case.warnings:
        remedy = "Strict reading makes this warning an error."
        raise InputError(*(Problem(message=w.rstrip("."), remedy=remedy) for w in case.warnings))
    return case


def _read_case(
    source: Source,
    diagnostics: Diagnostics,
    overrides: Mapping[str, Any],
    read_again: Callable[[Mapping[str, Any]], Case],
) -> Case:
    """The case in a folder, a workbook or data frames."""
    label = source.settings_label
    settings = Settings.read(label, source.entries(), overrides, diagnostics)
    settings.require_all(diagnostics)
    choices = settings.choices()
    with collector_paused():
        tables = read_tables(source, settings, diagnostics)
        records = _records(tables, settings, diagnostics, Path(source.location).absolute())
        if not diagnostics.problems:
            case = Case(
                **records,
                **_general_fields(settings, records["horizon_hours"], diagnostics),
                name=settings.values.get("name") or source.name,
                choices=choices,
                stated=settings.usable,
                source=source.location,
                files=tuple(diagnostics.files),
                read_again=read_again,
            )
            diagnostics.problems += case_errors(case)
            own_columns = remark_on_own_columns(tables, case)
    if diagnostics.problems and diagnostics.reads_in_format_2:
        message = f"is 1, which does not read {listing(diagnostics.reads_in_format_2)}"
        remedy = "If the mistakes below come from that, set format = 2."
        hint = Problem(message=message, remedy=remedy, file=label, column="format")
        diagnostics.problems.insert(0, hint)
    if diagnostics.problems:
        error = CaseError(*diagnostics.by_cause())
        error.choices = choices
        error.settings_file = label
        error.overrides = overrides
        raise error
    return case.replace(
        own_columns=own_columns,
        notices=tuple(diagnostics.notices),
        warnings=(*diagnostics.warnings, *case_warnings(case)),
    )


def _general_fields(
    settings: Settings, horizon_hours: float, diagnostics: Diagnostics
) -> dict[str, Any]:
    """The fields of a case that follow from its settings alone."""
    values, clock = settings.values, settings.style.clock
    for key in ("timezone", "holidays"):
        if values.get(key) and not clock.start:
            diagnostics.notices.append(
                f"{settings.source_of(key)}: {key} has no effect without start."
            )
    holidays = holiday_dates(values.get("holidays", ()), clock.start, horizon_hours)
    return {
        "format": settings.format,
        "currency": values.get("currency", ""),
        "clock": clock.model_copy(update={"holidays": holidays}),
        "storage": Storage(
            **{"wait_at_destination": settings.format > 1} | settings.table("storage")
        ),
        "carbon_price": values["carbon.price_per_kg"],
        "split_orders": values.get("orders.split", False),
        "default_show_chance": values.get("orders.show_chance", 1.0),
        "delays": Delays(**settings.table("delays")),
        "failure_rates": FailureRates(**settings.table("validation")),
        "overrides": settings.overrides,
        "settings_file": settings.label,
    }


def _records(
    tables: Mapping[str, Table | None], settings: Settings, diagnostics: Diagnostics, base: Path
) -> dict[str, Any]:
    """The fields of a case that follow from its tables, as far as these can be read."""
    read = {name: table for name, table in tables.items() if table}
    places = read_places(read["places"]) if "places" in read else ()
    gazetteer = gazetteer_of(settings, base, diagnostics)
    located: set[str] | None = set()
    if gazetteer:
        places, located = locate_places(gazetteer, read, places, settings, diagnostics)
    points = coordinates_of(places)
    by_tariff = "tariffs" in tables and ("tariffs" not in read or bool(read["tariffs"].lines))
    roads = read_roads(read["roads"], settings, points, by_tariff) if "roads" in read else ()
    # Unless every table that names places could be read, no place is called unknown.
    naming = [tables[name] for name in ("trains", "roads", "places") if name in tables]
    readable = [t for t in naming if t and ({"from", "to"} <= t.columns or "place" in t.columns)]
    known = None
    if len(readable) == len(naming) and located is not None:
        known = known_places(readable) | located
    orders: tuple[Order, ...] = ()
    if "orders" in read:
        together = settings.values.get("orders.together", False)
        searched = gazetteer.label if gazetteer else ""
        windows = read.get("windows")
        orders = read_orders(read["orders"], windows, known, settings.format, together, searched)
    horizon = settings.values.get("horizon_hours") or default_horizon(orders)
    records = {"places": places, "orders": orders, "horizon_hours": horizon, "gazetteer": gazetteer}
    tariffs = records["tariffs"] = read_tariffs(read["tariffs"], known) if "tariffs" in read else ()
    if "positions" in read:
        records["positions"] = read_positions(read["positions"])
    if "trains" in read:
        trains, runs = read_timetable(read["trains"], settings, points, horizon)
        # With a faulty order the horizon may be wrong, and so may be the runs that news can name.
        if runs is not None and not (
            diagnostics.problems and "horizon_hours" not in settings.values
        ):
            news = read_news(read.get("runs"), settings, runs, diagnostics)
            records["runs"], records["cancelled_runs"] = with_news(runs, news)
            records |= {"trains": trains, "news": news}
    check_ambiguous_times(read, settings.format, horizon)
    if not diagnostics.problems:
        try:
            terms = settings.table("road")
            roads = road_network(roads, terms, points, trains, orders, settings.format, by_tariff)
            records["roads"] = priced_by_band(roads, tariffs, terms)
        except InputError as error:
            diagnostics.problems += error.problems
        except BadValue as bad:
            key = "road.reach_km"
            diagnostics.problems.append(bad.at(settings.source_of(key), None, key, None))
    return records

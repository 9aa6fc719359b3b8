"""Sweeps: a grid of values, a solve at each of its points, and the reuse of finished rows."""

import csv
import hashlib
import inspect
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import islice, product
from pathlib import Path
from time import perf_counter
from typing import Any

import polars as pl

from ...core import Case, InputError
from ...core.csv_output import write_csv
from ...core.domain import RULES, SINGLE_KINDS, is_plugin_key
from ...core.errors import BadValue, refuse, suggest
from ...core.files import StrPath, require_writable, same_file
from ...core.hooks import (
    AvailablePlugin,
    Catalog,
    PluginDispatcher,
    PluginFile,
    PluginSource,
    Subscriber,
    discover,
    named_paths,
    portable_plugins,
)
from ...core.parsing import (
    SETTINGS,
    dotted_key,
    key_remedy,
    name_form,
    parse_typed_value,
    table_settings,
)
from ...core.planning import Formulation, checked_options
from ..hooks import PointDone, WorkDone
from ..options import MAX_SCENARIOS, require_range
from ..workers import Workers
from .points import (
    SIMULATED_COLUMNS,
    SOLVED_COLUMNS,
    Point,
    PointMethod,
    PointRow,
    require_replay,
    require_train,
    rows_table,
    run_points,
)

MAX_POINTS = 100_000
_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))
# A value: brackets, quotes or anything but a comma.
_ITEM = re.compile(r"""(?:\[[^\]]*\]|"[^"]*"|'[^']*'|[^,])+""")
FINGERPRINT = "fingerprint"
EXTRA_TEU = "extra_teu"
_MOST_IN_FOLDER = 10_000
_MAY_NAME_FILES = ("history", "sampler_parameters", "recourse_parameters")


class UnsavedSweepError(InputError):
    """The error of a sweep that is solved but cannot be written. `table` has the rows."""

    table: pl.DataFrame


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    validate: int = 0,
    seed: int = 0,
    sampling: str = "membership",
    history: StrPath | None = None,
    recourse: str = "rebook",
    sampler_parameters: Mapping[str, Any] | None = None,
    recourse_parameters: Mapping[str, Any] | None = None,
    late_cost: float | None = None,
    stranded_cost: float | None = None,
    shortfall_cost: float | None = None,
    rebook_cost: float | None = None,
    cancel_chance: float | None = None,
    out: StrPath | None = None,
    plugins: Iterable[PluginSource] = (),
    formulation: Formulation = "auto",
    solver: str = "highs",
    gap: float = 0.0,
    time_limit: float = 60.0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> pl.DataFrame:
    """A row for each combination of the values in `vary`, whose keys are those of `--set`.

    The key `extra_teu` adds to the capacity of all trains, and `extra_teu.TRAIN` to that of one.
    Points that differ only in values that their plugins do not take share one solve.

    `validate` simulates each plan on that many scenarios, with the sampler, recourse and rates
    given here.

    Finished rows are kept in the CSV file `out`, and a later call with the same case, options and
    files does not solve them again. If it cannot be written, the error comes once all points are
    solved, and has the rows as `table`.
    """
    checked_options(formulation, solver, gap, time_limit)
    require_range("--validate", validate, 0, MAX_SCENARIOS)
    if out is not None:
        require_writable(out, (".csv",))
    method = PointMethod(
        plugins=portable_plugins(plugins),
        formulation=formulation,
        solver=solver,
        gap=float(gap),
        time_limit=float(time_limit),
        scenarios=validate,
        seed=seed,
        replay={
            "sampling": sampling,
            "history": history,
            "recourse": recourse,
            "sampler_parameters": sampler_parameters,
            "recourse_parameters": recourse_parameters,
            "late_cost": late_cost,
            "stranded_cost": stranded_cost,
            "shortfall_cost": shortfall_cost,
            "rebook_cost": rebook_cost,
            "cancel_chance": cancel_chance,
        },
    )
    require_replay(case, method)
    grid = grid_of(vary)
    for train in filter(None, _extra_teu(grid)):
        require_train(case, train, "--vary")
    catalog = discover(method.plugins)
    optional = plugin_parameters(case, grid, catalog)
    labels = points_of(grid)
    fingerprints = Fingerprints(case, method, catalog, out)
    prints = [fingerprints.of(label) for label in labels]
    problems: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        problems.setdefault(fingerprints.of(effective_values(case, label, catalog)), []).append(
            index
        )
    earlier = finished_rows(Path(out)) if out is not None else {}
    rows: dict[int, PointRow] = {}
    hooks = PluginDispatcher([], [on_event] if on_event else [])

    def record(index: int, row: PointRow, *, kept: bool) -> None:
        rows[index] = row
        hooks.emit(PointDone(values=labels[index], row=row, kept=kept))
        hooks.emit(WorkDone(what="points", done=len(rows), total=len(labels)))

    def table() -> pl.DataFrame:
        done = sorted(rows)
        figures = rows_table(
            [labels[index] for index in done],
            [rows[index] for index in done],
            list(grid),
            simulated=bool(validate),
        )
        return figures.with_columns(
            pl.Series(FINGERPRINT, [prints[index] for index in done], pl.String)
        )

    for index, fingerprint in enumerate(prints):
        if fingerprint in earlier:
            record(index, earlier[fingerprint], kept=True)
    # A simulation needs the plan, which a row does not hold.
    if not validate:
        for alike in problems.values():
            known = next((rows[index] for index in alike if index in rows), None)
            for index in alike:
                if known and index not in rows:
                    record(index, known, kept=True)
    unsolved = ([index for index in alike if index not in rows] for alike in problems.values())
    waiting = [alike for alike in unsolved if alike]
    pool = Workers(workers if len(waiting) > 1 else 1, scheduler)

    def point(values: Mapping[str, Any]) -> Point:
        overrides = {key: value for key, value in values.items() if not _is_extra_teu(key)}
        return Point(case, method, overrides, optional, extra_teu=_extra_teu(values))

    points = ([point(labels[index]) for index in alike] for alike in waiting)
    next_save = 0.0
    try:
        for number, solved in pool.map(run_points, points):
            for index, row in zip(waiting[number], solved, strict=True):
                record(index, row, kept=False)
            began = perf_counter()
            if out is not None and began >= next_save:
                with suppress(InputError):  # a full disk stops no solving; the last save tells
                    write_csv(table(), out)
                next_save = began + 10 * (perf_counter() - began)  # a tenth of the time at most
    except BaseException:
        if out is not None and rows:
            write_csv(table(), out)
        raise
    return _saved(table(), out)


def _saved(table: pl.DataFrame, out: StrPath | None) -> pl.DataFrame:
    try:
        if out is not None:
            write_csv(table, out)
    except InputError as error:
        unsaved = UnsavedSweepError(*error.problems)
        unsaved.table = table
        raise unsaved from error
    return table


def parse_values(text: str) -> list[Any]:
    """Return the values of `A,B,C`, or of `FROM:TO:STEP` with both ends included."""
    match = _RANGE.fullmatch(text)
    if not match:
        if re.fullmatch(f"{_NUMBER}:{_NUMBER}", text):
            raise refuse("has no step", "Write FROM:TO:STEP.", file="--vary", value=text)
        return [parse_typed_value(item) for item in _ITEM.findall(text) if item.strip()]
    first, last, step = map(Decimal, match.groups())  # exact, so that 0.1 steps reach the end
    if not step or not 0 <= (last - first) / step < MAX_POINTS:
        remedy = f"Give a step that leads from the first to the last in under {MAX_POINTS:,} steps."
        raise refuse("is not a usable range", remedy, file="--vary", value=text)
    kind = int if all(re.fullmatch(r"[+-]?\d+", number) for number in match.groups()) else float
    return [kind(first + step * count) for count in range(int((last - first) / step) + 1)]


def grid_of(vary: Mapping[str, Iterable[Any] | str]) -> dict[str, list[Any]]:
    """Return the values of each key that varies. An unknown key or an empty list is an error."""
    grid = {}
    for written_key, values in vary.items():
        key = varied_key(written_key)
        if key not in SETTINGS and not is_plugin_key(key) and not _is_extra_teu(key):
            raise refuse("is not a known key", key_remedy(key), file="--vary", value=written_key)
        listed = parse_values(values) if isinstance(values, str) else list(values)
        grid[key] = [value.item() if hasattr(value, "item") else value for value in listed]
        if not listed:
            raise refuse("has no values", "Write KEY=A,B,C.", file="--vary", value=written_key)
        if _is_extra_teu(key) and not all(map(_is_number, grid[key])):
            remedy = "Give numbers of TEU, such as -2,0,2."
            raise refuse("has a value that is no number", remedy, file="--vary", value=written_key)
    if not grid or math.prod(map(len, grid.values())) > MAX_POINTS:
        raise refuse(
            f"must give from 1 to {MAX_POINTS:,} points", "Change the values.", file="--vary"
        )
    return grid


def varied_key(key: str) -> str:
    """The key in its one spelling. The name of a train stays as it is."""
    table, dot, train = key.partition(".")
    return EXTRA_TEU + dot + train.strip() if dotted_key(table) == EXTRA_TEU else dotted_key(key)


def _is_extra_teu(key: str) -> bool:
    return key.partition(".")[0] == EXTRA_TEU


def _extra_teu(values: Mapping[str, Any]) -> dict[str | None, Any]:
    """The values that add to capacities, by train. The key None is for all trains."""
    return {k.partition(".")[2] or None: v for k, v in values.items() if _is_extra_teu(k)}


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def points_of(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination; the last key changes fastest."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def effective_values(case: Case, point: Mapping[str, Any], catalog: Catalog) -> dict[str, Any]:
    """The point's values that shape its plan. Points that agree in these are one problem."""
    idle = {key for key in point if key.startswith("validation.")}
    for kind in SINGLE_KINDS:
        name = name_form(str(point.get(f"{kind}.name", getattr(case.choices, kind).name)))
        if offer := catalog.offers.get((kind, name)):
            used = {"name", *offer.plugin.Params.model_fields}
            idle |= {f"{kind}.{key}" for key in table_settings(point, kind) if key not in used}
    return {key: value for key, value in point.items() if key not in idle}


def plugin_parameters(
    case: Case, grid: Mapping[str, Sequence[Any]], catalog: Catalog
) -> frozenset[str]:
    """The parameters that are set or varied. Each must belong to a chosen or swept plugin."""
    keys = set()
    problems = []
    for key in dict.fromkeys([*case.overrides, *grid]):
        table, _, parameter = key.rpartition(".")
        if table in SINGLE_KINDS and parameter != "name":
            swept = grid.get(f"{table}.name", [getattr(case.choices, table).name])
            kind, names = table, [name_form(str(name)) for name in swept]
        elif table.startswith(f"{RULES}."):
            kind, names = "rule", [table.partition(".")[2]]
        else:
            continue
        keys.add(key)
        offers = [catalog.offers[kind, name] for name in names if (kind, name) in catalog.offers]
        declared = {name for offer in offers for name in offer.plugin.Params.model_fields}
        if offers and parameter not in declared:
            bad = BadValue(
                f"is not a parameter of {' or '.join(names)}", suggest(parameter, sorted(declared))
            )
            problems.append(bad.at("--vary" if key in grid else "--set", None, key, None))
    if problems:
        raise InputError(*problems)
    return frozenset(keys)


class Fingerprints:
    """The fingerprints of one sweep's points, by which finished rows are known again.

    Each changes with the case, the options, the release, the plugins' files, and the files that
    parameters name. `out` is the sweep's own file, which does not count.
    """

    def __init__(
        self, case: Case, method: PointMethod, catalog: Catalog, out: StrPath | None
    ) -> None:
        self._out = out
        self._digests: dict[Path, str] = {}
        offers = [catalog.offers[key] for key in sorted(catalog.offers)]
        code = [path for offer in offers for path in _files_of(offer)]
        loose = [Path(plugin.path) for plugin in method.plugins if isinstance(plugin, PluginFile)]
        # A plugin may look for a file here, beside the case, or beside itself.
        beside = (*map(Path, case.files), *loose)
        self._folders = list(dict.fromkeys([Path(), *(path.parent for path in beside)]))
        choices = [*(getattr(case.choices, kind) for kind in SINGLE_KINDS), *case.choices.rules]
        parameters = [
            [method.replay.get(key) for key in _MAY_NAME_FILES],
            *({**choice.inherited, **choice.parameters} for choice in choices),
            *(f.default for offer in offers for f in offer.plugin.Params.model_fields.values()),
        ]
        self._sweep = _hashed(
            case.fingerprint,
            case.trains,
            case.horizon_hours,
            case.choices,
            case.failure_rates,
            replace(method, plugins=()),
            [
                plugin.source if isinstance(plugin, PluginFile) else plugin
                for plugin in method.plugins
            ],
            [(offer.plugin.kind, offer.plugin.name, offer.origin) for offer in offers],
            self._contents(code),
            self._contents(named_paths(parameters, self._folders)),
        )

    def of(self, values: Mapping[str, Any]) -> str:
        """The fingerprint of the point with these values."""
        keys = sorted(values)
        parameters = [values[k] for k in keys if is_plugin_key(k) and not k.endswith(".name")]
        files = self._contents(named_paths(parameters, self._folders))
        # The letter keeps a spreadsheet from reading it as a number.
        return "p" + _hashed(self._sweep, [(key, values[key]) for key in keys], files)[:15]

    def _contents(self, paths: Iterable[Path]) -> list[str]:
        """A digest of each of these files and folders that exists."""
        digests = []
        for path in paths:
            if path not in self._digests:
                self._digests[path] = self._digest(path)
            digests.append(self._digests[path])
        return list(filter(None, digests))

    def _digest(self, path: Path) -> str:
        with suppress(OSError, ValueError):  # most texts name no file
            if path.is_dir():
                inside = sorted(islice(path.rglob("*"), _MOST_IN_FOLDER))
                inputs = (f for f in inside if self._is_input(f) and "__pycache__" not in f.parts)
                return _hashed([(file.relative_to(path), self._digest(file)) for file in inputs])
            if self._is_input(path):
                with path.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
        return ""

    def _is_input(self, path: Path) -> bool:
        return path.is_file() and not (self._out is not None and same_file(path, self._out))


def _files_of(offer: AvailablePlugin) -> Iterator[Path]:
    """The plugin's module, with the package that it is in or the modules that it uses beside it."""
    module = sys.modules.get(offer.plugin.__module__)
    file = getattr(module, "__file__", None)
    if not module or not file:
        return
    yield Path(file)
    if offer.shipped:  # the release stands for the rest
        return
    package = sys.modules.get(module.__name__.partition(".")[0])
    yield from map(Path, getattr(package, "__path__", ()))
    used = (getattr(inspect.getmodule(m), "__file__", None) for m in list(vars(module).values()))
    folder = Path(file).resolve().parent
    yield from sorted(
        {Path(path) for path in used if path and Path(path).resolve().parent == folder}
    )


def _hashed(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def finished_rows(path: Path) -> dict[str, PointRow]:
    """The rows of an earlier run by fingerprint. Failed or damaged ones are solved again."""
    rows = {}
    with (
        suppress(OSError, ValueError, csv.Error),
        path.open(encoding="utf-8-sig", newline="") as file,
    ):
        for cells in csv.DictReader(file):
            with suppress(KeyError, ValueError):
                if cells["status"] != "failed":
                    rows[cells[FINGERPRINT]] = _typed(cells)
    return rows


def _typed(cells: Mapping[str, str]) -> PointRow:
    row: PointRow = {"reason": cells["reason"] or None}
    simulated = SIMULATED_COLUMNS if "feasible_share" in cells else {}
    for name, kind in (SOLVED_COLUMNS | simulated).items():
        read = {pl.String: str, pl.Int64: int, pl.Float64: float}[kind]
        row[name] = read(cells[name]) if cells[name] else None
    return row

"""Solving a case at every point of a grid."""

import csv
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from time import perf_counter
from typing import Any

import polars as pl

from ...core import Case, InputError
from ...core.csv_output import write_csv
from ...core.domain import SINGLE_KINDS, is_plugin_key
from ...core.files import StrPath, require_writable, same_file
from ...core.hooks import (
    Catalog,
    Offer,
    PluginDispatcher,
    PluginFile,
    PluginSource,
    Subscriber,
    discover,
    named_paths,
    portable,
)
from ...core.planning import Formulation, checked_options
from ..hooks import PointDone, WorkDone
from ..options import MAX_SCENARIOS, require_range
from ..workers import Workers
from .grid import effective_values, grid_of, plugin_parameters, points_of
from .points import (
    SIMULATED_COLUMNS,
    SOLVED_COLUMNS,
    Point,
    PointMethod,
    PointRow,
    rows_table,
    run_points,
)

FINGERPRINT = "fingerprint"
_MOST_IN_FOLDER = 10_000


class Fingerprints:
    """Those of one sweep's points.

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
        loose = [Path(own.path) for own in method.plugins if isinstance(own, PluginFile)]
        # A plugin may look for a file here, beside the case, or beside itself.
        beside = (*map(Path, case.files), *loose)
        self._folders = list(dict.fromkeys([Path(), *(path.parent for path in beside)]))
        choices = [*(getattr(case.choices, kind) for kind in SINGLE_KINDS), *case.choices.rules]
        parameters = [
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
            [own.source if isinstance(own, PluginFile) else own for own in method.plugins],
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
                own = (f for f in inside if self._is_input(f) and "__pycache__" not in f.parts)
                return _hashed([(file.relative_to(path), self._digest(file)) for file in own])
            if self._is_input(path):
                with path.open("rb") as file:
                    return hashlib.file_digest(file, "sha256").hexdigest()
        return ""

    def _is_input(self, path: Path) -> bool:
        return path.is_file() and not (self._out is not None and same_file(path, self._out))


def _files_of(offer: Offer) -> Iterator[Path]:
    """The plugin's module, with the package that it is in or the modules that it uses beside it."""
    module = sys.modules.get(offer.plugin.__module__)
    if not (module and (file := getattr(module, "__file__", None))):
        return
    yield Path(file)
    if offer.shipped:  # the release stands for the rest
        return
    package = sys.modules.get(module.__name__.partition(".")[0])
    yield from map(Path, getattr(package, "__path__", ()))
    used = (getattr(inspect.getmodule(m), "__file__", None) for m in list(vars(module).values()))
    folder = Path(file).resolve().parent
    yield from sorted({Path(own) for own in used if own and Path(own).resolve().parent == folder})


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


class UnsavedSweepError(InputError):
    """Every point is solved, but the file cannot be written. `table` has the rows."""

    table: pl.DataFrame


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any] | str],
    *,
    validate: int = 0,
    seed: int = 0,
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

    Points that differ only in values that their plugins do not take share one solve. `validate`
    simulates each plan on that many scenarios. Finished rows are kept in the CSV file `out`, and
    a later call with the same case, options and files does not solve them again. If it cannot be
    written, the error comes once all points are solved, and has the rows as `table`.
    """
    checked_options(formulation, solver, gap, time_limit)
    require_range("--validate", validate, 0, MAX_SCENARIOS)
    if out is not None:
        require_writable(out, (".csv",))
    method = PointMethod(
        plugins=portable(plugins),
        formulation=formulation,
        solver=solver,
        gap=float(gap),
        time_limit=float(time_limit),
        scenarios=validate,
        seed=seed,
    )
    grid, catalog = grid_of(vary), discover(method.plugins)
    optional, labels = plugin_parameters(case, grid, catalog), points_of(grid)
    fingerprints = Fingerprints(case, method, catalog, out)
    prints = [fingerprints.of(label) for label in labels]
    problems: dict[str, list[int]] = {}
    for at, label in enumerate(labels):
        problems.setdefault(fingerprints.of(effective_values(case, label, catalog)), []).append(at)
    earlier = finished_rows(Path(out)) if out is not None else {}
    rows: dict[int, PointRow] = {}
    hooks = PluginDispatcher([], [on_event] if on_event else [])

    def record(at: int, row: PointRow, *, kept: bool) -> None:
        rows[at] = row
        hooks.emit(PointDone(values=labels[at], row=row, kept=kept))
        hooks.emit(WorkDone(what="points", done=len(rows), total=len(labels)))

    def table() -> pl.DataFrame:
        done = sorted(rows)
        figures = rows_table(
            [labels[at] for at in done],
            [rows[at] for at in done],
            list(grid),
            simulated=bool(validate),
        )
        return figures.with_columns(pl.Series(FINGERPRINT, [prints[at] for at in done], pl.String))

    for at, fingerprint in enumerate(prints):
        if fingerprint in earlier:
            record(at, earlier[fingerprint], kept=True)
    # A simulation needs the plan, which a row does not hold.
    for alike in () if validate else problems.values():
        if known := next((rows[at] for at in alike if at in rows), None):
            for at in [at for at in alike if at not in rows]:
                record(at, known, kept=True)
    unsolved = ([at for at in alike if at not in rows] for alike in problems.values())
    waiting = [alike for alike in unsolved if alike]
    pool = Workers(workers if len(waiting) > 1 else 1, scheduler)
    points = ([Point(case, method, labels[at], optional) for at in alike] for alike in waiting)
    next_save = 0.0
    try:
        for number, solved in pool.map(run_points, points):
            for at, row in zip(waiting[number], solved, strict=True):
                record(at, row, kept=False)
            if out is not None and (began := perf_counter()) >= next_save:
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

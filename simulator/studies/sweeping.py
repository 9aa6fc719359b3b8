"""Solving a case at every point of a grid."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import polars as pl

from ...core import Case, InputError
from ...core.csv_output import write_csv
from ...core.files import StrPath, require_writable
from ...core.hooks.calling import Hooked
from ...core.hooks.discovery import PluginSource, discover, portable
from ...core.hooks.events import Subscriber
from ...core.planning.solve import Formulation, checked_options
from ..hooks import PointDone, WorkDone
from ..options import MAX_SCENARIOS, require_range
from ..workers import Workers
from .grid import effective_values, grid_of, plugin_parameters, points_of
from .ledger import FINGERPRINT, Fingerprints, finished_rows
from .points import Method, Point, Row, rows_table, run_points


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
    method = Method(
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
    rows: dict[int, Row] = {}
    hooks = Hooked([], [on_event] if on_event else [])

    def record(at: int, row: Row, *, kept: bool) -> None:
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

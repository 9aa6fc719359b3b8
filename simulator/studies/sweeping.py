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
from .grid import grid_of, plugin_parameters, points_of
from .ledger import FINGERPRINT, finished_rows, point_fingerprint, sweep_fingerprint
from .points import Method, Point, Row, rows_table, run_point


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

    `validate` simulates each plan on that many scenarios. Finished rows are kept in the CSV file
    `out`, and a later call with the same case and options does not solve them again. If it
    cannot be written, the error comes once all points are solved, and has the rows as `table`.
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
    whole = sweep_fingerprint(case, method, catalog)
    prints = [point_fingerprint(whole, label) for label in labels]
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
    waiting = [at for at in range(len(labels)) if at not in rows]
    pool = Workers(workers if len(waiting) > 1 else 1, scheduler)
    points = (Point(case, method, labels[at], optional) for at in waiting)
    next_save = 0.0
    try:
        for number, row in pool.map(run_point, points):
            record(waiting[number], row, kept=False)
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

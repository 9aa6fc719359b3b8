"""`railhaul sweep`."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

from ...core import Event, RailhaulError
from ...core.errors import refuse
from ...core.parsing import dotted_key
from ...core.wording import counted
from ...simulator import PointDone, sweep
from ...simulator.studies import UnsavedSweepError, grid_of
from ..options import Selection, SweepPoints
from ..statuses import FAILED
from ..terminal.sweep import show_sweep
from .inputs import open_case
from .output import Output, command
from .settings import pairs


def run(
    name: str | None,
    selection: Selection,
    vary: list[str],
    points: SweepPoints,
    *,
    out: Path | None,
    html: Path | None,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        grid = _grid(vary)
        case = open_case(name, selection, output)
        output.guard.may_read(grid_of(grid))
        output.guard.permit(out, (".csv",))
        output.guard.permit(html)
        done: list[PointDone] = []
        try:
            with output.progress.during("solving the first points") as follow:

                def on_event(event: Event) -> None:
                    done.append(event) if isinstance(event, PointDone) else follow(event)

                options = {"plugins": selection.plugins, "on_event": on_event, **asdict(points)}
                table = sweep(case, grid, out=out, **options)
            output.written += [out] if out else []
        except UnsavedSweepError as error:
            table = error.table
            output.problems += error.problems
        except (KeyboardInterrupt, RailhaulError) as error:
            if done:
                unsaved = any(p.value == str(out) for p in getattr(error, "problems", ()))
                _show_finished(output, done, list(grid), None if unsaved else out)
            raise
        if html:
            from ..reports.pages.sweep import write_sweep_page

            output.write(html, partial(write_sweep_page, case, table, list(grid)))
        rows = table.to_dicts()
        output.document({"format": 1, "case": case.name, "rows": rows, "warnings": case.warnings})
        if not as_json:
            show_sweep(output.screen, rows, list(grid))
        output.warnings(case.warnings)
        if kept := sum(point.kept for point in done):
            note = f"Kept {counted(kept, 'row')} from {out}; delete it to solve them again."
            output.notes([note])
        output.status = 0 if table["status"].is_in(["optimal", "feasible"]).any() else FAILED


def _grid(vary: list[str]) -> dict[str, str]:
    grid: dict[str, str] = {}
    for key, values in pairs(vary, "--vary"):
        if dotted_key(key) in grid:
            raise refuse("is varied twice", "List its values once.", file="--vary", value=key)
        grid[dotted_key(key)] = values
    return grid


def _show_finished(
    output: Output, done: list[PointDone], keys: list[str], kept_in: Path | None
) -> None:
    show_sweep(output.screen, [{**point.values, **point.row} for point in done], keys)
    advice = (
        f"{kept_in} holds them: run the same command to continue"
        if kept_in
        else "a sweep can be continued if --out keeps its rows"
    )
    output.notes([f"{counted(len(done), 'row')} finished; {advice}."])

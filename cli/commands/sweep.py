"""`railhaul sweep`: a case solved for every combination of some settings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...core import Case, Event, RailhaulError
from ...core.errors import refuse
from ...core.parsing import dotted_key, table_settings
from ...core.wording import counted
from ...simulator import PointDone, sweep
from ...simulator.hooks import SIMULATOR_KINDS
from ...simulator.studies import UnsavedSweepError, grid_of, varied_key
from ..options import CaseOptions, SweepOptions
from ..stopping import FAILED
from ..terminal.screen import Screen
from ..wording import cell_text, short_names
from .inputs import key_value_pairs, open_case, settings_of
from .output import Output, command

_HEADINGS = {
    "status": "status",
    "objective": "objective",
    "emissions_kg": "CO2 kg",
    "alpha": "alpha",
    "gap": "gap",
    "feasible_share": "holds",
    "cost_mean": "mean cost",
}


def run(
    name: str | None,
    case_options: CaseOptions,
    vary: list[str],
    options: SweepOptions,
    *,
    out: Path | None,
    html: Path | None,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        grid = _grid(vary)
        case, parameters = open_for_replay(name, case_options, options.history, output)
        output.guard.may_read(grid_of(grid))
        output.guard.permit(out, (".csv",))
        output.guard.permit(html)
        done: list[PointDone] = []
        try:
            with output.progress.during("solving the first points") as follow:

                def on_event(event: Event) -> None:
                    if isinstance(event, PointDone):
                        done.append(event)
                    else:
                        follow(event)

                keywords = {
                    "plugins": case_options.plugins,
                    "on_event": on_event,
                    **asdict(options),
                    **parameters,
                }
                table = sweep(case, grid, out=out, **keywords)
            if out:
                output.written.append(out)
        except UnsavedSweepError as error:
            table = error.table
            output.problems += error.problems
        except (KeyboardInterrupt, RailhaulError) as error:
            if done:
                unsaved = any(
                    problem.value == str(out) for problem in getattr(error, "problems", ())
                )
                _show_finished(output, done, list(grid), None if unsaved else out)
            raise
        if html:
            from ..reports.pages.studies import write_sweep_page

            output.write(html, partial(write_sweep_page, case, table, list(grid)))
        rows = table.to_dicts()
        output.document({"format": 1, "case": case.name, "rows": rows, "warnings": case.warnings})
        if not as_json:
            _show_sweep(output.screen, rows, list(grid))
        output.warnings(case.warnings)
        if kept := sum(point.kept for point in done):
            note = f"Kept {counted(kept, 'row')} from {out}; delete it to solve them again."
            output.notes([note])
        output.status = 0 if table["status"].is_in(["optimal", "feasible"]).any() else FAILED


def open_for_replay(
    name: str | None, case_options: CaseOptions, history: Path | None, output: Output
) -> tuple[Case, dict[str, Any]]:
    """The case, and the keywords for what `--set` gives to the sampler and the recourse."""
    typed = case_options.settings or []
    settings = {dotted_key(key): value for key, value in settings_of(typed).items()}
    parameters = {f"{kind}_parameters": table_settings(settings, kind) for kind in SIMULATOR_KINDS}
    of_case = [text for text in typed if dotted_key(text).split(".")[0] not in SIMULATOR_KINDS]
    case = open_case(name, replace(case_options, settings=of_case), output)
    if history:
        output.guard.reads(history, "the history")
    output.guard.may_read(parameters)
    return case, parameters


def _grid(vary: list[str]) -> dict[str, str]:
    """The values of each `--vary` as typed, by the setting's key."""
    grid: dict[str, str] = {}
    for key, values in key_value_pairs(vary, "--vary"):
        if varied_key(key) in grid:
            raise refuse("is varied twice", "List its values once.", file="--vary", value=key)
        grid[varied_key(key)] = values
    return grid


def _show_finished(
    output: Output, done: list[PointDone], keys: list[str], kept_in: Path | None
) -> None:
    """Show the rows of a sweep that ended early, and how to continue it."""
    _show_sweep(output.screen, [{**point.values, **point.row} for point in done], keys)
    advice = (
        f"{kept_in} holds them: run the same command to continue"
        if kept_in
        else "a sweep can be continued if --out keeps its rows"
    )
    output.notes([f"{counted(len(done), 'row')} finished; {advice}."])


def _show_sweep(screen: Screen, rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> None:
    shown = [name for name in _HEADINGS if any(row.get(name) for row in rows)]
    header = [*short_names(keys), *(_HEADINGS[name] for name in shown)]
    cells = [[cell_text(name, row.get(name)) for name in (*keys, *shown)] for row in rows]
    if cells:
        screen.table(header, cells, "<" * (len(keys) + 1) + ">" * (len(shown) - 1), indent=0)
    for row in rows:
        if row.get("reason"):
            point = ", ".join(f"{key}={row[key]}" for key in keys)
            screen.paragraph(f"{point}: {row['reason']}", "yellow", indent=2)

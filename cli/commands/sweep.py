"""`railhaul sweep`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core import Event
from ...core.case.parsing.settings import dotted_key
from ...core.errors import refuse
from ...simulator import PointDone, sweep
from ..options import Selection
from ..terminal.progress import progress
from ..terminal.sweep import show_sweep
from ..wording import counted
from .shared import FAILED, command, open_case, pairs, require_targets


def run(
    name: str | None,
    selection: Selection,
    vary: list[str],
    method: Mapping[str, Any],
    *,
    out: Path | None,
    html: Path | None,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        grid: dict[str, str] = {}
        for key, values in pairs(vary, "--vary"):
            if dotted_key(key) in grid:
                raise refuse("is varied twice", "List its values once.", file="--vary", value=key)
            grid[dotted_key(key)] = values
        case = open_case(name, selection, output)
        require_targets(case, [(out, (".csv",)), (html, ())])
        done: list[PointDone] = []
        try:
            with progress(output.aside) as follow:

                def on_event(event: Event) -> None:
                    done.append(event) if isinstance(event, PointDone) else follow(event)

                table = sweep(
                    case, grid, out=out, plugins=selection.plugins, on_event=on_event, **method
                )
        except KeyboardInterrupt:
            show_sweep(output.screen, [{**point.values, **point.row} for point in done], list(grid))
            advice = (
                f"{out} holds them: run the same command to continue"
                if out
                else "with --out, a sweep can be continued"
            )
            output.notes([f"{counted(len(done), 'row')} finished; {advice}."])
            raise
        if html:
            from ..reports.pages.sweep import write_sweep_page

            write_sweep_page(case, table, list(grid), html)
        output.document({"format": 1, "case": case.name, "rows": table.to_dicts()})
        if not as_json:
            show_sweep(output.screen, table.to_dicts(), list(grid))
        if kept := sum(point.kept for point in done):
            output.notes(
                [f"Kept {counted(kept, 'row')} from {out}; delete it to solve them again."]
            )
        for path in filter(None, (out, html)):
            output.wrote(path)
        output.status = 0 if table["status"].is_in(["optimal", "feasible"]).any() else FAILED

"""`railhaul solve`."""

from functools import partial
from pathlib import Path

from ...core import solve
from ..options import PlanOutputs, Search, Selection
from .inputs import open_case, open_plan
from .output import command
from .planning import make_plan


def run(
    name: str | None,
    start: Path | None,
    selection: Selection,
    search: Search,
    outputs: PlanOutputs,
    *,
    began: float | None,
) -> None:
    with command(outputs.as_json, began) as output:
        case = open_case(name, selection, output)
        earlier = open_plan(start, case, output) if start else None
        if earlier:
            output.warnings(f"{start}: {w}" for w in earlier.warnings if w not in case.warnings)
        planner = partial(solve, case, plugins=selection.plugins, start=earlier)
        used = {
            use.origin for use in make_plan(planner, case, start, search, outputs, output).plugins
        }
        output.notes(
            f"No plugin of {file} was used. Choose one by its name, as with --rule or --policy."
            for file in map(str, selection.plugins)
            if file not in used
        )

"""`railhaul replan`."""

from dataclasses import asdict
from functools import partial
from typing import Any

from ...core import replan
from ..options import Changes, PlanOutputs, Search, Selection
from .inputs import open_with_plans
from .output import command
from .planning import make_plan


def run(
    name: str,
    file: str,
    changes: Changes,
    selection: Selection,
    search: Search,
    outputs: PlanOutputs,
    *,
    began: float | None,
) -> None:
    with command(outputs.as_json, began) as output:
        case, (earlier,) = open_with_plans(name, [file], selection, output)
        terms: dict[str, Any] = asdict(changes) | {"locks": changes.locks or ()}
        planner = partial(replan, case, earlier, plugins=selection.plugins, **terms)
        make_plan(planner, case, file, search, outputs, output)

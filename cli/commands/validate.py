"""`railhaul validate`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ...core import Case, Event, Plan, solve
from ...core.parsing import dotted_key, table_settings
from ...core.planning import require_uninterrupted
from ...simulator import ReplayStep, validate
from ...simulator.options import sampler_choice
from ..options import Selection, SimulationOptions
from ..statuses import FAILED
from ..terminal.plan import headline
from ..terminal.validation import show_trace, show_validation
from .inputs import case_and_plans, open_with_plans
from .output import RESULT_SUFFIXES, Output, command, write_results
from .settings import settings_of

_OWN_TABLES = ("sampler", "recourse")


def run(
    arguments: list[str],
    selection: Selection,
    simulation: SimulationOptions,
    history: Path | None,
    gap: float,
    paths: list[Path],
    html: Path | None,
    *,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        name, files = case_and_plans(arguments)
        options = _keywords(simulation, selection, history)
        case, given = open_with_plans(name, files, _for_the_case(selection), output)
        if history:
            output.guard.reads(history, "the history")
        output.guard.may_read([options[f"{table}_parameters"] for table in _OWN_TABLES])
        for path in paths:
            output.guard.permit(path, (*RESULT_SUFFIXES, ".parquet"))
        output.guard.permit(html)
        plans = {_label(files, at): plan for at, plan in enumerate(given)}
        plans = plans or _solved(case, selection, gap, simulation.time_limit, output)
        if not plans:
            return
        steps: list[ReplayStep] = []
        with output.progress.during("replaying the first scenarios") as follow:

            def on_event(event: Event) -> None:
                steps.append(event) if isinstance(event, ReplayStep) else follow(event)

            result = validate(case, plans, plugins=selection.plugins, on_event=on_event, **options)
        write_results(output, result, case, paths, html)
        show_trace(output.screen, steps, case.clock)
        if as_json:
            output.document(result)
            output.warnings(result.warnings)
        else:
            show_validation(output.screen, result)
        output.notes(result.notes)


def _label(files: list[str], at: int) -> str:
    earlier = files[:at].count(files[at])
    return f"{files[at]} ({earlier + 1})" if earlier else files[at]


def _for_the_case(selection: Selection) -> Selection:
    """Without what only the simulation is told: a plan solved first gets no buffers from it."""
    settings = [
        text
        for text in selection.settings or ()
        if dotted_key(text).split(".")[0] not in _OWN_TABLES
    ]
    return replace(selection, settings=settings, train_delay=None, truck_delay=None)


def _keywords(
    simulation: SimulationOptions, selection: Selection, history: Path | None
) -> dict[str, Any]:
    settings = {dotted_key(key): value for key, value in settings_of(selection.settings).items()}
    found = asdict(simulation) | {
        f"{t}_parameters": table_settings(settings, t) for t in _OWN_TABLES
    }
    found |= {"train_delay": selection.train_delay, "truck_delay": selection.truck_delay}
    sampler_choice(simulation.sampling, {}, history)  # refuses a clash before any solve
    return found | {"history": history}


def _solved(
    case: Case, selection: Selection, gap: float, time_limit: float, output: Output
) -> dict[str, Plan]:
    with output.progress.during("building the model") as follow:
        plan = solve(
            case, plugins=selection.plugins, gap=gap, time_limit=time_limit, on_event=follow
        )
    output.screen.paragraph(f"Solved first: {headline(require_uninterrupted(plan))}.")
    output.screen.line("")
    if plan.status in ("partial", "failed"):
        output.status = FAILED
    if plan.status != "failed":
        return {"plan": plan}
    reason = plan.orders[0].reason or ""
    output.document({"ok": False, "problems": [{"kind": "failed", "where": "", "message": reason}]})
    output.aside.paragraph(reason, "red")
    return {}

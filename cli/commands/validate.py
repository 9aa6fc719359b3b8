"""`railhaul validate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core import Case, Event, Plan, load_plan, solve
from ...core.case.parsing.settings import dotted_key, section
from ...core.csv_output import write_csv
from ...core.errors import refuse
from ...core.files import replacing
from ...core.planning.solve import require_uninterrupted
from ...simulator import ReplayStep, Validation, validate
from ..options import Selection
from ..terminal.plan import headline
from ..terminal.progress import progress
from ..terminal.validation import show_trace, show_validation
from .shared import FAILED, Output, case_and_plans, command, open_case, require_targets, settings_of

_OWN_TABLES = ("sampler", "recourse")


def run(
    arguments: list[str],
    selection: Selection,
    simulation: dict[str, Any],
    *,
    history: Path | None,
    gap: float,
    outputs: list[Path],
    html: Path | None,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        name, paths = case_and_plans(arguments)
        plans = {_label(path, paths[:at]): load_plan(path) for at, path in enumerate(paths)}
        simulation |= _plugin_parameters(selection, simulation["sampling"], history)
        own = [
            text
            for text in selection.settings or ()
            if dotted_key(text).split(".")[0] not in _OWN_TABLES
        ]
        case = open_case(name, replace(selection, settings=own), output, list(plans.values()))
        require_targets(
            case, [*((path, (".csv", ".parquet", ".json")) for path in outputs), (html, ())]
        )
        plans = plans or _solved(case, selection, gap, simulation["time_limit"], output)
        if not plans:
            return
        steps: list[ReplayStep] = []
        with progress(output.aside) as follow:

            def on_event(event: Event) -> None:
                steps.append(event) if isinstance(event, ReplayStep) else follow(event)

            result = validate(
                case, plans, plugins=selection.plugins, on_event=on_event, **simulation
            )
        for path in outputs:
            _write(result, path)
        if html:
            from ..reports.pages.validation import write_validation_page

            write_validation_page(result, html)
        output.document(result.model_dump(mode="json"))
        show_trace(output.screen, steps, case.clock)
        if not as_json:
            show_validation(output.screen, result)
        output.notes(result.notes)
        for path in [*outputs, *filter(None, [html])]:
            output.wrote(path)


def _label(path: str, earlier: list[str]) -> str:
    return f"{path} ({earlier.count(path) + 1})" if path in earlier else path


def _plugin_parameters(selection: Selection, sampling: str, history: Path | None) -> dict[str, Any]:
    settings = {dotted_key(key): value for key, value in settings_of(selection.settings).items()}
    found: dict[str, Any] = {
        f"{table}_parameters": section(settings, table) for table in _OWN_TABLES
    }
    if history:
        if sampling not in ("membership", "history"):
            raise refuse(
                "cannot go with --history",
                "Leave one of them out.",
                file="--sampling",
                value=sampling,
            )
        found["sampling"], found["sampler_parameters"]["file"] = "history", str(history)
    return found


def _solved(
    case: Case, selection: Selection, gap: float, time_limit: float, output: Output
) -> dict[str, Plan]:
    with progress(output.aside) as follow:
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


def _write(result: Validation, path: Path) -> None:
    if path.suffix.lower() == ".json":
        result.save(path)
    elif path.suffix.lower() == ".csv":
        write_csv(result.scenarios_table(), path)
    else:
        with replacing(path) as scratch, scratch.open("wb") as file:
            result.scenarios_table().write_parquet(file)

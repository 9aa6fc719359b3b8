"""`railhaul validate`: plans replayed in simulated weeks."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from ...core import Case, Clock, Event, Plan, solve
from ...core.parsing import dotted_key, resolve_reference, table_settings
from ...core.plan.views import when
from ...core.planning import require_uninterrupted
from ...core.wording import counted, percent
from ...simulator import PlanResult, ReplayStep, Validation, validate
from ...simulator.options import sampler_choice
from ..options import CaseOptions, SimulationOptions
from ..stopping import FAILED
from ..terminal.plan import headline
from ..terminal.screen import Screen, show_warnings
from ..validation_wording import (
    figure_rows,
    method_text,
    rates_text,
    remarks,
    setting_text,
    validation_figures,
)
from .inputs import case_and_plans, open_with_plans, settings_of
from .output import RESULT_SUFFIXES, Output, command, permit_results, write_results

_PLANS_SIDE_BY_SIDE = 3
_RISKS_SHOWN = 5
# The tables of `--set` that go to the simulation, and not to the case.
_SIMULATION_TABLES = ("sampler", "recourse")


def run(
    arguments: list[str],
    case_options: CaseOptions,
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
        keywords = _keywords(simulation, case_options, history)
        case, loaded = open_with_plans(name, files, _for_the_case(case_options), output)
        if history:
            output.guard.reads(resolve_reference(str(history), Path()).path, "the history")
        output.guard.may_read([keywords[f"{table}_parameters"] for table in _SIMULATION_TABLES])
        permit_results(output, paths, html, (*RESULT_SUFFIXES, ".parquet"))
        plans = {_label(files, index): plan for index, plan in enumerate(loaded)}
        plans = plans or _solved(case, case_options, gap, simulation.time_limit, output)
        if not plans:
            return
        steps: list[ReplayStep] = []
        with output.progress.during("replaying the first scenarios") as follow:

            def on_event(event: Event) -> None:
                if isinstance(event, ReplayStep):
                    steps.append(event)
                else:
                    follow(event)

            result = validate(
                case, plans, plugins=case_options.plugins, on_event=on_event, **keywords
            )
        write_results(output, result, case, paths, html)
        _show_trace(output.screen, steps, case.clock)
        output.result(result, lambda screen: _show_validation(screen, result))
        output.notes(result.notes)


def _label(files: list[str], index: int) -> str:
    """A plan's name: its file, with a number if that file was given before."""
    earlier = files[:index].count(files[index])
    return f"{files[index]} ({earlier + 1})" if earlier else files[index]


def _for_the_case(case_options: CaseOptions) -> CaseOptions:
    """The options without the simulation's, so that a plan solved first gets no buffers."""
    settings = [
        text
        for text in case_options.settings or ()
        if dotted_key(text).split(".")[0] not in _SIMULATION_TABLES
    ]
    return replace(case_options, settings=settings, train_delay=None, truck_delay=None)


def _keywords(
    simulation: SimulationOptions, case_options: CaseOptions, history: Path | None
) -> dict[str, Any]:
    """The keywords of `validate` that the options stand for."""
    settings = {dotted_key(key): value for key, value in settings_of(case_options.settings).items()}
    keywords = asdict(simulation) | {
        f"{table}_parameters": table_settings(settings, table) for table in _SIMULATION_TABLES
    }
    keywords |= {"train_delay": case_options.train_delay, "truck_delay": case_options.truck_delay}
    sampler_choice(simulation.sampling, {}, history)  # refuses a clash before any solve
    return keywords | {"history": history}


def _solved(
    case: Case, case_options: CaseOptions, gap: float, time_limit: float, output: Output
) -> dict[str, Plan]:
    """The case's own plan by its name, or nothing if the solve failed."""
    with output.progress.during("building the model") as follow:
        plan = solve(
            case, plugins=case_options.plugins, gap=gap, time_limit=time_limit, on_event=follow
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


def _show_validation(screen: Screen, result: Validation) -> None:
    screen.paragraph(f"{result.case}: {setting_text(result)}", "bold")
    _show_figures(screen, result)
    show_warnings(screen, result.warnings)
    for text in remarks(result):
        screen.line("")
        screen.paragraph(text)
    for plan in result.plans:
        _show_risks(screen, plan, f" in {plan.name}" if len(result.plans) > 1 else "")
    screen.line("")
    screen.paragraph(f"{method_text(result)} {rates_text(result)}", "dim")


def _show_trace(screen: Screen, steps: Sequence[ReplayStep], clock: Clock) -> None:
    for (plan, scenario), events in groupby(steps, lambda step: (step.plan, step.scenario)):
        screen.line(f"Scenario {scenario} of {plan}", "bold")
        rows = (
            (when(clock, step.time), step.place, f"{step.subject} {step.text}") for step in events
        )
        screen.table((), rows, "><<")
        screen.line("")


def _show_figures(screen: Screen, result: Validation) -> None:
    """Print the plans' figures side by side. One plan alone leaves room to explain each."""
    if len(result.plans) == 1:
        (plan,) = result.plans
        explained = [
            (figure.name, figure.shown(plan), figure.meaning)
            for figure in validation_figures(result)
        ]
        screen.table(("", plan.name, ""), explained, "<><")
        return
    rows = [["", *(plan.name for plan in result.plans)], *figure_rows(result)]
    for first in range(1, len(result.plans) + 1, _PLANS_SIDE_BY_SIDE):
        header, *body = ([row[0], *row[first : first + _PLANS_SIDE_BY_SIDE]] for row in rows)
        screen.table(header, body, "<" + ">" * (len(header) - 1))


def _show_risks(screen: Screen, plan: PlanResult, where: str) -> None:
    if plan.orders_at_risk:
        screen.heading(f"Most at risk{where}")
    if runs := plan.runs_at_risk[:_RISKS_SHOWN]:
        screen.table(
            ("Run", "TEU", "Short"),
            ((run.run, f"{run.load:,}", percent(run.short)) for run in runs),
            "<>>",
        )
    if orders := plan.orders_at_risk[:_RISKS_SHOWN]:
        rows = (
            (order.order, f"{order.teu:,}", percent(order.upset), percent(order.stranded))
            for order in orders
        )
        screen.table(("Order", "TEU", "Off plan", "Stranded"), rows, "<>>>")
    rest = {
        "run": len(plan.runs_at_risk[_RISKS_SHOWN:]),
        "order": len(plan.orders_at_risk[_RISKS_SHOWN:]),
    }
    if more := [counted(count, f"more {noun}") for noun, count in rest.items() if count]:
        screen.paragraph(f"--html or --out lists {' and '.join(more)} at risk.")

"""What `solve` and `replan` share: their outputs, and a time limit for the whole command."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

from ...core import Case, Event, InputError, ModelBuilt, Plan, Solved
from ...core.files import StrPath, same_file
from ...core.search import STOP_REQUESTED
from ...core.solvers import MODEL_SUFFIXES
from ..interrupts import hold_interrupts
from ..options import PlanOutputs, Search
from ..statuses import FAILED
from ..terminal.plan import show_plan
from .output import RESULT_SUFFIXES, Output, write_results


class _Cost(NamedTuple):
    """The seconds that an output takes: to load its libraries, and for each order."""

    fixed: float
    per_order: float


# Measured on plans of 100 and of 10,000 orders.
_SUMMARY = _Cost(0.05, 1e-5)
_LONG_TEXT = _Cost(0.0, 5e-5)
_PAGE = _Cost(0.25, 3e-4)
_FILES = {".json": _Cost(0.0, 3e-5), ".csv": _Cost(0.2, 1e-4), ".xlsx": _Cost(0.15, 1e-3)}
# However slow the rest is, the search gets this much: a plan that is late beats none.
_LEAST_SECONDS, _LEAST_SHARE = 1.0, 0.25


def seconds_for_search(limit: float, spent: float, orders: int, outputs: PlanOutputs) -> float:
    """What is left of the limit after the seconds `spent`, less what the outputs will need."""
    if not limit > 0:
        return limit  # for the solve to refuse
    costs = [_SUMMARY, *(_FILES[path.suffix.lower()] for path in outputs.out or ())]
    costs += [_PAGE] if outputs.html else []
    costs += [_LONG_TEXT] if outputs.as_json or outputs.show_all else []
    writing = sum(cost.fixed + cost.per_order * orders for cost in costs)
    return max(limit - spent - writing, _LEAST_SHARE * limit, min(limit, _LEAST_SECONDS))


def make_plan(
    planner: Callable[..., Plan],
    case: Case,
    earlier: StrPath | None,
    search: Search,
    outputs: PlanOutputs,
    output: Output,
) -> Plan:
    """Call the planner with the search's options, then write and show its plan.

    `earlier` is the file of the plan that it starts from, which `--out` may replace.
    """
    paths = outputs.out or []
    for path in paths:
        output.guard.permit(path, RESULT_SUFFIXES, updates=earlier)
    output.guard.permit(outputs.html)
    output.guard.permit(outputs.write_model, MODEL_SUFFIXES)
    spent = perf_counter() - output.began
    seconds = seconds_for_search(search.time_limit, spent, len(case.orders), outputs)
    plan = _planned(planner, asdict(search) | {"time_limit": seconds}, outputs.write_model, output)
    notes = list(plan.notes)
    if earlier and plan.status == "failed" and any(same_file(path, earlier) for path in paths):
        paths = [path for path in paths if not same_file(path, earlier)]
        notes.append(f"{earlier} is left as it was, since there is no plan to take its place.")
    write_results(output, plan, case, paths, outputs.html)
    if output.as_json:
        output.document(plan)
        output.warnings(plan.warnings)
    else:
        show_plan(output.screen, plan, show_all=outputs.show_all)
    output.notes(notes)
    output.status = FAILED if plan.status in ("partial", "failed") else 0
    return plan


def _planned(
    planner: Callable[..., Plan], options: dict[str, object], model: Path | None, output: Output
) -> Plan:
    """The plan, even if the model's file could not be written after it was found."""
    solved: list[Plan] = []
    before = _identity(model)
    with output.progress.during("building the model") as follow:

        def on_event(event: Event) -> None:
            follow(event)
            if isinstance(event, ModelBuilt):
                hold_interrupts(instead=STOP_REQUESTED.set)
            elif isinstance(event, Solved):
                solved.append(event.plan)

        try:
            solved.append(planner(**options, write_model=model, on_event=on_event))
        except InputError as error:
            if not solved:
                raise
            output.problems += error.problems
    if model and _identity(model) != before:
        output.written.append(model)
    return solved[-1]


def _identity(path: Path | None) -> tuple[int, int] | None:
    """Changes when the file is written anew."""
    facts = path.stat() if path and path.exists() else None
    return (facts.st_ino, facts.st_mtime_ns) if facts else None

"""`railhaul solve` and `replan`, which keep one time limit for reading, searching and writing."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from ...core import Case, Event, InputError, ModelBuilt, Plan, Solved, replan, solve
from ...core.files import StrPath, same_file
from ...core.search import STOP_REQUESTED
from ...core.solvers import MODEL_SUFFIXES
from ..options import CaseOptions, PlanOutputOptions, ReplanOptions, SolverOptions
from ..stopping import FAILED, hold_interrupts
from ..terminal.plan import show_plan
from .inputs import open_case, open_plan, open_with_plans
from .output import Output, command, permit_results, write_results


class _WritingTime(NamedTuple):
    """The seconds that an output takes: to load its libraries, and for each order."""

    fixed: float
    per_order: float


# Measured on plans of 100 and of 10,000 orders.
_SUMMARY = _WritingTime(0.05, 1e-5)
_LONG_TEXT = _WritingTime(0.0, 5e-5)
_PAGE = _WritingTime(0.25, 3e-4)
_FILES = {
    ".json": _WritingTime(0.0, 3e-5),
    ".csv": _WritingTime(0.2, 1e-4),
    ".xlsx": _WritingTime(0.15, 1e-3),
}
# However slow the rest is, the search gets this much: a plan that is late beats none.
_LEAST_SECONDS = 1.0
_LEAST_SHARE = 0.25


def run_solve(
    name: str | None,
    start: Path | None,
    case_options: CaseOptions,
    solver_options: SolverOptions,
    output_options: PlanOutputOptions,
    *,
    began: float | None,
) -> None:
    with command(output_options.as_json, began) as output:
        case = open_case(name, case_options, output)
        earlier = open_plan(start, case, output) if start else None
        if earlier:
            output.warnings(
                f"{start}: {warning}"
                for warning in earlier.warnings
                if warning not in case.warnings
            )
        planner = partial(solve, case, plugins=case_options.plugins, start=earlier)
        plan = _make_plan(planner, case, start, solver_options, output_options, output)
        used = {use.origin for use in plan.plugins}
        output.notes(
            f"No plugin of {file} was used. Choose one by its name, as with --rule or --policy."
            for file in map(str, case_options.plugins)
            if file not in used
        )


def run_replan(
    name: str,
    file: str,
    replan_options: ReplanOptions,
    case_options: CaseOptions,
    solver_options: SolverOptions,
    output_options: PlanOutputOptions,
    *,
    began: float | None,
) -> None:
    with command(output_options.as_json, began) as output:
        case, (earlier,) = open_with_plans(name, [file], case_options, output)
        keywords: dict[str, Any] = asdict(replan_options) | {"locks": replan_options.locks or ()}
        planner = partial(replan, case, earlier, plugins=case_options.plugins, **keywords)
        _make_plan(planner, case, file, solver_options, output_options, output)


def _make_plan(
    planner: Callable[..., Plan],
    case: Case,
    earlier: StrPath | None,
    solver_options: SolverOptions,
    output_options: PlanOutputOptions,
    output: Output,
) -> Plan:
    """Call the planner with the search's options, then write and show its plan.

    `earlier` is the file of the plan that it starts from, which `--out` may replace.
    """
    paths = output_options.out or []
    permit_results(output, paths, output_options.html, updates=earlier)
    output.guard.permit(output_options.write_model, MODEL_SUFFIXES)
    spent = perf_counter() - output.began
    seconds = seconds_for_search(solver_options.time_limit, spent, len(case.orders), output_options)
    plan = _planned(
        planner,
        asdict(solver_options) | {"time_limit": seconds},
        output_options.write_model,
        output,
    )
    notes = list(plan.notes)
    if earlier and plan.status == "failed" and any(same_file(path, earlier) for path in paths):
        paths = [path for path in paths if not same_file(path, earlier)]
        notes.append(f"{earlier} is left as it was, since there is no plan to take its place.")
    write_results(output, plan, case, paths, output_options.html)
    output.result(plan, lambda screen: show_plan(screen, plan, show_all=output_options.show_all))
    output.notes(notes)
    output.status = FAILED if plan.status in ("partial", "failed") else 0
    return plan


def seconds_for_search(
    limit: float, spent: float, orders: int, output_options: PlanOutputOptions
) -> float:
    """What is left of the limit after the seconds `spent`, less what the outputs will need."""
    if not limit > 0:
        return limit  # for the solve to refuse
    times = [_SUMMARY, *(_FILES[path.suffix.lower()] for path in output_options.out or ())]
    if output_options.html:
        times.append(_PAGE)
    if output_options.as_json or output_options.show_all:
        times.append(_LONG_TEXT)
    writing = sum(time.fixed + time.per_order * orders for time in times)
    return max(limit - spent - writing, _LEAST_SHARE * limit, min(limit, _LEAST_SECONDS))


def _planned(
    planner: Callable[..., Plan], options: dict[str, object], model: Path | None, output: Output
) -> Plan:
    """The plan, even if the model's file could not be written after it was found."""
    solved: list[Plan] = []
    before = _file_stamp(model)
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
    if model and _file_stamp(model) != before:
        output.written.append(model)
    return solved[-1]


def _file_stamp(path: Path | None) -> tuple[int, int] | None:
    """The file's inode and time, which change when it is written anew."""
    stat = path.stat() if path and path.exists() else None
    return (stat.st_ino, stat.st_mtime_ns) if stat else None

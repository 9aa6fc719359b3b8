"""`railhaul solve`."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from ...core import Case, InputError, Plan, Problem, load_plan, solve
from ...core.planning.model_file import MODEL_SUFFIXES
from ..entry import STARTED
from ..options import Selection
from ..terminal.plan import show_plan
from ..terminal.progress import progress
from .shared import FAILED, command, open_case, require_targets


def run(
    name: str | None,
    selection: Selection,
    method: Mapping[str, Any],
    *,
    start: Path | None,
    outputs: list[Path],
    html: Path | None,
    model_file: Path | None,
    show_all: bool,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        case = open_case(name, selection, output)
        targets = [(path, (".json", ".xlsx", ".csv")) for path in outputs]
        require_targets(case, [*targets, (html, ()), (model_file, MODEL_SUFFIXES)])
        earlier = load_plan(start) if start else None
        with progress(output.aside) as follow:
            options = {"start": earlier, "write_model": model_file, "on_event": follow, **method}
            options["time_limit"] = _time_left(method["time_limit"])
            plan = solve(case, plugins=selection.plugins, **options)
        writers: list[tuple[Path, Callable[[Path], None]]] = [
            *((path, partial(_write_plan, plan)) for path in outputs),
            *([(html, partial(_write_page, case, plan))] if html else []),
        ]
        # Files first, so that a closed pipe loses none; and one that fails loses no other.
        problems: list[Problem] = []
        written = [model_file] if model_file and model_file.exists() else []
        for path, write in writers:
            try:
                write(path)
                written.append(path)
            except InputError as error:
                problems += error.problems
        if as_json:
            output.document(plan.model_dump(mode="json"))
        else:
            show_plan(output.screen, plan, show_all=show_all)
        output.notes(plan.notes)
        for path in written:
            output.wrote(path)
        if problems:
            raise InputError(*problems)
        output.status = FAILED if plan.status in ("partial", "failed") else 0


def _time_left(limit: float) -> float:
    """The user waits for start-up and reading too, so they count, up to a small part."""
    return limit - min(perf_counter() - STARTED, 0.08 * limit) if limit > 0 else limit


def _write_plan(plan: Plan, path: Path) -> None:
    if path.suffix.lower() == ".json":
        plan.save(path)
    elif path.suffix.lower() == ".csv":
        from ..reports.workbooks.plan import write_legs_csv

        write_legs_csv(plan, path)
    else:
        from ..reports.workbooks.plan import write_plan_workbook

        write_plan_workbook(plan, path)


def _write_page(case: Case, plan: Plan, path: Path) -> None:
    from ..reports.pages.plan import write_plan_page

    write_plan_page(case, plan, path)

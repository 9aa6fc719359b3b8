"""Reading what a command is given: a case, and plans of it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...core import Case, InputError, Plan, Problem, check, load_case, load_plan
from ...core.errors import refuse
from ...core.files import StrPath
from ...core.hooks import configure_plugins, discover
from ...core.plan import case_for, is_plan_file, recorded_overrides
from ...core.reading import DEFAULT_CASE, CaseError
from ..options import Selection
from .output import Output
from .settings import as_typed, overrides_of


def case_and_plans(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The one argument that names a case, if any, and those that name plans."""
    plans = [argument for argument in arguments if is_plan_file(argument)]
    cases = [argument for argument in arguments if argument not in plans]
    if len(cases) > 1:
        if lost := [name for name in cases if Path(name).suffix and not os.path.lexists(name)]:
            raise refuse("does not exist", "Check its name.", value=lost[0])
        remedy = "Give one case. A plan is a .json file or a workbook from railhaul solve --out."
        raise refuse("is not a plan", remedy, value=cases[1])
    return next(iter(cases), None), plans


def open_case(name: str | None, selection: Selection, output: Output) -> Case:
    return open_with_plans(name, (), selection, output)[0]


def open_with_plans(
    name: str | None, paths: Sequence[StrPath], selection: Selection, output: Output
) -> tuple[Case, list[Plan]]:
    """The case, and the plans that were made for it. The output's guard learns of every file."""
    if name and is_plan_file(name):
        remedy = "Give the case first; solve takes a plan as --start."
        raise refuse("is a plan, not a case", remedy, value=name)
    with output.progress.during("starting up and reading the case"):
        try:
            case = _readable_case(name, paths, selection)
        except InputError as error:
            raise InputError(*(as_typed(p, selection) for p in error.problems)) from None
        output.guard.reads_case(case, selection.plugins)
    output.notes(case.notices)
    plans = [open_plan(path, case, output) for path in paths]
    for path, plan in zip(paths, plans, strict=True) if name is None else ():
        _require_default_case(path, plan, case, selection)
    return case, plans


def open_plan(path: StrPath, case: Case, output: Output) -> Plan:
    with output.progress.during(f"reading {path}"):
        plan = load_plan(path, case)
    output.guard.reads_plan(path, plan)
    return plan


def _readable_case(name: str | None, paths: Sequence[StrPath], selection: Selection) -> Case:
    overrides = overrides_of(selection)
    try:
        return _load(name, selection, overrides)
    except CaseError as error:
        # What the first plan recorded may be what makes the case readable.
        if paths and (recorded := _recorded(paths[0])):
            return _load(name, selection, recorded | overrides)
        raise InputError(*error.problems, *_plugin_problems(error, selection)) from None


def _recorded(path: StrPath) -> dict[str, Any]:
    try:
        return recorded_overrides(load_plan(path))
    except InputError:
        return {}  # its dates may need the case, whose mistakes come first


def _load(name: str | None, selection: Selection, overrides: dict[str, Any]) -> Case:
    return load_case(
        DEFAULT_CASE if name is None else name,
        overrides,
        policy=selection.policy,
        uncertainty=selection.uncertainty,
        windows=selection.windows,
        rules=selection.rules or (),
        strict=selection.strict,
    )


def _plugin_problems(error: CaseError, selection: Selection) -> tuple[Problem, ...]:
    try:
        configure_plugins(
            discover(selection.plugins), error.choices, error.settings_file, error.overrides
        )
    except InputError as more:
        return more.problems
    return ()


def _require_default_case(path: StrPath, plan: Plan, case: Case, selection: Selection) -> None:
    """With no case named, a plan of another one gets a question, not a list of misfits."""
    if _is_of(case, plan, selection):
        return
    whose = f"the case '{plan.case}'" if plan.case not in ("", case.name) else "another case"
    remedy = "Give that case's folder, workbook or bundled name before the plan."
    raise refuse(f"was made for {whose}, not for the bundled {DEFAULT_CASE}", remedy, value=path)


def _is_of(case: Case, plan: Plan, selection: Selection) -> bool:
    if plan.case not in ("", case.name, plan.overrides.get("name")):
        return False
    if not plan.fingerprint:
        return not plan.orders or any(order.order in case.orders_by_name for order in plan.orders)
    if plan.fingerprint == case_for(case, plan).fingerprint or overrides_of(selection):
        return True
    return check(case, plan, plugins=selection.plugins).ok

"""Reading what a command is given: a case, the options that vary it, and plans of it."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core import Case, InputError, Plan, Problem, check, load_case, load_plan
from ...core.case import AT
from ...core.errors import refuse
from ...core.files import StrPath
from ...core.hooks import configure_plugins, discover, with_plugin_columns
from ...core.parsing import OVERRIDES, parse_typed_value
from ...core.plan import case_for, is_plan_file, recorded_overrides
from ...core.reading import DEFAULT_CASE, CaseError, without_warnings
from ..options import CaseOptions
from .output import Output

_FORMS = {
    "--late": ("RUN=HOURS", "X1#2=3.5"),
    AT: ("ORDER=PLACE@TIME", '"A17=Basel@2027-03-02 08:00"'),
}
# The options that stand for settings, by how those settings' keys end.
_SHORTHANDS = {
    ".cancelled": "--cancel",
    ".late_hours": "--late",
    "emissions.name": "--emissions",
    "delays.train": "--train-delay",
    "delays.truck": "--truck-delay",
}


def case_and_plans(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    """The one argument that names a case, if any, and those that name plans."""
    plans = [argument for argument in arguments if is_plan_file(argument)]
    cases = [argument for argument in arguments if argument not in plans]
    if len(cases) > 1:
        for name in cases:
            if Path(name).suffix and not os.path.lexists(name):
                raise refuse("does not exist", "Check its name.", value=name)
        remedy = "Give one case. A plan is a .json file or a workbook from railhaul solve --out."
        raise refuse("is not a plan", remedy, value=cases[1])
    return next(iter(cases), None), plans


def open_case(name: str | None, case_options: CaseOptions, output: Output) -> Case:
    """The case of that name, or the default one, as the options vary it."""
    return open_with_plans(name, (), case_options, output)[0]


def open_with_plans(
    name: str | None, paths: Sequence[StrPath], case_options: CaseOptions, output: Output
) -> tuple[Case, list[Plan]]:
    """The case, and the plans that were made for it. The output's guard learns of every file."""
    if name and is_plan_file(name):
        remedy = "Give the case first; solve takes a plan as --start."
        raise refuse("is a plan, not a case", remedy, value=name)
    with output.progress.during("starting up and reading the case"):
        try:
            case = _readable_case(name, paths, case_options)
        except InputError as error:
            raise InputError(
                *(as_typed(problem, case_options) for problem in error.problems)
            ) from None
        output.guard.reads_case(case, case_options.plugins)
    plans = [open_plan(path, case, output) for path in paths]
    recorded = [(use.kind, use.name) for plan in plans for use in plan.plugins]
    case = with_plugin_columns(case, case_options.plugins, recorded)
    if case_options.strict:
        without_warnings(case)
    output.notes(case.notices)
    if name is None:
        for path, plan in zip(paths, plans, strict=True):
            _require_default_case(path, plan, case, case_options)
    return case, plans


def open_plan(path: StrPath, case: Case, output: Output) -> Plan:
    """The plan in that file, which the output's guard then protects."""
    with output.progress.during(f"reading {path}"):
        plan = load_plan(path, case)
    output.guard.reads_plan(path, plan)
    return plan


def _readable_case(name: str | None, paths: Sequence[StrPath], case_options: CaseOptions) -> Case:
    overrides = overrides_of(case_options)
    try:
        return _load(name, case_options, overrides)
    except CaseError as error:
        # What the first plan recorded may be what makes the case readable.
        recorded = _recorded(paths[0]) if paths else {}
        if recorded:
            return _load(name, case_options, recorded | overrides)
        raise InputError(*error.problems, *_plugin_problems(error, case_options)) from None


def _recorded(path: StrPath) -> dict[str, Any]:
    """The overrides that a plan's file records, or none if it cannot be read alone."""
    try:
        return recorded_overrides(load_plan(path))
    except InputError:
        return {}  # its dates may need the case, whose mistakes come first


def _load(name: str | None, case_options: CaseOptions, overrides: dict[str, Any]) -> Case:
    return load_case(
        DEFAULT_CASE if name is None else name,
        overrides,
        policy=case_options.policy,
        uncertainty=case_options.uncertainty,
        windows=case_options.windows,
        rules=case_options.rules or (),
    )


def _plugin_problems(error: CaseError, case_options: CaseOptions) -> tuple[Problem, ...]:
    """The mistakes in the plugins' settings of a case that could not be read."""
    try:
        configure_plugins(
            discover(case_options.plugins), error.choices, error.settings_file, error.overrides
        )
    except InputError as more:
        return more.problems
    return ()


def _require_default_case(path: StrPath, plan: Plan, case: Case, case_options: CaseOptions) -> None:
    """Refuse a plan of another case when no case is named, rather than list its misfits."""
    if _is_of(case, plan, case_options):
        return
    whose = f"the case '{plan.case}'" if plan.case not in ("", case.name) else "another case"
    remedy = "Give that case's folder, workbook or bundled name before the plan."
    raise refuse(f"was made for {whose}, not for the bundled {DEFAULT_CASE}", remedy, value=path)


def _is_of(case: Case, plan: Plan, case_options: CaseOptions) -> bool:
    """Whether the plan was made for this case, as far as can be told."""
    if plan.case not in ("", case.name, plan.overrides.get("name")):
        return False
    if not plan.fingerprint:
        return not plan.orders or any(order.order in case.orders_by_name for order in plan.orders)
    if plan.fingerprint == case_for(case, plan).fingerprint or overrides_of(case_options):
        return True
    return check(case, plan, plugins=case_options.plugins).ok


def key_value_pairs(texts: Sequence[str] | None, option: str) -> Iterator[tuple[str, str]]:
    """Each `KEY=VALUE` that was typed after `option`, as its key and its value."""
    for text in texts or ():
        key, equals, value = text.rpartition("=") if option == "--late" else text.partition("=")
        if not (key.strip() and equals and value.strip()):
            raise _not_in_form(option, text)
        yield key.strip(), value


def _not_in_form(option: str, text: str) -> InputError:
    form, example = _FORMS.get(option, ("KEY=VALUE", "policy.cap_kg=300000"))
    return refuse(f"is not {form}", f"Write it like {example}.", file=option, value=text)


def settings_of(texts: Sequence[str] | None) -> dict[str, Any]:
    """The values of `--set`, by their keys."""
    return {key: parse_typed_value(value) for key, value in key_value_pairs(texts, OVERRIDES)}


def overrides_of(case_options: CaseOptions) -> dict[str, Any]:
    """All that `--set` gives, and the options that stand for settings."""
    return settings_of(case_options.settings) | _shorthands(case_options)


def as_typed(problem: Problem, case_options: CaseOptions) -> Problem:
    """The problem, naming the option that the user gave rather than the setting behind it."""
    if problem.file == OVERRIDES and problem.column in _shorthands(case_options):
        option = next(
            flag for ending, flag in _SHORTHANDS.items() if problem.column.endswith(ending)
        )
        return replace(problem, file=option, column="")
    return problem


def _shorthands(case_options: CaseOptions) -> dict[str, Any]:
    """The overrides that options other than `--set` stand for."""
    named = {
        "emissions.name": case_options.emissions,
        "delays.train": _hours(case_options.train_delay),
        "delays.truck": _hours(case_options.truck_delay),
    }
    return {
        **{key: value for key, value in named.items() if value is not None},
        **dict(_positions(case_options.at)),
        **{f"runs.{run.strip()}.cancelled": True for run in case_options.cancel or ()},
        **{
            f"runs.{run}.late_hours": parse_typed_value(hours)
            for run, hours in key_value_pairs(case_options.late, "--late")
        },
    }


def _positions(texts: Sequence[str] | None) -> Iterator[tuple[str, str]]:
    """The setting that each `--at` stands for."""
    for order, report in key_value_pairs(texts, AT):
        place, _, time = (part.strip() for part in report.rpartition("@"))
        if not (place and time):
            raise _not_in_form(AT, f"{order}={report}")
        yield f"positions.{order}@{place}", time


def _hours(typed: str | None) -> list[Any] | None:
    """The numbers of a delay. Here a comma parts numbers, and is never a decimal mark."""
    if typed is None:
        return None
    return [parse_typed_value(number) for number in typed.strip("[]() ").replace(",", " ").split()]

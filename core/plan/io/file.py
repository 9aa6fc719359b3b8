"""The plan file, and the case that a plan was made for."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...case import Case
from ...domain import Choice, Choices, is_plugin_key, news_key, whole_runs
from ...errors import InputError, Problem, refuse
from ...files import StrPath
from ...parsing import key_form, parse_overrides
from ...reading import read_text
from ..plan import PLAN_FORMAT, Leg, Plan
from .workbook import WORKBOOK_ENDINGS, holds_a_plan, read_plan_workbook
from .written_times import convert_times

_USERS_KEYS = {"extra", "parameters", "overrides", "costs", "versions"}
# Most of a large plan is legs with just these keys, which need no second look.
_FLAT_LEG_KEYS = {field.serialization_alias or name for name, field in Leg.model_fields.items()}
_FLAT_LEG_KEYS.remove("stops")
_MEND = "Correct it, or write the plan again with railhaul solve --out."


def is_plan_file(path: StrPath) -> bool:
    """Whether it names a plan and not a case: a JSON file, or a workbook of itineraries."""
    ending = Path(path).suffix.lower()
    return ending == ".json" or (ending in WORKBOOK_ENDINGS and holds_a_plan(path))


def load_plan(path: StrPath, case: Case | None = None) -> Plan:
    """Read a plan file, or the itineraries of a plan's workbook.

    No code is run, and the plan is not yet checked. `case` says which date is day 1, for a plan
    that is written by hand with dates.
    """
    if Path(path).suffix.lower() in WORKBOOK_ENDINGS:
        return read_plan_workbook(Path(path), case)
    label = str(path)
    try:
        text = read_text(Path(path), label, None, []).rstrip("\x1a")
        document = _with_plain_keys(json.loads(text))
    except (ValueError, RecursionError) as error:
        message = f"is not valid JSON ({getattr(error, 'msg', 'too deep or too long')})"
        row = getattr(error, "lineno", None)
        raise InputError(Problem(message=message, remedy=_MEND, file=label, row=row)) from None
    if not isinstance(document, dict) or "orders" not in document:
        raise refuse("is not a plan", "Give a file from railhaul solve --out.", file=label)
    known = [str(number) for number in range(1, PLAN_FORMAT + 1)]
    if str(document.get("format", 1)).strip().removesuffix(".0") not in known:
        raise refuse(
            f"has format {document['format']}, and this release reads up to format {PLAN_FORMAT}",
            "Upgrade Railhaul.",
            file=label,
        )
    try:
        clock = Plan.model_validate({"clock": document.get("clock", {}), "orders": ()}).clock
        if case and not clock.start:
            clock = document["clock"] = case.clock
        if problems := convert_times(document, clock, label):
            raise InputError(*problems)
        return Plan.model_validate(document)
    except ValidationError as error:
        raise InputError(*(_problem(label, detail) for detail in error.errors())) from None


def recorded_overrides(plan: Plan) -> dict[str, Any]:
    """The overrides that shaped the plan's case. Its plugins are recorded on their own."""
    own_plugins = bool(plan.plugins)
    return {k: v for k, v in plan.overrides.items() if not (own_plugins and is_plugin_key(k))}


def case_for(case: Case, plan: Plan, label: str = "the plan") -> Case:
    """The case under the plan's recorded plugins, overrides and news, then under its own."""
    own = dict(case.overrides)
    recorded = {k: v for k, v in parse_overrides(recorded_overrides(plan)).items() if k not in own}
    news = {key: parts[0] for key in recorded if (parts := news_key(key))}
    case = case.configure({key: value for key, value in recorded.items() if key not in news})
    if news:  # that of a run which has since left the timetable has nothing to say
        runs = whole_runs((*case.runs, *case.cancelled_runs))
        case = case.configure({key: recorded[key] for key, run in news.items() if run in runs})
    single: dict[str, Choice] = {}
    for use in plan.plugins:
        if use.kind != "rule":
            stored: Choice = getattr(case.choices, use.kind)
            offered = {**stored.inherited, **stored.parameters}
            single[use.kind] = Choice(name=use.name, parameters=use.parameters, inherited=offered)
    if not plan.plugins:
        return case
    rules = [Choice(name=u.name, parameters=u.parameters) for u in plan.plugins if u.kind == "rule"]
    choices: Choices = case.choices.model_copy(update={**single, "rules": tuple(rules)})
    return case.replace(choices=choices.updated(own), settings_file=label)


def _with_plain_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_plain_keys(item) for item in value]
    if not isinstance(value, dict) or (value.keys() <= _FLAT_LEG_KEYS):
        return value
    return {
        key: _with_plain_keys(item)
        if type(item) in (list, dict) and key not in _USERS_KEYS
        else item
        for key, item in zip(map(_plain_key, value), value.values(), strict=True)
    }


@lru_cache(maxsize=1024)
def _plain_key(key: str) -> str:
    return key if key.isidentifier() and key.islower() else key_form(key)


def _problem(label: str, detail: Any) -> Problem:
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in detail["loc"]).lstrip(".")
    if detail["type"] == "missing":
        return Problem(message="is missing", remedy=_MEND, file=label, column=place)
    message = f"is wrong ({detail['msg'][:1].lower()}{detail['msg'][1:]})"
    return Problem(
        message=message, remedy=_MEND, file=label, column=place, value=str(detail["input"])
    )

"""Reading a plan from its JSON file, or from its workbook."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...case import Case
from ...errors import InputError, Problem, refuse
from ...files import StrPath
from ...garbage import collector_paused
from ...parsing import key_form
from ...reading import read_text
from ..records import PLAN_FORMAT, PlanData
from .workbook import WORKBOOK_ENDINGS, holds_a_plan, read_plan_workbook
from .written_times import convert_times

_USERS_KEYS = {
    *("extra", "figures", "parameters", "overrides", "costs", "charges", "versions", "closed")
}
_MEND = "Correct it, or write the plan again with railhaul solve --out."


def is_plan_file(path: StrPath) -> bool:
    """Whether it names a plan and not a case: a JSON file, or a workbook of itineraries."""
    ending = Path(path).suffix.lower()
    return ending == ".json" or (ending in WORKBOOK_ENDINGS and holds_a_plan(path))


@collector_paused()
def read_plan(path: StrPath, case: Case | None) -> PlanData:
    """The fields that a plan file or a plan's workbook gives, with times in hours."""
    if Path(path).suffix.lower() in WORKBOOK_ENDINGS:
        return read_plan_workbook(Path(path), case)
    label = str(path)
    try:
        text = read_text(Path(path), label, None, []).rstrip("\x1a")
        if plan := _as_saved(text, case):
            return plan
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
        clock = PlanData.model_validate({"clock": document.get("clock", {}), "orders": ()}).clock
        if case and not clock.start:
            clock = document["clock"] = case.clock
        if problems := convert_times(document, clock, label):
            raise InputError(*problems)
        return PlanData.model_validate(document)
    except ValidationError as error:
        raise InputError(*(_problem(label, detail) for detail in error.errors())) from None


def _as_saved(text: str, case: Case | None) -> PlanData | None:
    """The plan, read in one quick pass, if its keys and times are as Railhaul writes them."""
    try:
        plan = PlanData.model_validate_json(text, extra="forbid", by_name=False)
    except ValidationError:
        return None
    if not 1 <= plan.format <= PLAN_FORMAT:
        return None
    return plan.model_copy(update={"clock": case.clock}) if case and not plan.clock.start else plan


def _with_plain_keys(value: Any) -> Any:
    """The JSON value with keys such as `Load Start` as `load_start`, but for the user's own."""
    if isinstance(value, list):
        return [_with_plain_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    plain = {}
    for written_key, item in value.items():
        key = _plain_key(written_key)
        nested = type(item) in (list, dict) and key not in _USERS_KEYS
        plain[key] = _with_plain_keys(item) if nested else item
    return plain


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

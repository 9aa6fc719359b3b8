"""Applying `--set` to a case that is already loaded."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ..errors import BadValue, InputError, refuse
from .case import Case
from .parsing.settings import OVERRIDES, READING_KEYS, parse_overrides, section
from .records import Record
from .runs import runs_of

R = TypeVar("R", bound=Record)


def as_overrides(
    overrides: Mapping[str, Any] | None,
    policy: str | None,
    uncertainty: str | None,
    windows: str | None,
    rules: Iterable[str],
) -> dict[str, Any]:
    """Checked dotted keys for all the ways to vary a case."""
    names = {"policy.name": policy, "uncertainty.name": uncertainty, "windows.name": windows}
    chosen = {key: name for key, name in names.items() if name is not None}
    rule_names = [rules] if isinstance(rules, str) else rules
    switched_on = {f"rules.{rule}": True for rule in rule_names}
    return parse_overrides({**switched_on, **(overrides or {}), **chosen})


def overridden(case: Case, changes: Mapping[str, Any]) -> Case:
    if not changes:
        return case
    everything = {**case.overrides, **changes}
    choices = case.choices.updated(changes)
    if any(case.overrides.get(key) != changes[key] for key in READING_KEYS & changes.keys()):
        return _reread(case, everything).replace(choices=choices)
    fields: dict[str, Any] = {
        key: changes[key] for key in ("name", "currency", "horizon_hours") if key in changes
    }
    if "carbon.price_per_kg" in changes:
        fields["carbon_price"] = changes["carbon.price_per_kg"]
    if road := section(changes, "road"):
        fields["roads"] = _updated(case.roads, road)
    rail = section(changes, "rail")
    if rail or "horizon_hours" in changes:
        fields["trains"] = _updated(case.trains, rail)
        horizon = fields.get("horizon_hours", case.horizon_hours)
        try:
            fields["runs"] = runs_of(fields["trains"], horizon)
        except BadValue as bad:
            raise InputError(bad.at(OVERRIDES, None, "horizon_hours", horizon)) from None
    storage = case.storage.model_copy(update=section(changes, "storage"))
    return case.replace(**fields, storage=storage, choices=choices, overrides=everything)


def _updated(records: tuple[R, ...], fields: Mapping[str, Any]) -> tuple[R, ...]:
    return tuple(record.model_copy(update=fields) for record in records)


def _reread(case: Case, overrides: Mapping[str, Any]) -> Case:
    from ..reading.load import load_case  # noqa: PLC0415 - it imports this module

    if not case.source:
        raise refuse(
            f"{', '.join(sorted(READING_KEYS))} decide how files are read, and this case has none",
            "Pass them to load_case.",
        )
    return load_case(case.source, overrides)

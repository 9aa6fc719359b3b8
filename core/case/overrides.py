"""Applying overrides, such as `--set`, to a case that is already loaded."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ..domain import (
    RULES,
    SINGLE_KINDS,
    News,
    Road,
    Train,
    holiday_dates,
    news_key,
    require_known,
    updated_news,
    whole_runs,
    with_news,
)
from ..errors import BadValue, InputError, refuse
from ..parsing import (
    OVERRIDES,
    RAIL_KEYS,
    ROAD_KEYS,
    Spellings,
    is_reading_key,
    table_settings,
)
from .calls import TimetableError
from .consistency import case_errors, case_warnings
from .contents import CaseData, given_settings
from .geography import coordinates_of, estimated_km, road_network
from .settings import service_fields
from .tariffs import priced_by_band
from .timetable import TooManyRunsError, runs_of

C = TypeVar("C", bound=CaseData)
S = TypeVar("S", Road, Train)
_PLAIN_FIELDS = {
    "name": "name",
    "currency": "currency",
    "horizon_hours": "horizon_hours",
    "carbon.price_per_kg": "carbon_price",
    "orders.split": "split_orders",
    "orders.show_chance": "default_show_chance",
}
_TABLE_FIELDS = {"storage": "storage", "delays": "delays", "validation": "failure_rates"}
_NETWORK_KEYS = frozenset({"road.both_ways", "road.reach_km", "road.circuity"})


def overridden(case: C, changes: Mapping[str, Any]) -> C:
    """The case with these checked settings."""
    if not changes:
        return case
    before = given_settings(case)
    changes = Spellings({**before, **changes}).in_settings(changes)
    reading = {k: v for k, v in changes.items() if is_reading_key(k) and before.get(k) != v}
    if reading:
        case = _read_anew(case, reading)
    changed = _with_settings(case, changes)
    changed = _with_roads(changed, changes)
    if table_settings(changes, "rail") or "horizon_hours" in changes:
        trains = _on_terms(changed, changed.trains, changes, "rail")
        changed = with_runs_anew(changed.with_fields(trains=trains))
    changed = _with_news(changed, changes)
    if problems := case_errors(changed):
        raise InputError(*problems)
    same_days = changes.keys().isdisjoint(("holidays", "horizon_hours"))
    if same_days and changed.runs == case.runs and not table_settings(changes, "road"):
        return changed
    recomputed = case_warnings(case)
    kept = [warning for warning in case.warnings if warning not in recomputed]
    return changed.with_fields(warnings=(*kept, *case_warnings(changed)))


def with_runs_anew(case: C) -> C:
    """The case with the runs that its trains, its horizon and its news make."""
    try:
        timetabled = runs_of(case.trains, case.horizon_hours, case.clock)
    except TooManyRunsError as bad:
        raise InputError(bad.at(OVERRIDES, None, "horizon_hours", case.horizon_hours)) from None
    except TimetableError as bad:
        train = f"train {case.trains[bad.row].name}"
        raise InputError(bad.at(train, None, bad.column, None)) from None
    runs, cancelled = with_news(timetabled, case.news)
    return case.with_fields(runs=runs, cancelled_runs=cancelled)


def _with_settings(case: C, changes: Mapping[str, Any]) -> C:
    """Apply the settings that touch no table."""
    fields = {field: changes[key] for key, field in _PLAIN_FIELDS.items() if key in changes}
    for table, field in _TABLE_FIELDS.items():
        fields[field] = getattr(case, field).model_copy(update=table_settings(changes, table))
    overrides = {**_lasting_overrides(case, changes), **changes}
    if changes.keys() & {"holidays", "horizon_hours"}:
        holidays = overrides.get("holidays", case.stated.get("holidays", case.clock.holidays))
        horizon = fields.get("horizon_hours", case.horizon_hours)
        days = holiday_dates(holidays, case.clock.start, horizon)
        fields["clock"] = case.clock.model_copy(update={"holidays": days})
    return case.with_fields(**fields, choices=case.choices.updated(changes), overrides=overrides)


def _lasting_overrides(case: CaseData, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Its overrides, less those for a plugin that these changes replace or switch off."""
    names = {kind: getattr(case.choices, kind).name for kind in SINGLE_KINDS}
    ended = [kind for kind, name in names.items() if changes.get(f"{kind}.name", name) != name]
    ended += [
        f"{RULES}.{rule.name}"
        for rule in case.choices.rules
        if changes.get(f"{RULES}.{rule.name}") is False
    ]
    tables = tuple(f"{table}." for table in ended)
    return {key: value for key, value in case.overrides.items() if not key.startswith(tables)}


def _with_roads(case: C, changes: Mapping[str, Any]) -> C:
    """Apply the settings of `[road]`, which may also add or remove roads."""
    if not table_settings(changes, "road"):
        return case
    roads = _on_terms(case, case.roads, changes, "road")
    terms = table_settings(given_settings(case), "road")
    if changes.keys() & _NETWORK_KEYS:
        points, by_tariff = coordinates_of(case.places), bool(case.tariffs)
        try:
            roads = road_network(
                roads, terms, points, case.trains, case.orders, case.format, by_tariff
            )
        except BadValue as bad:
            raise InputError(bad.at(OVERRIDES, None, "road.reach_km", None)) from None
    return case.with_fields(roads=priced_by_band(roads, case.tariffs, terms))


def _on_terms(
    case: CaseData, services: tuple[S, ...], changes: Mapping[str, Any], table: str
) -> tuple[S, ...]:
    """The roads or trains, with the changes to `[road]` or `[rail]` in the place of their terms."""
    terms = table_settings(changes, table)
    fields = service_fields(terms, ROAD_KEYS if table == "road" else RAIL_KEYS)
    points = coordinates_of(case.places)

    def changed(service: S) -> S:
        update = dict(fields)
        if "circuity" in terms and service.km_estimated:
            update["km"] = estimated_km(points, service.origin, service.destination, terms)
        if isinstance(service, Train) and service.fallbacks:
            update["fallbacks"] = {k: v for k, v in service.fallbacks.items() if k not in fields}
        return service.model_copy(update=update)

    return tuple(map(changed, services))


def _with_news(case: C, changes: Mapping[str, Any]) -> C:
    """Apply the settings that are news of single runs."""
    keys = {parts[0]: key for key in changes if (parts := news_key(key))}
    if not keys:
        return case
    news = updated_news(case.news, changes)
    names = whole_runs((*case.runs, *case.cancelled_runs))
    problems = []
    for item in news:
        if item.run not in keys:
            continue
        try:
            require_known(item, names, case.clock.start)
        except BadValue as bad:
            problems.append(bad.at(OVERRIDES, None, keys[item.run], item.run))
    if problems:
        raise InputError(*problems)
    ends_early = any(item.cancelled and names.get(item.run) != item.run for item in news)
    if (ends_early or _reinstates(case.news, news)) and case.trains:
        return with_runs_anew(case.with_fields(news=news))
    touched = {names.get(name, name) for name in keys}
    to_apply = [item for item in news if item.cancelled or names.get(item.run) in touched]
    runs, cancelled = with_news((*case.cancelled_runs, *case.runs), to_apply)
    return case.with_fields(runs=runs, cancelled_runs=cancelled, news=news)


def _reinstates(before: Iterable[News], after: Iterable[News]) -> bool:
    """Whether a cancelled run goes after all, and so needs its old place among the runs."""
    return bool({n.run for n in before if n.cancelled} - {n.run for n in after if n.cancelled})


def _read_anew(case: C, reading: Mapping[str, Any]) -> C:
    """The case as it reads with these settings, but with the fields that were replaced in it."""
    if not case.read_again:
        raise refuse(
            f"{', '.join(sorted(reading))}: this decides how files are read, and the case has none",
            "Pass it to load_case or make_case.",
        )
    as_read = case.read_again(case.overrides)
    anew = case.read_again({**case.overrides, **reading})
    unchanged = [f for f in CaseData.model_fields if getattr(case, f) == getattr(as_read, f)]
    return case.with_fields(**{field: getattr(anew, field) for field in unchanged})

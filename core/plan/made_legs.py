"""Legs that were made, and are taken from a plan's figures rather than worked out from the case."""

from typing import Any

from ..case import Case
from ..domain import Fuzzy, Relation, Road
from ..legs import Lot, Position, TimedLeg, TruckStop, leg_costs
from .records import Leg, Stop
from .services import find_service

_NEEDED = ("km", "load_start", "wait_hours", "departure", "arrival", "unloaded", "travel_cost")


def has_figures(leg: Leg) -> bool:
    """Whether the leg states its times and costs, as one that Railhaul wrote does."""
    return all(getattr(leg, name) is not None for name in _NEEDED)


def with_figures(case: Case, leg: Leg, timed_leg: TimedLeg, lot: Lot, count: int) -> Leg:
    """The leg of `count` lots, with the figures that `as_made` reads."""
    service, after = timed_leg.service, timed_leg.after
    costs = leg_costs(case, timed_leg, lot)
    fields: dict[str, Any] = {
        "destination": service.destination,
        "km": service.km,
        "km_estimated": service.km_estimated,
        "load_start": timed_leg.load_start,
        "wait_hours": timed_leg.wait_hours,
        "departure": timed_leg.departure,
        "arrival": timed_leg.arrival,
        "unloaded": after.ready,
        "stops": tuple(Stop(**halt._asdict()) for halt in timed_leg.halts),
        "parked_hours": after.parked,
        "buffer_hours": after.safe - after.ready,
        "travel_cost": count * costs.travel,
        "handling_cost": count * costs.handling,
    }
    if isinstance(service, Relation):
        fields["sections"] = service.sections
        fields["emissions_kg"] = count * lot.teu * service.co2_kg_per_teu
        fields["charged_kg"] = 0.0
    return leg.model_copy(update=fields)


def as_made(case: Case, leg: Leg, teu: int, before: Position) -> TimedLeg:
    """The times that the leg states, on a service that costs what it did for that many TEU."""
    ready = leg.unloaded or 0.0
    return TimedLeg(
        service_as_made(case, leg, teu),
        before,
        Position(leg.destination, ready, ready, leg.parked_hours),
        leg.load_start or 0.0,
        leg.departure or 0.0,
        leg.arrival or 0.0,
        leg.wait_hours or 0.0,
        leg.speed_kmh,
        tuple(TruckStop(stop.kind, stop.begin, stop.end) for stop in leg.stops),
    )


def position_after(leg: Leg) -> Position:
    """Where a leg with figures leaves its lot. A reported one is ready then, and has not waited."""
    if leg.reported is not None:
        return Position(leg.destination, leg.reported, leg.reported)
    ready = leg.unloaded or 0.0
    return Position(leg.destination, ready, ready, leg.parked_hours)


def service_as_made(case: Case, leg: Leg, teu: int) -> Road | Relation:
    """The leg's road or relation, at the leg's prices and times, even if the case has it no more.

    A relation takes room on those of its sections that the case still has.
    """
    offered = find_service(case, leg)
    terms: dict[str, Any] = {
        "origin": leg.origin,
        "destination": leg.destination,
        "km": leg.km,
        "km_estimated": leg.km_estimated,
        "cost_per_teu": (leg.travel_cost or 0.0) / teu,
        "handling_cost_per_teu": (leg.handling_cost or 0.0) / teu / 2,
        "unload_hours_per_teu": ((leg.unloaded or 0.0) - (leg.arrival or 0.0)) / teu,
        **dict.fromkeys(
            ("cost_per_teu_km", "cost_per_box", "cost_per_box_km", "handling_cost_per_box"), 0.0
        ),
    }
    co2 = ((leg.emissions_kg or 0.0) - leg.charged_kg) / teu / leg.km if leg.km else 0.0
    unknown: dict[str, Any] = {"handling_hours_per_teu": 0.0, "extra": leg.extra}
    if leg.run is None:
        if offered:
            return offered.model_copy(update=terms)
        own_co2 = None if leg.emissions_kg is None else co2
        speeds = (leg.speed_kmh or 0.0,)
        return Road(name=leg.road, speeds_kmh=speeds, co2_kg_per_teu_km=own_co2, **terms | unknown)
    ridden = {*leg.sections} or {leg.run, f"{leg.run}@{leg.origin}"}
    sections = [
        case.run(name)
        for name in dict.fromkeys(r.sections[0] for r in case.relations_by_run.get(leg.run, ()))
        if name in ridden or f"{name}@{case.run(name).origin}" in ridden
    ]
    terms |= {
        "co2_kg_per_teu_km": co2,
        "load_open": leg.load_start,
        "load_close": leg.departure,
        "unload_open": leg.arrival,
        "unload_close": None,
        "sections": tuple(section.name for section in sections),
        "cost_per_run": sections[0].cost_per_run if sections else 0.0,
    }
    if offered:
        return offered.model_copy(update=terms)
    names: dict[str, Any] = {"name": leg.run, "train": train_of(leg.run), "mode": leg.mode}
    return Relation(capacity=Fuzzy.of([teu]), **terms | unknown | names)


def train_of(run: str) -> str:
    """The train in the name of a run or section."""
    return run.rpartition("#")[0] or run

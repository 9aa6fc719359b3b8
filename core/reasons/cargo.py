"""Causes in what an order is: its tags, its boxes' weight, and legs that plugins forbid it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..case.records import Relation, Road
from ..legs.limits import cargo_breaches
from .left_out import LeftOut
from .reason import Finding, listed, rounded_up
from .terms import Cause, Terms, Trial


def name_of(service: Road | Relation) -> str:
    if isinstance(service, Relation):
        return service.name
    return f"the road from {service.origin} to {service.destination}"


def _without_tags(terms: Terms, entries: Sequence[LeftOut]) -> Terms | None:
    tags = {tag for left in entries for tag in left.lot.tags}
    services: Sequence[Road | Relation] = (*terms.searched.relations, *terms.searched.roads)
    if not tags or all(tags.isdisjoint(service.refuses) for service in services):
        return None
    return terms.changing(lambda demand: replace(demand, lot=demand.lot._replace(tags=())))


def _refusals(trial: Trial) -> Iterator[Finding]:
    if refusing := _breaching(trial, "refused"):
        tags = (t for service in refusing for t in service.refuses if t in trial.left.lot.tags)
        yield Finding(
            "refused",
            f"it is refused on its way: {listed(trial.breaches('refused'))}",
            f"have {listed(map(name_of, refusing))} accept {listed(tags)}",
        )


def _weightless(terms: Terms, entries: Sequence[LeftOut]) -> Terms | None:
    limited = any(road.max_tonnes_per_box is not None for road in terms.case.roads)
    if not (limited and any(left.lot.tonnes for left in entries)):
        return None
    return terms.changing(lambda demand: replace(demand, lot=demand.lot._replace(tonnes=0.0)))


def _weak_roads(trial: Trial) -> Iterator[Finding]:
    if roads := [road for road in _breaching(trial, "too-heavy") if isinstance(road, Road)]:
        lot, most = trial.left.lot, min(road.max_tonnes_per_box or 0.0 for road in roads)
        limits = listed(f"{name_of(road)} takes {road.max_tonnes_per_box:g} t" for road in roads)
        yield Finding(
            "too-heavy",
            f"it is too heavy at {lot.tonnes / lot.boxes:g} t a box: {limits}",
            f"load at most {most:g} t in a box (or raise max_tonnes_per_box to "
            f"{rounded_up(lot.tonnes / lot.boxes)} on {listed(map(name_of, roads))})",
        )


def _breaching(trial: Trial, kind: str) -> list[Road | Relation]:
    return [
        service
        for service in trial.services
        if any(breach.kind == kind for breach in cargo_breaches(service, trial.left.lot))
    ]


def _without_bans(terms: Terms, entries: Sequence[LeftOut]) -> Terms | None:
    if not any(ban.orders.factor(left.order) for ban in terms.bans for left in entries):
        return None
    return terms.searching(terms.searched, bans=())


def _forbidden_legs(trial: Trial) -> Iterator[Finding]:
    if breaches := trial.breaches("forbidden"):
        cause = f"a plugin bars its way: {listed(text.rstrip('.') for text in breaches)}"
        yield Finding("forbidden", cause, "exempt it from what that plugin forbids")


REFUSED = Cause(_without_tags, _refusals)
TOO_HEAVY_FOR_ROAD = Cause(_weightless, _weak_roads)
FORBIDDEN = Cause(_without_bans, _forbidden_legs)

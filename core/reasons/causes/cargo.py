"""Causes in what an order is: its tags, its size and weight, and legs that plugins forbid it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...case import Case
from ...domain import Relation, Road
from ...legs import boarding_breaches, cargo_breaches, picked_up
from ...wording import counted, listed, rounded_up
from ..reason import CauseAndRemedy, LeftOut
from ..relaxation import UNLIMITED, BlockingRule, Diagnosis, Relaxation, RelaxedRoute, Shortage


def name_of(service: Road | Relation) -> str:
    if isinstance(service, Relation):
        return service.name
    return f"the road from {service.origin} to {service.destination}"


def _without_tags(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    tags = {tag for left_out in entries for tag in left_out.lot.tags}
    services: Sequence[Road | Relation] = (
        *relaxation.searched.relations,
        *relaxation.searched.roads,
    )
    if not tags or all(tags.isdisjoint(service.refuses) for service in services):
        return None
    return relaxation.changing(lambda demand: replace(demand, lot=demand.lot._replace(tags=())))


def _refusals(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if refusing := _breaching(candidate, "refused"):
        tags = (
            t for service in refusing for t in service.refuses if t in candidate.left_out.lot.tags
        )
        yield CauseAndRemedy(
            "refused",
            f"it is refused on its way: {listed(candidate.breaches('refused'))}",
            f"have {listed(map(name_of, refusing))} accept {listed(tags)}",
        )


def _weightless(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    limited = any(road.max_tonnes_per_box is not None for road in relaxation.case.roads)
    if not (limited and any(left_out.lot.tonnes for left_out in entries)):
        return None
    return relaxation.changing(lambda demand: replace(demand, lot=demand.lot._replace(tonnes=0.0)))


def _weak_roads(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if roads := [road for road in _breaching(candidate, "too-heavy") if isinstance(road, Road)]:
        lot = candidate.left_out.lot
        most = min(road.max_tonnes_per_box or 0.0 for road in roads)
        limits = listed(f"{name_of(road)} takes {road.max_tonnes_per_box:g} t" for road in roads)
        yield CauseAndRemedy(
            "too-heavy",
            f"it is too heavy at {lot.box_tonnes:g} t a box: {limits}",
            f"load at most {most:g} t in a box (or raise max_tonnes_per_box to "
            f"{rounded_up(lot.box_tonnes)} on {listed(map(name_of, roads))})",
        )


def _breaching(candidate: RelaxedRoute, kind: str) -> list[Road | Relation]:
    return [
        service
        for service in candidate.services
        if any(breach.kind == kind for breach in cargo_breaches(service, candidate.left_out.lot))
    ]


def _without_bans(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    if not any(
        ban.orders.factor(left_out.order) for ban in relaxation.bans for left_out in entries
    ):
        return None
    return relaxation.searching(relaxation.searched, bans=())


def _forbidden_legs(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if breaches := candidate.breaches("forbidden"):
        cause = f"a plugin bars its way: {listed(text.rstrip('.') for text in breaches)}"
        yield CauseAndRemedy("forbidden", cause, "exempt it from what that plugin forbids")


REFUSED = BlockingRule(_without_tags, _refusals)
TOO_HEAVY_FOR_ROAD = BlockingRule(_weightless, _weak_roads)
FORBIDDEN = BlockingRule(_without_bans, _forbidden_legs)


def single_boxes(relaxation: Relaxation, entries: Sequence[LeftOut]) -> dict[LeftOut, RelaxedRoute]:
    """The cheapest route for one box, of each entry whose boxes could be parted."""
    return _resized(relaxation, {left_out: 1 for left_out in entries if left_out.divisible})


def never_fits(left_out: LeftOut, candidate: RelaxedRoute) -> bool:
    """Whether a run of that route could not take the whole lot, however early it came."""
    return bool(candidate.relaxation.room.shortages(candidate.relations, left_out.lot)) or any(
        any(
            boarding_breaches(
                relation, left_out.lot, picked_up(relation.origin, relation.load_open)
            )
        )
        for relation in candidate.relations
    )


def largest_parts(
    relaxation: Relaxation, boxes: dict[LeftOut, RelaxedRoute]
) -> Iterator[Diagnosis]:
    """Find by bisection the most boxes that can travel together, given a route for one box."""
    fits = dict(boxes)
    fails = {left_out: left_out.lot.boxes for left_out in boxes}
    while True:
        sizes = {
            left_out: (candidate.left_out.lot.boxes + fails[left_out]) // 2
            for left_out, candidate in fits.items()
            if fails[left_out] - candidate.left_out.lot.boxes > 1
        }
        if not sizes:
            break
        routes = _resized(relaxation, sizes)
        fits |= routes
        fails |= {left_out: size for left_out, size in sizes.items() if left_out not in routes}
    for left_out, candidate in fits.items():
        part = candidate.left_out.lot
        size = f"{part.teu} TEU" if part.boxes == part.teu else counted(part.boxes, "box")
        remedy = f"split it into orders of at most {size}"
        yield Diagnosis(left_out, candidate, [_too_large(left_out, candidate, remedy)])


def splitting(case: Case, left_out: LeftOut) -> str | None:
    """The remedy that lets each box travel on its own, if the order allows it."""
    if not left_out.divisible or left_out.lot.teu % left_out.lot.boxes:
        return None
    return "set its split to yes" if case.format > 1 else "set orders.split = true"


def slow_to_handle(left_out: LeftOut, candidate: RelaxedRoute, remedy: str) -> CauseAndRemedy:
    """The finding that a part of the entry can take this route, but all of it is too slow."""
    rates = {
        r for s in candidate.services for r in (s.handling_hours_per_teu, s.far_end_hours_per_teu)
    }
    rate = f"{max(rates):g} h per TEU"
    if len(rates - {0}) > 1:
        rate = f"up to {rate}"
    breaches = replace(candidate, left_out=left_out).breaches("cut-off", "unloading", "buffer")
    cause = (
        f"at {left_out.lot.teu} TEU it takes too long to handle: with a handling time of {rate}, "
    )
    return CauseAndRemedy("too-large", cause + next(iter(breaches), "it is not in time"), remedy)


def _resized(relaxation: Relaxation, sizes: dict[LeftOut, int]) -> dict[LeftOut, RelaxedRoute]:
    entry_of_part = {left_out.resized(boxes): left_out for left_out, boxes in sizes.items()}
    return {
        entry_of_part[part]: candidate
        for part, candidate in relaxation.cheapest(list(entry_of_part)).items()
    }


def _too_large(left_out: LeftOut, candidate: RelaxedRoute, remedy: str) -> CauseAndRemedy:
    """The finding that says what stops one box more than the largest part that can go."""
    one_more = left_out.resized(candidate.left_out.lot.boxes + 1)
    if short := candidate.relaxation.room.shortages(candidate.relations, one_more.lot):
        return _beyond_capacity(left_out, short[0], remedy)
    return slow_to_handle(left_out, candidate, remedy)


def _beyond_capacity(left_out: LeftOut, short: Shortage, remedy: str) -> CauseAndRemedy:
    limit = f"than any train on its way can take: {short.section} takes {short.room:g}"
    if short.unit == "TEU":
        return CauseAndRemedy(
            "too-large", f"at {left_out.lot.teu} TEU it is larger {limit}", remedy
        )
    return CauseAndRemedy(
        "too-heavy", f"at {left_out.lot.tonnes:g} t it is heavier {limit} t", remedy
    )


def _unlimited(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    room = relaxation.room
    lots = [left_out.lot for left_out in entries]
    limits = ((room.teu, [lot.teu for lot in lots]), (room.tonnes, [lot.tonnes for lot in lots]))
    if any(most and min(most.values()) < max(sizes) for most, sizes in limits):
        return replace(relaxation, room=UNLIMITED)
    return None


def _small_runs(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    room = candidate.relaxation.when_empty
    if short := room.shortages(candidate.relations, candidate.left_out.lot):
        more = listed(f"{rounded_up(s.needed)} {s.unit} on {s.section}" for s in short)
        yield _beyond_capacity(candidate.left_out, short[0], f"find room for {more}")


CAPACITY = BlockingRule(_unlimited, _small_runs)

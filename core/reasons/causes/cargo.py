"""Causes in what an order is: its tags, its boxes' weight, and legs that plugins forbid it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...case import Case
from ...domain import Relation, Road
from ...legs import boarding_breaches, cargo_breaches, picked_up
from ...wording import listed, rounded_up
from ..reason import CauseAndRemedy, LeftOut
from ..relaxation import BlockingRule, Diagnosis, Relaxation, RelaxedRoute
from ..room import UNLIMITED, Shortage


def name_of(service: Road | Relation) -> str:
    if isinstance(service, Relation):
        return service.name
    return f"the road from {service.origin} to {service.destination}"


def _without_tags(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    tags = {tag for left in entries for tag in left.lot.tags}
    services: Sequence[Road | Relation] = (*terms.searched.relations, *terms.searched.roads)
    if not tags or all(tags.isdisjoint(service.refuses) for service in services):
        return None
    return terms.changing(lambda demand: replace(demand, lot=demand.lot._replace(tags=())))


def _refusals(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if refusing := _breaching(trial, "refused"):
        tags = (t for service in refusing for t in service.refuses if t in trial.left.lot.tags)
        yield CauseAndRemedy(
            "refused",
            f"it is refused on its way: {listed(trial.breaches('refused'))}",
            f"have {listed(map(name_of, refusing))} accept {listed(tags)}",
        )


def _weightless(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    limited = any(road.max_tonnes_per_box is not None for road in terms.case.roads)
    if not (limited and any(left.lot.tonnes for left in entries)):
        return None
    return terms.changing(lambda demand: replace(demand, lot=demand.lot._replace(tonnes=0.0)))


def _weak_roads(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if roads := [road for road in _breaching(trial, "too-heavy") if isinstance(road, Road)]:
        lot, most = trial.left.lot, min(road.max_tonnes_per_box or 0.0 for road in roads)
        limits = listed(f"{name_of(road)} takes {road.max_tonnes_per_box:g} t" for road in roads)
        yield CauseAndRemedy(
            "too-heavy",
            f"it is too heavy at {lot.tonnes / lot.boxes:g} t a box: {limits}",
            f"load at most {most:g} t in a box (or raise max_tonnes_per_box to "
            f"{rounded_up(lot.tonnes / lot.boxes)} on {listed(map(name_of, roads))})",
        )


def _breaching(trial: RelaxedRoute, kind: str) -> list[Road | Relation]:
    return [
        service
        for service in trial.services
        if any(breach.kind == kind for breach in cargo_breaches(service, trial.left.lot))
    ]


def _without_bans(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    if not any(ban.orders.factor(left.order) for ban in terms.bans for left in entries):
        return None
    return terms.searching(terms.searched, bans=())


def _forbidden_legs(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if breaches := trial.breaches("forbidden"):
        cause = f"a plugin bars its way: {listed(text.rstrip('.') for text in breaches)}"
        yield CauseAndRemedy("forbidden", cause, "exempt it from what that plugin forbids")


REFUSED = BlockingRule(_without_tags, _refusals)
TOO_HEAVY_FOR_ROAD = BlockingRule(_weightless, _weak_roads)
FORBIDDEN = BlockingRule(_without_bans, _forbidden_legs)


def single_boxes(terms: Relaxation, entries: Sequence[LeftOut]) -> dict[LeftOut, RelaxedRoute]:
    """The cheapest route for one box, of each entry whose boxes could be parted."""
    return _resized(terms, {left: 1 for left in entries if left.divisible})


def never_fits(left: LeftOut, trial: RelaxedRoute) -> bool:
    """Whether a run of that route could not take the whole lot, however early it came."""
    return bool(trial.terms.room.shortages(trial.relations, left.lot)) or any(
        any(boarding_breaches(relation, left.lot, picked_up(relation.origin, relation.load_open)))
        for relation in trial.relations
    )


def largest_parts(terms: Relaxation, boxes: dict[LeftOut, RelaxedRoute]) -> Iterator[Diagnosis]:
    """From the routes of single boxes, finds the most that can travel together, by halving."""
    fits, fails = dict(boxes), {left: left.lot.boxes for left in boxes}
    while sizes := {
        left: (trial.left.lot.boxes + fails[left]) // 2
        for left, trial in fits.items()
        if fails[left] - trial.left.lot.boxes > 1
    }:
        found = _resized(terms, sizes)
        fits |= found
        fails |= {left: size for left, size in sizes.items() if left not in found}
    for left, trial in fits.items():
        part = trial.left.lot
        size = f"{part.teu} TEU" if part.boxes == part.teu else _boxes(part.boxes)
        remedy = f"split it into orders of at most {size}"
        yield Diagnosis(left, trial, [_too_large(left, trial, remedy)])


def splitting(case: Case, left: LeftOut) -> str | None:
    """The remedy that lets each box travel on its own, if the order allows it."""
    if not left.divisible or left.lot.teu % left.lot.boxes:
        return None
    return "set its split to yes" if case.format > 1 else "set orders.split = true"


def slow_to_handle(left: LeftOut, trial: RelaxedRoute, remedy: str) -> CauseAndRemedy:
    """For an entry of which a part can take the trial's route."""
    rates = {r for s in trial.services for r in (s.handling_hours_per_teu, s.far_end_hours_per_teu)}
    rate = f"{'up to ' * (len(rates - {0}) > 1)}{max(rates):g} h per TEU"
    breaches = replace(trial, left=left).breaches("cut-off", "unloading", "buffer")
    cause = f"at {left.lot.teu} TEU it takes too long to handle: with a handling time of {rate}, "
    return CauseAndRemedy("too-large", cause + next(iter(breaches), "it is not in time"), remedy)


def _resized(terms: Relaxation, sizes: dict[LeftOut, int]) -> dict[LeftOut, RelaxedRoute]:
    whole = {left.resized(boxes): left for left, boxes in sizes.items()}
    return {whole[part]: trial for part, trial in terms.cheapest(list(whole)).items()}


def _boxes(count: int) -> str:
    return "1 box" if count == 1 else f"{count} boxes"


def _too_large(left: LeftOut, trial: RelaxedRoute, remedy: str) -> CauseAndRemedy:
    """Names what stops one box more than the trial's, which is the largest part that can go."""
    one_more = left.resized(trial.left.lot.boxes + 1)
    if short := trial.terms.room.shortages(trial.relations, one_more.lot):
        return _beyond_capacity(left, short[0], remedy)
    return slow_to_handle(left, trial, remedy)


def _beyond_capacity(left: LeftOut, short: Shortage, remedy: str) -> CauseAndRemedy:
    limit = f"than any train on its way can take: {short.section} takes {short.room:g}"
    if short.unit == "TEU":
        return CauseAndRemedy("too-large", f"at {left.lot.teu} TEU it is larger {limit}", remedy)
    return CauseAndRemedy("too-heavy", f"at {left.lot.tonnes:g} t it is heavier {limit} t", remedy)


def _unlimited(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    room, lots = terms.room, [left.lot for left in entries]
    limits = ((room.teu, [lot.teu for lot in lots]), (room.tonnes, [lot.tonnes for lot in lots]))
    if any(most and min(most.values()) < max(sizes) for most, sizes in limits):
        return replace(terms, room=UNLIMITED)
    return None


def _small_runs(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    room = trial.terms.when_empty
    if short := room.shortages(trial.relations, trial.left.lot):
        more = listed(f"{rounded_up(s.needed)} {s.unit} on {s.section}" for s in short)
        yield _beyond_capacity(trial.left, short[0], f"find room for {more}")


CAPACITY = BlockingRule(_unlimited, _small_runs)

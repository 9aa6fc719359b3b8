"""Causes in an order's windows: it can only be picked up, or arrive, outside them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...domain import CHECK_TOLERANCE_HOURS, Relation, Road, Run, Window, WindowKind
from ...hooks import KINDS
from ...legs import Position, buffer_hours, drive, earliest_start, last_hand_in, picked_up, ride
from ...routing import Demand
from ...wording import listed
from ..reason import CauseAndRemedy, LeftOut, hours
from ..relaxation import PROHIBITIVE, BlockingRule, Relaxation, RelaxedRoute

_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")
# Each run is offered again with its cut-off later by these hours, and dearer at each step.
_STEPS_HOURS = (1.0, 4.0, math.inf)
_ROUTES_COMPARED = 3
# A cut-off cannot move up to the train's own arrival.
_SHORTEST_RIDE_HOURS = 0.01


class Miss(NamedTuple):
    """The hours by which something must move, and the finding that says so."""

    hours: float
    finding: CauseAndRemedy


def with_soft_windows(terms: Relaxation, *kinds: WindowKind) -> Relaxation:
    """Terms under which a route misses these windows as narrowly as it can."""

    def softened(demand: Demand) -> Demand:
        return replace(
            demand,
            pickups=_soft(demand.pickups) if "pickup" in kinds else demand.pickups,
            deliveries=_soft(demand.deliveries) if "delivery" in kinds else demand.deliveries,
        )

    return terms.changing(softened)


def has_hard_window(left: LeftOut, kind: WindowKind) -> bool:
    return any(getattr(w, rate) is None for w in _windows(left, kind) for rate in _RATES)


def pickup_has_passed(left: LeftOut) -> bool:
    windows, now = _windows(left, "pickup"), left.demand.now - CHECK_TOLERANCE_HOURS
    return bool(windows) and all(
        w.late_cost_per_teu_hour is None and w.close < now for w in windows
    )


def passed_pickup(terms: Relaxation, left: LeftOut) -> CauseAndRemedy:
    label, closed = terms.case.clock.label, max(window.close for window in left.demand.pickups)
    cause = f"its pickup window closed at {label(closed)}, and it is now "
    return CauseAndRemedy(
        "pickup-passed", cause + label(left.demand.now), "give it a later pickup window"
    )


def window_miss(trial: RelaxedRoute, kind: WindowKind) -> Miss | None:
    """How the route misses the nearest window of that kind, if it meets none."""
    left, time, safe = trial.left, trial.route.start, trial.route.start
    if not _windows(left, kind):
        return None
    if kind == "delivery":
        last = trial.as_searched.result.legs[-1]
        time = last.unloaded or 0.0
        safe = time + last.buffer_hours
    waits = kind == "delivery" and left.demand.waits_at_destination
    early, late = min((_outside(w, time, safe, waits=waits) for w in _windows(left, kind)), key=sum)
    if not (early or late):
        return None
    moves = [f"open {hours(early)} earlier"] * bool(early)
    moves += [f"close {hours(late)} later"] * bool(late)
    label = trial.terms.case.clock.label(safe if late else time)
    remedy = f"let a {kind} window {listed(moves)}, to take in {label}"
    if kind == "pickup" and pickup_has_passed(left):
        return Miss(early + late, passed_pickup(trial.terms, left)._replace(remedy=remedy))
    side, action = "late" if late else "early", "arrive" if kind == "delivery" else "be picked up"
    cause = f"it can only {action} {hours(late or early)} {side}"
    if late and safe > time:
        cause += f", counting its buffer of {hours(safe - time)}"
    return Miss(
        early + late, CauseAndRemedy(side if kind == "delivery" else "pickup", cause, remedy)
    )


def window_findings(trial: RelaxedRoute) -> list[CauseAndRemedy]:
    """What keeps the route out of the order's windows, at either end."""
    found = [miss.finding for kind in KINDS if (miss := window_miss(trial, kind))]
    if len(found) < len(KINDS) or pickup_has_passed(trial.left):
        return found
    remedy = listed(finding.remedy for finding in found)
    return [CauseAndRemedy("windows", "no connection fits either of its windows", remedy)]


def _windows(left: LeftOut, kind: WindowKind) -> Sequence[Window]:
    if kind == "delivery":
        return left.demand.deliveries
    return () if left.demand.position else left.demand.pickups


def _soft(windows: Sequence[Window]) -> list[Window]:
    return [
        w.model_copy(update={rate: PROHIBITIVE for rate in _RATES if getattr(w, rate) is None})
        for w in windows
    ]


def _outside(window: Window, time: float, safe: float, *, waits: bool) -> tuple[float, float]:
    """The hours before and after the window, on the sides where that is forbidden."""
    early = window.open - time if window.early_cost_per_teu_hour is None and not waits else 0.0
    late = safe - window.close if window.late_cost_per_teu_hour is None else 0.0
    return (
        early if early > CHECK_TOLERANCE_HOURS else 0.0,
        late if late > CHECK_TOLERANCE_HOURS else 0.0,
    )


def _waiting(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    if terms.case.storage.wait_at_destination or not any(e.demand.deliveries for e in entries):
        return None
    return terms.changing(lambda demand: replace(demand, waits_at_destination=True))


def _cannot_wait(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    remedy = "set storage.wait_at_destination = true, so that it may wait for its delivery window"
    yield CauseAndRemedy("early", "it can only arrive early", remedy)


NO_WAITING = BlockingRule(_waiting, _cannot_wait)


def narrowest_misses(
    terms: Relaxation, entries: Sequence[LeftOut]
) -> Iterator[tuple[LeftOut, Miss]]:
    """For each entry that would go if one run waited for it."""
    if not (entries and terms.case.runs):
        return
    now = terms.past.now if terms.past else -math.inf
    runs = (_with_later_cut_offs(run) if run.load_close >= now else run for run in terms.case.runs)
    waiting = terms.searching(terms.case.with_fields(runs=tuple(runs)))
    for left, trials in waiting.cheapest_few(entries, _ROUTES_COMPARED).items():
        if misses := [own[0] for own in map(list, map(_misses, trials)) if len(own) == 1]:
            yield left, min(misses)


def _with_later_cut_offs(run: Run) -> Run:
    relations = list(run.bookable())
    for relation in run.bookable():
        latest = relation.unload_open - _SHORTEST_RIDE_HOURS
        closes = sorted({min(relation.load_close + step, latest) for step in _STEPS_HOURS})
        for close in closes if latest > relation.load_close else ():
            price = PROHIBITIVE * (1 + close - relation.load_close)
            relations.append(
                relation.model_copy(update={"load_close": close, "cost_per_teu": price})
            )
    return run.model_copy(update={"relations": tuple(relations)})


def _misses(trial: RelaxedRoute) -> Iterator[Miss]:
    """The true cut-offs that the route misses, even if the lot makes all haste to each."""
    case, demand, lot = trial.terms.case, trial.left.demand, trial.left.lot
    position, road = demand.position, None
    for service in trial.services:
        if not isinstance(service, Relation):
            road = service
            continue
        safe = min(_soonest(trial, position, road), default=math.inf)
        late = max(safe, service.load_open, demand.now) - last_hand_in(service, lot)
        if late == math.inf:
            return
        if late > CHECK_TOLERANCE_HOURS:
            stops = {other.origin for other in case.relations_by_run[service.name]}
            run = f"{service.name} at {service.origin}" if len(stops) > 1 else service.name
            cause = f"it misses the cut-off of {run} by {hours(late)}"
            yield Miss(
                late, CauseAndRemedy("cut-off", cause, f"move that cut-off {hours(late)} later")
            )
        boarding, buffer = picked_up(service.origin, safe), buffer_hours(case, service)
        position, road = ride(service, lot, boarding, buffer=buffer).after, None


def _soonest(trial: RelaxedRoute, position: Position | None, road: Road | None) -> Iterator[float]:
    """When the lot can be counted on at the terminal, from there or from each pickup window."""
    case, demand = trial.terms.case, trial.left.demand
    spans = [
        (
            w.open if w.early_cost_per_teu_hour is None else 0.0,
            w.close if w.late_cost_per_teu_hour is None else math.inf,
        )
        for w in demand.pickups
    ]
    for opens, closes in [(position.safe, math.inf)] if position else spans or [(0.0, math.inf)]:
        first = max(opens, demand.now)
        start = earliest_start(case, road, demand.lot, first) if road else first
        if start is None or start > closes + CHECK_TOLERANCE_HOURS:
            continue
        if road is None:
            yield start
        else:
            ready, buffer = picked_up(road.origin, start), buffer_hours(case, road)
            fastest = max(road.speeds_kmh)
            yield drive(case, road, demand.lot, ready, start, fastest, buffer=buffer).after.safe

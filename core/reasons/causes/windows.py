"""Causes in an order's windows: it can only be picked up, or arrive, outside them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...domain import CHECK_TOLERANCE_HOURS, Relation, Road, Run, Window, WindowKind
from ...hooks import WINDOW_KINDS
from ...legs import Position, buffer_hours, drive, earliest_start, last_hand_in, picked_up, ride
from ...routing import Demand
from ...wording import hours_rounded_up, listed
from ..reason import CauseAndRemedy, LeftOut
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


def with_soft_windows(relaxation: Relaxation, *kinds: WindowKind) -> Relaxation:
    """A relaxation under which a route misses these windows as narrowly as it can."""

    def softened(demand: Demand) -> Demand:
        return replace(
            demand,
            pickups=_soft(demand.pickups) if "pickup" in kinds else demand.pickups,
            deliveries=_soft(demand.deliveries) if "delivery" in kinds else demand.deliveries,
        )

    return relaxation.changing(softened)


def has_hard_window(left_out: LeftOut, kind: WindowKind) -> bool:
    return any(getattr(w, rate) is None for w in _windows(left_out, kind) for rate in _RATES)


def pickup_has_passed(left_out: LeftOut) -> bool:
    windows = _windows(left_out, "pickup")
    now = left_out.demand.now - CHECK_TOLERANCE_HOURS
    return bool(windows) and all(
        w.late_cost_per_teu_hour is None and w.close < now for w in windows
    )


def passed_pickup(relaxation: Relaxation, left_out: LeftOut) -> CauseAndRemedy:
    label = relaxation.case.clock.label
    closed = max(window.close for window in left_out.demand.pickups)
    cause = f"its pickup window closed at {label(closed)}, and it is now "
    return CauseAndRemedy(
        "pickup-passed", cause + label(left_out.demand.now), "give it a later pickup window"
    )


def window_miss(candidate: RelaxedRoute, kind: WindowKind) -> Miss | None:
    """How the route misses the nearest window of that kind, if it meets none."""
    left_out = candidate.left_out
    time = safe = candidate.route.start
    if not _windows(left_out, kind):
        return None
    if kind == "delivery":
        last = candidate.as_searched.result.legs[-1]
        time = last.unloaded or 0.0
        safe = time + last.buffer_hours
    waits = kind == "delivery" and left_out.demand.waits_at_destination
    early, late = min(
        (_outside(w, time, safe, waits=waits) for w in _windows(left_out, kind)), key=sum
    )
    if not (early or late):
        return None
    moves = []
    if early:
        moves.append(f"open {hours_rounded_up(early)} earlier")
    if late:
        moves.append(f"close {hours_rounded_up(late)} later")
    label = candidate.relaxation.case.clock.label(safe if late else time)
    remedy = f"let a {kind} window {listed(moves)}, to take in {label}"
    if kind == "pickup" and pickup_has_passed(left_out):
        return Miss(
            early + late, passed_pickup(candidate.relaxation, left_out)._replace(remedy=remedy)
        )
    side = "late" if late else "early"
    action = "arrive" if kind == "delivery" else "be picked up"
    cause = f"it can only {action} {hours_rounded_up(late or early)} {side}"
    if late and safe > time:
        cause += f", counting its buffer of {hours_rounded_up(safe - time)}"
    return Miss(
        early + late, CauseAndRemedy(side if kind == "delivery" else "pickup", cause, remedy)
    )


def window_findings(candidate: RelaxedRoute) -> list[CauseAndRemedy]:
    """What keeps the route out of the order's windows, at either end."""
    findings = [miss.finding for kind in WINDOW_KINDS if (miss := window_miss(candidate, kind))]
    if len(findings) < len(WINDOW_KINDS) or pickup_has_passed(candidate.left_out):
        return findings
    remedy = listed(finding.remedy for finding in findings)
    return [CauseAndRemedy("windows", "no connection fits either of its windows", remedy)]


def _windows(left_out: LeftOut, kind: WindowKind) -> Sequence[Window]:
    if kind == "delivery":
        return left_out.demand.deliveries
    return () if left_out.demand.position else left_out.demand.pickups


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


def _waiting(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    if relaxation.case.storage.wait_at_destination or not any(e.demand.deliveries for e in entries):
        return None
    return relaxation.changing(lambda demand: replace(demand, waits_at_destination=True))


def _cannot_wait(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    remedy = "set storage.wait_at_destination = true, so that it may wait for its delivery window"
    yield CauseAndRemedy("early", "it can only arrive early", remedy)


NO_WAITING = BlockingRule(_waiting, _cannot_wait)


def narrowest_misses(
    relaxation: Relaxation, entries: Sequence[LeftOut]
) -> Iterator[tuple[LeftOut, Miss]]:
    """Yield the cut-off missed by least, for each entry that would go if one run waited for it."""
    if not (entries and relaxation.case.runs):
        return
    now = relaxation.executed.now if relaxation.executed else -math.inf
    runs = (
        _with_later_cut_offs(run) if run.load_close >= now else run for run in relaxation.case.runs
    )
    waiting = relaxation.searching(relaxation.case.with_fields(runs=tuple(runs)))
    for left_out, candidates in waiting.cheapest_few(entries, _ROUTES_COMPARED).items():
        by_route = [list(_misses(candidate)) for candidate in candidates]
        single_misses = [misses[0] for misses in by_route if len(misses) == 1]
        if single_misses:
            yield left_out, min(single_misses)


def _with_later_cut_offs(run: Run) -> Run:
    relations = list(run.bookable())
    for relation in run.bookable():
        latest = relation.unload_open - _SHORTEST_RIDE_HOURS
        if latest <= relation.load_close:
            continue
        closes = sorted({min(relation.load_close + step, latest) for step in _STEPS_HOURS})
        for close in closes:
            price = PROHIBITIVE * (1 + close - relation.load_close)
            relations.append(
                relation.model_copy(update={"load_close": close, "cost_per_teu": price})
            )
    return run.model_copy(update={"relations": tuple(relations)})


def _misses(candidate: RelaxedRoute) -> Iterator[Miss]:
    """The true cut-offs that the route misses, even if the lot makes all haste to each."""
    case, demand, lot = candidate.relaxation.case, candidate.left_out.demand, candidate.left_out.lot
    position, road = demand.position, None
    for service in candidate.services:
        if not isinstance(service, Relation):
            road = service
            continue
        safe = min(_soonest(candidate, position, road), default=math.inf)
        late = max(safe, service.load_open, demand.now) - last_hand_in(service, lot)
        if late == math.inf:
            return
        if late > CHECK_TOLERANCE_HOURS:
            stops = {other.origin for other in case.relations_by_run[service.name]}
            run = f"{service.name} at {service.origin}" if len(stops) > 1 else service.name
            cause = f"it misses the cut-off of {run} by {hours_rounded_up(late)}"
            yield Miss(
                late,
                CauseAndRemedy(
                    "cut-off", cause, f"move that cut-off {hours_rounded_up(late)} later"
                ),
            )
        boarding = picked_up(service.origin, safe)
        position = ride(service, lot, boarding, buffer=buffer_hours(case, service)).after
        road = None


def _soonest(
    candidate: RelaxedRoute, position: Position | None, road: Road | None
) -> Iterator[float]:
    """When the lot can be counted on at the terminal, from there or from each pickup window."""
    case, demand = candidate.relaxation.case, candidate.left_out.demand
    spans = [
        (
            w.open if w.early_cost_per_teu_hour is None else 0.0,
            w.close if w.late_cost_per_teu_hour is None else math.inf,
        )
        for w in demand.pickups
    ]
    if position:
        spans = [(position.safe, math.inf)]
    elif not spans:
        spans = [(0.0, math.inf)]
    for opens, closes in spans:
        first = max(opens, demand.now)
        start = earliest_start(case, road, demand.lot, first) if road else first
        if start is None or start > closes + CHECK_TOLERANCE_HOURS:
            continue
        if road is None:
            yield start
        else:
            ready = picked_up(road.origin, start)
            buffer = buffer_hours(case, road)
            fastest = max(road.speeds_kmh)
            yield drive(case, road, demand.lot, ready, start, fastest, buffer=buffer).after.safe

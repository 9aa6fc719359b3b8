"""The cut-off that an order misses most narrowly, of those that would get it there."""

import math
from collections.abc import Iterator, Sequence

from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.records import Relation, Road, Run
from ..legs.lot import Position, picked_up
from ..legs.timing import buffer_hours, drive, earliest_start, last_hand_in, ride
from .left_out import LeftOut
from .reason import Finding, hours
from .terms import PROHIBITIVE, Terms, Trial
from .windows import Miss

# Each run is offered again with its cut-off later by these hours, and dearer at each step.
_STEPS_HOURS = (1.0, 4.0, math.inf)
_ROUTES_COMPARED = 3
# A cut-off cannot move up to the train's own arrival.
_SHORTEST_RIDE_HOURS = 0.01


def narrowest_misses(terms: Terms, entries: Sequence[LeftOut]) -> Iterator[tuple[LeftOut, Miss]]:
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


def _misses(trial: Trial) -> Iterator[Miss]:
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
            yield Miss(late, Finding("cut-off", cause, f"move that cut-off {hours(late)} later"))
        boarding, buffer = picked_up(service.origin, safe), buffer_hours(case, service)
        position, road = ride(service, lot, boarding, buffer=buffer).after, None


def _soonest(trial: Trial, position: Position | None, road: Road | None) -> Iterator[float]:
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

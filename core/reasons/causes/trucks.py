"""Causes in the rules of time: driving bans, gates, departure hours, drivers' stops and buffers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...domain import ALL_DAY, Relation, Road
from ...legs import buffer_hours, picked_up, start_breaches
from ...parsing import format_spans
from ...plan import Leg
from ...wording import listed
from ..reason import CauseAndRemedy, LeftOut, hours
from ..relaxation import BlockingRule, Relaxation, RelaxedRoute
from .cargo import name_of


def _on_every_road(
    column: str, free: Any
) -> Callable[[Relaxation, Sequence[LeftOut]], Relaxation | None]:
    def relaxed(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
        case = terms.searched
        if all(getattr(road, column) == free for road in case.roads):
            return None
        roads = tuple(road.model_copy(update={column: free}) for road in case.roads)
        return terms.searching(case.with_fields(roads=roads))

    return relaxed


def _open_legs(trial: RelaxedRoute) -> Sequence[Leg]:
    return trial.derived.result.legs[len(trial.left.commitment.kept) :]


def _trucks(trial: RelaxedRoute) -> list[tuple[Road, Leg]]:
    legs = zip(trial.services, _open_legs(trial), strict=True)
    return [(service, leg) for service, leg in legs if isinstance(service, Road)]


def _shut_at_start(trial: RelaxedRoute, road: Road, leg: Leg, kind: str) -> list[str]:
    start = leg.load_start or 0.0
    position = picked_up(road.origin, start)
    breaches = start_breaches(trial.terms.case, road, trial.left.lot, position, start)
    return [breach.message for breach in breaches if breach.kind == kind]


def _standing(trial: RelaxedRoute, leg: Leg, kind: str) -> list[str]:
    label = trial.terms.case.clock.label
    return [f"from {label(s.begin)} to {label(s.end)}" for s in leg.stops if s.kind == kind]


def _buffer_is_stretched(trial: RelaxedRoute, road: Road, leg: Leg) -> bool:
    """Whether it is on time only as long as no delay carries it into a ban or a shut gate."""
    return leg.buffer_hours > buffer_hours(trial.terms.case, road) + 1e-6


def _bans(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(trial):
        if road.driving_hours != ALL_DAY and (
            _shut_at_start(trial, road, leg, "driving-hours")
            or _standing(trial, leg, "ban")
            or _buffer_is_stretched(trial, road, leg)
        ):
            cause = f"a driving ban stops it: trucks move on {name_of(road)} only in "
            cause += format_spans(road.driving_hours)
            if standing := _standing(trial, leg, "ban"):
                cause += f", so it would stand {standing[0]}"
            yield CauseAndRemedy("driving-ban", cause, f"lift the driving_hours of {name_of(road)}")


def _with_open_gates(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = terms.searched
    if all(place.open_hours == ALL_DAY for place in case.places):
        return None
    places = tuple(place.model_copy(update={"open_hours": ALL_DAY}) for place in case.places)
    return terms.searching(case.with_fields(places=places))


def _gates(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    case = trial.terms.case
    for road, leg in _trucks(trial):
        shut = {}
        if _shut_at_start(trial, road, leg, "open-hours"):
            shut[road.origin] = leg.load_start or 0.0
        if waits := [stop.begin for stop in leg.stops if stop.kind == "gate"]:
            shut[road.destination] = waits[0]
        elif case.open_hours(road.destination) != ALL_DAY and _buffer_is_stretched(
            trial, road, leg
        ):
            shut[road.destination] = leg.arrival or 0.0
        for place, when in shut.items():
            until = when + buffer_hours(case, road) * (place == road.destination)
            times = " to ".join(dict.fromkeys(map(case.clock.label, (when, until))))
            spans = format_spans(case.open_hours(place))
            cause = f"the gate at {place} is shut when its truck needs it: it opens only {spans}"
            yield CauseAndRemedy(
                "gate", cause, f"widen the open_hours of {place} to take in {times}"
            )


def _departures(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(trial):
        if _shut_at_start(trial, road, leg, "departure-hours"):
            when = trial.terms.case.clock.label(leg.departure or 0.0)
            spans = format_spans(road.departure_hours)
            yield CauseAndRemedy(
                "departure-hours",
                f"no truck may leave {road.origin} when it must",
                f"let a truck leave {road.origin} at {when}, outside the departure_hours {spans}",
            )


def _held_trucks(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if roads := [road for road, _ in _trucks(trial) if not road.plan_departures]:
        cause = "its truck must load as soon as the freight is ready, and that time does not suit"
        remedy = f"set plan_departures = true on {listed(map(name_of, roads))}"
        yield CauseAndRemedy("departure-hours", cause, remedy)


def _drivers_stops(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(trial):
        if stops := [stop for stop in leg.stops if stop.kind in ("break", "rest")]:
            kinds = listed(sorted(stop.kind for stop in stops))
            total = hours(sum(stop.end - stop.begin for stop in stops))
            yield CauseAndRemedy(
                "driver-hours",
                f"its driver must stop for {total} of {kinds} on {name_of(road)}",
                f"send two drivers (driver_hours = none) on {name_of(road)}",
            )


def _without_buffers(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = terms.searched
    services: Sequence[Road | Relation] = (*case.relations, *case.roads)
    if not (case.delays.cover and any(map(case.delay, services))):
        return None
    return terms.searching(case.with_fields(delays=case.delays.model_copy(update={"cover": 0.0})))


def _buffers(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    buffers = [
        f"{hours(leg.buffer_hours)} after {name_of(service)}"
        for service, leg in zip(trial.services, _open_legs(trial), strict=True)
        if leg.buffer_hours > (leg.slack_hours if leg.slack_hours is not None else leg.buffer_hours)
    ]
    if buffers:
        cover = trial.terms.case.delays.cover
        cause = f"it is in time only without its buffer for delays, of {listed(buffers)}"
        yield CauseAndRemedy(
            "buffer", cause, f"lower delays.cover from {cover:g} (0 plans no buffers)"
        )


DRIVING_BAN = BlockingRule(_on_every_road("driving_hours", ALL_DAY), _bans)
GATE = BlockingRule(_with_open_gates, _gates)
DEPARTURE_HOURS = BlockingRule(_on_every_road("departure_hours", ALL_DAY), _departures)
LOADING_AT_ONCE = BlockingRule(_on_every_road("plan_departures", True), _held_trucks)
DRIVER_HOURS = BlockingRule(_on_every_road("driver_hours", None), _drivers_stops)
BUFFER = BlockingRule(_without_buffers, _buffers)

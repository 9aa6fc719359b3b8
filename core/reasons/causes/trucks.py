"""Causes in the rules of time: driving bans, gates, departure hours, drivers' stops and buffers."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...domain import ALL_DAY, Relation, Road
from ...legs import buffer_hours, picked_up, start_breaches
from ...parsing import format_spans
from ...plan import Leg
from ...wording import hours_rounded_up, listed
from ..reason import CauseAndRemedy, LeftOut
from ..relaxation import BlockingRule, Relaxation, RelaxedRoute
from .cargo import name_of


def _on_every_road(
    column: str, free: Any
) -> Callable[[Relaxation, Sequence[LeftOut]], Relaxation | None]:
    """Return a function that relaxes a rule by setting that column to `free` on every road."""

    def relaxed(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
        case = relaxation.searched
        if all(getattr(road, column) == free for road in case.roads):
            return None
        roads = tuple(road.model_copy(update={column: free}) for road in case.roads)
        return relaxation.searching(case.with_fields(roads=roads))

    return relaxed


def _open_legs(candidate: RelaxedRoute) -> Sequence[Leg]:
    """The timed legs of the route, without those that a re-plan keeps."""
    return candidate.as_judged.result.legs[len(candidate.left_out.commitment.kept) :]


def _trucks(candidate: RelaxedRoute) -> list[tuple[Road, Leg]]:
    legs = zip(candidate.services, _open_legs(candidate), strict=True)
    return [(service, leg) for service, leg in legs if isinstance(service, Road)]


def _shut_at_start(candidate: RelaxedRoute, road: Road, leg: Leg, kind: str) -> list[str]:
    """The messages of the breaches of that kind when the truck starts to load."""
    start = leg.load_start or 0.0
    position = picked_up(road.origin, start)
    breaches = start_breaches(
        candidate.relaxation.case, road, candidate.left_out.lot, position, start
    )
    return [breach.message for breach in breaches if breach.kind == kind]


def _standing(candidate: RelaxedRoute, leg: Leg, kind: str) -> list[str]:
    label = candidate.relaxation.case.clock.label
    return [f"from {label(s.begin)} to {label(s.end)}" for s in leg.stops if s.kind == kind]


def _buffer_is_stretched(candidate: RelaxedRoute, road: Road, leg: Leg) -> bool:
    """Whether it is on time only as long as no delay carries it into a ban or a shut gate."""
    return leg.buffer_hours > buffer_hours(candidate.relaxation.case, road) + 1e-6


def _bans(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(candidate):
        if road.driving_hours != ALL_DAY and (
            _shut_at_start(candidate, road, leg, "driving-hours")
            or _standing(candidate, leg, "ban")
            or _buffer_is_stretched(candidate, road, leg)
        ):
            cause = f"a driving ban stops it: trucks move on {name_of(road)} only in "
            cause += format_spans(road.driving_hours)
            if standing := _standing(candidate, leg, "ban"):
                cause += f", so it would stand {standing[0]}"
            yield CauseAndRemedy("driving-ban", cause, f"lift the driving_hours of {name_of(road)}")


def _with_open_gates(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = relaxation.searched
    if all(place.open_hours == ALL_DAY for place in case.places):
        return None
    places = tuple(place.model_copy(update={"open_hours": ALL_DAY}) for place in case.places)
    return relaxation.searching(case.with_fields(places=places))


def _gates(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    case = candidate.relaxation.case
    for road, leg in _trucks(candidate):
        shut = {}
        if _shut_at_start(candidate, road, leg, "open-hours"):
            shut[road.origin] = leg.load_start or 0.0
        if waits := [stop.begin for stop in leg.stops if stop.kind == "gate"]:
            shut[road.destination] = waits[0]
        elif case.open_hours(road.destination) != ALL_DAY and _buffer_is_stretched(
            candidate, road, leg
        ):
            shut[road.destination] = leg.arrival or 0.0
        for place, when in shut.items():
            until = when
            if place == road.destination:
                until += buffer_hours(case, road)
            times = " to ".join(dict.fromkeys(map(case.clock.label, (when, until))))
            spans = format_spans(case.open_hours(place))
            cause = f"the gate at {place} is shut when its truck needs it: it opens only {spans}"
            yield CauseAndRemedy(
                "gate", cause, f"widen the open_hours of {place} to take in {times}"
            )


def _departures(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(candidate):
        if _shut_at_start(candidate, road, leg, "departure-hours"):
            when = candidate.relaxation.case.clock.label(leg.departure or 0.0)
            spans = format_spans(road.departure_hours)
            yield CauseAndRemedy(
                "departure-hours",
                f"no truck may leave {road.origin} when it must",
                f"let a truck leave {road.origin} at {when}, outside the departure_hours {spans}",
            )


def _held_trucks(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if roads := [road for road, _ in _trucks(candidate) if not road.plan_departures]:
        cause = "its truck must load as soon as the freight is ready, and that time does not suit"
        remedy = f"set plan_departures = true on {listed(map(name_of, roads))}"
        yield CauseAndRemedy("departure-hours", cause, remedy)


def _drivers_stops(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for road, leg in _trucks(candidate):
        if stops := [stop for stop in leg.stops if stop.kind in ("break", "rest")]:
            kinds = listed(sorted(stop.kind for stop in stops))
            total = hours_rounded_up(sum(stop.end - stop.begin for stop in stops))
            yield CauseAndRemedy(
                "driver-hours",
                f"its driver must stop for {total} of {kinds} on {name_of(road)}",
                f"send two drivers (driver_hours = none) on {name_of(road)}",
            )


def _without_buffers(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = relaxation.searched
    services: Sequence[Road | Relation] = (*case.relations, *case.roads)
    if not (case.delays.cover and any(map(case.delay, services))):
        return None
    return relaxation.searching(
        case.with_fields(delays=case.delays.model_copy(update={"cover": 0.0}))
    )


def _buffers(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    buffers = [
        f"{hours_rounded_up(leg.buffer_hours)} after {name_of(service)}"
        for service, leg in zip(candidate.services, _open_legs(candidate), strict=True)
        if leg.slack_hours is not None and leg.buffer_hours > leg.slack_hours
    ]
    if buffers:
        cover = candidate.relaxation.case.delays.cover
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

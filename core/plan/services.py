"""The road or relation that a plan's leg names, and the key that tells routes apart."""

from collections.abc import Iterable

from ..case import Case
from ..domain import CHECK_TOLERANCE_HOURS, ROAD, Relation, Road
from ..legs import Breach
from .records import Leg

#: A road or relation, as its run, origin, destination and road.
ServiceKey = tuple[str | None, str, str, str | None]
#: A sequence of roads and relations, without their times and speeds.
RouteKey = tuple[ServiceKey, ...]
_SPEEDS_THAT_CAN_BE_TIMED = (1, 1e4)


def find_service(case: Case, leg: Leg) -> Road | Relation | None:
    """The road or relation that the leg names; None unless the case has exactly one."""
    if leg.run is None:
        roads = case.roads_by_ends.get((leg.origin, leg.destination), [])
        if leg.road is not None:
            roads = [road for road in roads if road.name == leg.road]
        return roads[0] if len(roads) == 1 and leg.mode.casefold() == ROAD else None
    for relation in case.relations_by_run.get(leg.run, ()):
        if relation.origin == leg.origin and relation.destination == leg.destination:
            return relation
    return None


def service_key(leg: Leg, case: Case | None = None) -> ServiceKey:
    """What a leg travels on. `case` supplies the name of a road where the leg leaves it out."""
    if leg.run:
        return leg.run, leg.origin, leg.destination, None
    road = find_service(case, leg) if case else None
    return None, leg.origin, leg.destination, road.name if road else leg.road


def route_key(legs: Iterable[Leg], case: Case | None = None) -> RouteKey:
    """A key that is equal for two itineraries on the same roads and relations."""
    return tuple([service_key(leg, case) for leg in legs])


def can_be_timed(leg: Leg, service: Road | Relation) -> bool:
    """Whether the leg's times follow from what it states: a truck needs a start and a speed."""
    slowest, fastest = _SPEEDS_THAT_CAN_BE_TIMED
    drivable = leg.load_start is not None and slowest <= (leg.speed_kmh or 0) <= fastest
    return drivable or isinstance(service, Relation)


def offer_breach(case: Case, leg: Leg, service: Road | Relation | None) -> Breach | None:
    """Why the case does not offer that leg, if it does not."""
    ends = f"from {leg.origin} to {leg.destination}"
    if isinstance(service, Relation):
        if service.mode != leg.mode.casefold():
            return Breach("mode", f"{leg.run} is {service.mode}, not {leg.mode}")
    elif isinstance(service, Road):
        if leg.load_start is None:
            return Breach("load-start", f"its truck {ends} has no load_start")
        stated, listed = leg.speed_kmh or 0, service.speeds_kmh
        if stated not in listed and not any(abs(speed - stated) <= 1e-9 for speed in listed):
            return Breach("speed", f"{leg.speed_kmh} km/h is not a listed speed {ends}")
    elif leg.run is None and leg.mode.casefold() == ROAD:
        named = f"road {leg.road}" if leg.road else "single road"
        return Breach("unknown-road", f"the case has no {named} {ends}")
    elif leg.run in case.relations_by_run:
        if cancelled := [run for run in case.cancelled_runs if run.whole_run == leg.run]:
            return Breach("cancelled", f"its run {leg.run} ends at {cancelled[0].origin}")
        return Breach("unknown-run", f"{leg.run} does not run {ends}")
    elif any(run.whole_run == leg.run for run in case.cancelled_runs):
        vehicle = "train" if leg.mode.casefold() == "rail" else leg.mode
        return Breach("cancelled", f"its {vehicle} {leg.run} is cancelled")
    else:
        return Breach("unknown-run", f"the case has no run {leg.run or ends}")
    return None


def day_breach(case: Case, leg: Leg, departure: float) -> Breach | None:
    """A truck that leaves at midnight sharp may count for either day, and no other."""
    if leg.day is None:
        return None
    near = (departure - CHECK_TOLERANCE_HOURS, departure + CHECK_TOLERANCE_HOURS)
    if leg.day in map(case.clock.day, near):
        return None
    return Breach("stated-time", f"its truck from {leg.origin} does not leave on day {leg.day}")

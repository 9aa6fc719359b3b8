"""When a leg starts and ends. The search has the same rules on arrays, in `routing.trucks`."""

from typing import Literal, NamedTuple

from ..case import Case
from ..domain import CHECK_TOLERANCE_HOURS, Calendar, OpenTimes, Relation, Road, Stint, open_times
from .lot import Lot, Position

# After the last holiday calendars repeat weekly, so those that do not meet then never will.
_HOURS_TO_MEET = 3 * 168


class TruckStop(NamedTuple):
    """A time in which a truck stands."""

    kind: Literal["break", "rest", "ban", "gate"]
    begin: float
    end: float


class TimedLeg(NamedTuple):
    """One leg with its times: from where the lot stood `before`, to where it stands `after`."""

    service: Road | Relation
    before: Position
    after: Position
    load_start: float
    departure: float
    arrival: float
    wait_hours: float
    speed_kmh: float | None = None
    halts: tuple[TruckStop, ...] = ()


def buffer_hours(case: Case, service: Road | Relation) -> float:
    """How much delay a plan must allow for, after that service."""
    delay, cover = case.delay(service), case.delays.cover
    return delay.quantile(cover) if delay and cover else 0.0


def stints_of(road: Road, speed_kmh: float) -> list[Stint]:
    """The drive, cut at each of the driver's stops."""
    hours = road.km / speed_kmh
    return road.driver_hours.stints(hours) if road.driver_hours else [Stint(hours)]


def gate_of(case: Case, place: str) -> OpenTimes:
    """The times at which the place lets trucks in and out."""
    return open_times(case.clock, case.open_hours(place))


def drive(
    case: Case,
    road: Road,
    lot: Lot,
    position: Position,
    start: float,
    speed_kmh: float,
    *,
    buffer: float = 0.0,
    delay: float = 0.0,
) -> TimedLeg:
    """The leg of a truck that starts loading at `start`. A `delay` is more hours of moving."""
    moving, gate = open_times(case.clock, road.driving_hours), gate_of(case, road.destination)
    departure = now = start + road.handling_hours_per_teu * lot.teu
    halts: list[TruckStop] = []
    parked = 0.0
    stints = stints_of(road, speed_kmh)
    for hours, stop, stop_hours in (*stints, Stint(delay)) if delay else stints:
        for begin, end in moving.spend(now, hours):
            if begin > now + CHECK_TOLERANCE_HOURS:
                halts.append(TruckStop("ban", now, begin))
                parked += begin - now
            now = end
        if stop:
            halts.append(TruckStop(stop, now, now + stop_hours))
            now += stop_hours
    arrival = latest = _let_in(gate, now)
    if arrival > now:
        halts.append(TruckStop("gate", now, arrival))
        parked += arrival - now
    if buffer:
        *_, (_, at_the_gate) = moving.spend(now, buffer)
        latest = _let_in(gate, at_the_gate)
    unloading = road.far_end_hours_per_teu * lot.teu
    after = Position(road.destination, arrival + unloading, latest + unloading, parked)
    wait = position.wait_until(start)
    return TimedLeg(road, position, after, start, departure, arrival, wait, speed_kmh, tuple(halts))


def ride(
    relation: Relation, lot: Lot, position: Position, *, buffer: float = 0.0, delay: float = 0.0
) -> TimedLeg:
    """The leg on a run, which is boarded as soon as the lot and the train are both there."""
    start, arrival = max(position.ready, relation.load_open), relation.unload_open + delay
    ready = arrival + relation.far_end_hours_per_teu * lot.teu
    after = Position(relation.destination, ready, ready + buffer)
    wait = position.wait_until(start)
    return TimedLeg(relation, position, after, start, relation.load_close, arrival, wait)


def last_hand_in(relation: Relation, lot: Lot) -> float:
    """The latest time at which loading can start and still end by the cut-off."""
    return relation.load_close - relation.handling_hours_per_teu * lot.teu


def slack_hours(case: Case, timed_leg: TimedLeg, lot: Lot, needed_by: float) -> float:
    """How much later the leg could arrive, and its lot still be ready at `needed_by`."""
    latest = needed_by - timed_leg.service.far_end_hours_per_teu * lot.teu
    if isinstance(timed_leg.service, Road):
        latest = gate_of(case, timed_leg.after.place).last_open(latest)
    return max(0.0, latest - timed_leg.arrival)


def calendars_at_start(case: Case, road: Road, lot: Lot) -> list[tuple[str, Calendar, float]]:
    """Each calendar that a truck must meet, by name, and how long after its loading starts."""
    loading = road.handling_hours_per_teu * lot.teu
    return [
        ("open_hours", case.open_hours(road.origin), 0.0),
        ("departure_hours", road.departure_hours, loading),
        ("driving_hours", road.driving_hours, loading),
    ]


def earliest_start(case: Case, road: Road, lot: Lot, not_before: float) -> float | None:
    """The first loading start from then on that every calendar allows; None if there is none."""
    calendars = [
        (open_times(case.clock, c), after) for _, c, after in calendars_at_start(case, road, lot)
    ]
    start = not_before
    clock = case.clock
    last_holiday = (max(clock.holidays) - clock.start).days if clock.start and clock.holidays else 0
    while start < max(not_before, 24 * last_holiday) + _HOURS_TO_MEET:
        shut = [
            times.next_open(start + after) - after
            for times, after in calendars
            if not times.allows(start + after)
        ]
        if not shut:
            return start
        start = max(shut)
    return None


def _let_in(gate: OpenTimes, hours: float) -> float:
    return hours if gate.allows(hours) else gate.next_open(hours)

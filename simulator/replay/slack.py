"""Delays that a lot's slack absorbs, costed for many scenarios at once with no replay.

As long as a lot catches each planned leg and no calendar is in its way, a delay only moves its
planned times later. Any other lot is marked for a replay.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...core import Case, Road, Storage
from ...core.arrays import Flags, Floats, Ints, floats, ints
from ...core.domain import CHECK_TOLERANCE_HOURS, OpenTimes, open_times
from ...core.legs import Lot, TimedLeg, calendars_at_start, gate_of, last_hand_in
from ..sampling import Scenarios
from .schedule import PlannedLot, Schedule
from .setback import Booking
from .state import Journey

_LOOK_AHEAD_HOURS = 4 * 168.0
# Closer than this to a limit, rounding could decide, so the replay does.
_MARGIN_HOURS = 1e-7


class Effects(NamedTuple):
    """What delays do to each lot, if it keeps to its planned legs.

    A row for each scenario and a column for each lot. Where `replayed`, ignore the rest.
    """

    replayed: Flags
    extra_cost: Floats
    late_hours: Floats


class _Waits(NamedTuple):
    """One wait of each lot: it is `ready` as planned, and stored `until` that hour."""

    ready: Floats
    until: Floats
    parked: Floats
    rate: Floats
    free: Floats

    def more_per_teu(self, late: Floats, less_parked: Floats) -> Floats:
        """What its storage costs beyond the plan, if it is that many hours late."""
        planned, unpaid = self.until - self.ready, self.free - self.parked
        paid = np.maximum(np.maximum(planned - late, 0) - less_parked - unpaid, 0)
        return np.asarray(self.rate * (paid - np.maximum(np.maximum(planned, 0) - unpaid, 0)))


class _Leg(NamedTuple):
    """The first, second, ... leg of one lot, or with arrays of all lots that have so many.

    It can still be taken by a lot that is `may_be_late` hours late, and it meets no other ban or
    shut gate if its drive ends up to `may_end_late` hours late. As planned it then stands `at_gate`
    hours, at `parked_rate` per TEU. `delay` is its column, or -1.
    """

    lot: Ints
    by_road: Flags
    delay: Ints
    may_be_late: Floats
    may_end_late: Floats
    at_gate: Floats
    parked_rate: Floats


class Slack:
    """A plan's legs as arrays, from its replay with nothing going wrong."""

    def __init__(self, schedule: Schedule, baseline: Mapping[PlannedLot, Journey]) -> None:
        self._schedule = schedule
        journeys = [baseline[planned] for planned in schedule.lots]
        self.teu = floats(planned.lot.teu for planned in schedule.lots)
        steps = [list(self._steps(index, journey)) for index, journey in enumerate(journeys)]
        self._legs = []
        #: For the first, second, ... leg: each truck's row in `_Leg`, its road and its departure.
        self._trucks: list[list[tuple[int, Road, float]]] = []
        for number in range(max(map(len, steps), default=0)):
            legs, waits = zip(*(lot[number] for lot in steps if number < len(lot)), strict=True)
            self._legs.append((_Leg(*_columns(legs)), _Waits(*_columns(waits))))
            taken = (journey.behind[number] for journey in journeys if number < len(journey.behind))
            self._trucks.append(
                [
                    (row, leg.service, leg.departure)
                    for row, (booking, leg) in enumerate(taken)
                    if isinstance(leg.service, Road) and not booking.kept
                ]
            )
        self._terms = terms = [planned.terms for planned in schedule.lots]
        self._planned = floats(t.planned for t in terms)
        self._allowed_for = floats(t.allowed_for for t in terms)
        self._planned_cost = floats(t.planned_cost for t in terms)
        self._excused = floats(t.excused for t in terms)
        self._may_wait = np.array([t.may_wait for t in terms], dtype=bool)
        self._any_time = np.array([not t.windows for t in terms], dtype=bool)
        self._last_open = floats(max((w.open for w in t.windows), default=0) for t in terms)
        self._least_fee = floats(min((w.cost_per_teu for w in t.windows), default=0) for t in terms)
        at_the_end = (
            _wait(j.position.ready, j.delivery().hours, j.position.parked, j.planned.terms.storage)
            for j in journeys
        )
        self._last_wait = _Waits(*_columns(list(at_the_end)))
        self._live_rate = floats(journey.live_rate for journey in journeys)
        self._windows = list(self._window_columns())

    def effects(self, scenarios: Scenarios, rows: slice) -> Effects:
        """Return what the delays of those scenarios do to each lot."""
        trains = scenarios.train_delay[rows]
        delays = np.hstack([trains, scenarios.truck_delay[rows], np.zeros((len(trains), 1))])
        shape = (len(delays), len(self.teu))
        late, less_parked, cost = np.zeros((3, *shape))
        replayed = np.zeros(shape, dtype=bool)
        for (leg, wait), trucks in zip(self._legs, self._trucks, strict=True):
            before = late[:, leg.lot]
            passed_on = np.maximum(before - np.maximum(wait.until - wait.ready, 0), 0) * leg.by_road
            after = passed_on + delays[:, leg.delay]
            replayed[:, leg.lot] |= (before > leg.may_be_late) | (after > leg.may_end_late)
            if road_delays := self._schedule.road_delays:
                for row, road, departure in trucks:
                    times, first = departure + passed_on[:, row], scenarios.first + rows.start
                    replayed[:, leg.lot[row]] |= road_delays.hours(road, times, first) > 0
            absorbed = np.minimum(after, leg.at_gate)
            storage = wait.more_per_teu(before, less_parked[:, leg.lot])
            cost[:, leg.lot] += storage - leg.parked_rate * absorbed
            late[:, leg.lot], less_parked[:, leg.lot] = after - absorbed, absorbed
        cost += self._last_wait.more_per_teu(late, less_parked)
        cost -= self._live_rate * np.minimum(late, self._last_wait.until - self._last_wait.ready)
        ready = self._last_wait.ready + late
        moved = ready > self._planned + CHECK_TOLERANCE_HOURS
        price, late_hours = self._delivered_at(ready)
        # A window that is still to open may be worth the wait.
        replayed |= moved & self._may_wait & (ready < self._last_open) & (price > self._least_fee)
        cost += np.where(moved, price - self._excused - self._planned_cost, 0)
        late_hours *= ready > self._allowed_for + CHECK_TOLERANCE_HOURS
        return Effects(replayed, cost * self.teu, late_hours)

    def _delivered_at(self, hours: Floats) -> tuple[Floats, Floats]:
        """The price of the cheapest window, and the hours since the last one closed."""
        price, closed = np.full(hours.shape, np.inf), np.full(hours.shape, -np.inf)
        for lot, opens, closes, early_rate, late_rate, fee in self._windows:
            ready = hours[:, lot]
            early, may_be_early = np.maximum(opens - ready, 0), ~np.isnan(early_rate)
            cost = (
                fee + late_rate * np.maximum(ready - closes, 0) + np.nan_to_num(early_rate) * early
            )
            begun = early <= CHECK_TOLERANCE_HOURS
            price[:, lot] = np.minimum(price[:, lot], np.where(begun | may_be_early, cost, np.inf))
            closed[:, lot] = np.maximum(closed[:, lot], np.where(begun, closes, -np.inf))
        over = np.where(closed > -np.inf, hours - closed, 0)
        return np.where(self._any_time, 0, price), np.where(over > CHECK_TOLERANCE_HOURS, over, 0)

    def _window_columns(self) -> Iterator[tuple[Ints, Floats, Floats, Floats, Floats, Floats]]:
        for number in range(max((len(terms.windows) for terms in self._terms), default=0)):
            lots = [index for index, terms in enumerate(self._terms) if number < len(terms.windows)]
            windows = [self._terms[index].windows[number] for index in lots]
            early = (w.early_cost_per_teu_hour for w in windows)
            yield (
                ints(lots),
                floats(w.open for w in windows),
                floats(w.close for w in windows),
                floats(math.nan if rate is None else rate for rate in early),
                floats(w.late_cost_per_teu_hour or 0.0 for w in windows),
                floats(w.cost_per_teu for w in windows),
            )

    def _steps(self, index: int, journey: Journey) -> Iterator[tuple[tuple[float, ...], ...]]:
        """The fields of `_Leg` and of `_Waits`, for each leg."""
        case, delays = self._schedule.case, self._schedule.delays
        lot = journey.planned.lot
        trucks = 0
        for booking, timed_leg in journey.behind:
            by_road = isinstance(timed_leg.service, Road)
            delay = -1 if booking.delay is None else booking.delay
            if by_road and booking.delay is not None:
                delay = len(delays.of_runs) + delays.truck(journey.planned.number, trucks, delay)
            if by_road:
                trucks += 1
            before = timed_leg.before
            storage = case.storage_at(before.place)
            leg = (index, by_road, delay, *_leeway(case, lot, booking, timed_leg))
            yield leg, _wait(before.ready, timed_leg.load_start, before.parked, storage)


def _leeway(case: Case, lot: Lot, booking: Booking, timed_leg: TimedLeg) -> tuple[float, ...]:
    """The last four fields of `_Leg`."""
    service, ready, start = timed_leg.service, timed_leg.before.ready, timed_leg.load_start
    if not isinstance(service, Road):
        return (
            _less_margin(0.0 if booking.kept else last_hand_in(service, lot) - ready),
            math.inf,
            0,
            0,
        )
    at_gate = math.fsum(halt.end - halt.begin for halt in timed_leg.halts if halt.kind == "gate")
    moving = open_times(case.clock, service.driving_hours)
    drive_end = timed_leg.arrival - at_gate
    calendars = calendars_at_start(case, service, lot)
    to_start = min(_open_for(open_times(case.clock, c), start + after) for _, c, after in calendars)
    if _open_for(moving, timed_leg.departure) < drive_end - timed_leg.departure:
        to_start = 0.0  # a later start would meet the ban at another point of the drive
    to_arrive = at_gate + _open_for(gate_of(case, service.destination), timed_leg.arrival)
    return (
        _less_margin(start - ready + to_start),
        _less_margin(min(_open_for(moving, drive_end), to_arrive)),
        at_gate,
        service.parked_cost_per_box_hour * lot.boxes / lot.teu,
    )


def _less_margin(hours: float) -> float:
    return max(0.0, hours - _MARGIN_HOURS)


def _open_for(times: OpenTimes, hours: float) -> float:
    """How long a calendar stays open from then on."""
    begin, end = next(times.spend(hours, _LOOK_AHEAD_HOURS))
    return end - hours if begin <= hours + CHECK_TOLERANCE_HOURS else 0.0


def _wait(ready: float, until: float, parked: float, storage: Storage) -> tuple[float, ...]:
    return ready, until, parked, storage.cost_per_teu_hour, storage.free_hours


def _columns(rows: Iterable[Sequence[float]]) -> Iterator[np.ndarray]:
    return map(np.array, zip(*rows, strict=True))

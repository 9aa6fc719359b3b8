"""Trucks on their way, and the best start of each: the rules of `legs.timing`, on arrays.

Between two edges of its calendars, a truck's cost is convex in its start and has few corners. Most
trucks can take the best start that ignores calendars. The others walk from edge to edge.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, shared
from ..domain import TOLERANCE_HOURS
from .link_ends import Arrivals, Departures
from .moves import Moves
from .network import Moment

_SAME_COST = 1e-9
_PAST_AN_EDGE = 3 * TOLERANCE_HOURS
# How far before its ideal start a truck's walk begins. If that may not be enough, it looks again.
_LOOK_BACK_HOURS = (14.0, 100.0, FAR)
# More slack than this is no reason to keep a truck waiting.
_AMPLE_SLACK_HOURS = 24.0
_AMPLE_WITH_NOTHING_DUE = 4.0
# How long before its delivery, buffer aside, a truck that unloads live may come.
_LIVE_LEAD_HOURS = 2.0
# The tie-break's weights for an hour of coming sooner than that, and of parking. Slack counts 1.
_TOO_SOON_WEIGHT, _PARKED_WEIGHT = 1e8, 1e4


class StartInterval(NamedTuple):
    """An interval of starts from `first` to `last`, over which nothing on the way changes.

    `ready` and `safe` are those of the first. A later start moves each only if it `follows`.
    """

    first: Floats
    last: Floats
    ready: Floats
    safe: Floats
    ready_follows: Flags | bool = True
    safe_follows: Flags | bool = True

    def within(self, start: Floats) -> Floats:
        """The nearest of its starts."""
        return np.maximum(np.minimum(start, self.last), self.first)

    def ends(self, start: Floats) -> tuple[Floats, Floats]:
        """When the lot is ready and safe after one of its starts."""
        later = start - self.first
        return self.ready + later * self.ready_follows, self.safe + later * self.safe_follows


class Timing(NamedTuple):
    """Starts, with a `cost` per TEU that is infinite where none is allowed."""

    start: Floats
    cost: Floats
    ready: Floats
    safe: Floats


@dataclass(frozen=True)
class Trucks:
    """Trucks to be timed, each between one piece of either end of its link.

    Each has a column, and `move` may have a row for each of its speeds.

    `trip` is the unhindered time from the start of loading to the end of unloading. A truck that
    is `live` stays until its lot is delivered, and pays its `parked_rate` for that too.
    """

    moves: Moves
    near: Departures
    far: Arrivals
    road: Ints
    move: Ints
    loading: Floats
    trip: Floats
    buffer: Floats
    parked_rate: Floats
    live: Flags

    @classmethod
    def of(
        cls,
        moves: Moves,
        near: Departures,
        far: Arrivals,
        road: Ints,
        move: Ints,
        teu: Ints,
        boxes_per_teu: Floats,
    ) -> Self:
        roads = moves.network.roads
        loading = roads.loading[road] * teu
        trip = moves.hours[move] + (loading + roads.unloading[road] * teu)
        far = replace(far, free=far.free - near.waited)
        buffer = roads.buffer[road] + near.buffer
        parked_rate = shared(roads.parked_rate[road] * boxes_per_teu)
        live = roads.live_unloading[road] & (far.delivers > 0)
        if live.any():
            far = _with_truck_waiting(far, parked_rate * live)
        return cls(moves, near, far, road, move, loading, trip, buffer, parked_rate, live)

    def take(self, column: Ints, cell: Ints | None = None) -> "Trucks":
        """Those columns; with `cell`, which numbers the cells of a matrix, one speed of each."""
        cell = column if cell is None else cell
        parked_rate = self.parked_rate[column] if self.parked_rate.ndim else self.parked_rate
        return Trucks(
            moves=self.moves,
            near=self.near.take(column),
            far=self.far.take(column),
            road=self.road[column],
            move=self.move.ravel()[cell],
            loading=self.loading[column],
            trip=self.trip.ravel()[cell],
            buffer=self.buffer[column],
            parked_rate=parked_rate,
            live=self.live[column],
        )

    @property
    def unloading(self) -> Floats:
        return np.asarray(self.trip - self.loading - self.moves.hours[self.move])

    @property
    def longest_stay(self) -> Floats:
        """The hours from ready to delivery that the tie-break allows a live truck."""
        return np.maximum(_LIVE_LEAD_HOURS + self.buffer - self.unloading, 0)

    def stay(self, unhindered: Floats, ready: Floats) -> Floats:
        """The hours from ready to delivery for each live truck, and 0 for the others."""
        return self.live * (self.far.handed_over(unhindered, ready) - ready)

    def unhindered(self) -> StartInterval:
        """The starts that both ends allow, if no calendar is in the way."""
        first = np.maximum(self.near.earliest, self.far.earliest - self.trip)
        last = np.minimum(self.near.latest, self.moves.network.until)
        last = np.minimum(last, self.far.latest - self.buffer - self.trip)
        if self.far.is_dated:
            last = np.minimum(last, self.far.not_after - self.trip)
        return StartInterval(first, last, first + self.trip, first + self.trip + self.buffer)

    def unhindered_cost(self, start: Floats) -> Floats:
        """A lower bound on the cost of that start, which is convex in it."""
        return self.cost(start, start + self.trip, start + self.trip + self.buffer)

    def cost(self, start: Floats, ready: Floats, safe: Floats) -> Floats:
        """The cost per TEU at both ends, and of being parked on the way or at a live delivery."""
        unhindered = start + self.trip
        cost = self.near.cost(start) + self.far.cost(unhindered, ready, safe)
        if not self.parked_rate.any():
            return cost
        parked = ready - unhindered
        if self.live.any():
            parked = parked + self.stay(unhindered, ready)
        return cost + self.parked_rate * parked

    def is_hindered(self, start: Floats) -> Flags:
        """Whether any calendar is shut when a truck that starts then needs it."""
        network, road = self.moves.network, self.road
        roads = network.roads
        departure = start + self.loading
        hindered = np.zeros(start.shape, dtype=bool)
        # None stands for the arrival, which is only worked out if a calendar needs it.
        for calendar, begins, ends in (
            (roads.near_gate[road], start, start),
            (roads.departure_hours[road], departure, departure),
            (roads.driving_hours[road], departure, None),
            (roads.far_gate[road], None, None),
        ):
            if calendar.any():
                arrival = departure + self.moves.hours[self.move]
                begins = arrival if begins is None else begins
                opens, closes = network.calendars.interval(calendar, begins)
                hindered |= opens > begins + TOLERANCE_HOURS
                if ends is None:
                    hindered |= closes < arrival + self.buffer - TOLERANCE_HOURS
        return hindered

    def interval_from(self, start: Floats, last: Floats) -> tuple[StartInterval, Floats]:
        """The first interval from then on, which may be empty, and the start that ends it."""
        network, road = self.moves.network, self.road
        roads, calendars = network.roads, network.calendars
        first = start
        edge = np.full(len(start), np.inf)
        for calendar, after in (
            (roads.near_gate[road], 0.0),
            (roads.departure_hours[road], self.loading),
            (roads.driving_hours[road], self.loading),
        ):
            if calendar.any():
                opens, closes = calendars.interval(calendar, start + after)
                first, edge = np.maximum(first, opens - after), np.minimum(edge, closes - after)
        ready, safe = self._arrive(first)
        edge = np.minimum(edge, first + np.minimum(ready.steady, safe.steady))
        last = np.minimum(np.minimum(last, edge), first + _to_spare(safe, self.far.latest))
        if self.far.is_dated:
            last = np.minimum(last, first + _to_spare(ready, self.far.not_after))
        interval = StartInterval(first, last, ready.hours, safe.hours, ready.follows, safe.follows)
        return interval, edge

    def clear_until(self, ready: Floats) -> Floats:
        """How late a lot that is ready then could be without being late.

        A truck that waits to give the leg before it slack must not wait itself into being parked.
        """
        network, unloading = self.moves.network, self.unloading
        due = self.far.due
        for calendar in (network.roads.driving_hours[self.road], network.roads.far_gate[self.road]):
            if calendar.any():
                _, closes = network.calendars.interval(calendar, ready - unloading)
                due = np.where(self.near.ready > -FAR, np.minimum(due, closes + unloading), due)
        return due

    def _arrive(self, start: Floats) -> tuple[Moment, Moment]:
        """When the lot is ready, and when it is safe."""
        moves, network = self.moves, self.moves.network
        calendars = network.calendars
        hours = moves.hours[self.move]
        driving, gate = network.roads.driving_hours[self.road], network.roads.far_gate[self.road]
        driven = Moment(
            start + self.loading, np.ones(len(start), dtype=bool), np.full(len(start), np.inf)
        )
        if driving.any():
            for stint, stop in zip(
                moves.stint_hours[:, self.move], moves.stop_hours[:, self.move], strict=True
            ):
                if stint.any():
                    driven = _later(calendars.spend(driving, driven, stint), stop)
            delayed = calendars.spend(driving, driven, self.buffer)
        else:
            driven = _later(driven, hours)
            delayed = _later(driven, self.buffer)
        if gate.any():
            driven, delayed = calendars.wait_for(gate, driven), calendars.wait_for(gate, delayed)
        unloading = self.unloading
        return _later(driven, unloading), _later(delayed, unloading)


def _with_truck_waiting(far: Arrivals, rate: Floats) -> Arrivals:
    """The far ends, where each hour of waiting costs that much more.

    A lot then waits for its window, through its free hours, or not at all: as long as each hour
    costs less than one of being early.
    """
    until_open = far.early_rate >= far.storage + rate
    patience = np.where(until_open, FAR, np.where(far.early_rate > rate, 0.0, -FAR))
    early = np.where(until_open, 0.0, far.early_rate)
    return replace(
        far,
        patience=np.where(rate > 0, patience, far.patience),
        early=np.where(rate > 0, early, far.early),
    )


def _to_spare(moment: Moment, limit: Floats) -> Floats:
    """How much later the truck may start, if that moment is not to pass the limit."""
    hours = limit - moment.hours
    return np.where(moment.follows | (hours < -TOLERANCE_HOURS), hours, np.inf)


def _later(moment: Moment, hours: Floats) -> Moment:
    return moment._replace(hours=moment.hours + hours)


def best_starts(trucks: Trucks, *, for_slack: bool = False) -> Timing:
    """Each truck's cheapest start.

    Of equally cheap starts it takes the earliest, or `for_slack` the best by `tie_break_score`.
    """
    unhindered = trucks.unhindered()
    start = _cheapest_start(trucks, unhindered)
    ready = start + trucks.trip
    safe = ready + trucks.buffer
    possible = unhindered.first <= unhindered.last + TOLERANCE_HOURS
    timing = Timing(start, np.where(possible, trucks.cost(start, ready, safe), np.inf), ready, safe)
    cell = np.flatnonzero(possible if for_slack else possible & trucks.is_hindered(start))
    look_backs = (FAR,) if for_slack else _LOOK_BACK_HOURS
    for look_back in look_backs:
        if not len(cell):
            break
        hindered = trucks.take(cell % len(trucks.road), cell)
        first, last, ideal = (
            times.ravel()[cell] for times in (unhindered.first, unhindered.last, start)
        )
        begin = np.maximum(first, ideal - look_back)
        walked = _walk(hindered, begin, last, ideal, for_slack)
        done = (begin == first) | (walked.cost <= hindered.unhindered_cost(begin) + _SAME_COST)
        for field, part in zip(timing, walked, strict=True):
            field.ravel()[cell[done]] = part[done]
        cell = cell[~done]
    return timing


def tie_break_score(trucks: Trucks, start: Floats, ready: Floats) -> Floats:
    """A score that is lowest for the start with the least parking, and then the most slack.

    The slack that counts is the lesser of that before the truck and that after it. Before all
    else, a live truck should not come long before its delivery.
    """
    unhindered = start + trucks.trip
    slack = np.minimum(trucks.clear_until(ready) - ready, start - trucks.near.ready)
    score = _PARKED_WEIGHT * np.round(ready - unhindered, 8)
    if trucks.live.any():
        too_soon = np.maximum(trucks.stay(unhindered, ready) - trucks.longest_stay, 0)
        score = score + _TOO_SOON_WEIGHT * np.round(too_soon, 8)
    return score - np.minimum(slack, _ample_slack(trucks))


def _score_bound(trucks: Trucks, start: Floats) -> Floats:
    """A score that no start from then on beats by more than a rounding error."""
    unhindered = start + trucks.trip
    return 1e-6 - np.minimum(trucks.far.due - unhindered, _ample_slack(trucks))


def _corners(trucks: Trucks, interval: StartInterval) -> tuple[list[Floats], list[Floats]]:
    """The starts up to which some cost falls, and those from which some cost rises."""
    near, far, trip = trucks.near, trucks.far, trucks.trip
    falling, rising = [], []
    if near.early.any():
        falling.append(np.where(near.early > 0, near.open, -FAR))
    waiting = (far.storage > 0) | (far.early > 0)
    if waiting.any():
        parked = interval.ready - interval.first - trip
        falling.append(np.where(waiting, far.open - trip - np.maximum(parked, far.free), -FAR))
    if trucks.live.any():
        on_the_dot = interval.first + far.open - interval.ready
        falling.append(np.where(trucks.live & (trucks.parked_rate > 0), on_the_dot, -FAR))
    if far.is_dated:  # waiting for the first hour allowed is stored, and a live truck is parked
        falling += [
            far.not_before - trip - far.free,
            interval.first + far.not_before - interval.ready,
        ]
    if not np.all(interval.ready_follows):  # a later start only shortens the parking
        fixed = ~np.asarray(interval.ready_follows)
        falling += [
            np.where(fixed, hours - far.free - trip, -FAR) for hours in (interval.ready, far.open)
        ]
        falling.append(np.where(fixed, interval.last, -FAR))
    if near.late.any():
        rising.append(np.where(near.late > 0, near.close, FAR))
    if far.late.any():
        in_time = interval.first + far.close - interval.safe
        rising.append(np.where((far.late > 0) & interval.safe_follows, in_time, FAR))
    return falling, rising


def _cheapest_start(trucks: Trucks, interval: StartInterval) -> Floats:
    """The earliest of the cheapest starts within the interval."""
    falling, rising = _corners(trucks, interval)
    if not falling:
        return interval.first.copy()
    start = interval.within(reduce(np.maximum, falling))
    if not rising or not (reduce(np.minimum, rising) < start).any():
        return start
    # Some costs rise before others stop falling, so any corner can be the best.
    cost = trucks.cost(start, *interval.ends(start))
    corners = rising + falling if len(falling) > 1 else rising
    for corner in corners:
        other = interval.within(corner)
        other_cost = trucks.cost(other, *interval.ends(other))
        better = other_cost < cost + np.where(other < start, _SAME_COST, -_SAME_COST)
        start, cost = np.where(better, other, start), np.where(better, other_cost, cost)
    return start


def _walk(trucks: Trucks, start: Floats, last: Floats, ideal: Floats, for_slack: bool) -> Timing:
    """Try one interval after another from `start`, until no later start can be better."""
    row = np.arange(len(start))
    best_score = np.zeros(len(start))
    best = Timing(start.copy(), np.full(len(start), np.inf), start.copy(), start.copy())
    while len(row):
        interval, steady_until = trucks.interval_from(start, last)
        allowed = interval.first <= interval.last + TOLERANCE_HOURS
        candidates = (
            _starts_for_slack(trucks, interval)
            if for_slack
            else [_cheapest_start(trucks, interval)]
        )
        for candidate in candidates:
            ready, safe = interval.ends(candidate)
            cost = np.where(allowed, trucks.cost(candidate, ready, safe), np.inf)
            better = cost < best.cost[row] - _SAME_COST
            if for_slack:
                score = tie_break_score(trucks, candidate, ready)
                as_cheap = allowed & (cost <= best.cost[row] + _SAME_COST)
                better |= as_cheap & (score < best_score[row] - 1e-7)
                best_score[row[better]] = score[better]
            for field, part in zip(best, (candidate, cost, ready, safe), strict=True):
                field[row[better]] = part[better]
        start = np.clip(steady_until + _PAST_AN_EDGE, interval.first, FAR)
        floor = trucks.unhindered_cost(np.maximum(start, ideal))
        hopeful = floor < best.cost[row] - _SAME_COST
        if for_slack:
            as_cheap = floor <= best.cost[row] + _SAME_COST
            hopeful |= as_cheap & (_score_bound(trucks, start) < best_score[row])
        # Trucks never overtake each other, so one that is too late ends the walk.
        hopeful &= start <= last + TOLERANCE_HOURS
        hopeful &= interval.safe <= trucks.far.latest + TOLERANCE_HOURS
        going = np.flatnonzero(hopeful)
        row, trucks = row[going], trucks.take(going)
        start, last, ideal = start[going], last[going], ideal[going]
    return best


def _starts_for_slack(trucks: Trucks, interval: StartInterval) -> list[Floats]:
    """The starts to try: each corner, and where slack before and after is equal or ample.

    A live truck also tries the first start with which it does not come too soon.
    """
    falling, rising = _corners(trucks, interval)
    since = trucks.near.ready
    surplus = (trucks.clear_until(interval.ready) - interval.ready) - (interval.first - since)
    balanced = interval.first + surplus / np.where(interval.ready_follows, 2, 1)
    ample = np.minimum(balanced, since + _ample_slack(trucks))
    corners = [interval.first, *falling, *rising, ample, interval.last]
    if trucks.live.any():
        for_its_slot = interval.first + trucks.far.open - trucks.longest_stay - interval.ready
        corners.append(np.where(trucks.live, for_its_slot, -FAR))
    return list(np.sort([interval.within(corner) for corner in corners], axis=0))


def _ample_slack(trucks: Trucks) -> Floats:
    return np.where(trucks.far.due < FAR, _AMPLE_SLACK_HOURS, _AMPLE_WITH_NOTHING_DUE)

"""The best start of each truck.

Between two edges of its calendars, a truck's cost is convex in its start and has few corners. Most
trucks can take the best start that ignores calendars. The others walk from edge to edge.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..arrays import FAR, Floats
from ..domain import TOLERANCE_HOURS
from .trucks import StartInterval, Trucks

_SAME_COST = 1e-9
_PAST_AN_EDGE = 3 * TOLERANCE_HOURS
# How far before its ideal start a truck's walk begins. If that may not be enough, it looks again.
_LOOK_BACK_HOURS = (14.0, 100.0, FAR)
# More slack than this is no reason to keep a truck waiting; the second, where nothing is due.
_AMPLE_SLACK_HOURS, _AMPLE_WITH_NOTHING_DUE = 24.0, 4.0


class Timing(NamedTuple):
    """Starts, with a `cost` per TEU that is infinite where none is allowed."""

    start: Floats
    cost: Floats
    ready: Floats
    safe: Floats


def best_starts(trucks: Trucks, *, for_slack: bool = False) -> Timing:
    """Of equally cheap starts the earliest; `for_slack`, the least parked with most slack."""
    free = trucks.unhindered()
    start = _best_on(trucks, free)
    ready = start + trucks.trip
    safe = ready + trucks.buffer
    possible = free.first <= free.last + TOLERANCE_HOURS
    timing = Timing(start, np.where(possible, trucks.cost(start, ready, safe), np.inf), ready, safe)
    cell = np.flatnonzero(possible if for_slack else possible & trucks.is_hindered(start))
    for look_back in _LOOK_BACK_HOURS[-1:] if for_slack else _LOOK_BACK_HOURS:
        if not len(cell):
            break
        some = trucks.take(cell % len(trucks.road), cell)
        first, last, ideal = (times.ravel()[cell] for times in (free.first, free.last, start))
        begin = np.maximum(first, ideal - look_back)
        found = _walk(some, begin, last, ideal, for_slack)
        done = (begin == first) | (found.cost <= some.unhindered_cost(begin) + _SAME_COST)
        for whole, part in zip(timing, found, strict=True):
            whole.ravel()[cell[done]] = part[done]
        cell = cell[~done]
    return timing


def tie_break_score(trucks: Trucks, start: Floats, ready: Floats | None) -> Floats:
    """Less is better: parking, then the lesser slack. With no `ready`, a bound for later starts."""
    unhindered = start + trucks.trip
    if ready is None:
        return 1e-6 - np.minimum(trucks.far.due - unhindered, _ample_slack(trucks))
    slack = np.minimum(trucks.clear_until(ready) - ready, start - trucks.near.ready)
    return 1e4 * np.round(ready - unhindered, 8) - np.minimum(slack, _ample_slack(trucks))


def _corners(trucks: Trucks, stretch: StartInterval) -> tuple[list[Floats], list[Floats]]:
    """The starts up to which some cost falls, and those from which some cost rises."""
    near, far, trip = trucks.near, trucks.far, trucks.trip
    falling, rising = [], []
    if near.early.any():
        falling.append(np.where(near.early > 0, near.open, -FAR))
    waiting = (far.storage > 0) | (far.early > 0)
    if waiting.any():
        parked = stretch.ready - stretch.first - trip
        falling.append(np.where(waiting, far.open - trip - np.maximum(parked, far.free), -FAR))
    if not np.all(stretch.ready_follows):  # a later start only shortens the parking
        fixed = ~np.asarray(stretch.ready_follows)
        falling += [
            np.where(fixed, hours - far.free - trip, -FAR) for hours in (stretch.ready, far.open)
        ]
        falling.append(np.where(fixed, stretch.last, -FAR))
    if near.late.any():
        rising.append(np.where(near.late > 0, near.close, FAR))
    if far.late.any():
        in_time = stretch.first + far.close - stretch.safe
        rising.append(np.where((far.late > 0) & stretch.safe_follows, in_time, FAR))
    return falling, rising


def _best_on(trucks: Trucks, stretch: StartInterval) -> Floats:
    falling, rising = _corners(trucks, stretch)
    if not falling:
        return stretch.first.copy()
    start = stretch.within(reduce(np.maximum, falling))
    if not rising or not (reduce(np.minimum, rising) < start).any():
        return start
    # Some costs rise before others stop falling, so any corner can be the best.
    cost = trucks.cost(start, *stretch.ends(start))
    for corner in (*rising, *(falling if len(falling) > 1 else ())):
        other = stretch.within(corner)
        other_cost = trucks.cost(other, *stretch.ends(other))
        better = other_cost < cost + np.where(other < start, _SAME_COST, -_SAME_COST)
        start, cost = np.where(better, other, start), np.where(better, other_cost, cost)
    return start


def _walk(trucks: Trucks, start: Floats, last: Floats, ideal: Floats, for_slack: bool) -> Timing:
    """Try one stretch after another from `start`, until no later start can be better."""
    row, least_flaw = np.arange(len(start)), np.zeros(len(start))
    best = Timing(start.copy(), np.full(len(start), np.inf), start.copy(), start.copy())
    while len(row):
        stretch, steady_until = trucks.stretch_from(start, last)
        allowed = stretch.first <= stretch.last + TOLERANCE_HOURS
        for candidate in _for_slack(trucks, stretch) if for_slack else [_best_on(trucks, stretch)]:
            ready, safe = stretch.ends(candidate)
            cost = np.where(allowed, trucks.cost(candidate, ready, safe), np.inf)
            better = cost < best.cost[row] - _SAME_COST
            if for_slack:
                own = tie_break_score(trucks, candidate, ready)
                better |= (
                    allowed & (cost <= best.cost[row] + _SAME_COST) & (own < least_flaw[row] - 1e-7)
                )
                least_flaw[row[better]] = own[better]
            for whole, part in zip(best, (candidate, cost, ready, safe), strict=True):
                whole[row[better]] = part[better]
        start = np.clip(steady_until + _PAST_AN_EDGE, stretch.first, FAR)
        floor = trucks.unhindered_cost(np.maximum(start, ideal))
        hopeful = floor < best.cost[row] - _SAME_COST
        if for_slack:
            hopeful |= (floor <= best.cost[row] + _SAME_COST) & (
                tie_break_score(trucks, start, None) < least_flaw[row]
            )
        # Trucks never overtake each other, so one that is too late ends the walk.
        hopeful &= (start <= last + TOLERANCE_HOURS) & (
            stretch.safe <= trucks.far.latest + TOLERANCE_HOURS
        )
        going = np.flatnonzero(hopeful)
        row, trucks = row[going], trucks.take(going)
        start, last, ideal = start[going], last[going], ideal[going]
    return best


def _for_slack(trucks: Trucks, stretch: StartInterval) -> list[Floats]:
    """Each corner, and where the slack before the truck meets that after it or is ample."""
    falling, rising = _corners(trucks, stretch)
    since = trucks.near.ready
    surplus = (trucks.clear_until(stretch.ready) - stretch.ready) - (stretch.first - since)
    balanced = stretch.first + surplus / np.where(stretch.ready_follows, 2, 1)
    ample = np.minimum(balanced, since + _ample_slack(trucks))
    corners = (stretch.first, *falling, *rising, ample, stretch.last)
    return list(np.sort([stretch.within(corner) for corner in corners], axis=0))


def _ample_slack(trucks: Trucks) -> Floats:
    return np.where(trucks.far.due < FAR, _AMPLE_SLACK_HOURS, _AMPLE_WITH_NOTHING_DUE)

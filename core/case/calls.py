"""The order in which one run calls at its stops, as the rows of its timetable show it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from typing import Any, NamedTuple

from ..domain import MAX_STOPS
from ..errors import BadValue

Fields = dict[str, Any]


class TimetableError(BadValue):
    """A fault of the timetable. `row` counts the trains from 0, as do `others` that share it."""

    def __init__(
        self, message: str, remedy: str, row: int, column: str, others: Sequence[int] = ()
    ) -> None:
        super().__init__(message, remedy)
        self.row, self.column, self.others = row, column, others


class Departure(NamedTuple):
    """A row of the timetable in one run: its place among the trains, and its fields there."""

    row: int
    fields: Fields
    #: A row that closes before hour 0, or opens past the horizon, only shows the run's way.
    counts: bool = True

    @property
    def origin(self) -> str:
        return str(self.fields["origin"])

    @property
    def destination(self) -> str:
        return str(self.fields["destination"])

    @property
    def cut_off(self) -> float:
        return float(self.fields["load_close"])

    @property
    def arrival(self) -> float:
        return float(self.fields["unload_open"])


@dataclass(eq=False)
class Call:
    """One visit to a place at which the run loads."""

    place: str
    #: The rows that load here, by cut-off, and those that end here.
    loading: list[Departure]
    unloading: list[Departure] = field(default_factory=list)
    #: The calls that are known to come before it.
    predecessors: set["Call"] = field(default_factory=set)

    @property
    def cut_off(self) -> float:
        return self.loading[-1].cut_off

    @property
    def arrival(self) -> float:
        """When what it brings here is available; minus infinity if it brings nothing."""
        return max((row.arrival for row in self.unloading), default=-math.inf)

    @property
    def next_arrival(self) -> float:
        """When the first of what it loads here is available elsewhere."""
        return min(row.arrival for row in self.loading)


def calls_of(name: str, departures: Sequence[Departure]) -> list[Call]:
    """A run's loading calls, in order. Weaker evidence settles only what stronger leaves open."""
    rows = sorted(departures, key=lambda row: row.cut_off)
    _require_few_and_distinct(name, [row for row in rows if row.counts])
    onward = _places_onward(rows)
    visits = {place: _visits(place, rows, onward[place]) for place in onward}
    calls = [call for place_calls in visits.values() for call in place_calls]

    def put_before(first: Call, second: Call) -> None:
        if first not in second.predecessors and second not in first.predecessors:
            for call in calls:
                if call is second or second in call.predecessors:
                    call.predecessors |= {first, *first.predecessors}

    for place_calls in visits.values():
        for first, second in pairwise(place_calls):
            put_before(first, second)
    # A run has left a stop if its freight from there has arrived while another is still open.
    for first, second in permutations(calls, 2):
        if first.cut_off < second.cut_off and first.next_arrival <= second.cut_off:
            put_before(first, second)
    starts = {row.row: call for call in calls for row in call.loading}
    for row in sorted(rows, key=lambda row: row.arrival):
        ahead = [
            c for c in visits.get(row.destination, ()) if c not in starts[row.row].predecessors
        ]
        returns = row.origin in onward.get(row.destination, ())
        if end := _end_of(row, ahead, rows, returns=returns):
            end.unloading.append(row)
            put_before(starts[row.row], end)
    reached = sorted((call for call in calls if call.unloading), key=lambda call: call.arrival)
    for first, second in permutations(reached, 2):
        if first.arrival < second.arrival:
            put_before(first, second)
    return _by_cut_off(name, calls)


def calls_aboard(row: Departure, calls: Sequence[Call]) -> int:
    """How many of these calls, of which the first is its own, a row's freight leaves aboard."""
    for position, call in enumerate(calls[1:], 1):
        if any(row is other for other in call.unloading):
            return position
        if row.arrival <= call.cut_off or row.arrival < call.arrival:
            # A terminal may be slow to release boxes: then the run's later rows arrive as early.
            time = max(call.cut_off, call.arrival)
            later = (other for onward in calls[position:] for other in onward.loading)
            if not any(o.destination == row.destination and o.arrival <= time for o in later):
                return position
    return len(calls)


def _require_few_and_distinct(name: str, rows: Sequence[Departure]) -> None:
    """Refuse a run with two rows between the same places, or with too many stops."""
    seen: set[tuple[str, str]] = set()
    for row in rows:
        if (row.origin, row.destination) in seen:
            raise TimetableError(
                f"goes from {row.origin} to {row.destination} twice in the run {name}",
                "Give each departure its own train name or its own days or date, "
                "or delete the duplicate.",
                row.row,
                "train",
            )
        seen.add((row.origin, row.destination))
    if (count := len({row.origin for row in rows})) > MAX_STOPS:
        raise TimetableError(
            f"loads at {count:,} places in the run {name}, and the limit is {MAX_STOPS}",
            "Give each train its own name.",
            min(row.row for row in rows),
            "train",
        )


def _places_onward(rows: Sequence[Departure]) -> dict[str, set[str]]:
    """For each place where the run loads, all that its rows lead to, whatever their times."""
    onward: dict[str, set[str]] = {}
    for row in rows:
        onward.setdefault(row.origin, set()).add(row.destination)
    for stop, beyond in onward.items():
        for places in onward.values():
            if stop in places:
                places.update(beyond)
    return onward


def _visits(place: str, rows: Sequence[Departure], onward: set[str]) -> list[Call]:
    """The calls at one place. A row starts another if the run has been elsewhere in between."""
    returns = [row.arrival for row in rows if row.destination == place and row.origin in onward]
    calls: list[Call] = []
    for row in (row for row in rows if row.origin == place):
        away = calls[-1].next_arrival if calls and calls[-1].cut_off < row.cut_off else math.inf
        if not calls or away <= row.cut_off or any(away < back < row.arrival for back in returns):
            calls.append(Call(place, []))
        calls[-1].loading.append(row)
    return calls


def _end_of(
    row: Departure, calls: Sequence[Call], rows: Sequence[Departure], *, returns: bool
) -> Call | None:
    """The one of these calls at its destination at which a row ends, and chains with others."""
    for call, following in zip(calls, (*calls[1:], None), strict=False):
        if following and row.arrival > call.next_arrival:
            back = (r.arrival for r in rows if r.destination == call.place)
            again = [time for time in back if call.next_arrival < time <= row.arrival]
            first = len(again) == 1 and row.cut_off < call.cut_off
            if row.arrival >= following.cut_off or not first:
                continue
        # Equal times show a chain only if no rows lead the other way.
        tied = call.next_arrival == row.arrival and not returns
        if call.cut_off > row.cut_off or call.next_arrival > row.arrival or tied:
            return call
    return None


def _by_cut_off(name: str, calls: Sequence[Call]) -> list[Call]:
    """The calls in order: each after its predecessors, and otherwise by cut-off."""
    remaining = sorted(calls, key=lambda call: call.cut_off)
    ordered: list[Call] = []
    while remaining:
        first, *others = (call for call in remaining if call.predecessors.isdisjoint(remaining))
        if others and others[0].cut_off == first.cut_off:
            raise TimetableError(
                f"is the same at {first.place} and at {others[0].place} in the run {name}, "
                "and no chain of rows or arrival time shows where it calls first",
                "Add a row from the earlier stop to the later, give the earlier stop an earlier "
                "cut-off, or give separate trains their own names.",
                others[0].loading[-1].row,
                "load_close",
                others=[first.loading[-1].row],
            )
        ordered.append(first)
        remaining.remove(first)
    return ordered

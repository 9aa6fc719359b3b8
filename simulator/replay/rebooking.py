"""The cheapest way on for a lot that has left its plan, by the planner's own search."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Relation, Road
from ...core.arrays import Floats
from ...core.domain import TOLERANCE_HOURS
from ...core.hooks import Charges
from ...core.legs import Position
from ...core.model.priced_totals import charges_in_totals
from ...core.routing import (
    NO_RUN,
    NO_TRUCK,
    Demand,
    Moves,
    Network,
    Ranking,
    RouteSteps,
    cheapest_steps,
    last_useful_hour,
)
from ..sampling import Disruptions
from .schedule import PlannedLot, Schedule
from .setback import Booking, Way
from .state import Bookings, Journey

#: How many routes are asked for at first, and then if none of those has room.
_COUNTS = (2, 12, 100)
_SPARE_HOURS = 24 * 30
_MOST_KEPT = 20_000


class RouteRequest(NamedTuple):
    """A request for the `count` cheapest routes from a position, whatever room the runs have."""

    planned: PlannedLot
    position: Position
    shunned: frozenset[str]
    trains: bool
    awaits_first_leg: bool
    count: int  # type: ignore[assignment]


class Rebooking:
    """The search for ways on, which all replays of one plan share.

    It keeps the ranking of each position, since a search costs far more than a look at the room.

    `asked` holds each value of `trains` with which the recourse has asked for a way. For those it
    pays to fetch the rankings of many replays in one search, before it asks again.
    """

    def __init__(self, schedule: Schedule, disruptions: Disruptions) -> None:
        self.asked: set[bool] = set()
        self._schedule = schedule
        services: tuple[Road | Relation, ...] = (*schedule.case.roads, *schedule.case.relations)
        self._longest_delay = max(
            (delay.max for delay in map(disruptions.delay, services) if delay), default=0.0
        )
        self._rankings: dict[RouteRequest, Ranking[RouteSteps]] = {}
        self._wanted: dict[RouteRequest, None] = {}
        # The boxes of one entry are alike, so they ask in the name of the first.
        first: dict[int, PlannedLot] = {}
        self._typical = {lot: first.setdefault(id(lot.entry), lot) for lot in schedule.lots}
        self._runs = [schedule.booking(relation) for relation in schedule.case.relations]
        self._trucks: dict[int, Booking] = {}
        self._sections_of: dict[str, set[int]] = {}
        for booking in self._runs:
            self._sections_of.setdefault(booking.service.name or "", set()).update(booking.sections)
        self._sections: dict[tuple[int, ...], list[int]] = {}
        self._priced = any(relation.cost_per_run for relation in schedule.case.relations)
        # Only these could be boarded a second time, which no itinerary may do.
        self._with_stops = frozenset(
            run for run, sections in self._sections_of.items() if len(sections) > 1
        )

    def way_on(self, journey: Journey, bookings: Bookings, trains: bool) -> Way | None:
        """Return what `search` finds, for a caller that cannot pause."""
        self.asked.add(trains)
        searching = self.search(journey, bookings, trains)
        try:
            while True:
                next(searching)
                self.fetch()
        except StopIteration as finished:
            way: Way | None = finished.value
            return way

    def search(
        self, journey: Journey, bookings: Bookings, trains: bool
    ) -> Generator[None, None, Way | None]:
        """Return the cheapest way that has room. It pauses whenever it needs a `fetch`."""
        for request in self._widening_requests(journey, bookings, trains):
            while (ranking := self._rankings.get(request)) is None:
                self._wanted[request] = None
                yield
            way, proved = self._best(ranking, journey, bookings)
            if proved:
                return way
        room = [bookings.has_room(journey, booking.sections) for booking in self._runs]
        (ranking,) = self._ranked([request], np.where(room, np.inf, 0))
        return self._best(ranking, journey, bookings)[0]

    def expect(self, journey: Journey) -> None:
        """Have the next `fetch` bring what a search from the lot's position needs first."""
        for trains in self.asked:
            request = self._request(journey, trains, _COUNTS[0])
            if request not in self._rankings:
                self._wanted[request] = None

    def fetch(self) -> None:
        """Find all the rankings that are wanted at once."""
        if len(self._rankings) > _MOST_KEPT:
            self._rankings = dict(list(self._rankings.items())[-_MOST_KEPT // 2 :])
        for count in _COUNTS:
            if alike := [request for request in self._wanted if request.count == count]:
                self._rankings.update(zip(alike, self._ranked(alike), strict=True))
        self._wanted.clear()

    def _widening_requests(
        self, journey: Journey, bookings: Bookings, trains: bool
    ) -> Iterator[RouteRequest]:
        """Longer rankings, and then those that leave out the runs which are full.

        Without delays the same positions come again, so long rankings are worth keeping. With
        delays they hardly do.
        """
        request = self._request(journey, trains, _COUNTS[0])
        yield request
        if not self._longest_delay:
            for count in _COUNTS[1:]:
                yield request._replace(count=count)
        full = bookings.full_sections(journey)
        closed = (run for run, sections in self._sections_of.items() if sections <= full)
        request = request._replace(shunned=request.shunned.union(closed))
        for count in _COUNTS[:2]:
            yield request._replace(count=count)

    def _request(self, journey: Journey, trains: bool, count: int) -> RouteRequest:
        shunned = self._with_stops
        if shunned:
            shunned = shunned.intersection(leg.service.name for leg, _ in journey.behind)
        planned = self._typical[journey.planned]
        return RouteRequest(planned, journey.position, shunned, trains, not journey.behind, count)

    def _ranked(
        self, requests: list[RouteRequest], most_teu: Floats | None = None
    ) -> list[Ranking[RouteSteps]]:
        price = self._schedule.case.carbon_price.mean
        demands = list(map(_demand, requests))
        count = requests[0].count
        return cheapest_steps(self._moves, demands, price, count=count, most_teu=most_teu)

    def _best(
        self, ranking: Ranking[RouteSteps], journey: Journey, bookings: Bookings
    ) -> tuple[Way | None, bool]:
        """The cheapest of these routes that has room, and whether no other can beat it."""
        teu = journey.planned.lot.teu
        best, least = None, math.inf
        proved = ranking.complete
        for route in ranking.routes:
            if teu * route.value >= least:
                proved = True
                break
            if bookings.has_room(journey, self._sections_on(route.relations)):
                opening = self._cost_of_opening(route, journey, bookings) if self._priced else 0.0
                if teu * route.value + opening < least:
                    best, least = route, teu * route.value + opening
                if not opening:
                    proved = True
                    break
        return (Way(least, self._bookings(best)) if best else None), proved

    def _sections_on(self, relations: tuple[int, ...]) -> list[int]:
        if relations not in self._sections:
            runs = (self._runs[index] for index in relations if index != NO_RUN)
            self._sections[relations] = [section for run in runs for section in run.sections]
        return self._sections[relations]

    def _cost_of_opening(self, route: RouteSteps, journey: Journey, bookings: Bookings) -> float:
        """The `cost_per_run` of each of its runs on which no other lot is booked."""
        teu, places = journey.planned.lot.teu, journey.places
        cost = 0.0
        for index in route.relations:
            if index == NO_RUN:
                continue
            relation = self._schedule.case.relations[index]
            sections = self._sections_of[relation.name]
            if all(bookings.teu[s] <= (teu if s in places else 0) for s in sections):
                cost += relation.cost_per_run
        return cost

    def _bookings(self, route: RouteSteps) -> tuple[Booking, ...]:
        bookings = []
        for truck, start, relation in zip(route.trucks, route.starts, route.relations, strict=True):
            if truck != NO_TRUCK:
                bookings.append(self._truck(truck)._replace(start=start))
            if relation != NO_RUN:
                bookings.append(self._runs[relation])
        return tuple(bookings)

    def _truck(self, move: int) -> Booking:
        """The booking of that move, with no start yet."""
        if move not in self._trucks:
            road = self._schedule.case.roads[self._moves.road[move]]
            speed = float(self._moves.speed_kmh[move])
            self._trucks[move] = self._schedule.booking(road, 0.0, speed)
        return self._trucks[move]

    @cached_property
    def _moves(self) -> Moves:
        case, configured = self._schedule.case, self._schedule.configured
        spare = _SPARE_HOURS + 40 * self._longest_delay
        planned = max((lot.terms.planned for lot in self._schedule.lots), default=0.0)
        # Delays may push a lot into a closure that the plan was clear of.
        latest = last_useful_hour(case, configured.windows, now=planned + self._longest_delay)
        in_totals = charges_in_totals(configured, latest + spare)
        charges = Charges(case, [*configured.charges, *in_totals])
        return Moves(configured, Network(case, latest + spare), charges=charges)


def _demand(request: RouteRequest) -> Demand:
    planned, now = request.planned, request.position.ready
    return Demand(
        order=planned.order,
        lot=planned.lot,
        deliveries=planned.terms.windows,
        waits_at_destination=planned.terms.may_wait,
        position=request.position,
        now=now,
        awaits_first_leg=request.awaits_first_leg,
        shunned=request.shunned,
        # The run that closes at this very time is the one that has just left it behind.
        first_cut_off=now + 3 * TOLERANCE_HOURS if request.trains else math.inf,
    )

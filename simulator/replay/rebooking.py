"""The cheapest way on for a lot that has left its plan, by the planner's own search."""

import math
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import PriceRange, Relation, Road
from ...core.arrays import Floats
from ...core.domain import TOLERANCE_HOURS
from ...core.legs import Position
from ...core.routing import (
    NO_RUN,
    Demand,
    Demands,
    Moves,
    Network,
    last_useful_hour,
    ranked_itineraries,
)
from ..sampling import Disruptions
from .bookings import Bookings
from .journey import Journey
from .schedule import PlannedLot, Schedule
from .setback import Booking, Way

#: How many routes are asked for at first, and then if none of those has room.
_COUNTS = (2, 12, 100)
_SPARE_HOURS = 24 * 30
_MOST_KEPT = 20_000


class RouteRequest(NamedTuple):
    """Asks for the `count` cheapest routes from a position, whatever room the runs have."""

    planned: PlannedLot
    position: Position
    shunned: frozenset[str]
    trains: bool
    count: int  # type: ignore[assignment]


class Route(NamedTuple):
    """Steps of a truck, or none, and then a relation, or none. `value` is per TEU, with carbon."""

    value: float
    trucks: list[int]
    starts: list[float]
    relations: tuple[int, ...]


class Ranking(NamedTuple):
    """Routes, the cheapest first. Unless it is `complete`, dearer ones may exist."""

    routes: list[Route]
    complete: bool


class Rebooking:
    """Keeps the ranking of each position, since a search costs far more than a look at the room.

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
        self._rankings: dict[RouteRequest, Ranking] = {}
        self._wanted: dict[RouteRequest, None] = {}
        # The boxes of one entry are alike, so they ask in the name of the first.
        first: dict[int, PlannedLot] = {}
        self._typical = {lot: first.setdefault(id(lot.entry), lot) for lot in schedule.lots}
        self._runs = [schedule.booking(relation) for relation in schedule.case.relations]
        self._sections_of: dict[str, set[int]] = {}
        for booking in self._runs:
            self._sections_of.setdefault(booking.service.name or "", set()).update(booking.sections)
        self._sections: dict[tuple[int, ...], list[int]] = {}
        self._priced = any(relation.cost_per_run for relation in schedule.case.relations)
        # Only these could be boarded a second time, which no itinerary may do.
        self._with_stops = frozenset(run for run, own in self._sections_of.items() if len(own) > 1)

    def way_on(self, journey: Journey, bookings: Bookings, trains: bool) -> Way | None:
        """What `search` finds, for a caller that cannot pause."""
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
        """The cheapest way that has room. It pauses whenever it needs a `fetch` to go on."""
        for request in self._ever_wider(journey, bookings, trains):
            while request not in self._rankings:
                self._wanted[request] = None
                yield
            way, proved = self._best(self._rankings[request], journey, bookings)
            if proved:
                return way
        room = [bookings.has_room(journey, booking.sections) for booking in self._runs]
        (ranking,) = self._ranked([request], np.where(room, np.inf, 0))
        return self._best(ranking, journey, bookings)[0]

    def expect(self, journey: Journey) -> None:
        """Have the next `fetch` bring what a search from the lot's position needs first."""
        for trains in self.asked:
            if (request := self._request(journey, trains, _COUNTS[0])) not in self._rankings:
                self._wanted[request] = None

    def fetch(self) -> None:
        """Find all the rankings that are wanted at once."""
        if len(self._rankings) > _MOST_KEPT:
            self._rankings = dict(list(self._rankings.items())[-_MOST_KEPT // 2 :])
        for count in _COUNTS:
            if alike := [request for request in self._wanted if request.count == count]:
                self._rankings.update(zip(alike, self._ranked(alike), strict=True))
        self._wanted.clear()

    def _ever_wider(
        self, journey: Journey, bookings: Bookings, trains: bool
    ) -> Iterator[RouteRequest]:
        """Longer rankings, and then those that leave out the runs which are full.

        Without delays the same positions come again, so long rankings are worth keeping. With
        delays they hardly do.
        """
        request = self._request(journey, trains, _COUNTS[0])
        yield request
        for count in () if self._longest_delay else _COUNTS[1:]:
            yield request._replace(count=count)
        full = bookings.full_sections(journey)
        closed = (run for run, own in self._sections_of.items() if own <= full)
        request = request._replace(shunned=request.shunned.union(closed))
        for count in _COUNTS[:2]:
            yield request._replace(count=count)

    def _request(self, journey: Journey, trains: bool, count: int) -> RouteRequest:
        shunned = self._with_stops.intersection(leg.service.name for leg, _ in journey.behind)
        return RouteRequest(
            self._typical[journey.planned], journey.position, shunned, trains, count
        )

    def _ranked(
        self, requests: list[RouteRequest], most_teu: Floats | None = None
    ) -> list[Ranking]:
        price = self._schedule.case.carbon_price.mean
        demands = Demands(self._moves, list(map(_demand, requests)), PriceRange(price, price))
        rows, complete = ranked_itineraries(demands, requests[0].count, most_teu)
        rankings = [Ranking([], is_complete) for is_complete in complete.tolist()]
        values, trucks, starts = (part.tolist() for part in (rows.value, rows.truck, rows.start))
        routes = map(Route, values, trucks, starts, map(tuple, rows.run.tolist()))
        for demand, route in zip(rows.demand.tolist(), routes, strict=True):
            rankings[demand].routes.append(route)
        return rankings

    def _best(
        self, ranking: Ranking, journey: Journey, bookings: Bookings
    ) -> tuple[Way | None, bool]:
        """The cheapest of these routes that has room, and whether no other can beat it."""
        best, least, teu = None, math.inf, journey.planned.lot.teu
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
            runs = (self._runs[at] for at in relations if at != NO_RUN)
            self._sections[relations] = [at for run in runs for at in run.sections]
        return self._sections[relations]

    def _cost_of_opening(self, route: Route, journey: Journey, bookings: Bookings) -> float:
        """The `cost_per_run` of each of its runs on which no other lot is booked."""
        teu, cost = journey.planned.lot.teu, 0.0
        for relation in (
            self._schedule.case.relations[at] for at in route.relations if at != NO_RUN
        ):
            sections = self._sections_of[relation.name]
            if all(bookings.teu[at] <= teu * (at in journey.places) for at in sections):
                cost += relation.cost_per_run
        return cost

    def _bookings(self, route: Route) -> tuple[Booking, ...]:
        moves, schedule, bookings = self._moves, self._schedule, []
        for truck, start, relation in zip(route.trucks, route.starts, route.relations, strict=True):
            if moves.road[truck] >= 0:
                road, speed = schedule.case.roads[moves.road[truck]], float(moves.speed_kmh[truck])
                bookings.append(schedule.booking(road, start, speed))
            if relation != NO_RUN:
                bookings.append(self._runs[relation])
        return tuple(bookings)

    @cached_property
    def _moves(self) -> Moves:
        case, chosen = self._schedule.case, self._schedule.chosen
        spare = _SPARE_HOURS + 40 * self._longest_delay
        planned = max((lot.terms.planned for lot in self._schedule.lots), default=0.0)
        # Delays may push a lot into a closure that the plan was clear of.
        latest = last_useful_hour(case, chosen.windows, now=planned + self._longest_delay)
        return Moves(chosen, Network(case, latest + spare))


def _demand(request: RouteRequest) -> Demand:
    planned, now = request.planned, request.position.ready
    return Demand(
        order=planned.order,
        lot=planned.lot,
        deliveries=planned.terms.windows,
        waits_at_destination=planned.terms.may_wait,
        position=request.position,
        now=now,
        shunned=request.shunned,
        # The run that closes at this very time is the one that has just left it behind.
        first_cut_off=now + 3 * TOLERANCE_HOURS if request.trains else math.inf,
    )

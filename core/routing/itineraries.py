"""Itineraries as arrays, their conversion to and from legs, and the timing of a given way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import FAR, Flags, Floats, Ints, Rows, first_of_group, ints, padded, widened
from ..domain import CHECK_TOLERANCE_HOURS, Road
from ..plan import Leg, find_service
from .batch import may_ride
from .demand import Demands
from .links import Links, TimedLinks, time_links, time_moves
from .moves import NO_TRUCK
from .network import NO_RUN

_Timer = Callable[[Links, Ints, int], TimedLinks]


@dataclass(frozen=True)
class Itineraries(Rows):
    """Timed itineraries, whole or begun, with a row for each.

    A row is a chain of steps: a `truck` (a move or `NO_TRUCK`) and its `start`, then a `run`.

    A run is a relation's number. The last step has `NO_RUN`, and shorter rows are padded with empty
    steps. A row that is not `served` stands for leaving its lot out. Amounts are per TEU: `cost`
    includes `unbilled`, and `value` is the cost under a search's prices.
    """

    demand: Ints
    served: Flags
    value: Floats
    cost: Floats
    unbilled: Floats
    co2: Floats
    truck: NDArray[np.int32]
    start: Floats
    run: NDArray[np.int32]

    @classmethod
    def unstarted(cls, demand: Ints, *, served: bool = True) -> Self:
        """An itinerary with no steps for each demand."""
        zeros = np.zeros(len(demand))
        no_steps = np.zeros((len(demand), 0), dtype=np.int32)
        return cls(
            demand=demand,
            served=np.full(len(demand), served),
            value=zeros,
            cost=zeros,
            unbilled=zeros,
            co2=zeros,
            truck=no_steps,
            start=np.zeros(no_steps.shape),
            run=no_steps,
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        width = max(1, *(part.run.shape[1] for part in parts))
        return super().joined([part._padded(width) for part in parts])

    @property
    def moves(self) -> NDArray[np.int32]:
        """Each row's trucks and runs, in no order, and -1 for each that it lacks."""
        return np.hstack([self.truck, self.run[:, :-1]])

    def followed_by(self, demands: Demands, link: TimedLinks, run: Ints | None = None) -> Self:
        """The itineraries with one more step each. `value` is for the caller to raise."""
        run = np.full(len(link), NO_RUN) if run is None else run
        cost = demands.cost(self.demand, link.move) + demands.cost(self.demand, run)
        co2 = demands.co2(self.demand, link.move) + demands.co2(self.demand, run)
        truck = np.where(link.move == len(demands.moves) - 1, NO_TRUCK, link.move)
        return replace(
            self,
            cost=self.cost + link.cost + cost,
            unbilled=self.unbilled + link.unbilled,
            co2=self.co2 + link.co2 + co2,
            truck=np.column_stack([self.truck, truck.astype(np.int32)]),
            start=np.column_stack([self.start, link.start]),
            run=np.column_stack([self.run, run.astype(np.int32)]),
        )

    def keys(self, truck_as: Ints | None = None) -> NDArray[np.uint64]:
        """A 64-bit hash of each row's demand and moves. `truck_as` lets trucks count as one."""
        trucks: NDArray[Any] = self.truck
        if truck_as is not None:
            trucks = np.where(self.truck < 0, NO_TRUCK, truck_as[self.truck])
        return _keys_of(self.demand * 2 + self.served, trucks, self.run)

    def undominated(self, demands: Demands) -> Flags:
        """False for rows that another on the same runs and roads matches at every carbon price."""
        route = self.keys(demands.moves.family if demands.one_price else None)
        by_route = np.argsort(route)
        group = np.cumsum(first_of_group(route[by_route]))
        low, high = max(demands.price_range.low, -FAR), min(demands.price_range.high, FAR)
        keep = np.ones(len(self), dtype=bool)
        # Compare each row with the next on its route, then with the next but one, and so on.
        position = np.flatnonzero(group[:-1] == group[1:])
        distance = 1
        while len(position):
            one, other = by_route[position], by_route[position + distance]
            one, other = np.minimum(one, other), np.maximum(one, other)
            dearer, dirtier = self.cost[other] - self.cost[one], self.co2[other] - self.co2[one]
            at_low, at_high = dearer + low * dirtier, dearer + high * dirtier
            other_loses = (at_low >= 0) & (at_high >= 0)
            one_loses = (at_low <= 0) & (at_high <= 0)
            other_loses &= ~one_loses | (dirtier >= 0)
            keep[other[other_loses]] = False
            keep[one[one_loses & ~other_loses]] = False
            distance += 1
            position = position[position + distance < len(self)]
            position = position[group[position] == group[position + distance]]
        return keep

    def _padded(self, width: int) -> Self:
        return replace(
            self,
            truck=widened(self.truck, width, NO_TRUCK),
            start=widened(self.start, width, 0),
            run=widened(self.run, width, NO_RUN),
        )


def _keys_of(owner: Ints, trucks: NDArray[Any], runs: NDArray[Any]) -> NDArray[np.uint64]:
    """A 64-bit hash of each owner with its steps, which ignores padding."""
    key = _mixed(owner.astype(np.uint64) + np.uint64(1))
    for truck, run in zip(trucks.T, runs.T, strict=True):
        code = (run + 1).astype(np.uint64) << np.uint64(32) | (truck + 1).astype(np.uint64)
        key = np.where(code == 0, key, _mixed(key ^ code))
    return key


def _mixed(key: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Scramble the bits of each key, by multiplying and shifting."""
    key = key * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(29))


@dataclass(frozen=True)
class Routes(Rows):
    """The decisions of itineraries, in the steps of `Itineraries`. A start may be NaN."""

    demand: Ints
    truck: Ints
    start: Floats
    run: Ints

    @classmethod
    def of(cls, rows: Itineraries) -> "Routes":
        return cls(rows.demand, rows.truck.astype(np.int64), rows.start, rows.run.astype(np.int64))

    @classmethod
    def of_legs(
        cls, demands: Demands, ways: Sequence[tuple[int, float | None, Sequence[Leg]]]
    ) -> tuple["Routes", Ints]:
        """The routes that the case still offers, and which of the ways those are.

        A way is a demand's number, its pickup and its open legs.
        """
        all_steps = [_steps(demands, demand, pickup, legs) for demand, pickup, legs in ways]
        offered = ints(at for at, steps in enumerate(all_steps) if steps)
        rows = [steps for steps in all_steps if steps]
        routes = cls(
            demand=ints(demand for demand, _, _ in ways)[offered],
            truck=padded([[truck for truck, _, _ in steps] for steps in rows], NO_TRUCK),
            start=padded([[start for _, start, _ in steps] for steps in rows], np.nan),
            run=padded([[run for _, _, run in steps] for steps in rows], NO_RUN),
        )
        return routes, offered

    def keys(self, demands: Demands) -> np.ndarray:
        """A hash of each route, which is equal for one demand on the same roads and relations."""
        return _keys_of(self.demand, demands.moves.road[self.truck], self.run)


def at_every_speed(demands: Demands, ways: Routes) -> Itineraries:
    """Each way's best timing at all the speeds, and on all the days, that are worth keeping."""
    rows, _ = _follow(demands, ways, lambda links, *_: time_links(demands, links))
    return rows.take(rows.undominated(demands))


def retimed(demands: Demands, ways: Routes, *, for_slack: bool = False) -> tuple[Itineraries, Ints]:
    """The best timing of each way that has one, by its own moves; and which ways those are."""

    def timer(links: Links, way: Ints, step: int) -> TimedLinks:
        return time_moves(demands, links, ways.truck[way, step], for_slack=for_slack)

    return _follow(demands, ways, timer)


def timed_as_given(demands: Demands, ways: Routes) -> tuple[Itineraries, Ints]:
    """The ways that can keep their own starts; and which ways those are."""

    def timer(links: Links, way: Ints, step: int) -> TimedLinks:
        move, start = ways.truck[way, step], ways.start[way, step]
        # A lot in storage that takes no truck has no start to choose.
        stands = (move == NO_TRUCK) & ((step > 0) | demands.under_way[links.demand])
        return time_moves(demands, links, move, start=np.where(stands, np.nan, start))

    return _follow(demands, ways, timer)


def legs_of(demands: Demands, rows: Itineraries) -> Iterator[tuple[float, tuple[Leg, ...]]]:
    """Each row's first start and the decisions of its legs. Checking derives the rest."""
    moves, case = demands.moves, demands.moves.case
    by_road = moves.road[rows.truck]
    loading = demands.network.roads.loading[by_road] * demands.teu[rows.demand, None]
    # A truck that leaves at midnight could count on either day, so its leg names the day.
    day = moves.day[rows.truck] + 1
    at_midnight = rows.start + loading >= moves.midnights[day] - CHECK_TOLERANCE_HOURS
    named_day = np.where(moves.dated[by_road] & at_midnight, day, 0)
    steps = (by_road, moves.speed_kmh[rows.truck], rows.start, named_day, rows.run)
    on_run: dict[int, Leg] = {}
    for roads, speeds, starts, days, runs in zip(*(array.tolist() for array in steps), strict=True):
        legs = []
        for road, speed, start, day, run in zip(roads, speeds, starts, days, runs, strict=True):
            if road >= 0:
                legs.append(Leg.on_road(case.roads[road], start, speed, day or None))
            if run != NO_RUN:
                if run not in on_run:
                    on_run[run] = Leg.on_run(case.relations[run])
                legs.append(on_run[run])
        yield starts[0], tuple(legs)


def _follow(demands: Demands, ways: Routes, timer: _Timer) -> tuple[Itineraries, Ints]:
    """Time the ways step by step. Return those that reach their end, and which ways they are."""
    way = np.arange(len(ways))
    paths = Itineraries.unstarted(ways.demand)
    finished, numbers = [paths.take(slice(0))], [way[:0]]
    for step in range(ways.run.shape[1]):
        run = ways.run[way, step]
        rides = np.flatnonzero(run != NO_RUN)
        rides = rides[may_ride(demands, paths.demand[rides], run[rides])]
        for active, ends in ((np.flatnonzero(run == NO_RUN), True), (rides, False)):
            road = demands.moves.road[ways.truck[way[active], step]]
            before = ways.run[way[active], step - 1] if step else None
            after = None if ends else run[active]
            options = timer(Links(paths.demand[active], road, before, after), way[active], step)
            active = active[options.link]
            timed = paths.take(active).followed_by(demands, options, run[active])
            if ends:
                finished.append(timed)
                numbers.append(way[active])
            else:
                paths, way = timed, way[active]
    rows = Itineraries.joined(finished)
    return replace(rows, value=rows.cost), np.concatenate(numbers)


def _steps(
    demands: Demands, number: int, pickup: float | None, legs: Sequence[Leg]
) -> list[tuple[int, float, int]]:
    """Each step's truck, start and run; none unless the legs make an itinerary for that demand."""
    moves, network = demands.moves, demands.network
    demand = demands.listed[number]
    places = [demand.place, *(leg.destination for leg in legs)]
    runs = [leg.run for leg in legs if leg.run]
    chained = places[:-1] == [leg.origin for leg in legs] and places[-1] == demand.order.destination
    if not (legs and chained and len(set(places)) == len(places) and len(set(runs)) == len(runs)):
        return []
    steps = []
    truck = NO_TRUCK
    start = np.nan if pickup is None else pickup
    for leg in legs:
        service = find_service(moves.case, leg)
        if service is None or (isinstance(service, Road) and truck != NO_TRUCK):
            return []
        if isinstance(service, Road):
            road = network.roads.number[leg.origin, leg.destination, service.name]
            start = leg.load_start or 0.0
            day = 1
            if moves.dated[road]:
                departure = start + service.handling_hours_per_teu * demand.lot.teu
                day = leg.day or moves.case.clock.day(departure + CHECK_TOLERANCE_HOURS)
            truck = moves.truck(road, leg.speed_kmh or 0.0, max(1, day))
        else:
            relation = network.relations.number[service.name, leg.origin, leg.destination]
            steps.append((truck, start, relation))
            truck, start = NO_TRUCK, np.nan
    return [*steps, (truck, start, NO_RUN)]

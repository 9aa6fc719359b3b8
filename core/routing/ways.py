"""Between the legs of a plan and itineraries as arrays, and timing a way that is given."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Rows, ints, padded
from ..domain import CHECK_TOLERANCE_HOURS, Road
from ..plan import Leg, find_service
from .batch import may_ride
from .demand import Demands
from .itineraries import Itineraries, keys_of
from .links import Links, TimedLinks, time_links, time_moves
from .moves import NO_TRUCK
from .network import NO_RUN

_Timer = Callable[[Links, Ints, int], TimedLinks]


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
        cls, demands: Demands, given: Sequence[tuple[int, float | None, Sequence[Leg]]]
    ) -> tuple["Routes", Ints]:
        """From demands' pickups and open legs, if the case offers them; and which those are."""
        listed = [_steps(demands, *own) for own in given]
        offered = ints(at for at, steps in enumerate(listed) if steps)
        trucks, starts, runs = (
            [[step[at] for step in steps] for steps in listed if steps] for at in range(3)
        )
        demand = ints(demand for demand, _, _ in given)[offered]
        return cls(
            demand, padded(trucks, NO_TRUCK), padded(starts, np.nan), padded(runs, NO_RUN)
        ), offered

    def keys(self, demands: Demands) -> np.ndarray:
        """Equal for the same demand on the same roads and relations."""
        return keys_of(self.demand, demands.moves.road[self.truck], self.run)


def at_every_speed(demands: Demands, ways: Routes) -> Itineraries:
    """Each way's best timing at all the speeds, and on all the days, that are worth keeping."""
    rows, _ = _follow(demands, ways, lambda links, *_: time_links(demands, links))
    return rows.take(rows.undominated(demands))


def retimed(demands: Demands, ways: Routes, *, for_slack: bool = False) -> tuple[Itineraries, Ints]:
    """The best timing of each way that has one, by its own moves; and which ways those are."""

    def timer(links: Links, way: Ints, step: int) -> TimedLinks:
        return time_moves(demands, links, ways.truck[way, step], for_slack=for_slack)

    return _follow(demands, ways, timer)


def as_given(demands: Demands, ways: Routes) -> tuple[Itineraries, Ints]:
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
    on_run: dict[int, Leg] = {}
    loading = demands.network.roads.loading[moves.road[rows.truck]] * demands.teu[rows.demand, None]
    day = moves.day[rows.truck] + 1
    at_midnight = moves.dated[moves.road[rows.truck]] & (
        rows.start + loading >= moves.midnights[day] - CHECK_TOLERANCE_HOURS
    )
    steps = (
        moves.road[rows.truck],
        moves.speed_kmh[rows.truck],
        rows.start,
        day * at_midnight,
        rows.run,
    )
    for roads, speeds, starts, days, runs in zip(*(array.tolist() for array in steps), strict=True):
        legs = []
        for road, speed, start, day, run in zip(roads, speeds, starts, days, runs, strict=True):
            if road >= 0:
                legs.append(Leg.on_road(case.roads[road], start, speed, day or None))
            if run != NO_RUN:
                legs.append(
                    on_run.get(run) or on_run.setdefault(run, Leg.on_run(case.relations[run]))
                )
        yield starts[0], tuple(legs)


def _follow(demands: Demands, ways: Routes, timer: _Timer) -> tuple[Itineraries, Ints]:
    way, paths = np.arange(len(ways)), Itineraries.unstarted(ways.demand)
    finished, numbers = [paths.take(slice(0))], [way[:0]]
    for step in range(ways.run.shape[1]):
        run = ways.run[way, step]
        rides = np.flatnonzero(run != NO_RUN)
        rides = rides[may_ride(demands, paths.demand[rides], run[rides])]
        for own, ends in ((np.flatnonzero(run == NO_RUN), True), (rides, False)):
            road = demands.moves.road[ways.truck[way[own], step]]
            before = ways.run[way[own], step - 1] if step else None
            options = timer(
                Links(paths.demand[own], road, before, None if ends else run[own]), way[own], step
            )
            own = own[options.link]
            timed = paths.take(own).followed_by(demands, options, run[own])
            if ends:
                finished.append(timed)
                numbers.append(way[own])
            else:
                paths, way = timed, way[own]
    rows = Itineraries.joined(finished)
    return replace(rows, value=rows.cost), np.concatenate(numbers)


def _steps(
    demands: Demands, demand: int, pickup: float | None, legs: Sequence[Leg]
) -> list[tuple[int, float, int]]:
    """Each step's truck, start and run; none unless the legs make an itinerary for that demand."""
    moves, network, own = demands.moves, demands.network, demands.listed[demand]
    places = [own.place, *(leg.destination for leg in legs)]
    runs = [leg.run for leg in legs if leg.run]
    chained = places[:-1] == [leg.origin for leg in legs] and places[-1] == own.order.destination
    if not (legs and chained and len(set(places)) == len(places) and len(set(runs)) == len(runs)):
        return []
    steps, truck, start = [], NO_TRUCK, np.nan if pickup is None else pickup
    for leg in legs:
        service = find_service(moves.case, leg)
        if service is None or (isinstance(service, Road) and truck != NO_TRUCK):
            return []
        if isinstance(service, Road):
            road, start = (
                network.roads.number[leg.origin, leg.destination, service.name],
                leg.load_start or 0.0,
            )
            departure = start + service.handling_hours_per_teu * own.lot.teu
            day = (
                leg.day or moves.case.clock.day(departure + CHECK_TOLERANCE_HOURS)
                if moves.dated[road]
                else 1
            )
            truck = moves.truck(road, leg.speed_kmh or 0.0, max(1, day))
        else:
            steps.append(
                (truck, start, network.relations.number[service.name, leg.origin, leg.destination])
            )
            truck, start = NO_TRUCK, np.nan
    return [*steps, (truck, start, NO_RUN)]

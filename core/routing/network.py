"""A case's runs and roads as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Groups, Ints, Rows, floats, ints, spread
from ..case.calendars import intervals_of
from ..case.case import Case
from ..case.clock import ALL_DAY, TOLERANCE_HOURS
from ..case.limits import MAX_CONNECTIONS
from ..case.records import Road
from ..errors import refuse

# The road of an order that changes trains, starts or ends without a truck. Road arrays hold it
# as their last entry.
STAY = -1
_MAX_TERMINALS_FOR_REACH = 2000


@dataclass(frozen=True)
class Calendar:
    """When trucks may leave, as sorted intervals with an empty one at each end."""

    begin: Floats
    end: Floats


@dataclass(frozen=True)
class RoadKind:
    """What roads must share to be timed in one sweep."""

    speeds: int
    calendar: Calendar | None


@dataclass(frozen=True)
class Connections(Rows):
    """Pairs of runs that an order might use in a row, sorted by the first, with optimistic terms.

    An order of `q` TEU can make it only if `spare_hours >= q * busy_hours_per_teu`, and then pays
    for at least `paid_hours - q * moving_hours_per_teu` hours of storage.
    """

    first: Ints
    road: Ints
    second: Ints
    spare_hours: Floats
    busy_hours_per_teu: Floats
    paid_hours: Floats
    moving_hours_per_teu: Floats


class Network:
    """`until` is the latest hour at which a truck may need to leave."""

    def __init__(self, case: Case, until: float) -> None:
        self.case = case
        ends = (name for s in (*case.runs, *case.roads) for name in (s.origin, s.destination))
        wanted = (name for order in case.orders for name in (order.origin, order.destination))
        self.place = {name: at for at, name in enumerate(dict.fromkeys((*ends, *wanted)))}
        self._read_runs()
        self._read_roads(until)
        self._index_places()

    def _read_runs(self) -> None:
        runs = self.case.runs
        self.run_number = {run.name: at for at, run in enumerate(runs)}
        self.run_from = ints(self.place[run.origin] for run in runs)
        self.run_to = ints(self.place[run.destination] for run in runs)
        self.load_open = floats(run.load_open for run in runs)
        self.load_close = floats(run.load_close for run in runs)
        self.unload_open = floats(run.unload_open for run in runs)
        self.unload_close = floats(
            np.inf if run.unload_close is None else run.unload_close for run in runs
        )
        self.run_loading = floats(run.handling_hours_per_teu for run in runs)
        self.run_unloading = floats(run.far_end_hours_per_teu for run in runs)
        self.run_cost = floats(run.leg_cost_per_teu for run in runs)
        self.run_co2 = floats(run.co2_kg_per_teu for run in runs)
        self.run_km = floats(run.km for run in runs)
        with np.errstate(divide="ignore"):
            self.most_handled = np.minimum(
                (self.load_close - self.load_open + TOLERANCE_HOURS) / self.run_loading,
                (self.unload_close - self.unload_open + TOLERANCE_HOURS) / self.run_unloading,
            )

    def _read_roads(self, until: float) -> None:
        roads = self.case.roads
        self.road_km = floats([*(road.km for road in roads), 0])
        self.road_cost = floats([*(road.leg_cost_per_teu for road in roads), 0])
        self.road_loading = floats([*(road.handling_hours_per_teu for road in roads), 0])
        self.road_unloading = floats([*(road.far_end_hours_per_teu for road in roads), 0])
        self.may_wait = np.array([*(road.plan_departures for road in roads), False])
        self.speeds = [_cleanest_first(road) for road in roads]
        width = max(map(len, self.speeds), default=1)
        self.drive_hours = np.zeros((len(roads) + 1, width))
        self.road_co2 = np.zeros((len(roads) + 1, width))
        kinds = {(1, ALL_DAY): 0}
        self.road_kind = np.zeros(len(roads) + 1, dtype=np.int64)
        for at, (road, speeds) in enumerate(zip(roads, self.speeds, strict=True)):
            padded = speeds + speeds[-1:] * (width - len(speeds))
            self.drive_hours[at] = [road.km / speed for speed in padded]
            self.road_co2[at] = [road.co2_kg_per_teu(speed) for speed in padded]
            self.road_kind[at] = kinds.setdefault((len(speeds), road.departure_hours), len(kinds))
        self.fastest_hours = self.drive_hours.min(axis=1)
        self.slowest_hours = self.drive_hours.max(axis=1)
        self.road_kinds = [
            RoadKind(count, None if spans == ALL_DAY else self._calendar(spans, until))
            for count, spans in kinds
        ]

    def _calendar(self, spans: tuple[tuple[float, float], ...], until: float) -> Calendar:
        far = 1e15
        intervals = np.array(
            [(-far, -far), *intervals_of(self.case.clock, spans, until), (far, far)]
        )
        return Calendar(intervals[:, 0].copy(), intervals[:, 1].copy())

    def _index_places(self) -> None:
        """A hop is a road, or staying where one is."""
        count, roads = len(self.place), self.case.roads
        here = np.arange(count)
        self.hop_road = np.concatenate([np.arange(len(roads)), np.full(count, STAY)])
        self.hop_from = np.concatenate([ints(self.place[road.origin] for road in roads), here])
        self.hop_to = np.concatenate([ints(self.place[road.destination] for road in roads), here])
        self.hops_from = Groups(self.hop_from, count)
        self.hops_to = Groups(self.hop_to, count)
        self.runs_from = Groups(self.run_from, count)
        self.runs_to = Groups(self.run_to, count)

    @cached_property
    def connections(self) -> Connections:
        first, hop = self.hops_from.expand(self.run_to)
        road, terminal = self.hop_road[hop], self.hop_to[hop]
        arrival = self.unload_open[first] + self.fastest_hours[road]
        # Sorted by place and then cut-off, the runs still open at a place are one slice.
        cut_offs = np.sort(self.load_close)
        stride = len(cut_offs) + 1
        keys = self.run_from * stride + np.searchsorted(cut_offs, self.load_close)
        by_key = np.argsort(keys, kind="stable")
        earliest = np.searchsorted(cut_offs, arrival - TOLERANCE_HOURS)
        begin = np.searchsorted(keys[by_key], terminal * stride + earliest)
        end = np.searchsorted(keys[by_key], (terminal + 1) * stride)
        if (total := int((end - begin).sum())) > MAX_CONNECTIONS:
            raise refuse(
                f"the timetable allows {total:,} changes between runs, "
                f"and the limit is {MAX_CONNECTIONS:,}",
                "Lower horizon_hours, or remove trains that no order needs.",
            )
        pair, position = spread(begin, end)
        first, road, second = first[pair], road[pair], by_key[position]
        start = self.run_from[first]
        onward = (self.run_to[second] != start) & (self.run_from[second] != start)
        onward &= self.run_to[second] != self.run_to[first]
        first, road, second = first[onward], road[onward], second[onward]
        moving = self.run_unloading[first] + self.road_loading[road] + self.road_unloading[road]
        free_hours = self.case.storage.free_hours * (1 + self.may_wait[road])
        arrival = self.unload_open[first]
        return Connections(
            first,
            road,
            second,
            spare_hours=self.load_close[second] - arrival - self.fastest_hours[road],
            busy_hours_per_teu=moving + self.run_loading[second],
            paid_hours=self.load_open[second] - arrival - self.slowest_hours[road] - free_hours,
            moving_hours_per_teu=moving,
        )

    @cached_property
    def connection_offsets(self) -> Ints:
        """The connections of run `r` are those from entry `r` up to entry `r + 1`."""
        return np.searchsorted(self.connections.first, np.arange(len(self.run_from) + 1))

    def linked(self, places: Ints, terminals: Ints, *, towards: bool) -> Flags:
        """Whether each terminal leads `towards` its place, or else is reached from it.

        Time is ignored, so a True proves nothing. A False spares the timing of a truck.
        """
        if self._reach is None or not len(places):
            return np.ones(len(places), dtype=bool)
        number, reach = self._reach
        present = np.zeros(len(self.place), dtype=bool)
        present[places] = True
        distinct = np.flatnonzero(present)
        owner, hop = (self.hops_to if towards else self.hops_from).expand(distinct)
        beside = np.zeros((len(distinct), len(reach) + 1), dtype=np.float32)
        beside[owner, number[(self.hop_from if towards else self.hop_to)[hop]]] = 1
        linked = beside[:, :-1] @ (reach.T if towards else reach) > 0
        return np.asarray(linked[(np.cumsum(present) - 1)[places], number[terminals]])

    @cached_property
    def _reach(self) -> tuple[Ints, np.ndarray] | None:
        """Each place's number among the terminals (-1 if none), and which leads to which."""
        is_terminal = np.zeros(len(self.place), dtype=bool)
        is_terminal[self.run_from] = is_terminal[self.run_to] = True
        count = int(is_terminal.sum())
        if count > _MAX_TERMINALS_FOR_REACH:
            return None
        number = np.where(is_terminal, np.cumsum(is_terminal) - 1, -1)
        steps = np.zeros((count + 1, count + 1), dtype=np.float32)
        steps[number[self.run_from], number[self.run_to]] = 1
        steps[number[self.hop_from], number[self.hop_to]] = 1
        reach = steps[:-1, :-1]
        for _ in range(count.bit_length()):
            reach = np.minimum(reach @ reach, 1)
        return number, reach


def _cleanest_first(road: Road) -> list[float]:
    """Of two speeds that are as clean, the faster comes first."""
    return sorted(road.speeds_kmh, key=lambda speed: (road.co2_kg_per_teu(speed), -speed))

"""The cheapest way on for one order, from wherever it stands, by runs that still have room."""

import heapq
import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.clock import TOLERANCE_HOURS
from ..hooks.results import PriceRange
from .access import Batch
from .demand import Demand
from .itineraries import NO_RUN
from .network import STAY, Network
from .pricing import Outlook, Prices
from .timing import Options, after_run, after_waiting, before_run, time_links

_ORDERS_AT_ONCE = 64


class Step(NamedTuple):
    """A road or `STAY`, then a run or `NO_RUN` at the destination. `value` is per TEU."""

    value: float
    road: int
    speed: int
    start: float
    run: int


class _Prospects(NamedTuple):
    """One order's lower bounds on all that follows each run, and its best end after it."""

    onward: dict[int, float]
    ends: dict[int, Step]


class Router:
    """A* over runs. What does not depend on room is worked out once and kept."""

    def __init__(self, network: Network, demand: Demand, co2_price: float) -> None:
        self.network, self.demand = network, demand
        self._prices, self._range = Prices(co2=co2_price), PriceRange(co2_price, co2_price)
        self._of_run = np.append(network.run_cost + co2_price * network.run_co2, 0.0)
        self._from: list[int] = network.run_from.tolist()
        self._to: list[int] = network.run_to.tolist()
        self._prospects = cache(self._find_prospects)
        self._changes = lru_cache(20_000)(self._find_changes)
        self._first_steps = lru_cache(20_000)(self._find_first_steps)

    def cheapest(
        self, order: int, place: int, ready: float, now: float, has_room: Callable[[int], bool]
    ) -> list[Step] | None:
        """From `place`, where the order has waited since `ready` and may leave from `now`."""
        # Searching with visits unchecked is quick, and its answer nearly always stands.
        watched = frozenset({place})
        while steps := self._search(order, place, ready, now, has_room, watched):
            visits = [visit for step in steps for visit in self._visits(step)]
            repeated = {visit for visit in visits if visits.count(visit) > 1}
            if not repeated:
                return steps
            watched |= repeated
        return None

    def _search(
        self,
        order: int,
        place: int,
        ready: float,
        now: float,
        has_room: Callable[[int], bool],
        watched: frozenset[int],
    ) -> list[Step] | None:
        onward, ends = self._prospects(order // _ORDERS_AT_ONCE)[order]
        teu, destination = int(self.demand.teu[order]), self.demand.destination[order]
        heap: list[tuple[float, tuple[Step, ...], float, frozenset[int]]] = []
        settled = set()

        def push(steps: tuple[Step, ...], value: float, seen: frozenset[int], step: Step) -> None:
            rest = 0.0 if step.run == NO_RUN else onward.get(step.run, math.inf)
            if rest < math.inf and seen.isdisjoint(visits := self._visits(step)):
                total, now_seen = value + step.value, seen | watched.intersection(visits)
                heapq.heappush(heap, (total + rest, (*steps, step), total, now_seen))

        for step in self._first_steps(order, place, ready, now):
            push((), 0.0, frozenset({place}), step)
        while heap:
            _, steps, value, seen = heapq.heappop(heap)
            run = steps[-1].run
            if run == NO_RUN:
                return list(steps)
            if (run, seen) in settled or not has_room(run):
                continue
            settled.add((run, seen))
            if run in ends:
                push(steps, value, seen, ends[run])
            if self._to[run] != destination:
                for step in self._changes(run, teu):
                    push(steps, value, seen, step)
        return None

    def _visits(self, step: Step) -> tuple[int, ...]:
        if step.run == NO_RUN:
            return ()
        arrives = self._to[step.run]
        return (arrives,) if step.road == STAY else (self._from[step.run], arrives)

    def _find_prospects(self, chunk: int) -> dict[int, _Prospects]:
        first = chunk * _ORDERS_AT_ONCE
        orders = np.arange(first, min(first + _ORDERS_AT_ONCE, len(self.demand.teu)))
        unlimited = np.full(len(self._from), np.inf)
        batch = Batch(self.network, self.demand, orders, unlimited, self._range)
        outlook = Outlook(batch, self._prices, lambda: None)
        found = {}
        for column, order in enumerate(orders.tolist()):
            runs = np.flatnonzero(outlook.through[:, column] < np.inf)
            bounds = zip(runs.tolist(), outlook.onward[runs, column].tolist(), strict=True)
            found[order] = _Prospects(dict(bounds), {})
        ends = batch.ends
        steps = self._steps(ends.options, np.full(len(ends.run), NO_RUN))
        for column, run, step in zip(ends.order.tolist(), ends.run.tolist(), steps, strict=True):
            best = found[first + column].ends
            best[run] = min(step, best.get(run, step))
        return found

    def _find_changes(self, run: int, teu: int) -> list[Step]:
        network, offsets = self.network, self.network.connection_offsets
        links = network.connections.take(slice(offsets[run], offsets[run + 1]))
        sizes = np.full(len(links), teu)
        near = after_run(network, links.road, links.first, sizes)
        far = before_run(network, links.second, sizes)
        options = time_links(network, links.road, sizes, near, far, self._range)
        return self._steps(options, links.second[options.link])

    def _find_first_steps(self, order: int, place: int, ready: float, now: float) -> list[Step]:
        network, teu = self.network, int(self.demand.teu[order])
        onward = self._prospects(order // _ORDERS_AT_ONCE)[order].onward
        hop = network.hops_from.of(place)
        pair, run = network.runs_from.expand(network.hop_to[hop])
        later = network.load_close[run] > now + TOLERANCE_HOURS
        later &= np.array([at in onward for at in run.tolist()], dtype=bool)
        road, run = network.hop_road[hop][pair][later], run[later]
        steps = [
            step for at in run[road == STAY].tolist() if (step := self._wait(at, teu, ready, now))
        ]
        road, run = road[road != STAY], run[road != STAY]
        if len(road):
            options = self._trucks(road, teu, ready, now, run)
            steps += self._steps(options, run[options.link])
        road = network.hop_road[hop[network.hop_to[hop] == self.demand.destination[order]]]
        if len(road):
            options = self._trucks(road, teu, ready, now, order)
            steps += self._steps(options, np.full(len(options), NO_RUN))
        return steps

    def _wait(self, run: int, teu: int, ready: float, now: float) -> Step | None:
        own = self.network.case.runs[run]
        start = max(now, own.load_open)
        if start + own.handling_hours_per_teu * teu > own.load_close + TOLERANCE_HOURS:
            return None
        storage = self.network.case.storage.cost_per_teu(start - ready)
        return Step(storage + float(self._of_run[run]), STAY, 0, now, run)

    def _trucks(self, road: Ints, teu: int, ready: float, now: float, to: Ints | int) -> Options:
        """Trucks to these runs, or to this order's destination."""
        sizes = np.full(len(road), teu)
        if isinstance(to, int):
            far = self.demand.delivery.sides(np.full(len(road), to))
        else:
            far = before_run(self.network, to, sizes)
        near = after_waiting(self.network, road, np.full(len(road), ready), now)
        return time_links(self.network, road, sizes, near, far, self._range)

    def _steps(self, options: Options, run: Ints) -> list[Step]:
        value: Floats = self._prices.of_links(self.network, options) + self._of_run[run]
        columns = (value, options.road, options.speed, options.start, run)
        return list(map(Step, *(column.tolist() for column in columns)))

"""Every leg that a lot can take, with what it costs and emits."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, floats, ints, spread
from ..domain import ROAD, Order, Relation, Road
from ..hooks import ConfiguredCase, LegFilter, Move, Probe
from ..legs import Co2, Lot, cargo_breaches, stints_of
from .network import Network

#: Taking no truck: the last entry of each array of `Moves`.
NO_TRUCK = -1
_TYPICAL_LOT = Lot(teu=1, boxes=1, tonnes=10)


class Moves:
    """A move is a relation, or a road at one speed. Relations come first, by their own numbers.

    A road whose day some filter asks for is *dated*, and has its speeds once for each day. Each
    day's speeds come cleanest first, from `first[road] + day * speeds[road]`, days counting from 0.
    """

    def __init__(
        self, chosen: ConfiguredCase, network: Network, filters: Iterable[LegFilter] = ()
    ) -> None:
        self.network, self.case, self._bans = network, network.case, chosen.bans
        relations, roads = self.case.relations, self.case.roads
        self._speeds = [_cleanest_first(chosen, road) for road in roads]
        filters = dict.fromkeys((*filters, *(ban.legs for ban in self._bans)))
        self.dated = np.zeros(len(roads) + 1, dtype=bool)
        for leg_filter in filters:
            self._find_dated(leg_filter)
        self.speeds = ints([*map(len, self._speeds), 1])
        self.days = np.where(self.dated, self.case.clock.day(network.until), 1)
        self._lay_out(chosen, relations, roads)
        self._factors = {leg_filter: self._apply(leg_filter) for leg_filter in filters}
        #: Roads on which some filter tells speeds apart, so that none may be dropped.
        self.every_speed = self._speed_sensitive()
        self._kinds: dict[tuple[object, ...], int] = {}
        self._barred: list[Flags] = []

    def __len__(self) -> int:
        return len(self.road)

    def factors(self, leg_filter: LegFilter) -> tuple[Ints, Floats]:
        """The moves to which one of the given filters gives a factor other than 0, and those."""
        return self._factors[leg_filter]

    def rate(self, name: str) -> Floats:
        """Each move's value of a `Term.rate`."""
        return np.ones(len(self)) if name == "one" else self.km if name == "km" else self.co2[name]

    def cargo_kind(self, order: Order, lot: Lot) -> int:
        """A number that is the same for lots that are barred from the same moves."""
        tags = tuple(tag for tag in self._refused_tags if tag in lot.tags)
        weight = bisect_left(self._weight_limits, lot.tonnes / lot.boxes - 1e-9)
        bans = tuple(at for at, ban in enumerate(self._bans) if ban.orders.factor(order))
        if (key := (tags, weight, bans)) not in self._kinds:
            self._kinds[key] = len(self._barred)
            self._barred.append(self._barred_from(lot, bans, bool(tags or weight)))
        return self._kinds[key]

    def barred(self) -> Flags:
        """A row for each cargo kind so far, and a column for each move."""
        return np.array(self._barred)

    def truck(self, road: int, speed_kmh: float, day: int) -> int:
        """The move of that road at its nearest speed."""
        speeds = self._speeds[road]
        speed = min(range(len(speeds)), key=lambda at: abs(speeds[at] - speed_kmh))
        return int(self.first[road]) + min(day - 1, int(self.days[road]) - 1) * len(speeds) + speed

    @cached_property
    def midnights(self) -> Floats:
        """The hour at which each day begins, and the last one ends."""
        clock, days = self.case.clock, np.arange(self.days.max() + 1) * 24.0
        return floats(
            hours - clock.shift(hours - clock.shift(hours) - 1e-3) for hours in days.tolist()
        )

    @cached_property
    def family(self) -> Ints:
        """The same number for moves that differ in nothing but cost, time and CO2."""
        moves = np.arange(len(self))
        alike = (self.road >= 0) & ~self.every_speed[self.road]
        return np.where(
            alike, moves - (moves - self.first[self.road]) % self.speeds[self.road], moves
        )

    def _lay_out(
        self, chosen: ConfiguredCase, relations: Sequence[Relation], roads: Sequence[Road]
    ) -> None:
        counts = (self.speeds * self.days)[:-1]
        self.first = np.concatenate([[0], np.cumsum(counts)]) + len(relations)
        road, within = spread(np.zeros_like(counts), counts)
        undated = (np.cumsum(self.speeds) - self.speeds)[road] + within % self.speeds[road]
        trucks = [(r, v) for r, speeds in zip(roads, self._speeds, strict=True) for v in speeds]

        def by_move(of_relations: Iterable[float], of_trucks: Iterable[float]) -> Floats:
            return np.concatenate([floats(of_relations), floats(of_trucks)[undated], [0]])

        def of_service(name: str) -> Floats:
            by_road = floats(getattr(one, name) for one in roads)
            return np.concatenate([floats(getattr(r, name) for r in relations), by_road[road], [0]])

        none = np.zeros(len(relations), dtype=np.int64)
        self.road = np.concatenate([none - 1, road, [-1]])
        self.day = np.concatenate([none, within // self.speeds[road], [0]])
        self.speed_kmh = by_move(none, (speed for _, speed in trucks))
        self.km = of_service("km")
        self.cost_per_teu, self.cost_per_box = map(
            of_service, ("leg_cost_per_teu", "leg_cost_per_box")
        )
        on_runs, on_roads = (
            [chosen.co2(r, None) for r in relations],
            [chosen.co2(*t) for t in trucks],
        )
        self.co2 = {
            name: by_move((co2[at] for co2 in on_runs), (co2[at] for co2 in on_roads))
            for at, name in enumerate(Co2._fields)
        }
        stints = [stints_of(*truck) for truck in trucks]
        longest = max(map(len, stints), default=1)
        #: A row for each of the driver's stints: its hours at the wheel, and of the stop after it.
        self.stint_hours, self.stop_hours = (
            np.array(
                [
                    by_move(
                        none, (getattr(own[at], name) if at < len(own) else 0 for own in stints)
                    )
                    for at in range(longest)
                ]
            )
            for name in ("hours", "stop_hours")
        )
        #: The drive with its stops, if nothing hinders it.
        self.hours = self.stint_hours.sum(axis=0) + self.stop_hours.sum(axis=0)
        self.fastest_hours = np.minimum.reduceat(self.hours, self.first)
        self.slowest_hours = np.maximum.reduceat(self.hours, self.first)

    def _roads_for(self, leg_filter: LegFilter) -> list[int]:
        """The roads that the filter's plain values do not rule out."""
        if leg_filter.run is not None or leg_filter.mode not in (None, ROAD):
            return []
        roads, number = self.network.roads, self.network.places.number
        wanted = np.ones(len(roads.origin), dtype=bool)
        for name, place in (
            (leg_filter.origin, roads.origin),
            (leg_filter.destination, roads.destination),
        ):
            wanted &= name is None or place == number.get(name, -1)
        return [int(road) for road in np.flatnonzero(wanted)]

    def _find_dated(self, leg_filter: LegFilter) -> None:
        if leg_filter.day is None and leg_filter.legs is None:
            return
        for road in self._roads_for(leg_filter):
            for speed in () if self.dated[road] else self._speeds[road]:
                probe = Probe(self.case.roads[road], speed, self.case.clock)
                leg_filter.factor(probe)
                self.dated[road] |= probe.asked_for_day

    def _apply(self, leg_filter: LegFilter) -> tuple[Ints, Floats]:
        case, clock = self.case, self.case.clock
        if leg_filter == LegFilter():
            return np.arange(len(self) - 1), np.ones(len(self) - 1)
        own = (
            range(len(case.relations))
            if leg_filter.run is None
            else self._relations_of[leg_filter.run]
        )
        found = {
            at: leg_filter.factor(
                Move(case.relations[at], None, clock, case.relations[at].load_close)
            )
            for at in (own if leg_filter.mode != ROAD else ())
        }
        for road in self._roads_for(leg_filter):
            for at in range(self.first[road], self.first[road + 1]):
                day = int(self.day[at]) + 1
                if leg_filter.day in (None, day):
                    move = Move(case.roads[road], float(self.speed_kmh[at]), clock, 0.0, day)
                    found[at] = leg_filter.factor(move)
        return ints(at for at in found if found[at]), floats(filter(None, found.values()))

    @cached_property
    def _relations_of(self) -> dict[str, list[int]]:
        """By the name of a section or a whole run."""
        found: dict[str, list[int]] = defaultdict(list)
        for at, relation in enumerate(self.case.relations):
            for name in dict.fromkeys((relation.name, *relation.sections)):
                found[name].append(at)
        return found

    def _speed_sensitive(self) -> Flags:
        sensitive, moves = np.zeros(len(self.first), dtype=bool), np.arange(len(self))
        cleanest = moves - (moves - self.first[self.road]) % self.speeds[self.road]
        for leg_filter, (at, factors) in self._factors.items():
            if leg_filter.legs:
                dense = np.bincount(at, factors, len(self))
                sensitive[self.road[(dense != dense[cleanest]) & (self.road >= 0)]] = True
        return sensitive

    @cached_property
    def _refused_tags(self) -> list[str]:
        services: Sequence[Road | Relation] = (*self.case.relations, *self.case.roads)
        return sorted({tag for service in services for tag in service.refuses})

    @cached_property
    def _weight_limits(self) -> list[float]:
        limits = {road.max_tonnes_per_box for road in self.case.roads}
        return sorted(limit for limit in limits if limit is not None)

    def _barred_from(self, lot: Lot, bans: Iterable[int], particular: bool) -> Flags:
        barred = np.zeros(len(self), dtype=bool)
        if particular:
            relations, by_road = self.case.relations, self.road >= 0
            barred[: len(relations)] = [any(cargo_breaches(r, lot)) for r in relations]
            refusing = np.array([any(cargo_breaches(r, lot)) for r in self.case.roads], dtype=bool)
            barred[by_road] = refusing[self.road[by_road]]
        for at in bans:
            barred[self.factors(self._bans[at].legs)[0]] = True
        return barred


def _cleanest_first(chosen: ConfiguredCase, road: Road) -> list[float]:
    """Of two speeds that are as clean, the faster comes first."""
    return sorted(road.speeds_kmh, key=lambda v: (chosen.co2(road, v).of(_TYPICAL_LOT), -v))

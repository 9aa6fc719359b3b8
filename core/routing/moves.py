"""Every leg that a lot can take, with what it costs and emits."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, expand_ranges, floats, ints
from ..domain import ROAD, Order, Relation, Road, Stint
from ..hooks import TARIFF_RATES, Ban, Charge, Charges, ConfiguredCase, DayProbe, LegFilter, Move
from ..legs import Co2, Lot, cargo_breaches, stints_of
from .charges import MoveCharges
from .network import Network

#: Taking no truck: the last entry of each array of `Moves`.
NO_TRUCK = -1
_TYPICAL_LOT = Lot(teu=1, boxes=1, tonnes=10)


class Moves:
    """All moves as arrays. A move is a relation, or a road at one speed.

    Relations come first, by their own numbers.

    A road whose day some filter asks for is *dated*, and has its speeds once for each day. Each
    day's speeds come cleanest first, from `first[road] + day * speeds[road]`, days counting from 0.
    """

    def __init__(
        self,
        configured: ConfiguredCase,
        network: Network,
        filters: Iterable[LegFilter] = (),
        charges: Charges | None = None,
    ) -> None:
        self.network = network
        self.case = network.case
        self._bans = configured.bans
        self.charges = configured.charges if charges is None else charges
        relations, roads = self.case.relations, self.case.roads
        self._speeds = [_cleanest_first(configured, road) for road in roads]
        selecting: tuple[Ban | Charge, ...] = (*self._bans, *self.charges.on_legs)
        filters = dict.fromkeys((*filters, *(rule.legs for rule in selecting)))
        self.dated = np.zeros(len(roads) + 1, dtype=bool)
        for leg_filter in filters:
            self._find_dated(leg_filter)
        self.speeds = ints([*map(len, self._speeds), 1])
        self.days = np.where(self.dated, self.case.clock.day(network.until), 1)
        self._lay_out(configured, relations, roads)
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
        if name == "one":
            return np.ones(len(self))
        if rate := TARIFF_RATES.get(name):
            by_road = floats(map(rate, self.case.roads))[self.road[self.road >= 0]]
            return np.concatenate([floats(map(rate, self.case.relations)), by_road, [0]])
        return self.km if name == "km" else self.co2[name]

    @cached_property
    def charged(self) -> MoveCharges:
        """What the plugins' charges come to on each move."""
        return MoveCharges(self)

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """The place at which each move but `NO_TRUCK` begins, and that at which it ends."""
        relations, roads = self.network.relations, self.network.roads
        road = self.road[self.road >= 0]
        return (
            np.concatenate([relations.origin, roads.origin[road]]),
            np.concatenate([relations.destination, roads.destination[road]]),
        )

    def cargo_kind(self, order: Order, lot: Lot) -> int:
        """A number that is the same for lots that are barred from the same moves."""
        tags = tuple(tag for tag in self._refused_tags if tag in lot.tags)
        weight = bisect_left(self._weight_limits, lot.box_tonnes - 1e-9)
        bans = tuple(at for at, ban in enumerate(self._bans) if ban.orders.factor(order))
        key = (tags, weight, bans)
        if key not in self._kinds:
            self._kinds[key] = len(self._barred)
            self._barred.append(self._barred_from(lot, bans, bool(tags or weight)))
        return self._kinds[key]

    def barred(self) -> Flags:
        """Which moves are barred, with a row for each cargo kind so far."""
        return np.array(self._barred)

    def truck(self, road: int, speed_kmh: float, day: int) -> int:
        """The move of that road at its nearest speed."""
        speeds = self._speeds[road]
        speed = min(range(len(speeds)), key=lambda at: abs(speeds[at] - speed_kmh))
        return int(self.first[road]) + min(day - 1, int(self.days[road]) - 1) * len(speeds) + speed

    @cached_property
    def midnights(self) -> Floats:
        """The hour at which each day begins, and the last one ends."""
        clock = self.case.clock
        days = np.arange(self.days.max() + 1) * 24.0
        return floats(
            hours - clock.shift(hours - clock.shift(hours) - 1e-3) for hours in days.tolist()
        )

    @cached_property
    def family(self) -> Ints:
        """The same number for moves that differ in nothing but cost, time and CO2."""
        alike = (self.road >= 0) & ~self.every_speed[self.road]
        return np.where(alike, self._at_cleanest_speed(), np.arange(len(self)))

    def _at_cleanest_speed(self) -> Ints:
        """For each truck, the move on the same road and day at the cleanest speed."""
        moves = np.arange(len(self))
        return np.asarray(moves - (moves - self.first[self.road]) % self.speeds[self.road])

    def _lay_out(
        self, configured: ConfiguredCase, relations: Sequence[Relation], roads: Sequence[Road]
    ) -> None:
        """Fill the arrays: the relations, then each road by day and speed, then `NO_TRUCK`."""
        counts = (self.speeds * self.days)[:-1]
        self.first = np.concatenate([[0], np.cumsum(counts)]) + len(relations)
        road, within = expand_ranges(np.zeros_like(counts), counts)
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
        self.cost_per_teu = of_service("leg_cost_per_teu")
        self.cost_per_box = of_service("leg_cost_per_box")
        on_runs = [configured.co2(relation, None) for relation in relations]
        on_roads = [configured.co2(*truck) for truck in trucks]
        self.co2 = {
            name: by_move((co2[at] for co2 in on_runs), (co2[at] for co2 in on_roads))
            for at, name in enumerate(Co2._fields)
        }
        stints = [stints_of(*truck) for truck in trucks]
        longest = max(map(len, stints), default=1)
        padded = [[*drive, *[Stint(0.0)] * (longest - len(drive))] for drive in stints]
        by_stint = [[drive[at] for drive in padded] for at in range(longest)]
        #: A row for each of the driver's stints: its hours at the wheel, and of the stop after it.
        self.stint_hours = np.array([by_move(none, (s.hours for s in row)) for row in by_stint])
        self.stop_hours = np.array([by_move(none, (s.stop_hours for s in row)) for row in by_stint])
        #: The drive with its stops, if nothing hinders it.
        self.hours = self.stint_hours.sum(axis=0) + self.stop_hours.sum(axis=0)
        self.fastest_hours = np.minimum.reduceat(self.hours, self.first)
        self.slowest_hours = np.maximum.reduceat(self.hours, self.first)

    def _relations_for(self, leg_filter: LegFilter) -> Sequence[int]:
        """The relations that the filter's mode and run do not rule out."""
        if leg_filter.mode == ROAD:
            return ()
        if leg_filter.run is None:
            return range(len(self.case.relations))
        return self._relations_of[leg_filter.run]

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
            if name is not None:
                wanted &= place == number.get(name, -1)
        return [int(road) for road in np.flatnonzero(wanted)]

    def _find_dated(self, leg_filter: LegFilter) -> None:
        """Mark the roads for which the filter asks on which day a truck leaves."""
        if leg_filter.day is None and leg_filter.legs is None:
            return
        for road in self._roads_for(leg_filter):
            if self.dated[road]:
                continue
            for speed in self._speeds[road]:
                probe = DayProbe(self.case.roads[road], speed, self.case.clock)
                leg_filter.factor(probe)
                self.dated[road] |= probe.asked_for_day

    def _apply(self, leg_filter: LegFilter) -> tuple[Ints, Floats]:
        case, clock = self.case, self.case.clock
        if leg_filter == LegFilter():
            return np.arange(len(self) - 1), np.ones(len(self) - 1)
        factors = {}
        for at in self._relations_for(leg_filter):
            relation = case.relations[at]
            factors[at] = leg_filter.factor(Move(relation, None, clock, relation.load_close))
        for road in self._roads_for(leg_filter):
            for at in range(self.first[road], self.first[road + 1]):
                day = int(self.day[at]) + 1
                if leg_filter.day in (None, day):
                    move = Move(case.roads[road], float(self.speed_kmh[at]), clock, 0.0, day)
                    factors[at] = leg_filter.factor(move)
        nonzero = {at: factor for at, factor in factors.items() if factor}
        return ints(nonzero), floats(nonzero.values())

    @cached_property
    def _relations_of(self) -> dict[str, list[int]]:
        """The relations of each section and of each whole run, by its name."""
        by_name: dict[str, list[int]] = defaultdict(list)
        for at, relation in enumerate(self.case.relations):
            for name in dict.fromkeys((relation.name, *relation.sections)):
                by_name[name].append(at)
        return by_name

    def _speed_sensitive(self) -> Flags:
        sensitive = np.zeros(len(self.first), dtype=bool)
        cleanest = self._at_cleanest_speed()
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

    def _barred_from(self, lot: Lot, bans: Iterable[int], tagged_or_heavy: bool) -> Flags:
        barred = np.zeros(len(self), dtype=bool)
        if tagged_or_heavy:
            relations = self.case.relations
            by_road = self.road >= 0
            barred[: len(relations)] = [any(cargo_breaches(r, lot)) for r in relations]
            refusing = np.array([any(cargo_breaches(r, lot)) for r in self.case.roads], dtype=bool)
            barred[by_road] = refusing[self.road[by_road]]
        for at in bans:
            barred[self.factors(self._bans[at].legs)[0]] = True
        return barred


def _cleanest_first(configured: ConfiguredCase, road: Road) -> list[float]:
    """The road's speeds by rising CO2. Of two that are as clean, the faster comes first."""
    return sorted(road.speeds_kmh, key=lambda v: (configured.co2(road, v).of(_TYPICAL_LOT), -v))

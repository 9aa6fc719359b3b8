"""The ways that one order can take beside a plan, with no other order moved.

The routing lists itineraries from the best on. Each is then judged as the check would judge it:
the plugins evaluate the whole plan with it, so that a limit on the whole plan holds too.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, floats
from ..domain import Window
from ..garbage import collector_paused
from ..hooks import (
    Ban,
    ConfiguredCase,
    Move,
    PriceRange,
    Violation,
    WindowsByOrder,
)
from ..legs import Co2, Lot, buffer_hours
from ..model import demand_for, entry_for
from ..plan import (
    Commitment,
    ExecutedPlan,
    ItineraryEvaluation,
    PlannedOrder,
    Trip,
    route_key,
)
from ..plan.views import when
from ..routing import (
    Batch,
    CompletionBound,
    Demand,
    Demands,
    Moves,
    Network,
    Prices,
    find_itineraries,
    last_useful_hour,
    latest_model_hour,
    legs_of,
)
from ..wording import duration
from .rest_of_plan import RestOfPlan

# The beam grows until the best way is proved, or until it has reached the last of these widths.
_WIDTHS = (24, 200, 1600)
_MOST_JUDGED = 3000
# Ways by rail that are looked for beyond the best ones, and how many are tried for that.
_FURTHER_WAYS = 6
_FURTHER_TRIED = 30
# A price per TEU-hour that outweighs every cost, and the hours that costs may still be worth.
_HASTE = 1e5
_HOURS_WORTH_COSTS = 0.5
# In the search for the least CO2, cost only breaks ties.
_TIE_BREAK = 1e-9
_ROUNDING = 1e-6
_KINDS = {
    "delivery-window": "too-late",
    "pickup-window": "not-ready",
    "too-heavy": "refused",
    "forbidden": "rule",
}


class JudgedWay(NamedTuple):
    """An itinerary with what it adds to the objective, and what forbids it, if anything does."""

    entry: PlannedOrder
    added_cost: float
    obstacle: Violation | None

    @property
    def delivery(self) -> float:
        return self.entry.delivery or 0.0

    @property
    def emissions_kg(self) -> float:
        return self.entry.emissions_kg or 0.0

    @property
    def by_road(self) -> bool:
        return not any(leg.run for leg in self.entry.legs)


class _Row(NamedTuple):
    """A listed itinerary, with its value per TEU and the numbers of its relations."""

    value: float
    relations: list[int]
    entry: PlannedOrder


@dataclass(frozen=True)
class _WithoutBans(ConfiguredCase):
    """A configured case in which plugins forbid no leg."""

    @property
    def bans(self) -> tuple[Ban, ...]:
        return ()


class Alternatives:
    """The search for the ways of a commitment's lots, which all go alike, from `now` on.

    Lateness that nobody is charged for is allowed only up to `late_hours`.
    `is_proved` turns False if a search gave up before it had ruled out every better way.
    """

    @collector_paused()
    def __init__(
        self,
        configured: ConfiguredCase,
        rest: RestOfPlan,
        commitment: Commitment,
        executed: ExecutedPlan | None,
        now: float,
        late_hours: float = 0.0,
    ) -> None:
        self._late_hours = late_hours
        self._configured = configured
        self._rest = rest
        self._commitment = commitment
        self._executed = executed
        self._demand = demand = replace(demand_for(configured, commitment, executed), now=now)
        self._teu = commitment.count * demand.lot.teu
        self._network = _network_for(configured, demand)
        self._moves = Moves(configured, self._network, rest.filters)
        self._relations = self._network.case.relations
        self._carbon_price = rest.carbon_price()
        #: By relation, what the plugins charge per TEU for its room; infinite if there is none.
        self._room_price: dict[int, float] = {}
        self._judged: dict[tuple[object, ...], JudgedWay] = {}
        self.is_proved = True

    @collector_paused()
    def open_ways(self) -> list[JudgedWay]:
        """Ways that fit: the cheapest, the earliest, the cleanest, a direct truck and some more."""
        demand = self._demand
        if demand.place == demand.order.destination:
            return []
        batch = self._batch(self._moves, demand)
        self._find_savings(batch.relation.tolist())
        cheap = Prices(co2=self._carbon_price, surcharge=self._surcharge)
        rows = self._search(batch, cheap, lambda way: way.added_cost / self._teu)
        self._judge_further(rows)
        trucks = self._batch(self._moves, demand, np.zeros(len(self._relations)))
        self._search(trucks, cheap, lambda way: way.added_cost / self._teu)
        if any(way.obstacle is None for way in self._judged.values()):
            clean = Prices(cost=_TIE_BREAK, co2=1.0, surcharge=self._closures)
            self._search(batch, clean, lambda way: way.emissions_kg / self._teu + 1e-4)
            self._search_earliest(batch)
        return [way for way in self._judged.values() if way.obstacle is None]

    def blocked_ways(self) -> list[JudgedWay]:
        """Cheap and clean ways that do not fit, found by ignoring room and one more rule each."""
        demand = self._demand
        if demand.place == demand.order.destination:
            return []
        unbanned = _WithoutBans(
            *(getattr(self._configured, f.name) for f in fields(ConfiguredCase))
        )
        harmless = replace(demand, lot=Lot(demand.lot.teu, demand.lot.boxes))
        open_ended = replace(demand, pickups=(), deliveries=())
        at_any_time = Moves(self._configured, _network_for(self._configured, open_ended))
        variants = (
            (self._moves, demand),
            (at_any_time, replace(demand, deliveries=())),
            (at_any_time, replace(demand, pickups=())),
            (Moves(unbanned, self._network), harmless),
        )
        for moves, variant in variants:
            batch = self._batch(moves, variant)
            for prices in (Prices(co2=self._carbon_price), Prices(cost=_TIE_BREAK, co2=1.0)):
                rows, _ = self._listed(batch, prices, _WIDTHS[0])
                for row in _first_of_each_route(rows):
                    self.judge(row.entry)
        return [way for way in self._judged.values() if way.obstacle]

    def judge(self, entry: PlannedOrder) -> JudgedWay:
        """Work out an entry's times and costs, and ask the plugins about the plan with it."""
        decisions = (
            (leg.run, leg.destination, leg.road, leg.load_start, leg.speed_kmh, leg.day)
            for leg in entry.legs
        )
        key = (entry.pickup, entry.delivery, *decisions)
        if key not in self._judged:
            commitment = self._commitment
            itinerary = ItineraryEvaluation(
                self._configured,
                commitment.order,
                entry,
                commitment.count,
                self._executed,
                commitment,
            )
            result, trip = itinerary.result, itinerary.trip
            shared_cost, objection = self._rest.response(trip) if trip else (0.0, None)
            obstacle = next(iter(itinerary.violations), objection)
            if trip and trip.outside and not itinerary.violations:
                obstacle = self._outside_windows(trip)
            if itinerary.overdue_cost and result.late_hours > self._late_hours + _ROUNDING:
                late = f"it would be {duration(result.late_hours)} late"
                obstacle = obstacle or Violation("too-late", entry.order, late)
            if obstacle:
                obstacle = replace(obstacle, kind=_KINDS.get(obstacle.kind, obstacle.kind))
            # The shared costs hold the order's windows already.
            own_cost = (result.cost or 0.0) - (result.window_cost or 0.0)
            self._judged[key] = JudgedWay(result, own_cost + shared_cost, obstacle)
        return self._judged[key]

    def _outside_windows(self, trip: Trip) -> Violation:
        kind, case = trip.outside[0].kind, self._configured.case
        if kind == "pickup-window":
            message = f"its pickup, {when(case.clock, trip.pickup)}, is in none of its windows"
        else:
            buffered = trip.legs and buffer_hours(case, trip.legs[-1][0].service)
            time = when(case.clock, trip.delivery or 0.0) + (" plus its buffer" if buffered else "")
            message = f"its delivery, {time}, is in none of its windows"
        return Violation(kind, self._commitment.order.name, message)

    def _search(
        self, batch: Batch, prices: Prices, score: Callable[[JudgedWay], float]
    ) -> list[_Row]:
        """Judge ways until none that is left can score less. No way scores below its value."""
        widths = list(_WIDTHS)
        while True:
            rows, floor = self._listed(batch, prices, widths[0])
            known, best = len(self._room_price), math.inf
            for row in rows:
                if row.value >= best - _ROUNDING or len(self._judged) >= _MOST_JUDGED:
                    floor = min(floor, row.value)
                    break
                if self._is_full(row):
                    continue
                way = self.judge(row.entry)
                if way.obstacle is None:
                    best = min(best, score(way))
                if way.obstacle or best > row.value + _ROUNDING:
                    for relation in row.relations:
                        self._price_room(relation)
            if floor >= best - _ROUNDING:
                return rows
            if not any(list(self._room_price.values())[known:]):
                del widths[0]
            if not widths or len(self._judged) >= _MOST_JUDGED:
                self.is_proved = False
                return rows

    def _search_earliest(self, usual: Batch) -> None:
        """Search with windows that charge for every hour until the delivery."""
        windows = []
        for window in self._demand.deliveries or (Window(open=-math.inf, close=math.inf),):
            begin = max(0.0, window.open)
            hurried = {
                "close": begin,
                "late_cost_per_teu_hour": _HASTE,
                "cost_per_teu": _HASTE * begin,
            }
            windows.append(Window.model_validate(dict(window) | hurried))
        in_time = np.zeros(len(self._relations))
        in_time[usual.relation] = np.inf
        batch = self._batch(self._moves, replace(self._demand, deliveries=windows), in_time)
        # The search counts the hours up to the end of the last buffer.
        buffers = np.append(self._network.relations.buffer, self._network.roads.buffer)
        margin = float(buffers.max()) + _HOURS_WORTH_COSTS
        prices = Prices(co2=self._carbon_price, surcharge=self._closures)
        self._search(batch, prices, lambda way: _HASTE * (way.delivery + margin))

    def _judge_further(self, rows: Sequence[_Row]) -> None:
        """Judge the next cheapest routes by rail, so that there is a choice."""
        by_rail = [row for row in _first_of_each_route(rows) if row.relations]
        wanted = _FURTHER_WAYS
        for row in by_rail[:_FURTHER_TRIED]:
            if not wanted or self._is_full(row):
                continue
            if self.judge(row.entry).obstacle is None:
                wanted -= 1

    def _is_full(self, row: _Row) -> bool:
        """Whether one of its relations is known to have no room."""
        return any(self._room_price.get(relation) == math.inf for relation in row.relations)

    def _batch(self, moves: Moves, demand: Demand, most_teu: Floats | None = None) -> Batch:
        # Any speed may be the one that fits under a cap, or the one that comes first.
        demands = Demands(moves, [demand], PriceRange(), one_price=not self._rest.filters)
        if most_teu is None:
            most_teu = np.full(len(moves.case.relations), np.inf)
        return Batch(demands, np.arange(1), most_teu)

    def _listed(self, batch: Batch, prices: Prices, width: int) -> tuple[list[_Row], float]:
        """The best itineraries in order, and the least value that any other can have."""
        found = find_itineraries(CompletionBound(batch, prices, lambda: None), width)
        best = found.itineraries
        best = best.take(np.lexsort((best.start.max(axis=1), np.round(best.value, 7))))
        boxes = self._commitment.count * self._demand.lot.boxes
        rows = [
            _Row(
                value, [run for run in runs if run >= 0], entry_for(self._commitment, boxes, *legs)
            )
            for value, runs, legs in zip(
                best.value.tolist(), best.run.tolist(), legs_of(batch.demands, best), strict=True
            )
        ]
        return rows, float(found.floor[0])

    def _price_room(self, relation: int) -> None:
        if relation not in self._room_price:
            cost, obstacle = self._rest.response(self._aboard([relation]))
            is_full = obstacle is not None and obstacle.kind == "full"
            self._room_price[relation] = math.inf if is_full else cost / self._teu

    def _find_savings(self, relations: list[int]) -> None:
        """Price the room that saves money if it is used, as an unused commitment does."""
        if not (self._rest.rules_charge and self._rest.is_saving(self._aboard(relations))):
            return
        if len(relations) == 1:
            self._price_room(relations[0])
        else:
            self._find_savings(relations[: len(relations) // 2])
            self._find_savings(relations[len(relations) // 2 :])

    def _aboard(self, relations: Iterable[int]) -> Trip:
        """A trip that takes room on these relations, and does nothing else."""
        clock = self._configured.case.clock
        services = (self._relations[at] for at in relations)
        legs = tuple((Move(run, None, clock, run.load_close), Co2()) for run in services)
        return Trip(self._demand.lot, self._commitment.count, 0.0, None, legs)

    def _surcharge(self, demand: Ints) -> Floats:
        prices = np.zeros((len(demand), len(self._moves)))
        prices[:, list(self._room_price)] = floats(self._room_price.values())
        return prices

    def _closures(self, demand: Ints) -> Floats:
        return np.where(self._surcharge(demand) == np.inf, np.inf, 0.0)


def _first_of_each_route(rows: Iterable[_Row]) -> Iterator[_Row]:
    seen = set()
    for row in rows:
        route = route_key(row.entry.legs)
        if route not in seen:
            seen.add(route)
            yield row


def _network_for(configured: ConfiguredCase, demand: Demand) -> Network:
    """The network without other orders, and without the runs and roads that it cannot use."""
    case, order = configured.case, demand.order
    pickups = () if demand.position else demand.pickups
    first = min((w.open if w.early_cost_per_teu_hour is None else 0 for w in pickups), default=0)
    closes = (w.close if w.late_cost_per_teu_hour is None else math.inf for w in demand.deliveries)
    last = max(closes, default=math.inf)
    runs = tuple(
        run for run in case.runs if first <= run.load_close + _ROUNDING and run.load_open <= last
    )
    relations = [relation for run in runs for relation in run.bookable()]
    terminals = {place for r in relations for place in (r.origin, r.destination)}
    starts, ends = terminals | {demand.place}, terminals | {order.destination}
    roads = tuple(r for r in case.roads if r.origin in starts and r.destination in ends)
    orders = (order.model_copy(update={"origin": demand.place}),)
    own = case.with_fields(orders=orders, roads=roads, runs=runs)
    windows: WindowsByOrder = {
        (order.name, "pickup"): demand.pickups,
        (order.name, "delivery"): demand.deliveries,
    }
    now = max(demand.now, demand.position.safe if demand.position else 0.0)
    useful = last_useful_hour(own, windows, now)
    return Network(own, latest_model_hour(own, windows, useful))

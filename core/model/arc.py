"""The arc formulation: Eqs. 8-47 of Sun (2022). Constraints carry their equation numbers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo

from ..arrays import Floats
from ..domain import ALL_DAY, TOLERANCE_HOURS, ClockPeriod, Order, Relation, Road, Span, WeeklyHours
from ..errors import refuse
from ..hooks import Measure, Move, asks_for_day
from ..legs import (
    Lot,
    boarding_breaches,
    buffer_hours,
    cargo_breaches,
    lots_of,
    picked_up,
    stints_of,
)
from ..plan import Leg, PlannedOrder
from .plugin_model import Checkpoint, PluginModel
from .variables import DROPPED

_VARIABLES = {
    "x_uses": pyo.Binary,
    "u_speed": pyo.Binary,
    "w_span": pyo.Binary,
    "l_day": pyo.NonNegativeIntegers,
    "y_ready": pyo.NonNegativeReals,
    "lambda_load_start": pyo.NonNegativeReals,
    "z_wait": pyo.NonNegativeReals,
    "pi_charged_wait": pyo.NonNegativeReals,
    "visit_rank": pyo.NonNegativeReals,
}
Arc = tuple[str, Road | Relation]


def require_paper_rules(plugin_model: PluginModel) -> None:
    """Refuse a case that uses anything which the arc formulation does not model."""
    unmodelled = list(_unmodelled_features(plugin_model))
    if not unmodelled:
        return
    message = f"does not model {' or '.join(unmodelled)}, which this case uses"
    if plugin_model.tying_times:
        plugin = plugin_model.tying_times[0].name
        remedy = f"Plugin {plugin} ties times together and needs it: do without one or the other."
    else:
        remedy = "Use the formulation auto or itinerary."
    raise refuse(message, remedy, file="--formulation", value="arc")


def _unmodelled_features(plugin_model: PluginModel) -> Iterator[str]:
    case = plugin_model.configured.case
    services: list[Road | Relation] = [*case.roads, *case.relations]
    if plugin_model.executed:
        yield "planning again"
    if any(case.splits(order) and order.box_count > 1 for order in case.orders):
        yield "split orders"
    if any(isinstance(road.departure_hours, WeeklyHours) for road in case.roads):
        yield "departure_hours by weekday"
    if any(road.driving_hours != ALL_DAY for road in case.roads):
        yield "driving_hours"
    if any(place.open_hours != ALL_DAY for place in case.places):
        yield "open_hours"
    if any(road.live_unloading for road in case.roads):
        yield "live_unloading"
    if any(buffer_hours(case, service) for service in services):
        yield "buffers for delays"
    for charge in plugin_model.configured.charges.by_day:
        if any(map(charge.orders.factor, case.orders)):
            yield f"the charge {charge.name} by the day of a {charge.on}"
    if _counts_days(plugin_model):
        yield "the day on which a truck leaves"


def _counts_days(plugin_model: PluginModel) -> bool:
    """Whether any plugin asks on which day a truck leaves."""
    filters = [ban.legs for ban in plugin_model.configured.bans]
    filters += [charge.legs for charge in plugin_model.configured.charges.on_legs]
    filters += [measure.legs for measure in plugin_model.variables.measures]
    return asks_for_day(filters, plugin_model.configured.case)


class ArcModel:
    """The paper's variables and constraints, added to the plugins' model."""

    def __init__(self, plugin_model: PluginModel, checkpoint: Checkpoint) -> None:
        require_paper_rules(plugin_model)
        self.configured = plugin_model.configured
        self.case = plugin_model.configured.case
        self.variables = plugin_model.variables
        self.compiler = plugin_model.compiler
        self.big_m = plugin_model.variables.max_hours
        self.block = self.variables.root.arc = pyo.Block(concrete=True)
        for name, domain in _VARIABLES.items():
            self.block.add_component(name, pyo.Var(pyo.Any, dense=False, domain=domain))
        self.stretches = self.case.clock.stretches(self.big_m)
        self.arcs: dict[str, list[Arc]] = {}
        self._sums: dict[tuple[str, ...], list[Any]] = defaultdict(list)
        self._costs: list[Any] = []
        self._measures: dict[str | None, list[Measure]] = defaultdict(list)
        for measure in self.variables.measures:
            self._measures[measure.legs.run].append(measure)
        for order in self.case.orders:
            checkpoint()
            self._add_order(order)
        self.dropped = self.compiler.column(self.variables.dropped_teu())
        for key in (*self.variables.measures.values(), DROPPED):
            self._require("tie", key, self.variables.by_key[key] == pyo.quicksum(self._sums[key]))
        self.compiler.add_constraints(self.block.component_data_objects(pyo.Constraint), checkpoint)
        self.compiler.add_cost(pyo.quicksum(self._costs), "eq48_transport_cost")

    def routes(self, solution: Floats) -> list[PlannedOrder]:
        """Each order's decisions in that solution."""

        def value(var: Any) -> float:
            return float(solution[self.compiler.column(var)])

        planned = []
        for order in self.case.orders:
            used = {
                service.origin: (key, service)
                for key, service in self.arcs[order.name]
                if value(self.block.x_uses[order.name, key]) > 0.5
            }
            legs = []
            place = order.origin
            while place in used:
                key, service = used.pop(place)
                if isinstance(service, Relation):
                    legs.append(Leg.on_run(service))
                else:
                    speeds = {v: self.block.u_speed[order.name, key, v] for v in service.speeds_kmh}
                    speed = next(speed for speed, var in speeds.items() if value(var) > 0.5)
                    start = max(0.0, value(self._load_start(order, place)))
                    legs.append(Leg.on_road(service, start, speed))
                place = service.destination
            pickup = max(0.0, value(self._ready(order, order.origin))) if legs else None
            waits = legs and self.case.storage.wait_at_destination
            delivery = value(self.variables.time(order, "delivery")) if waits else None
            planned.append(
                PlannedOrder(order=order.name, pickup=pickup, delivery=delivery, legs=tuple(legs))
            )
        return planned

    def choices(self, planned: PlannedOrder) -> Iterator[tuple[int, float]]:
        """The columns and values that put an order on the same roads and runs."""
        used = {(leg.run, leg.origin, leg.destination, leg.road) for leg in planned.legs}
        for key, service in self.arcs.get(planned.order, ()):
            if isinstance(service, Relation):
                taken = (service.name, service.origin, service.destination, None) in used
            else:
                taken = (None, service.origin, service.destination, service.name) in used
            yield self.compiler.column(self.block.x_uses[planned.order, key]), float(taken)

    def _add_order(self, order: Order) -> None:
        served = self.variables.served(order)
        if order.unserved_cost_per_teu is None:
            self._sums[DROPPED].append(order.teu * (1 - served))
        else:
            self._costs.append(order.teu * order.unserved_cost_per_teu * (1 - served))
        arcs = self.arcs[order.name] = list(self._arcs_for(order))
        for key, service in arcs:
            used = self.block.x_uses[order.name, key]
            charged = self.block.pi_charged_wait[order.name, key]
            storage = self.case.storage_at(service.origin).cost_per_teu_hour * charged
            leg = order.teu * service.leg_cost_per_teu + order.box_count * service.leg_cost_per_box
            self._costs.append(leg * used + order.teu * storage)
            if isinstance(service, Relation):
                self._add_run(order, key, service)
            else:
                self._add_road(order, key, service)
            if _takes_no_time(service):
                self._forbid_loop(order, key, service)
        self._add_flow(order, arcs)
        self._add_one_leg_a_run(order, arcs)
        if self.case.storage.wait_at_destination:
            self._add_last_wait(order)

    def _arcs_for(self, order: Order) -> Iterator[Arc]:
        """The roads and relations that the order might take, each with its key in the model."""
        lot = self._lot(order)
        arcs: list[Arc] = [(f"road{n}", road) for n, road in enumerate(self.case.roads, 1)]
        for run in self.case.relations:
            if any(boarding_breaches(run, lot, picked_up(run.origin, run.load_open))):
                continue
            has_stops = len(self.case.relations_by_run[run.name]) > 1
            key = f"{run.name},{run.origin},{run.destination}" if has_stops else run.name
            arcs.append((key, run))
        for key, service in arcs:
            inside = service.destination != order.origin and service.origin != order.destination
            if inside and not any(cargo_breaches(service, lot)):
                yield key, service

    def _lot(self, order: Order) -> Lot:
        return lots_of(self.case, order)[0]

    def _add_to_measures(
        self, order: Order, service: Road | Relation, speed: float | None, taken: Any
    ) -> None:
        """Add that leg to each measure and charge it, unless a plugin forbids it."""
        move = Move(service, speed, self.case.clock, getattr(service, "load_close", 0.0))
        if any(ban.forbids(order, move) for ban in self.configured.bans):
            taken.setub(0)
        lot = self._lot(order)
        co2 = self.configured.co2(service, speed)
        if charges := self.configured.charges:
            first, last = move.origin == order.origin, move.destination == order.destination
            costs, co2 = charges.of_leg(order, lot, move, co2, first=first, last=last)
            self._costs += [cost * taken for cost in costs.values()]
        for run in dict.fromkeys((None, move.run, *getattr(service, "sections", ()))):
            for measure in self._measures[run]:
                amount = measure.of(order, lot, move, co2)
                if amount:
                    self._sums[self.variables.measures[measure]].append(amount * taken)

    def _add_one_leg_a_run(self, order: Order, arcs: list[Arc]) -> None:
        legs: dict[str, list[Any]] = defaultdict(list)
        for key, service in arcs:
            if isinstance(service, Relation):
                legs[service.name].append(self.block.x_uses[order.name, key])
        for run, used in legs.items():
            if len(used) > 1:
                self._require("one_leg_a_run", (order.name, run), pyo.quicksum(used) <= 1)

    def _add_last_wait(self, order: Order) -> None:
        index = (order.name, "delivery")
        storage = self.case.storage_at(order.destination)
        wait = self.variables.time(order, "delivery") - self._ready(order, order.destination)
        charged = self.block.pi_charged_wait[index]
        self._require("deliver_when_ready", index, wait >= 0)
        self._require("eq46_charged_wait", index, charged >= wait - storage.free_hours)
        self._costs.append(order.teu * storage.cost_per_teu_hour * charged)

    def _add_flow(self, order: Order, arcs: list[Arc]) -> None:
        leaving: dict[str, list[Any]] = defaultdict(list)
        entering: dict[str, list[Any]] = defaultdict(list)
        trucks: dict[str, list[Any]] = defaultdict(list)
        for key, service in arcs:
            used = self.block.x_uses[order.name, key]
            leaving[service.origin].append(used)
            entering[service.destination].append(used)
            if isinstance(service, Road):
                trucks[service.origin].append(used)
                trucks[service.destination].append(used)
        served = self.variables.served(order)
        supply = {order.origin: served, order.destination: -served}
        for place in dict.fromkeys((*supply, *leaving, *entering)):
            index = (order.name, place)
            flow = pyo.quicksum(leaving[place]) - pyo.quicksum(entering[place])
            self._require("eq08_flow", index, flow == supply.get(place, 0))
            if entering[place]:
                self._require("eq09_one_visit", index, pyo.quicksum(entering[place]) <= served)
            if len(trucks[place]) > 1:
                self._require("no_two_roads_in_a_row", index, pyo.quicksum(trucks[place]) <= 1)
            if trucks[place] and place not in supply:
                start, ready = self._load_start(order, place), self._ready(order, place)
                self._require("eq22_load_when_ready", index, start >= ready)

    def _add_road(self, order: Order, key: str, road: Road) -> None:
        block, big_m = self.block, self.big_m
        index = (order.name, key)
        used = block.x_uses[index]
        speeds = {speed: block.u_speed[(*index, speed)] for speed in road.speeds_kmh}
        self._require("eq10_one_speed", index, pyo.quicksum(speeds.values()) == used)
        for speed, at_speed in speeds.items():
            self._add_to_measures(order, road, speed, at_speed)
        start, ready = self._load_start(order, road.origin), self._ready(order, road.origin)
        self._add_departure(index, road, start + road.handling_hours_per_teu * order.teu)
        handling = (road.handling_hours_per_teu + road.far_end_hours_per_teu) * order.teu
        drive = pyo.quicksum(
            _drive_hours(road, speed) * at_speed for speed, at_speed in speeds.items()
        )
        error = start + handling * used + drive - self._ready(order, road.destination)
        self._require("eq41_road_arrival", index, error >= big_m * (used - 1))
        self._require("eq42_road_arrival", index, error <= big_m * (1 - used))
        if road.origin != order.origin:
            free_hours = self.case.storage_at(road.origin).free_hours
            charged = start - ready - free_hours + big_m * (used - 1)
            self._require("eq46_charged_wait", index, block.pi_charged_wait[index] >= charged)
            if not road.plan_departures:
                self._require("load_at_once", index, start - ready <= big_m * (1 - used))

    def _add_departure(self, index: tuple[str, str], road: Road, departure: Any) -> None:
        """Add Eqs. 11-15. Where clocks change, each span comes once per stretch of equal offset."""
        spans = road.departure_hours
        if spans == ALL_DAY or not isinstance(spans, tuple):
            return
        block = self.block
        day = block.l_day[index]
        day.setub(int(self.big_m // 24) + 3)
        # Day 0 exists for a clock that went back; the paper counts from 1.
        on_clock = departure - 24 * (day - 1)
        reach = 3 * self.big_m + 96
        options: list[tuple[ClockPeriod, Span]] = [
            (stretch, span) for stretch in self.stretches for span in spans
        ]
        picks = [block.w_span[(*index, number)] for number in range(len(options))]
        self._require("eq11_one_span", index, pyo.quicksum(picks) == block.x_uses[index])
        clock_changes = len(self.stretches) > 1
        margin = 24 if clock_changes else 0
        self._require("eq12_departure_day", index, on_clock >= -margin)
        self._require("eq13_departure_day", index, on_clock <= 24 + margin)
        day_length = 24 + 2 * margin
        for number, (stretch, (opens, closes)) in enumerate(options):
            span_index = (*index, number)
            shown = on_clock + stretch.shift
            off = 1 - picks[number]
            self._require("eq14_span_open", span_index, shown >= opens - day_length * off)
            self._require("eq15_span_close", span_index, shown <= closes + day_length * off)
            if clock_changes:
                self._require(
                    "after_clock_change", span_index, departure >= stretch.begin - reach * off
                )
                self._require(
                    "before_clock_change", span_index, departure <= stretch.end + reach * off
                )

    def _add_run(self, order: Order, key: str, run: Relation) -> None:
        block, big_m = self.block, self.big_m
        index = (order.name, key)
        used, wait = block.x_uses[index], block.z_wait[index]
        self._add_to_measures(order, run, None, used)
        ready = self._ready(order, run.origin)
        latest = run.load_close - run.handling_hours_per_teu * order.teu
        self._require("eq29_cut_off", index, ready + wait <= latest + big_m * (1 - used))
        unloaded = run.unload_open + run.far_end_hours_per_teu * order.teu
        error = unloaded - self._ready(order, run.destination)
        self._require("eq43_rail_arrival", index, error >= big_m * (used - 1))
        self._require("eq44_rail_arrival", index, error <= big_m * (1 - used))
        self._require("eq45_wait", index, wait >= run.load_open - ready + big_m * (used - 1))
        charged = wait - self.case.storage_at(run.origin).free_hours
        self._require("eq47_charged_wait", index, block.pi_charged_wait[index] >= charged)

    def _forbid_loop(self, order: Order, key: str, service: Road | Relation) -> None:
        """Rule out a loop of legs that take no time. Time itself rules out any other loop."""
        longest = len(self.case.relations) + len(self.case.roads)
        ranks = self.block.visit_rank
        rise = ranks[order.name, service.destination] - ranks[order.name, service.origin]
        unused = 1 - self.block.x_uses[order.name, key]
        self._require("no_instant_loop", (order.name, key), rise >= 1 - (longest + 1) * unused)

    def _ready(self, order: Order, place: str) -> Any:
        if place == order.origin:
            return self.variables.time(order, "pickup")
        if place == order.destination and not self.case.storage.wait_at_destination:
            return self.variables.time(order, "delivery")
        ready = self.block.y_ready[order.name, place]
        ready.setub(self.big_m)
        return ready

    def _load_start(self, order: Order, place: str) -> Any:
        if place == order.origin:  # Eq. 23
            return self._ready(order, place)
        start = self.block.lambda_load_start[order.name, place]
        start.setub(self.big_m)
        return start

    def _require(self, name: str, index: tuple[Any, ...], relation: Any) -> None:
        """Add a constraint to the family of that name."""
        if self.block.component(name) is None:
            self.block.add_component(name, pyo.Constraint(pyo.Any))
        self.block.component(name)[index] = relation


def _drive_hours(road: Road, speed_kmh: float) -> float:
    return sum(stint.hours + stint.stop_hours for stint in stints_of(road, speed_kmh))


def _takes_no_time(service: Road | Relation) -> bool:
    if isinstance(service, Relation):
        return service.unload_open <= service.load_close + TOLERANCE_HOURS
    return service.km == 0

"""The model as plugins see it: the same quantities in both formulations."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyomo.core as pyo

from ..case import Case
from ..domain import Order, Relation, Road, Window, WindowKind
from ..hooks import (
    TERMS,
    WINDOW_KINDS,
    Charge,
    ConfiguredCase,
    DayProbe,
    LegFilter,
    Measure,
    Move,
    OrderFilter,
    Quantities,
    WindowsByOrder,
    size_of,
)
from ..legs import Lot
from .variables import EMISSIONS, Domain, SharedVariables

#: One factor, or one for each day.
_Factor = float | tuple[float, ...]
_EQUATIONS = {
    "pickup": ("eq16_one_pickup_window", "eq18_pickup_open", "eq19_pickup_close"),
    "delivery": ("eq17_one_delivery_window", "eq20_delivery_open", "eq21_delivery_close"),
}


class Model(Quantities):
    """Pyomo variables for what a plan does. Use them in linear expressions, and change none.

    Reading a pickup or delivery time needs the arc formulation, and `auto` switches to it.
    """

    def __init__(self, configured: ConfiguredCase, variables: SharedVariables) -> None:
        super().__init__(configured.case, configured.windows)
        #: No time in the model is later; a big_m-M for constraints on times.
        self.max_hours = variables.max_hours
        self._configured = configured
        self._variables = variables

    @property
    def days(self) -> range:
        """The days on which a leg can depart, counting from 1."""
        return range(1, self.case.clock.day(self.max_hours) + 1)

    @property
    def emissions_kg(self) -> Any:
        """The plan's CO2."""
        return self.total("co2_kg")

    @property
    def paid_kg(self) -> Any:
        """The kg that the policy pays for at the market price; negative if it sells."""
        if self._variables.paid_kg is None:
            raise AttributeError("paid_kg is what a policy returns, so a policy cannot read it")
        self._variables.read.add("paid_kg")
        return self._variables.paid_kg

    def served(self, order: Order | str) -> Any:
        """1 if the order travels, else 0; of a split order, the share of its boxes."""
        return self._variables.served(self._order(order))

    def pickup_time(self, order: Order | str) -> Any:
        """The order's pickup, in hours. It is arbitrary if the order is not served."""
        self._variables.read.add("times")
        return self._variables.time(self._order(order), "pickup")

    def delivery_time(self, order: Order | str) -> Any:
        """The order's delivery, in hours. It is arbitrary if the order is not served."""
        self._variables.read.add("times")
        return self._variables.time(self._order(order), "delivery")

    def window_cost(self, block: Any) -> Any:
        """For a window mode's own block. Itineraries come timed and priced, and need none."""
        if not self._variables.timed:
            return 0
        return _choose_windows(block, self._variables, self._windows)

    @cached_property
    def max_emissions_kg(self) -> float:
        """No plan emits more; a big_m-M for constraints on emissions."""
        case, orders = self.case, self.case.orders
        most_boxes = max(math.ceil(order.box_count / order.teu) for order in orders)
        heaviest = Lot(1, most_boxes, max(order.tonnes / order.teu for order in orders))
        legs: list[tuple[Road | Relation, float | None]] = [(r, None) for r in case.relations]
        legs += [(road, speed) for road in case.roads for speed in road.speeds_kmh]
        worst: dict[str, float] = {}
        for service, speed in legs:
            per_teu = self._configured.co2(service, speed).of(heaviest)
            worst[service.origin] = max(worst.get(service.origin, 0.0), per_teu)
        terminals = {place for r in case.relations for place in (r.origin, r.destination)}
        if self._variables.journeys > 1:  # freight under way may stand where no run calls any more
            terminals = set(worst)
        # An order leaves its origin once, and each terminal at most once.
        from_terminals = sum(worst.get(place, 0.0) for place in sorted(terminals))
        from_origins = sum(order.teu * worst.get(order.origin, 0.0) for order in orders)
        of_legs = from_terminals * self._variables.total_teu + from_origins
        most_legs = len(terminals) + 1
        charged = sum(
            self._most_charged(charge, max(worst.values(), default=0.0))
            * (most_legs if charge.on == "legs" else 1)
            for charge in self._configured.charges
            if charge.co2
        )
        return (of_legs + charged) * self._variables.journeys + 1

    def _most_charged(self, charge: Charge, most_kg_per_teu: float) -> float:
        """No more CO2 does the charge add, if each order pays it on one leg."""
        case = self.case
        factors = (factor for _, factor in _leg_factors(charge.legs, case, self.days))
        most = max((max(f) if isinstance(f, tuple) else f for f in factors), default=0.0)
        size, rate = TERMS[charge.per][0]
        if charge.per == "co2_kg":
            most *= most_kg_per_teu
        elif rate == "km":
            most *= max((service.km for service in (*case.roads, *case.relations)), default=0.0)
        units = (
            charge.orders.factor(o) * size_of(o, Lot(o.teu, o.box_count, o.tonnes), size)
            for o in case.orders
        )
        return charge.rate * most * sum(units)

    def _sum(self, measure: Measure, *name: str) -> Any:
        variables = self._variables
        if measure == Measure("co2_kg"):
            return variables.of_measure(measure, EMISSIONS, Domain(0, self.max_emissions_kg))
        if name[0] == "load":
            domain = Domain(0, variables.total_teu, is_integer=True)
        elif name[0] == "uses":
            domain = variables.share_of(self.case.order(name[1]))
        else:
            domain = Domain(lower=None if measure.calls_plugin else 0)
        key = name if name[1:] else (*name, str(len(variables.measures)))
        if measure.calls_plugin:
            measure = _tabulated(measure, self.case, self.days)
        return variables.of_measure(measure, key, domain)


@dataclass(frozen=True)
class _FactorTable:
    """The factors that a plugin's function gave to legs or orders, callable in its place."""

    entries: frozenset[tuple[Hashable, _Factor]]

    @cached_property
    def _factors(self) -> dict[Hashable, _Factor]:
        return dict(self.entries)

    def __call__(self, subject: Move | Order) -> float:
        if isinstance(subject, Order):
            factor = self._factors.get(subject.name, 0.0)
            return factor[0] if isinstance(factor, tuple) else factor
        factor = self._factors.get(_key(subject.service, subject.speed_kmh), 0.0)
        return factor[min(subject.day, len(factor)) - 1] if isinstance(factor, tuple) else factor


def _tabulated(measure: Measure, case: Case, days: range) -> Measure:
    """The same measure, with tables in place of its functions.

    The search needs their values long after `build`, when a loop's variable may have moved on.
    """
    legs, orders = measure.legs, measure.orders
    if legs.legs:
        legs = replace(legs, legs=_table(_leg_factors(replace(legs, day=None), case, days)))
    if orders.function:
        orders = OrderFilter(function=_table((o.name, orders.factor(o)) for o in case.orders))
    return Measure(measure.amount, legs, orders)


def selects_a_leg(legs: LegFilter, case: Case, days: range) -> bool:
    """Whether the filter gives any leg of the case a factor other than 0."""
    return any(factor for _, factor in _leg_factors(legs, case, days))


def _table(entries: Iterator[tuple[Hashable, _Factor]]) -> _FactorTable:
    table = _FactorTable(frozenset((key, factor) for key, factor in entries if factor))
    factors = (factor if isinstance(factor, tuple) else (factor,) for _, factor in table.entries)
    if not all(math.isfinite(sum(by_day)) for by_day in factors):
        raise ValueError("a function given to total returned a number that is not finite")
    return table


def _leg_factors(legs: LegFilter, case: Case, days: range) -> Iterator[tuple[Hashable, _Factor]]:
    clock = case.clock
    for relation in case.relations:
        yield _key(relation, None), legs.factor(Move(relation, None, clock, relation.load_close))
    for road in case.roads:
        for speed in road.speeds_kmh:
            probe = DayProbe(road, speed, clock)
            factor: _Factor = legs.factor(probe)
            if probe.asked_for_day:
                by_day = tuple(legs.factor(Move(road, speed, clock, 0.0, day)) for day in days)
                factor = by_day if len(set(by_day)) > 1 else by_day[0]
            yield _key(road, speed), factor


def _key(service: Road | Relation, speed_kmh: float | None) -> Hashable:
    return service.name, service.origin, service.destination, speed_kmh


def _choose_windows(block: Any, variables: SharedVariables, windows: WindowsByOrder) -> Any:
    """Add each order's choice of windows to the block, and return what they cost.

    The hours outside a window are variables where that side has a price.
    """
    block.chosen = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    block.hours_outside = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
    block.within_chosen = pyo.ConstraintList()
    for names in _EQUATIONS.values():
        for name in names:
            block.add_component(name, pyo.Constraint(pyo.Any))
    return pyo.quicksum(
        order.teu * _choose_window(block, variables, order, kind, windows[order.name, kind])
        for order in variables.case.orders
        for kind in WINDOW_KINDS
    )


def _choose_window(
    block: Any,
    variables: SharedVariables,
    order: Order,
    kind: WindowKind,
    windows: Sequence[Window],
) -> Any:
    if not windows:
        return 0
    one, opens, closes = (block.component(name) for name in _EQUATIONS[kind])
    hours = variables.time(order, kind)
    big_m = variables.max_hours
    picks = [block.chosen[order.name, kind, index] for index in range(len(windows))]
    one[order.name] = sum(picks) == variables.served(order)
    cost = earliest = 0
    latest = big_m * (1 - variables.served(order))
    for index, (window, used) in enumerate(zip(windows, picks, strict=True)):
        cost += window.cost_per_teu * used
        slack = []
        rates = (window.early_cost_per_teu_hour, window.late_cost_per_teu_hour)
        for side, rate in enumerate(rates):
            slack.append(0 if rate is None else block.hours_outside[order.name, kind, index, side])
            cost += (rate or 0) * slack[-1]
        earliest += max(0.0, window.open) * used - slack[0]
        latest += min(big_m, window.close) * used + slack[1]
        if window.open > 0:
            opens[order.name, index] = hours + slack[0] >= window.open + big_m * (used - 1)
        if window.close < big_m:
            reach = big_m - min(0.0, window.close)
            closes[order.name, index] = hours - slack[1] <= window.close + reach * (1 - used)
    if any(w.early_cost_per_teu_hour or w.late_cost_per_teu_hour for w in windows):
        # Implied, but without them the relaxation never pays for a miss and proofs take minutes.
        block.within_chosen.add(hours >= earliest)
        block.within_chosen.add(hours <= latest)
    return cost

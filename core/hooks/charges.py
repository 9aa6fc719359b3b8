"""Charges: a cost, or CO2, that a plugin puts on an order's legs, departure or delivery."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Literal, NamedTuple, get_args

from ..case import Case
from ..domain import CHECK_TOLERANCE_HOURS, Order, Run, Window
from ..errors import PluginError
from ..legs import Co2, Lot
from .quantities import (
    TERMS,
    Amount,
    LegFilter,
    Measure,
    Move,
    OrderFilter,
    Orders,
    asks_for_day,
    guarded,
    size_of,
    suggest_among,
)

#: Which legs pay a charge: each one, or only an order's first or last.
LegScope = Literal["legs", "first", "last"]
#: The moments whose day may set a price: the first leg's departure, and the delivery.
Occasion = Literal["departure", "delivery"]
OCCASIONS: tuple[Occasion, ...] = get_args(Occasion)
#: Midnight sharp counts for the day before, so a day's first time is just beyond the tolerance.
PAST_MIDNIGHT = 3 * CHECK_TOLERANCE_HOURS
_SIZES = ("teu", "boxes", "tonnes", "share")
_PRICES = ("travel_cost", "handling_cost")
_MOST_HOURS_TO_WAIT = 168
_MOST_TIMES_KEPT = 50_000


class Charge:
    """A `price` for each unit of `per`, which counts as the order's own cost under `name`.

    It is paid `on` all `legs`, or the `first` or `last`; the other keywords select legs and orders,
    or give factors, as in `total`. With `co2`, the price is kg of CO2 that the leg emits as well.

    On the `departure` of the first leg or the `delivery`, no leg is selected, and `price` may be a
    function of the order and the day. Midnight sharp then counts for the day before.

    `labels` gives texts by heading, for the lists of an order that it selects.
    """

    def __init__(
        self,
        name: str,
        price: float | Callable[[Order, int], float] = 1.0,
        per: Amount = "boxes",
        *,
        on: LegScope | Occasion = "legs",
        co2: bool = False,
        mode: str | None = None,
        origin: str | None = None,
        destination: str | None = None,
        run: Run | str | None = None,
        day: int | None = None,
        legs: Callable[[Move], float] | None = None,
        orders: Orders | None = None,
        labels: Callable[[Order, Move], Mapping[str, str]] | None = None,
    ) -> None:
        self.name, self.price, self.per, self.on, self.co2 = name, price, per, on, co2
        run_name = run.name if isinstance(run, Run) else run
        self.legs = LegFilter(mode, origin, destination, run_name, day, legs)
        self.orders = OrderFilter.of(orders)
        self.labels = labels
        self.plugin = ""
        if mistake := self._mistake():
            raise ValueError(f"Charge {name!r}: {mistake}")

    def _mistake(self) -> str | None:
        scopes = (*get_args(LegScope), *OCCASIONS)
        if not (isinstance(self.name, str) and self.name.strip()):
            return "its first argument must be the name of the cost."
        if self.on not in scopes:
            return f"on={self.on!r} is not known. {suggest_among(str(self.on), scopes)}"
        amounts: tuple[str, ...] = _SIZES if self.on in OCCASIONS else tuple(TERMS)
        if self.co2:
            amounts = tuple(amount for amount in amounts if amount not in _PRICES)
        if self.per not in amounts:
            return f"per={self.per!r} cannot be used here. {suggest_among(str(self.per), amounts)}"
        if self.on in OCCASIONS and (self.co2 or self.legs != LegFilter()):
            return f'a {self.on} emits nothing and selects no legs. Use on="first" or on="last".'
        if callable(self.price):
            if self.on in OCCASIONS:
                return None
            return "only a departure or a delivery has a function as its price. Use legs or orders."
        if not (isinstance(self.price, Real) and math.isfinite(self.price)):
            return f"its price must be a finite number, not {self.price!r:.60}."
        return "its CO2 must be zero or more." if self.co2 and self.price < 0 else None

    def owned_by(self, plugin: str) -> "Charge":
        """A copy whose faults are reported under that plugin's name."""
        charge = copy(self)
        charge.plugin = plugin
        signed = not self.co2
        charge.legs = replace(self.legs, legs=guarded(self.legs.legs, plugin, signed))
        charge.orders = replace(self.orders, function=guarded(self.orders.function, plugin, signed))
        if callable(self.price):
            charge.price = guarded(self.price, plugin) or 0.0
        return charge

    @property
    def rate(self) -> float:
        """The price of a charge on legs."""
        assert not callable(self.price), "only an occasion has a price by the day"
        return self.price

    def of_leg(self, order: Order, lot: Lot, move: Move, co2: Co2) -> float:
        """What one lot pays or emits on a leg in its scope, which by itself emits `co2`."""
        return self.rate * Measure(self.per, self.legs, self.orders).of(order, lot, move, co2)

    def units(self, order: Order, lot: Lot) -> float:
        """How many times one lot pays the price of its departure or delivery."""
        return self.orders.factor(order) * size_of(order, lot, self.per)

    def price_on(self, order: Order, day: int) -> float:
        return self.price(order, day) if callable(self.price) else self.price

    def labels_for(self, order: Order, move: Move) -> Mapping[str, str]:
        """Its labels, if it selects that order and leg."""
        if not (self.labels and self.orders.factor(order)):
            return {}
        if not replace(self.legs, legs=None).factor(move):  # a price of 0 still has its labels
            return {}
        try:
            return {str(heading): str(text) for heading, text in self.labels(order, move).items()}
        except Exception as error:
            what = f"{type(error).__name__}: {error}"
            raise PluginError(f"Plugin {self.plugin} failed in labels: {what}") from error


class DayPrices:
    """What one lot pays in all, by the day of its departure or of its delivery."""

    def __init__(self, every: "Charges", own: Sequence[Charge], order: Order, lot: Lot) -> None:
        self._case, self._day_of = every.case, every.day_of
        self._order, self._teu = order, lot.teu
        self._paid = [(charge.units(order, lot), charge.price_on) for charge in own]
        self._by_day: dict[int, float] = {}

    def of_day(self, day: int) -> float:
        if day not in self._by_day:
            self._by_day[day] = sum(units * price(self._order, day) for units, price in self._paid)
        return self._by_day[day]

    def per_teu(self, hours: float) -> float:
        return self.of_day(self._day_of(hours)) / self._teu

    def times_to_try(self, first: float, windows: Sequence[Window]) -> Iterator[float]:
        """The times from `first` on at which a change of price may make a delivery cheapest.

        They are the first after each fall, and the last before a rise if it pays to be early.
        """
        limit = min(last_hour_to_wait(self._case, windows), latest_allowed(windows))
        soft = (window for window in windows if window.early_cost_per_teu_hour is not None)
        early_until = self._day_of(max([first, *(window.open for window in soft)]))
        for day in range(self._day_of(first), self._day_of(max(first, limit))):
            rise = self.of_day(day + 1) - self.of_day(day)
            if rise < 0:
                yield self._case.clock.when_showing(24 * day) + PAST_MIDNIGHT
            elif rise and day < early_until:
                yield self._case.clock.when_showing(24 * day)


def latest_allowed(windows: Sequence[Window]) -> float:
    """The hour after which none of the windows can be used."""
    ends = (w.close if w.late_cost_per_teu_hour is None else math.inf for w in windows)
    return max(ends, default=math.inf)


def last_hour_to_wait(case: Case, windows: Sequence[Window]) -> float:
    """The hour after which no lot waits at its destination for a cheaper day to begin."""
    return max([case.horizon_hours, *(window.open for window in windows)]) + _MOST_HOURS_TO_WAIT


class ChargedJourney(NamedTuple):
    """One lot's charges by name, its legs with the CO2 that charges add, and its labels."""

    costs: dict[str, float]
    legs: tuple[tuple[Move, Co2], ...]
    labels: dict[str, str]


class Charges:
    """All the charges of a case's plugins."""

    def __init__(self, case: Case, charges: Iterable[Charge] = ()) -> None:
        self.case = case
        self._all = tuple(charges)
        self.on_legs = tuple(charge for charge in self._all if charge.on not in OCCASIONS)
        self.by_day = tuple(charge for charge in self._all if charge.on in OCCASIONS)
        self._day_prices: dict[tuple[str, Lot, Occasion], DayPrices | None] = {}
        self._days: dict[float, int] = {}

    def __iter__(self) -> Iterator[Charge]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    @property
    def cost_names(self) -> list[str]:
        return list(dict.fromkeys(charge.name for charge in self._all if not charge.co2))

    @cached_property
    def depend_on_days(self) -> bool:
        """Whether a delay alone can change what some order pays."""
        case = self.case
        if any(any(map(charge.orders.factor, case.orders)) for charge in self.by_day):
            return True
        return asks_for_day((charge.legs for charge in self.on_legs), case)

    def day_of(self, hours: float) -> int:
        """The local day of a departure or delivery. Midnight sharp counts for the day before."""
        day = self._days.get(hours)
        if day is None:
            if len(self._days) > _MOST_TIMES_KEPT:
                self._days.clear()
            day = self._days[hours] = self.case.clock.day(hours - CHECK_TOLERANCE_HOURS)
        return day

    def stated(self, order: Order) -> Order:
        """The order as the case states it. A caller may hold a copy that has one lot's size."""
        return self.case.orders_by_name.get(order.name, order)

    def day_prices(self, order: Order, lot: Lot, occasion: Occasion) -> DayPrices | None:
        """The lot's prices by the day of that occasion, or None if no such charge selects it."""
        if not self.by_day:
            return None
        key = (order.name, lot, occasion)
        if key not in self._day_prices:
            order = self.stated(order)
            charges = [c for c in self.by_day if c.on == occasion and c.orders.factor(order)]
            self._day_prices[key] = DayPrices(self, charges, order, lot) if charges else None
        return self._day_prices[key]

    def of_leg(
        self, order: Order, lot: Lot, move: Move, co2: Co2, *, first: bool, last: bool
    ) -> tuple[dict[str, float], Co2]:
        """One lot's charges on a leg by name, and the leg's CO2 with what they add."""
        costs: dict[str, float] = {}
        kg = 0.0
        for charge in self._on_leg(first, last):
            amount = charge.of_leg(order, lot, move, co2)
            if charge.co2:
                kg += amount
            elif amount:
                costs[charge.name] = costs.get(charge.name, 0.0) + amount
        return costs, co2._replace(per_teu=co2.per_teu + kg / lot.teu)

    def of_journey(
        self,
        order: Order,
        lot: Lot,
        legs: Sequence[tuple[Move, Co2]],
        departure: float,
        delivery: float | None,
    ) -> ChargedJourney:
        """What the charges make of one lot's journey. With no `delivery`, no leg is its last."""
        costs: dict[str, float] = {}
        labels: dict[str, str] = {}
        if not (self._all and legs):
            return ChargedJourney(costs, tuple(legs), labels)
        order = self.stated(order)
        charged = []
        for number, (move, co2) in enumerate(legs, 1):
            first, last = number == 1, number == len(legs) and delivery is not None
            of_leg, with_charges = self.of_leg(order, lot, move, co2, first=first, last=last)
            charged.append((move, with_charges))
            for name, cost in of_leg.items():
                costs[name] = costs.get(name, 0.0) + cost
            for charge in self._on_leg(first, last):
                labels |= charge.labels_for(order, move)
        for charge in self.by_day:
            hours, leg = (departure, legs[0]) if charge.on == "departure" else (delivery, legs[-1])
            if hours is not None and charge.orders.factor(order):
                day = self.day_of(hours)
                cost = charge.units(order, lot) * charge.price_on(order, day)
                if cost:
                    costs[charge.name] = costs.get(charge.name, 0.0) + cost
                labels |= charge.labels_for(order, leg[0])
        return ChargedJourney(costs, tuple(charged), labels)

    def _on_leg(self, first: bool, last: bool) -> Iterator[Charge]:
        applies = {"legs": True, "first": first, "last": last}
        return (charge for charge in self.on_legs if applies[charge.on])

"""What a plugin can add up over the legs of a model or a plan, and which legs it can forbid."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, NamedTuple, ParamSpec

from ..case import Case
from ..domain import (
    CHECK_TOLERANCE_HOURS,
    ROAD,
    Clock,
    Order,
    Relation,
    Road,
    Run,
    Window,
    WindowKind,
)
from ..errors import PluginError, refuse, suggest
from ..legs import Co2, Lot

P = ParamSpec("P")
Amount = Literal[
    "teu",
    "boxes",
    "tonnes",
    "share",
    "teu_km",
    "tonne_km",
    "co2_kg",
    "travel_cost",
    "handling_cost",
]
#: Orders or their names, or a function that gives each order's factor.
Orders = Order | str | Iterable[Order | str] | Callable[[Order], float]
# A plugin may name these for any case. Where the case has none, they select nothing.
_COMMON_MODES = ("road", "rail", "barge")
_MOST_LISTED = 8
WindowsByOrder = Mapping[tuple[str, WindowKind], Sequence[Window]]


class Move:
    """A leg as a plugin sees it, whichever order takes it.

    `service` is its road or relation. `speed_kmh` is None on a run, and `run` on a road.
    """

    __slots__ = ("_clock", "_day", "_departure", "service", "speed_kmh")

    def __init__(
        self,
        service: Road | Relation,
        speed_kmh: float | None,
        clock: Clock,
        departure: float,
        day: int | None = None,
    ) -> None:
        self.service, self.speed_kmh = service, speed_kmh
        self._clock, self._departure, self._day = clock, departure, day

    @property
    def mode(self) -> str:
        return ROAD if isinstance(self.service, Road) else self.service.mode

    @property
    def run(self) -> str | None:
        return None if isinstance(self.service, Road) else self.service.name

    @property
    def origin(self) -> str:
        return self.service.origin

    @property
    def destination(self) -> str:
        return self.service.destination

    @property
    def km(self) -> float:
        return self.service.km

    @property
    def day(self) -> int:
        """The day of a truck's departure or a run's cut-off, counting from 1."""
        return self._day or self._clock.day(self._departure + CHECK_TOLERANCE_HOURS)


class DayProbe(Move):
    """A truck that notes whether a plugin asks for its day."""

    __slots__ = ("asked_for_day",)

    def __init__(self, road: Road, speed_kmh: float, clock: Clock) -> None:
        super().__init__(road, speed_kmh, clock, 0.0)
        self.asked_for_day = False

    @property
    def day(self) -> int:
        self.asked_for_day = True
        return 1


@dataclass(frozen=True)
class LegFilter:
    """A factor for each leg: 0 unless it has each stated value, and then what `legs` says."""

    mode: str | None = None
    origin: str | None = None
    destination: str | None = None
    run: str | None = None
    day: int | None = None
    legs: Callable[[Move], float] | None = None

    def __post_init__(self) -> None:
        if not (self.legs is None or callable(self.legs)):
            raise TypeError(f"legs must be a function of a leg, not {self.legs!r:.60}")

    def factor(self, move: Move) -> float:
        service = move.service
        matches = (
            self.mode in (None, move.mode)
            and self.origin in (None, service.origin)
            and self.destination in (None, service.destination)
            and (self.run is None or self.run in _run_names(service))
            and (self.day is None or self.day == move.day)
        )
        if not matches:
            return 0.0
        return 1.0 if self.legs is None else float(self.legs(move) or 0)


def asks_for_day(filters: Iterable[LegFilter], case: Case) -> bool:
    """Whether any of the filters asks on which day a truck leaves."""
    probes = [DayProbe(road, speed, case.clock) for road in case.roads for speed in road.speeds_kmh]
    for legs in filters:
        if legs.day or legs.legs:
            for probe in probes:
                legs.factor(probe)
    return any(probe.asked_for_day for probe in probes)


@dataclass(frozen=True)
class OrderFilter:
    """A factor for each order: 1 or 0 by its name, or what a function says."""

    names: frozenset[str] | None = None
    function: Callable[[Order], float] | None = None

    @classmethod
    def of(cls, orders: Orders | None) -> "OrderFilter":
        if orders is None or callable(orders):
            return cls(function=orders)
        listed = [orders] if isinstance(orders, Order | str) else orders
        return cls(frozenset(o.name if isinstance(o, Order) else o for o in listed))

    def factor(self, order: Order) -> float:
        if self.function:
            return float(self.function(order) or 0)
        return float(self.names is None or order.name in self.names)


class Term(NamedTuple):
    """One part of an amount: a size of the lot, times a rate of the leg."""

    size: Literal["teu", "boxes", "tonnes", "share"]
    #: `one`, `km`, a field of `Co2`, or one of `TARIFF_RATES`.
    rate: str


TERMS: dict[Amount, tuple[Term, ...]] = {
    "teu": (Term("teu", "one"),),
    "boxes": (Term("boxes", "one"),),
    "tonnes": (Term("tonnes", "one"),),
    "share": (Term("share", "one"),),
    "teu_km": (Term("teu", "km"),),
    "tonne_km": (Term("tonnes", "km"),),
    "co2_kg": (Term("teu", "per_teu"), Term("boxes", "per_box"), Term("tonnes", "per_tonne")),
    "travel_cost": (Term("teu", "travel_cost_per_teu"), Term("boxes", "travel_cost_per_box")),
    "handling_cost": (Term("teu", "both_ends_per_teu"), Term("boxes", "both_ends_per_box")),
}
#: The rates that follow from a leg's prices. Handling is paid at both ends.
TARIFF_RATES: dict[str, Callable[[Road | Relation], float]] = {
    "travel_cost_per_teu": lambda service: service.travel_cost_per_teu,
    "travel_cost_per_box": lambda service: service.travel_cost_per_box,
    "both_ends_per_teu": lambda service: 2 * service.handling_cost_per_teu,
    "both_ends_per_box": lambda service: 2 * service.handling_cost_per_box,
}


@dataclass(frozen=True)
class Measure:
    """A sum over all legs of all orders: an amount, times the leg's factor and the order's."""

    amount: Amount
    legs: LegFilter = LegFilter()
    orders: OrderFilter = OrderFilter()

    @property
    def calls_plugin(self) -> bool:
        return bool(self.legs.legs or self.orders.function)

    def of(self, order: Order, lot: Lot, move: Move, co2: Co2) -> float:
        """What one lot adds on one leg."""
        factor = self.orders.factor(order)
        if factor:
            factor *= self.legs.factor(move)
        if not factor:
            return 0.0
        rates = {"one": 1.0, "km": move.km, **co2._asdict()}
        return factor * sum(
            size_of(order, lot, size)
            * (rates[rate] if rate in rates else TARIFF_RATES[rate](move.service))
            for size, rate in TERMS[self.amount]
        )


class Ban:
    """Legs that some orders may not take. It selects them as `total` does."""

    def __init__(
        self,
        reason: str,
        *,
        mode: str | None = None,
        origin: str | None = None,
        destination: str | None = None,
        run: Run | str | None = None,
        day: int | None = None,
        legs: Callable[[Move], float] | None = None,
        orders: Orders | None = None,
    ) -> None:
        self.reason = reason
        self.legs = LegFilter(mode, origin, destination, _run_name(run), day, legs)
        self.orders = OrderFilter.of(orders)

    def owned_by(self, plugin: str) -> "Ban":
        """A copy whose faults are reported under that plugin's name."""
        ban = copy(self)
        ban.legs = replace(self.legs, legs=guarded(self.legs.legs, plugin))
        ban.orders = replace(self.orders, function=guarded(self.orders.function, plugin))
        return ban

    def forbids(self, order: Order, move: Move) -> bool:
        return bool(self.orders.factor(order) and self.legs.factor(move))


def guarded(
    function: Callable[P, float] | None, plugin: str, signed: bool = True
) -> Callable[P, float] | None:
    """Wrap a function that is called long after its hook, so that its errors name the plugin."""
    if function is None:
        return None

    def call(*subjects: P.args, **named: P.kwargs) -> float:
        try:
            factor = float(function(*subjects, **named) or 0)
            if not math.isfinite(factor):
                raise ValueError(f"{factor} is not a finite number")
            if factor < 0 and not signed:
                raise ValueError(f"CO2 must be zero or more, and the factor is {factor:g}")
            return factor
        except Exception as error:
            where = "a function of legs, orders or days"
            if code := getattr(function, "__code__", None):
                where += f" ({Path(code.co_filename).name}, line {code.co_firstlineno})"
            what = f"{type(error).__name__}: {error}"
            raise PluginError(f"Plugin {plugin} failed in {where}: {what}") from error

    return call


def _run_name(run: Run | str | None) -> str | None:
    return run.name if isinstance(run, Run) else run


def size_of(order: Order, lot: Lot, size: str) -> float:
    """A lot's TEU, boxes or tonnes, or its share of the order's boxes."""
    return lot.boxes / order.box_count if size == "share" else float(getattr(lot, size))


def _run_names(service: Road | Relation) -> tuple[str, ...]:
    return () if isinstance(service, Road) else (service.name, *service.sections)


class CaseNames:
    """The names that a plugin may use in a case, including those of cancelled runs."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def require(self, legs: LegFilter, orders: OrderFilter, asker: str = "a plugin") -> None:
        """Refuse filters that name what the case does not have."""
        if legs.mode not in (None, *_COMMON_MODES):
            require_name(legs.mode, self._modes, "a mode of the case", asker)
        for place in (legs.origin, legs.destination):
            if place is not None:
                require_name(place, self._places, "a place of the case", asker)
        if legs.run is not None and legs.run not in self._case.runs_by_name:
            require_name(legs.run, self._runs, "a run of the case", asker)
        if legs.day is not None and not (isinstance(legs.day, Integral) and legs.day >= 1):
            remedy = "Give a whole number: the case's first day is 1."
            raise refuse(f"is asked for by {asker}, but is not a day", remedy, value=legs.day)
        for name in sorted(orders.names or (), key=str):
            require_name(name, self._case.orders_by_name, "an order of the case", asker)

    @cached_property
    def _modes(self) -> set[str]:
        case = self._case
        return {*case.modes, *(row.mode for row in (*case.trains, *case.cancelled_runs))}

    @cached_property
    def _places(self) -> set[str]:
        case = self._case
        rows = (*case.roads, *case.trains, *case.relations, *case.cancelled_runs)
        ends = {place for row in rows for place in (row.origin, row.destination)}
        ends.update(place for order in case.orders for place in (order.origin, order.destination))
        return ends.union(case.places_by_name)

    @cached_property
    def _runs(self) -> set[str]:
        sections = (*self._case.runs, *self._case.cancelled_runs)
        return {name for section in sections for name in (section.name, section.whole_run)}


def require_name(name: object, known: Collection[str], what: str, asker: str = "a plugin") -> None:
    if name not in known:
        remedy = suggest_among(str(name), known)
        raise refuse(f"is asked for by {asker}, but is not {what}", remedy, value=name)


def suggest_among(name: str, known: Collection[str]) -> str:
    """A remedy that names the nearest of the known names, or else the first few."""
    names = sorted(known)
    listed = ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else ".")
    return suggest(name, names, f"Use one of: {listed}" if names else "There is none.")


class Quantities:
    """Sums over a plan's legs: Pyomo variables in `build`, and numbers in `evaluate`.

    Orders and runs may be given as records or by name.
    """

    def __init__(self, case: Case, windows: WindowsByOrder) -> None:
        self.case = case
        self._windows, self._names = windows, CaseNames(case)

    def windows(self, order: Order | str, kind: WindowKind) -> Sequence[Window]:
        """The `pickup` or `delivery` windows that the window mode lets count."""
        return self._windows[self._order(order).name, kind]

    def total(
        self,
        amount: Amount,
        *,
        mode: str | None = None,
        origin: str | None = None,
        destination: str | None = None,
        run: Run | str | None = None,
        day: int | None = None,
        legs: Callable[[Move], float] | None = None,
        orders: Orders | None = None,
    ) -> Any:
        """The `amount` that each order has on each leg, added up.

        The keywords up to `day` keep only legs with that value. `legs` and `orders` are functions
        that give a factor, such as True, False or a price; `orders` may also be a list.
        """
        require_name(amount, TERMS, "an amount")
        by_leg = LegFilter(mode, origin, destination, _run_name(run), day, legs)
        by_order = OrderFilter.of(orders)
        self._names.require(by_leg, by_order)
        return self._sum(Measure(amount, by_leg, by_order), "total")

    def load(self, run: Run | str) -> Any:
        """The TEU on a run, or on a section of one."""
        name = self._section(run)
        return self._sum(Measure("teu", LegFilter(run=name)), "load", name)

    def uses(self, order: Order | str, run: Run | str) -> Any:
        """1 if the order travels on the run, else 0; of a split order, the share of its boxes."""
        record, name = self._order(order), self._section(run)
        measure = Measure("share", LegFilter(run=name), OrderFilter.of(record))
        return self._sum(measure, "uses", record.name, name)

    def teu_km(self, mode: str | None = None) -> Any:
        """TEU-km by `road`, by one mode of the timetable such as `rail`, or in all."""
        return self._sum(Measure("teu_km", LegFilter(mode)), "teu_km", mode or "all")

    def co2_kg(self, mode: str | None = None, order: Order | str | None = None) -> Any:
        """The CO2 of one mode, of one order, or of one order on one mode."""
        return self.total("co2_kg", mode=mode, orders=order)

    def _sum(self, measure: Measure, *name: str) -> Any:
        raise NotImplementedError

    def _order(self, order: Order | str) -> Order:
        if isinstance(order, Order):
            return order
        require_name(order, self.case.orders_by_name, "an order of the case")
        return self.case.order(order)

    def _section(self, run: Run | str) -> str:
        if isinstance(run, Run):
            return run.name
        require_name(run, self.case.runs_by_name, "a run of the case")
        return run

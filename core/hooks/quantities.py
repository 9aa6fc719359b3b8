"""What the model and a finished plan share in the eyes of a plugin."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

from ..case import Case
from ..domain import Order, Run, Window, WindowKind
from ..errors import refuse, suggest
from .measures import TERMS, Amount, LegFilter, Measure, Move, OrderFilter, Orders, name_of

# A plugin may name these for any case. Where the case has none, they select nothing.
_COMMON_MODES = ("road", "rail", "barge")
_MOST_LISTED = 8
WindowsByOrder = Mapping[tuple[str, WindowKind], Sequence[Window]]


class CaseNames:
    """Those of one case. A cancelled run keeps its name, its mode and its places."""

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
    listed = ", ".join(names[:_MOST_LISTED]) + (", ..." if names[_MOST_LISTED:] else ".")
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
        by_leg = LegFilter(mode, origin, destination, name_of(run), day, legs)
        by_order = OrderFilter.of(orders)
        self._names.require(by_leg, by_order)
        return self._sum(Measure(amount, by_leg, by_order), "total")

    def load(self, run: Run | str) -> Any:
        """The TEU on a run, or on a section of one."""
        name = self._section(run)
        return self._sum(Measure("teu", LegFilter(run=name)), "load", name)

    def uses(self, order: Order | str, run: Run | str) -> Any:
        """1 if the order travels on the run, else 0; of a split order, the share of its boxes."""
        own, name = self._order(order), self._section(run)
        measure = Measure("share", LegFilter(run=name), OrderFilter.of(own))
        return self._sum(measure, "uses", own.name, name)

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

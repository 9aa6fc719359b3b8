"""What the model and a finished plan share in the eyes of a plugin."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..case.case import Case
from ..case.records import Order, Run, Window, WindowKind
from .measures import TERMS, Amount, LegFilter, Measure, Move, OrderFilter, Orders, name_of
from .names import Names, require_name

WindowsByOrder = Mapping[tuple[str, WindowKind], Sequence[Window]]


class Quantities:
    """Sums over a plan's legs: Pyomo variables in `build`, and numbers in `evaluate`.

    Orders and runs may be given as records or by name.
    """

    def __init__(self, case: Case, windows: WindowsByOrder) -> None:
        self.case = case
        self._windows, self._names = windows, Names(case)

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

"""The variables that plugins share with a formulation, which ties them to the itineraries."""

from typing import Any, NamedTuple

import pyomo.core as pyo

from ..case import Case
from ..domain import Order, WindowKind
from ..hooks import Measure

#: A quantity and its index, such as ("load", "X1#2") or ("uses", "O1", "X1#2").
Key = tuple[str, ...]
EMISSIONS: Key = ("emissions_kg",)
DROPPED: Key = ("dropped_teu",)


class Domain(NamedTuple):
    """The values that a shared variable may take."""

    lower: float | None = 0
    upper: float | None = None
    is_integer: bool = False


class SharedVariables:
    """The shared variables of one model, each made when it is first asked for.

    `timed` says whether the formulation has times. `read` names the quantities that the plugin now
    being built has asked for.
    """

    def __init__(self, case: Case, max_hours: float, timed: bool) -> None:
        self.case, self.max_hours, self.timed = case, max_hours, timed
        self.root = pyo.ConcreteModel(name="railhaul")
        self.by_key: dict[Key, Any] = {}
        self.domains: dict[Key, Domain] = {}
        self.measures: dict[Measure, Key] = {}
        self.read: set[str] = set()
        self.paid_kg: Any = None
        #: How many times an order may leave one place: more than once only after kept legs.
        self.journeys = 1
        self.total_teu = sum(order.teu for order in case.orders)

    def of_measure(self, measure: Measure, key: Key, domain: Domain) -> Any:
        """The measure's variable. One that was asked for before keeps the variable it got then."""
        return self._get(self.measures.setdefault(measure, key), domain)

    def served(self, order: Order) -> Any:
        return self._get(("served", order.name), self.share_of(order))

    def time(self, order: Order, kind: WindowKind) -> Any:
        return self._get((f"{kind}_time", order.name), Domain(0, self.max_hours))

    def dropped_teu(self) -> Any:
        """TEU of must-go orders that are left out."""
        return self._get(DROPPED, Domain(0, self.total_teu, is_integer=True))

    def share_of(self, order: Order) -> Domain:
        """The domain of a share of the order, which is 0 or 1 unless the order is split."""
        return Domain(0, 1, is_integer=not self.case.splits(order) or order.box_count == 1)

    def _get(self, key: Key, domain: Domain) -> Any:
        self.read.add(key[0])
        if key not in self.by_key:
            family = self.root.component(f"plan_{key[0]}")
            if family is None:
                family = pyo.Var(pyo.Any, dense=False) if key[1:] else pyo.Var()
                self.root.add_component(f"plan_{key[0]}", family)
            var = self.by_key[key] = family[key[1:]] if key[1:] else family
            var.domain = pyo.Integers if domain.is_integer else pyo.Reals
            var.bounds = domain.lower, domain.upper
            self.domains[key] = domain
        return self.by_key[key]

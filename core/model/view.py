"""The model as plugins see it: the same quantities in both formulations."""

from functools import cached_property
from typing import Any

import pyomo.core as pyo

from ..case.case import Case
from ..case.records import Order, Run, WindowKind
from ..hooks.quantities import Quantities
from ..hooks.window_terms import WindowsByOrder

# A quantity and its index, such as ("load", "X1#2") or ("uses", "O1", "X1#2").
LinkKey = tuple[str, ...]


class Model(Quantities):
    """Pyomo variables for what a plan does. Use them in linear expressions, and change none.

    Each is made when first asked for, and the formulation then ties it to the itineraries.
    Reading a pickup or delivery time needs the arc formulation, and `auto` switches to it.
    """

    def __init__(self, case: Case, windows: WindowsByOrder, max_hours: float, timed: bool) -> None:
        super().__init__(case, windows)
        #: No time in the model is later; a big-M for constraints on times.
        self.max_hours = max_hours
        self._has_times = timed
        self._pyomo = pyo.ConcreteModel(name="railhaul")
        self._links: dict[LinkKey, Any] = {}
        self._bounds: dict[LinkKey, tuple[Any, ...]] = {}
        self._read: set[str] = set()
        self._paid_kg: Any = None

    @property
    def emissions_kg(self) -> Any:
        """The plan's CO2."""
        return self._link(("emissions_kg",), self.max_emissions_kg)

    @property
    def paid_kg(self) -> Any:
        """The kg that the policy pays for at the market price; negative if it sells."""
        if self._paid_kg is None:
            raise AttributeError("paid_kg is what a policy returns, so a policy cannot read it")
        self._read.add("paid_kg")
        return self._paid_kg

    def load(self, run: Run | str) -> Any:
        """The TEU on a run."""
        return self._link(("load", self._run_name(run)), self._total_teu, whole=True)

    def uses(self, order: Order | str, run: Run | str) -> Any:
        """1 if the order travels on the run, else 0."""
        return self._link(("uses", self._order_name(order), self._run_name(run)), 1, whole=True)

    def served(self, order: Order | str) -> Any:
        """1 if the order travels, else 0."""
        return self._link(("served", self._order_name(order)), 1, whole=True)

    def teu_km(self, mode: str | None = None) -> Any:
        """TEU-km by `road`, by one mode of the timetable such as `rail`, or in all."""
        modes = [known for known in self.case.modes if mode in (None, known)]
        return sum(self._link(("teu_km", known), None) for known in modes)

    def pickup_time(self, order: Order | str) -> Any:
        """The order's pickup, in hours. It is arbitrary if the order is not served."""
        self._read.add("times")
        return self._time(order, "pickup")

    def delivery_time(self, order: Order | str) -> Any:
        """The order's delivery, in hours. It is arbitrary if the order is not served."""
        self._read.add("times")
        return self._time(order, "delivery")

    @cached_property
    def max_emissions_kg(self) -> float:
        """No plan emits more; a big-M for constraints on emissions."""
        worst: dict[str, float] = {}
        for run in self.case.runs:
            worst[run.origin] = max(worst.get(run.origin, 0.0), run.co2_kg_per_teu)
        terminals = {place for run in self.case.runs for place in (run.origin, run.destination)}
        for road in self.case.roads:
            dirtiest = max(map(road.co2_kg_per_teu, road.speeds_kmh))
            worst[road.origin] = max(worst.get(road.origin, 0.0), dirtiest)
        # An order leaves its origin once, and each terminal at most once.
        shared = sum(worst.get(place, 0.0) for place in sorted(terminals))
        own = sum(order.teu * worst.get(order.origin, 0.0) for order in self.case.orders)
        return shared * self._total_teu + own + 1

    @cached_property
    def _total_teu(self) -> int:
        return sum(order.teu for order in self.case.orders)

    def _time(self, order: Order | str, kind: WindowKind) -> Any:
        return self._link((f"{kind}_time", self._order_name(order)), self.max_hours)

    def _itinerary_window_cost(self) -> Any:
        priced = any(
            window.cost_per_teu or window.early_cost_per_teu_hour or window.late_cost_per_teu_hour
            for windows in self._windows.values()
            for window in windows
        )
        return self._link(("window_cost",), None, lower=None) if priced else 0

    def _dropped_teu(self) -> Any:
        """TEU of must-go orders that are left out."""
        return self._link(("dropped_teu",), self._total_teu, whole=True)

    def _link(
        self, key: LinkKey, upper: float | None, *, lower: float | None = 0, whole: bool = False
    ) -> Any:
        self._read.add(key[0])
        if key not in self._links:
            family = self._pyomo.component(f"plan_{key[0]}")
            if family is None:
                domain = pyo.Integers if whole else pyo.Reals
                indexed = [pyo.Any] if key[1:] else []
                family = pyo.Var(*indexed, dense=not indexed, domain=domain, bounds=(lower, upper))
                self._pyomo.add_component(f"plan_{key[0]}", family)
            self._links[key] = family[key[1:]] if key[1:] else family
            self._bounds[key] = (lower, upper, False, whole)
        return self._links[key]

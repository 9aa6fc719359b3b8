"""The model as plugins see it: the same quantities in both formulations."""

import math
from functools import cached_property
from typing import Any

from ..case.records import Order, Relation, Road
from ..hooks.chosen import Chosen
from ..hooks.measures import Measure
from ..hooks.quantities import Quantities
from ..legs.lot import Lot
from .tabling import tabled
from .variables import EMISSIONS, Domain, SharedVariables
from .windows import choose_windows


class Model(Quantities):
    """Pyomo variables for what a plan does. Use them in linear expressions, and change none.

    Reading a pickup or delivery time needs the arc formulation, and `auto` switches to it.
    """

    def __init__(self, chosen: Chosen, variables: SharedVariables) -> None:
        super().__init__(chosen.case, chosen.windows)
        #: No time in the model is later; a big-M for constraints on times.
        self.max_hours = variables.max_hours
        self._chosen, self._variables = chosen, variables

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
        return choose_windows(block, self._variables, self._windows) if self._variables.timed else 0

    @cached_property
    def max_emissions_kg(self) -> float:
        """No plan emits more; a big-M for constraints on emissions."""
        case, orders = self.case, self.case.orders
        most_boxes = max(math.ceil(order.box_count / order.teu) for order in orders)
        heaviest = Lot(1, most_boxes, max(order.tonnes / order.teu for order in orders))
        legs: list[tuple[Road | Relation, float | None]] = [(r, None) for r in case.relations]
        legs += [(road, speed) for road in case.roads for speed in road.speeds_kmh]
        worst: dict[str, float] = {}
        for service, speed in legs:
            per_teu = self._chosen.co2(service, speed).of(heaviest)
            worst[service.origin] = max(worst.get(service.origin, 0.0), per_teu)
        terminals = {place for r in case.relations for place in (r.origin, r.destination)}
        if self._variables.journeys > 1:  # freight under way may stand where no run calls any more
            terminals = set(worst)
        # An order leaves its origin once, and each terminal at most once.
        shared = sum(worst.get(place, 0.0) for place in sorted(terminals))
        own = sum(order.teu * worst.get(order.origin, 0.0) for order in orders)
        return (shared * self._variables.total_teu + own) * self._variables.journeys + 1

    def _sum(self, measure: Measure, *name: str) -> Any:
        variables = self._variables
        if measure == Measure("co2_kg"):
            return variables.of_measure(measure, EMISSIONS, Domain(0, self.max_emissions_kg))
        if name[0] == "load":
            domain = Domain(0, variables.total_teu, whole=True)
        elif name[0] == "uses":
            domain = variables.share_of(self.case.order(name[1]))
        else:
            domain = Domain(lower=None if measure.calls_plugin else 0)
        key = name if name[1:] else (*name, str(len(variables.measures)))
        return variables.of_measure(
            tabled(measure, self.case, self.days) if measure.calls_plugin else measure, key, domain
        )

"""The entries of a plan that need a reason."""

import math
from dataclasses import dataclass, replace
from typing import Self

from ..case.records import Order
from ..hooks.chosen import Chosen
from ..legs.lot import Lot
from ..model.lots import demand_for
from ..plan.past import Commitment, Past
from ..plan.plan import PlannedOrder
from ..routing.demand import Demand


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The lots of the plan's entry `number`: an order, or some boxes of a split one."""

    number: int
    commitment: Commitment
    demand: Demand

    @classmethod
    def of(cls, number: int, entry: PlannedOrder, chosen: Chosen, past: Past | None) -> Self:
        commitment = Commitment(chosen.case.order(entry.order), 1)
        if past:
            commitment = next(c for c in past.commitments[entry.order] if c.entry == entry.earlier)
        demand = demand_for(chosen, commitment, past)
        if (count := (entry.teu or 0) // demand.lot.teu) != commitment.count:
            commitment = replace(commitment, count=count)
        return cls(number, commitment, demand)

    @property
    def order(self) -> Order:
        return self.demand.order

    @property
    def lot(self) -> Lot:
        return self.demand.lot

    @property
    def count(self) -> int:
        return self.commitment.count

    @property
    def cost_of_leaving(self) -> float:
        """Per TEU; infinite if it must go."""
        return math.inf if self.commitment.must_go else self.order.unserved_cost_per_teu or 0.0

    @property
    def divisible(self) -> bool:
        """Whether its boxes travel together, and could still be parted."""
        return self.lot.boxes > 1 and self.commitment.position is None

    def resized(self, boxes: int) -> Self:
        """An order of so many of its boxes."""
        share = boxes / self.lot.boxes
        teu, tonnes = math.ceil(self.lot.teu * share - 1e-9), self.lot.tonnes * share
        order = self.order.model_copy(update={"teu": teu, "boxes": boxes, "tonnes": tonnes})
        demand = replace(self.demand, order=order, lot=Lot(teu, boxes, tonnes, self.lot.tags))
        return replace(self, commitment=replace(self.commitment, order=order), demand=demand)

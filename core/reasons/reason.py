"""An entry that a plan leaves out, its reason, and the findings that a reason is made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..domain import Order
from ..hooks import ConfiguredCase
from ..legs import Lot
from ..model import demand_for
from ..plan import Commitment, ExecutedPlan, PlannedOrder
from ..routing import Demand
from ..wording import sentence


class Reason(NamedTuple):
    """Why an entry is not served: a fixed `kind`, and a `text` with the cause and remedies."""

    kind: str
    text: str


class CauseAndRemedy(NamedTuple):
    """A cause, and a remedy that is enough to remove it. Both are clauses, with no full stop."""

    kind: str
    cause: str
    remedy: str


def reason_of(findings: Sequence[CauseAndRemedy]) -> Reason:
    """A reason with the first finding's cause, and every finding's remedy as an alternative."""
    first, remedies = findings[0], dict.fromkeys(finding.remedy for finding in findings)
    return Reason(first.kind, f"{sentence(first.cause)} {sentence(', or '.join(remedies))}")


def together(findings: Sequence[CauseAndRemedy]) -> CauseAndRemedy:
    """One finding for causes that must all be removed."""
    causes = ". Also, ".join(dict.fromkeys(finding.cause for finding in findings))
    remedies = ", and ".join(dict.fromkeys(finding.remedy for finding in findings))
    return CauseAndRemedy(findings[0].kind, causes, remedies)


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The lots of the plan's entry `number`: an order, or some boxes of a split one."""

    number: int
    commitment: Commitment
    demand: Demand

    @classmethod
    def of(
        cls,
        number: int,
        entry: PlannedOrder,
        configured: ConfiguredCase,
        executed: ExecutedPlan | None,
    ) -> Self:
        commitment = Commitment(configured.case.order(entry.order), 1)
        if executed:
            commitment = next(
                c for c in executed.commitments[entry.order] if c.entry == entry.earlier
            )
        demand = demand_for(configured, commitment, executed)
        count = (entry.teu or 0) // demand.lot.teu
        if count != commitment.count:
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
        """The cost per TEU of not serving it, which is infinite if it must go."""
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
        lot = self.lot._replace(teu=teu, boxes=boxes, tonnes=tonnes)
        demand = replace(self.demand, order=order, lot=lot)
        return replace(self, commitment=replace(self.commitment, order=order), demand=demand)

"""What a leg costs and emits."""

from typing import NamedTuple

from ..case import Case
from ..domain import Road
from .lot import Lot
from .timing import TimedLeg


class LegCosts(NamedTuple):
    """For one lot. `storage` is for the wait before the leg."""

    travel: float
    handling: float
    storage: float
    parking: float


class Co2(NamedTuple):
    """Kg of CO2 for each TEU, each box and each tonne carried. The three are added."""

    per_teu: float = 0.0
    per_box: float = 0.0
    per_tonne: float = 0.0

    def of(self, lot: Lot) -> float:
        return self.per_teu * lot.teu + self.per_box * lot.boxes + self.per_tonne * lot.tonnes


def leg_costs(case: Case, passage: TimedLeg, lot: Lot) -> LegCosts:
    service, storage = passage.service, case.storage_at(passage.before.place)
    parked_rate = service.parked_cost_per_box_hour if isinstance(service, Road) else 0.0
    return LegCosts(
        travel=lot.teu * service.travel_cost_per_teu + lot.boxes * service.travel_cost_per_box,
        handling=2
        * (lot.teu * service.handling_cost_per_teu + lot.boxes * service.handling_cost_per_box),
        storage=lot.teu * storage.cost_per_teu(passage.wait_hours),
        parking=lot.boxes * parked_rate * passage.after.parked,
    )

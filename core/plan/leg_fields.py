"""What a plan file says of a leg."""

import math
from typing import Any

from ..case.records import ROAD, Road
from ..hooks.chosen import Chosen
from ..legs.costs import leg_costs
from ..legs.lot import Lot
from ..legs.timing import Passage, slack_hours

#: In the order of `LegCosts`.
LEG_COSTS = ("travel_cost", "handling_cost", "storage_cost", "parked_cost")


def leg_fields(
    chosen: Chosen, passage: Passage, lot: Lot, count: int, needed_by: float
) -> dict[str, Any]:
    """The fields of a `Leg` for `count` lots, whose next step needs them by that hour."""
    case, service, after = chosen.case, passage.service, passage.after
    fields: dict[str, Any] = {
        "from": service.origin,
        "to": service.destination,
        "km": service.km,
        "km_estimated": service.km_estimated,
        "wait_hours": passage.wait_hours,
        "departure": passage.departure,
        "arrival": passage.arrival,
        "unloaded": after.ready,
        "stops": [halt._asdict() for halt in passage.halts],
        "parked_hours": after.parked,
        "buffer_hours": after.safe - after.ready,
        "slack_hours": slack_hours(case, passage, lot, needed_by) if needed_by < math.inf else None,
        "emissions_kg": count * chosen.co2(service, passage.speed_kmh).of(lot),
        "extra": service.extra,
    }
    fields |= {
        name: count * cost
        for name, cost in zip(LEG_COSTS, leg_costs(case, passage, lot), strict=True)
    }
    if isinstance(service, Road):
        return fields | {"mode": ROAD, "road": service.name, "speed_kmh": passage.speed_kmh}
    sections = () if service.sections == (service.name,) else service.sections
    return fields | {"mode": service.mode, "run": service.name, "sections": sections}

"""When a lot is delivered in a replay, and what that costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from ...core import Order, PlannedOrder, Storage, Window
from ...core.case.clock import CHECK_TOLERANCE_HOURS
from ...core.hooks.chosen import Chosen
from ...core.legs.delivery import best_delivery, cheapest_window
from ...core.legs.lot import Position
from ...core.plan.past import Past, pickup_of
from .setback import Rates


class Delivery(NamedTuple):
    """Costs are per TEU. A lot is late only if it is also later than the plan allowed for."""

    hours: float
    storage_cost: float
    window_cost: float
    late_hours: float


@dataclass(frozen=True, eq=False)
class DeliveryTerms:
    """A lot's delivery as `planned`, and the `windows` that hold once it is off that time.

    Any of those may be missed at a price. `excused` is the part of that price which is not
    charged, since the week was planned again with the lot late already.
    """

    planned: float
    #: The planned time, or the end of the last leg's buffer if that is later.
    allowed_for: float
    planned_cost: float
    pickup_cost: float
    windows: tuple[Window, ...]
    storage: Storage
    may_wait: bool
    excused: float

    @classmethod
    def of(
        cls, chosen: Chosen, order: Order, entry: PlannedOrder, past: Past | None, rates: Rates
    ) -> Self:
        stated, planned = chosen.windows[order.name, "delivery"], entry.delivery or 0.0
        storage, pickup = chosen.case.storage_at(order.destination), pickup_of(entry) or 0.0
        under_way = past is not None and pickup < past.now - CHECK_TOLERANCE_HOURS
        may_wait = storage.wait_at_destination or under_way
        windows = _lenient(stated, order, rates.late_cost, None if may_wait else storage)
        excused = 0.0
        if past and under_way:
            agreed = {"late_cost_per_teu_hour": past.record.late_cost or 0.0}
            stated = [
                w.model_copy(update=agreed) if w.late_cost_per_teu_hour is None else w
                for w in stated
            ]
            excused = _price(windows, planned) - _price(stated, planned)
        pickup_cost = _price(chosen.windows[order.name, "pickup"], pickup)
        last, cost = entry.legs[-1], _price(stated, planned)
        allowed_for = max(planned, (last.unloaded or 0.0) + last.buffer_hours)
        return cls(planned, allowed_for, cost, pickup_cost, windows, storage, may_wait, excused)

    def deliver(self, position: Position, *, rebooked: bool) -> Delivery:
        """The lot keeps its planned time if it can, unless it has another way."""
        hours = position.ready
        if self.may_wait and hours <= self.planned and not rebooked:
            hours = self.planned
        elif self.may_wait:
            hours = best_delivery(self.windows, self.storage, position, preferred=self.planned)
        storage = self.storage.cost_per_teu(position.wait_until(hours))
        if abs(hours - self.planned) <= CHECK_TOLERANCE_HOURS:
            return Delivery(hours, storage, self.planned_cost, 0.0)
        begun = (w.close for w in self.windows if w.open <= hours + CHECK_TOLERANCE_HOURS)
        over = hours - max(begun, default=math.inf)
        is_late = min(over, hours - self.allowed_for) > CHECK_TOLERANCE_HOURS
        price = _price(self.windows, hours) - self.excused * (hours > self.planned)
        return Delivery(hours, storage, price, over if is_late else 0.0)


def _price(windows: Sequence[Window], hours: float) -> float:
    use = cheapest_window(windows, hours)
    return use.cost_per_teu if use else 0.0


def _lenient(
    windows: Sequence[Window], order: Order, late_cost: float, storage: Storage | None
) -> tuple[Window, ...]:
    """Each may be missed at its row's own late rate, or else at `late_cost`.

    With `storage`, a lot that comes before the first pays that rate for being early.
    """
    first = min((window.open for window in windows), default=0.0)
    own = {(w.open, w.close): w.late_cost_per_teu_hour for w in order.delivery_windows}
    lenient = []
    for window in windows:
        rate = own.get((window.open, window.close))
        rates = {"late_cost_per_teu_hour": late_cost if rate is None else rate}
        if storage and window.open == first and window.early_cost_per_teu_hour is None:
            rates["early_cost_per_teu_hour"] = storage.cost_per_teu_hour
        lenient.append(window.model_copy(update=rates))
    return tuple(lenient)

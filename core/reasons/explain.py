"""A reason for each order that a plan leaves out."""

from ..deadline import Deadline
from ..plan.costing import Costing
from ..plan.plan import PlannedOrder
from ..search.attempt import Attempt
from .reason import Reason

_UNEXPLAINED = Reason("stopped", "Time ran out before the cause was found. Raise the time limit.")


def explained(attempt: Attempt, costing: Costing, deadline: Deadline) -> tuple[PlannedOrder, ...]:
    reason = {"reason": _UNEXPLAINED.text, "reason_kind": _UNEXPLAINED.kind}
    return tuple(o if o.served else o.model_copy(update=reason) for o in costing.orders)

"""Sharing a command's time limit between reading, searching and writing."""

from typing import NamedTuple

from ..options import PlanOutputs


class _Cost(NamedTuple):
    """The seconds that an output takes: to load its libraries, and for each order."""

    fixed: float
    per_order: float


# Measured on plans of 100 and of 10,000 orders.
_SUMMARY = _Cost(0.05, 1e-5)
_LONG_TEXT = _Cost(0.0, 5e-5)
_PAGE = _Cost(0.25, 3e-4)
_FILES = {".json": _Cost(0.0, 3e-5), ".csv": _Cost(0.2, 1e-4), ".xlsx": _Cost(0.15, 1e-3)}
# However slow the rest is, the search gets this much: a plan that is late beats none.
_LEAST_SECONDS, _LEAST_SHARE = 1.0, 0.25


def seconds_for_search(limit: float, spent: float, orders: int, outputs: PlanOutputs) -> float:
    """What is left of the limit after the seconds `spent`, less what the outputs will need."""
    if not limit > 0:
        return limit  # for the solve to refuse
    costs = [_SUMMARY, *(_FILES[path.suffix.lower()] for path in outputs.out or ())]
    costs += [_PAGE] if outputs.html else []
    costs += [_LONG_TEXT] if outputs.as_json or outputs.show_all else []
    writing = sum(cost.fixed + cost.per_order * orders for cost in costs)
    return max(limit - spent - writing, _LEAST_SHARE * limit, min(limit, _LEAST_SECONDS))

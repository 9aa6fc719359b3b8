"""What the treatments have in common."""

from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

from ...core import Case, Fuzzy, Model, Outcome, PriceRange, Violation, exceeds

Limit = Callable[[Fuzzy], float]


def necessary(capacity: Fuzzy, alpha: Any) -> Any:
    """The load that a run holds with necessity `alpha` (Eqs. 56 and 59)."""
    return capacity.low - alpha * (capacity.low - capacity.min)


def limit_loads(model: Model, limit: Limit) -> Any:
    """A constraint that holds each run's load within the limit of its capacity."""
    case = model.case
    return pyo.Constraint(
        list(case.runs_by_name),
        rule=lambda _, run: model.load(run) <= limit(case.run(run).capacity),
    )


def overloads(plan: Outcome, limit: Limit) -> list[Violation]:
    """A violation for each run whose load passes the limit of its capacity."""
    return [
        Violation("capacity", run.name, f"{load} TEU pass its limit of {limit(run.capacity):g}")
        for run in plan.case.runs
        if (load := plan.load(run)) and exceeds(load, limit(run.capacity))
    ]


def build_price_risk(block: Any, model: Model) -> Any:
    """`zmax - z(E)`, where the worst price is the highest for a buyer, the lowest for a seller."""
    price = model.case.carbon_price
    block.price_risk = pyo.Var(domain=pyo.NonNegativeReals)
    block.at_price = pyo.Constraint(
        ["min", "max"],
        rule=lambda _, end: block.price_risk >= (getattr(price, end) - price.mean) * model.paid_kg,
    )
    return block.price_risk


def price_risk(plan: Outcome) -> float:
    """What the worst carbon price would add to the plan's expected cost."""
    price = plan.case.carbon_price
    return max((end - price.mean) * plan.paid_kg for end in (price.min, price.max)) + 0.0


def weighted_prices(case: Case, weight: float) -> PriceRange:
    """What a paid kg costs when the worst price has this weight, and the mean the rest."""
    price = case.carbon_price
    return PriceRange(*(price.mean + weight * (end - price.mean) for end in (price.min, price.max)))

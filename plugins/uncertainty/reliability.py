import math
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import (
    Evaluation,
    Fuzzy,
    Model,
    Outcome,
    Parameters,
    Treatment,
    Violation,
    exceeds,
    hookimpl,
)

# Risks are small numbers. Scaled up, they stand well clear of a solver's tolerances.
_SCALE = 1000


class Reliability(Treatment):
    """Least expected cost among the plans that hold with at least a given chance."""

    name = "reliability"

    class Params(Parameters):
        target: float = Field(0.95, gt=0, le=1, description="Least chance that no run is short")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        """Risk, minus the log of a run's chance, is convex in its load, so secants are exact."""
        runs = model.case.runs
        budget = _risk(self.params.target)
        demand = sum(order.teu for order in model.case.orders)
        block.risk = pyo.Var([run.name for run in runs], domain=pyo.NonNegativeReals)
        block.most_teu = pyo.Constraint(pyo.Any)
        block.secant = pyo.Constraint(pyo.Any)
        for run in runs:
            load = model.load(run)
            points = _risk_by_load(run.capacity, budget, demand)
            block.most_teu[run.name] = load <= points[-1][0]
            for (teu, risk), (_, next_risk) in pairwise(points):
                line = risk + (next_risk - risk) * (load - teu)
                block.secant[run.name, teu] = block.risk[run.name] >= line
        if runs:
            block.within_budget = pyo.Constraint(expr=pyo.quicksum(block.risk.values()) <= budget)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        target = self.params.target
        chances = {run.name: run.capacity.chance_at_least(plan.load(run)) for run in plan.case.runs}
        chance = math.prod(chances.values())
        if not exceeds(_risk(chance), _risk(target)):
            return Evaluation()
        weakest = min(chances, key=lambda run: chances[run])
        message = f"the plan holds with a chance of {chance:.4f}, below the target of {target:g}"
        return Evaluation(violations=[Violation("capacity", weakest, message)])


def _risk(chance: float) -> float:
    return -_SCALE * math.log(chance) if chance > 0 else math.inf


def _risk_by_load(capacity: Fuzzy, budget: float, demand: int) -> list[tuple[int, float]]:
    """Each whole load from the last safe one up to the last that the budget could bear."""
    points = [(math.floor(capacity.min), 0.0)]
    for teu in range(points[0][0] + 1, demand + 1):
        risk = _risk(capacity.chance_at_least(teu))
        if risk > budget + 1e-9:
            break
        points.append((teu, risk))
    return points

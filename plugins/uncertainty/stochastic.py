import math
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Contribution, Evaluation, Model, Outcome, Parameters, Run, Treatment, hookimpl
from .shared import limit_loads, overloads


class Stochastic(Treatment):
    """Least expected cost, with a price on each TEU that is expected not to fit."""

    name = "stochastic"

    class Params(Parameters):
        shortfall_cost: float = Field(ge=0, description="Cost of a TEU over a run's capacity")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        """The expected shortfall is convex in the load, so secants between whole TEU are exact."""
        runs, demand = model.case.runs, sum(order.teu for order in model.case.orders)
        block.capacity = limit_loads(model, lambda capacity: capacity.max)
        block.short_teu = pyo.Var([run.name for run in runs], domain=pyo.NonNegativeReals)
        block.secant = pyo.Constraint(pyo.Any)
        for run in runs:
            load, points = model.load(run), self._shortfalls(run, min(run.capacity.max, demand))
            for (teu, short), (_, next_short) in pairwise(points):
                line = short + (next_short - short) * (load - teu)
                block.secant[run.name, teu] = block.short_teu[run.name] >= line
        cost = self.params.shortfall_cost * pyo.quicksum(block.short_teu.values())
        return Contribution(costs={"shortfall": cost})

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        short = sum(self._shortfalls(run, plan.load(run))[-1][1] for run in plan.case.runs)
        return Evaluation(
            costs={"shortfall": self.params.shortfall_cost * short},
            expected=["shortfall"],
            violations=overloads(plan, lambda capacity: capacity.max),
        )

    def _shortfalls(self, run: Run, most: float) -> list[tuple[int, float]]:
        """Each whole load from the last safe one up to `most`, with the TEU expected not to fit."""
        points = [(math.floor(run.capacity.min), 0.0)]
        for teu in range(points[0][0] + 1, math.floor(most) + 1):
            points.append((teu, points[-1][1] + 1 - run.capacity.chance_at_least(teu)))
        return points

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Contribution, Evaluation, Model, Outcome, Parameters, Run, Treatment, hookimpl
from .chances import Chances
from .shared import limit_loads, overloads


class Stochastic(Treatment):
    """Least expected cost, with a price on each TEU that is expected not to fit."""

    name = "stochastic"

    class Params(Parameters):
        shortfall_cost: float = Field(ge=0, description="Cost of a TEU over a run's capacity")
        history: str | None = Field(None, description="Records or past weeks, as for validate")

    params: Params
    _cached_chances: Chances | None = None

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        """The expected shortfall is convex in the load, so secants between whole TEU are exact."""
        runs, demand = model.case.runs, sum(order.teu for order in model.case.orders)
        block.capacity = limit_loads(model, lambda capacity: capacity.max)
        block.short_teu = pyo.Var([run.name for run in runs], domain=pyo.NonNegativeReals)
        block.secant = pyo.Constraint(pyo.Any)
        for run in runs:
            load, short = model.load(run), 0.0
            chances = self._short_of_each_teu(model, run, min(run.capacity.max, demand))
            for teu, (before, chance) in enumerate(pairwise([0.0, *chances])):
                if chance > before:  # else the line so far goes on
                    line = short + chance * (load - teu)
                    block.secant[run.name, teu] = block.short_teu[run.name] >= line
                short += chance
        cost = self.params.shortfall_cost * pyo.quicksum(block.short_teu.values())
        return Contribution(costs={"shortfall": cost})

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        loads = [(run, load) for run in plan.case.runs if (load := plan.load(run))]
        short = {run.name: sum(self._short_of_each_teu(plan, run, load)) for run, load in loads}
        evaluation = Evaluation(
            costs={"shortfall": self.params.shortfall_cost * sum(short.values())},
            expected=["shortfall"],
            violations=overloads(plan, lambda capacity: capacity.max),
        )
        if self.params.history is None:
            return evaluation
        chances = self._chances(plan)
        return replace(
            evaluation,
            chances={run.name: 1 - chances.below(run, load) for run, load in loads},
            short_teu=short,
            chance=chances.all_hold(loads),
            warnings=chances.warnings,
        )

    def _short_of_each_teu(self, plan: Model | Outcome, run: Run, load: float) -> list[float]:
        """The chance that the first TEU of that load does not fit, the second, and so on."""
        chances = self._chances(plan)
        return [chances.below(run, teu) for teu in range(1, math.floor(load) + 1)]

    def _chances(self, plan: Model | Outcome) -> Chances:
        self._cached_chances = self._cached_chances or Chances(plan.case, self.params.history)
        return self._cached_chances

from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo
from pydantic import Field

from ...core import (
    Case,
    Evaluation,
    Model,
    Order,
    Outcome,
    Parameters,
    Run,
    Treatment,
    Violation,
    exceeds,
    hookimpl,
)
from .chances import chances_by_load
from .shared import necessary


class Overbook(Treatment):
    """Like bpccp, but a lot that may not come takes less of a run's room."""

    name = "overbook"

    class Params(Parameters):
        alpha: float = Field(0.8, ge=0, le=1, description="Confidence level, 0 to 1")
        trust: float = Field(1, ge=0, le=1, description="How far no-shows are counted on, 0 to 1")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        case, alpha = model.case, self.params.alpha
        counted = self._counted_teu(model, case.runs)
        block.capacity = pyo.Constraint(
            list(counted),
            rule=lambda _, run: counted[run] <= necessary(case.run(run).capacity, alpha),
        )

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        alpha, violations = self.params.alpha, []
        used = tuple(run for run in plan.case.runs if plan.load(run))
        for run, teu in self._counted_teu(plan, used).items():
            limit = necessary(plan.case.run(run).capacity, alpha)
            if exceeds(teu, limit):
                message = f"{plan.load(run)} TEU count as {teu:g}, and pass its limit of {limit:g}"
                violations.append(Violation("capacity", run, message))
        chances, short_teu = {}, {}
        for run, by_load in chances_by_load(plan).items():
            capacity = plan.case.run(run).capacity
            holds = np.array([capacity.chance_at_least(teu) for teu in range(len(by_load))])
            chances[run] = 1 - min(1.0, float(by_load @ (1 - holds)))
            short_teu[run] = float(by_load @ np.cumsum(1 - holds))
        return Evaluation(violations=violations, alpha=alpha, chances=chances, short_teu=short_teu)

    def _counted_teu(self, plan: Model | Outcome, runs: tuple[Run, ...]) -> dict[str, Any]:
        """The load of each run, less the no-shows that are counted on."""
        weight = partial(self._weight, plan.case)
        weights = set(map(weight, plan.case.orders)) or {1.0}
        if len(weights) == 1:  # plain loads are quicker to search
            return {run.name: max(weights) * plan.load(run) for run in runs}
        return {run.name: plan.total("teu", run=run, orders=weight) for run in runs}

    def _weight(self, case: Case, order: Order) -> float:
        return 1 - self.params.trust * (1 - case.show_chance(order))

from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Evaluation, Model, Outcome, Parameters, Rule, Violation, exceeds, hookimpl


class MinRailShare(Rule):
    """At least a given part of all TEU-km goes by timetabled services."""

    name = "min-rail-share"

    class Params(Parameters):
        share: float = Field(ge=0, le=1, description="The least part of all TEU-km, 0 to 1")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        allowed_by_road = (1 - self.params.share) * model.teu_km()
        block.share = pyo.Constraint(expr=model.teu_km("road") - allowed_by_road <= 0)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        by_road, total, share = plan.teu_km("road"), plan.teu_km(), self.params.share
        if not exceeds(by_road, (1 - share) * total):
            return Evaluation()
        message = f"{1 - by_road / total:.2%} of TEU-km go by timetable, not the {share:.2%} asked"
        return Evaluation(violations=[Violation("rail-share", "plan", message)])

from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import Case, Evaluation, Model, Outcome, Parameters, Rule, Violation, exceeds, hookimpl


class Fleet(Rule):
    """At most so many boxes leave one place by truck on any day."""

    name = "fleet"

    class Params(Parameters):
        place: str = Field(description="Where the trucks leave from")
        trucks_per_day: int = Field(ge=0, description="The most trucks a day, with a box each")

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> None:
        self._require_place(model.case)
        block.within_fleet = pyo.Constraint(
            model.days, rule=lambda _, day: self._trucks(model, day) <= self.params.trucks_per_day
        )

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        self._require_place(plan.case)
        place, most = self.params.place, self.params.trucks_per_day
        violations = []
        for day in plan.days:
            trucks = self._trucks(plan, day)
            if exceeds(trucks, most):
                message = f"{trucks:g} trucks leave on day {day}, and there are {most}"
                violations.append(Violation("fleet", place, message))
        return Evaluation(violations=violations)

    def _trucks(self, plan: Model | Outcome, day: int) -> Any:
        return plan.total("boxes", mode="road", origin=self.params.place, day=day)

    def _require_place(self, case: Case) -> None:
        origins = {origin for origin, _ in case.roads_by_ends}
        self.require_known("place", origins, "a place from which a road leads")

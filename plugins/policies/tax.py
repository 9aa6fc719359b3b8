from typing import Any

import pyomo.core as pyo
from pydantic import Field, field_validator

from ...core import (
    Contribution,
    Evaluation,
    Model,
    Outcome,
    Parameters,
    Policy,
    PriceRange,
    hookimpl,
)


class Tax(Policy):
    """Pay the carbon price on every kg, or only on that of some modes."""

    name = "tax"

    class Params(Parameters):
        modes: tuple[str, ...] | None = Field(
            None,
            min_length=1,
            description="The modes that pay, such as road; by default all",
            exclude_if=lambda modes: modes is None,  # so that release 1.0 opens the plan
        )

        @field_validator("modes", mode="before")
        @classmethod
        def _from_text(cls, modes: Any) -> Any:
            return [mode.strip() for mode in modes.split(",")] if isinstance(modes, str) else modes

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        block.taxed_kg = pyo.Expression(expr=self._taxed_kg(model))
        return Contribution(paid_kg=block.taxed_kg)

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        return Evaluation(paid_kg=self._taxed_kg(plan))

    @hookimpl
    def carbon_price_range(self, market: PriceRange) -> PriceRange | None:
        return market if self.params.modes is None else None

    def _taxed_kg(self, plan: Model | Outcome) -> Any:
        if self.params.modes is None:
            return plan.emissions_kg
        known = {*plan.case.modes, *(train.mode for train in plan.case.trains)}
        self.require_known("modes", known, "a mode of the case")
        return sum(plan.co2_kg(mode) for mode in dict.fromkeys(self.params.modes))

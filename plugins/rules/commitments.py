from collections.abc import Iterator
from typing import Any

import pyomo.core as pyo
from pydantic import Field

from ...core import (
    Case,
    Column,
    Contribution,
    Evaluation,
    Figure,
    Model,
    Outcome,
    Parameters,
    Rule,
    hookimpl,
)


class Commitments(Rule):
    """Room that was booked on a run is paid for even if it stays empty."""

    name = "commitments"
    own_columns = (
        Column("trains", "committed_teu", "amount", "The TEU that are booked on each run"),
        Column("trains", "unused_cost_per_teu", "amount", "The price of each that stays empty"),
    )

    class Params(Parameters):
        unused_cost_per_teu: float = Field(
            default=0, ge=0, description="The price of a committed TEU that stays empty"
        )

    params: Params

    @hookimpl
    def build(self, block: Any, model: Model) -> Contribution:
        terms = {run: (teu, price) for run, teu, price in self._terms(model.case) if price}
        block.unused = pyo.Var(list(terms), bounds=lambda _, run: (0, terms[run][0]))
        block.taken_or_paid = pyo.Constraint(
            list(terms), rule=lambda _, run: model.load(run) + block.unused[run] >= terms[run][0]
        )
        cost = pyo.quicksum(price * block.unused[run] for run, (_, price) in terms.items())
        return Contribution(costs={"commitments": cost})

    @hookimpl
    def evaluate(self, plan: Outcome) -> Evaluation:
        # In a replay a run may have had less room than was committed, which is not paid for.
        unused = [
            (run, max(0.0, plan.room(run, up_to=teu) - plan.load(run)), price)
            for run, teu, price in self._terms(plan.case)
        ]
        cost = sum(teu * price for _, teu, price in unused)
        return Evaluation(costs={"commitments": cost}, figures=_figures(unused, plan.case.currency))

    def _terms(self, case: Case) -> Iterator[tuple[str, float, float]]:
        """Each section with a commitment: its name, its TEU and the price of an unused one."""
        default = self.params.unused_cost_per_teu
        for run in case.runs:
            if teu := self.cell(run, "committed_teu"):
                yield run.name, teu, self.cell(run, "unused_cost_per_teu", default)


def _figures(unused: list[tuple[str, float, float]], currency: str) -> Iterator[Figure]:
    yield Figure("Unused commitments", sum(teu for _, teu, _ in unused), "TEU")
    for run, teu, price in unused:
        if teu:
            yield Figure("Unused commitment", teu, "TEU", run=run)
            yield Figure("Paid for it", teu * price, currency, run=run)

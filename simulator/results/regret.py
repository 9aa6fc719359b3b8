"""The best plan in hindsight: solved knowing a scenario's capacities and price."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...core import Case, Evaluation, Fuzzy, Model, Outcome, Treatment, Violation, solve
from ...core.arrays import Floats
from ...core.domain import Choice
from ...core.hooks import PluginSource
from ...core.planning import require_uninterrupted
from ..sampling import Sampling
from ..workers import Workers
from .report import Regret
from .summary import distribution_of

HindsightJob = tuple[Case, tuple[PluginSource, ...], list[int], float, float]


class _Certain(Treatment):
    """The treatment of a week whose capacities are known."""

    name = "railhaul-hindsight"

    def build(self, block: Any, model: Model) -> None:
        block.capacity = pyo.ConstraintList()
        for run in model.case.runs:
            block.capacity.add(model.load(run) <= run.capacity.min)

    def evaluate(self, plan: Outcome) -> Evaluation:
        over = (run.name for run in plan.case.runs if plan.load(run) > run.capacity.min)
        return Evaluation(
            violations=[Violation("capacity", run, "it is overloaded") for run in over]
        )


def best_in_hindsight(
    sampling: Sampling,
    count: int,
    plugins: tuple[PluginSource, ...],
    time_limit: float,
    workers: Workers,
    on_done: Callable[[int], None],
) -> tuple[Floats, int]:
    """The first scenarios' least costs (NaN with no complete plan), and how many are unproved."""
    weeks = (sampling.scenarios(number, 1) for number in range(count))
    jobs = (
        (sampling.case, plugins, week.capacity[0].tolist(), float(week.price[0]), time_limit)
        for week in weeks
    )
    costs, unproved = np.full(count, math.nan), 0
    for done, (number, (cost, status)) in enumerate(workers.map(_solve_week, jobs), 1):
        costs[number] = cost
        unproved += status == "feasible"
        on_done(done)
    return costs, unproved


def regret_of(realised: Floats, hindsight: Floats, unproved: int) -> Regret:
    """Summarise what the realised costs exceed the best in hindsight by."""
    known = ~np.isnan(hindsight)
    gaps, best = (realised[: len(hindsight)] - hindsight)[known], hindsight[known]
    return Regret(
        scenarios=len(hindsight),
        without_plan=int((~known).sum()),
        unproved=unproved,
        cost=distribution_of(gaps) if len(gaps) else None,
        relative=float(gaps.mean() / max(1.0, abs(best.mean()))) if len(gaps) else None,
    )


def _solve_week(job: HindsightJob) -> tuple[float, str]:
    """Return the least cost of a known week (NaN with no complete plan), and the status."""
    case, plugins, capacity, price, time_limit = job
    runs = zip(case.runs, capacity, strict=True)
    known = case.replace(
        runs=tuple(run.model_copy(update={"capacity": Fuzzy.of([teu])}) for run, teu in runs),
        carbon_price=Fuzzy.of([price]),
        delays=case.delays.model_copy(update={"cover": 0.0}),
        choices=case.choices.model_copy(update={"uncertainty": Choice(name=_Certain.name)}),
    )
    plan = require_uninterrupted(
        solve(known, plugins=[*plugins, _Certain], gap=0, time_limit=time_limit)
    )
    complete = plan.status in ("optimal", "feasible") and plan.objective is not None
    return (plan.objective or 0.0) if complete else math.nan, plan.status

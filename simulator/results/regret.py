"""The best plan in hindsight: solved knowing a scenario's capacities, price and no-shows."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...core import (
    Ban,
    Case,
    Evaluation,
    Fuzzy,
    Model,
    Order,
    Outcome,
    Parameters,
    Plan,
    Treatment,
    Violation,
    solve,
)
from ...core.arrays import Floats
from ...core.domain import Choice
from ...core.hooks import PluginSource, configure_case
from ...core.legs import lots_of
from ...core.plan import evaluate_all, evaluate_plan
from ...core.planning import require_uninterrupted
from ..replay import SimulatedOutcome
from ..sampling import Sampling, Week, named_lots
from ..workers import Workers
from .report import Regret
from .summary import distribution_of

HindsightJob = tuple[Case, tuple[PluginSource, ...], Week, float]


class _Certain(Treatment):
    """The treatment of a week whose capacities are known, and whose `absent` orders stay away."""

    name = "railhaul-hindsight"

    class Params(Parameters):
        absent: tuple[str, ...] = ()

    params: Params

    def forbidden_legs(self) -> list[Ban]:
        return [Ban("it does not come", orders=self.params.absent)] if self.params.absent else []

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
    weeks = (sampling.scenarios(number, 1).week(0) for number in range(count))
    jobs = ((sampling.case, plugins, week, time_limit) for week in weeks)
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
    case, plugins, week, time_limit = job
    plugins = (*plugins, _Certain)
    runs = zip(case.runs, week.capacity, strict=True)
    lots = zip(named_lots(case), week.absent.tolist(), strict=False)
    missing = Counter(order.name for (order, _), absent in lots if absent)
    absent = [order.name for order in case.orders if missing[order.name] == lots_of(case, order)[1]]
    certain = Choice(name=_Certain.name, parameters={"absent": absent})
    known = case.replace(
        runs=tuple(run.model_copy(update={"capacity": Fuzzy.of([teu])}) for run, teu in runs),
        carbon_price=Fuzzy.of([week.price]),
        orders=tuple(_as_it_came(case, order, missing[order.name]) for order in case.orders),
        delays=case.delays.model_copy(update={"cover": 0.0}),
        choices=case.choices.model_copy(update={"uncertainty": certain}),
    )
    plan = require_uninterrupted(solve(known, plugins=plugins, gap=0, time_limit=time_limit))
    if plan.status not in ("optimal", "feasible") or plan.objective is None:
        return math.nan, plan.status
    return plan.objective + _cost_of_room(known, plugins, plan, week), plan.status


def _as_it_came(case: Case, order: Order, missing: int) -> Order:
    """The order without its missing lots. With none left it stays, since a rule may name it."""
    if not missing:
        return order
    lot, count = lots_of(case, order)
    if came := count - missing:
        size = {"teu": came * lot.teu, "boxes": came * lot.boxes, "tonnes": came * lot.tonnes}
        return order.model_copy(update=size)
    return order.model_copy(update={"unserved_cost_per_teu": 0.0})


def _cost_of_room(known: Case, plugins: Iterable[PluginSource], plan: Plan, week: Week) -> float:
    """How much more the rules charge once they see the week's room, as they do in a replay."""
    if not known.choices.rules:
        return 0.0
    configured = configure_case(known, plugins)
    planned = evaluate_plan(configured, plan.orders).outcome
    simulated = SimulatedOutcome(known, configured.windows, planned.trips)
    simulated.enter(week, {run.name: section for section, run in enumerate(known.runs)})
    return math.fsum(
        sign * cost
        for sign, outcome in ((1, simulated), (-1, planned))
        for evaluation in evaluate_all(configured, outcome, configured.rules).values()
        for cost in evaluation.costs.values()
    )

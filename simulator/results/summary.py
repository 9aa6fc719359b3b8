"""From the scenarios' figures to results and sentences."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from ...core.arrays import Floats, Ints
from ..replay import Schedule, Tally
from .report import Comparison, Difference, OrderRisk, PlanResult, Regret, RunRisk
from .statistics import distribution_of, mean_of, paired_shares, share_of

_MEANS = (
    "left_behind_teu",
    "missed_teu",
    "late_teu",
    "late_teu_hours",
    "stranded_teu",
    "cap_passed",
)
_MOST_LISTED = 20
_LEAST_SAVING = 1.0


def plan_result(name: str, schedule: Schedule, tally: Tally, regret: Regret | None) -> PlanResult:
    count, case = len(tally.price), schedule.case
    loads, joint = schedule.costing.run_loads(), schedule.costing.chance
    return PlanResult(
        name=name,
        feasible=share_of(int(tally.column("feasible").sum()), count),
        cost=distribution_of(tally.column("cost")),
        expected_cost=schedule.costing.expected_cost,
        emissions_kg=distribution_of(tally.column("emissions_kg")),
        **{figure: float(tally.column(figure).mean()) for figure in _MEANS},
        runs_at_risk=tuple(
            RunRisk(
                run=case.runs[run].name, load=schedule.loads[run], short=tally.short[run] / count
            )
            for run in _most_often(tally.short)
        ),
        orders_at_risk=tuple(
            OrderRisk(
                order=case.orders[at].name,
                teu=case.orders[at].teu,
                upset=tally.upset[at] / count,
                stranded=tally.stranded[at] / count,
            )
            for at in _most_often(tally.upset)
        ),
        regret=regret,
        chance=math.prod(run.chance for run in loads) if joint is None else joint,
        expected_short_teu=math.fsum(run.expected_short_teu or 0.0 for run in loads),
    )


def scenario_columns(tally: Tally) -> dict[str, Floats]:
    names = ("feasible", "cost", "emissions_kg", *_MEANS)
    return {"carbon_price": tally.price} | {name: tally.column(name) for name in names}


def comparisons(tallies: Mapping[str, Tally], currency: str) -> Iterator[Comparison]:
    for (first, one), (second, other) in combinations(tallies.items(), 2):
        cost = mean_of(other.column("cost") - one.column("cost"))
        feasible = paired_shares(one.column("feasible") > 0, other.column("feasible") > 0)
        sentence = _sentence(first, second, cost, feasible, currency)
        yield Comparison(
            first=first, second=second, cost=cost, feasible=feasible, sentence=sentence
        )


def profitable_failure(name: str, tally: Tally, currency: str) -> Iterator[str]:
    """A warning, if weeks cost less where the plan fails. All are costed at the mean price."""
    held = tally.column("feasible") > 0
    if held.all() or not held.any():
        return
    cost = tally.column("fixed_cost") + tally.price.mean() * tally.column("paid_kg")
    if (saving := float(cost[held].mean() - cost[~held].mean())) >= _LEAST_SAVING:
        amount = f"{saving:,.0f} {currency}".strip()
        yield (
            f"Weeks in which {name} fails cost {amount} less on average than weeks in which it "
            "holds, so failure looks profitable. State what it costs you with --rebook-cost and "
            "--late-cost."
        )


def _sentence(
    first: str, second: str, cost: Difference, feasible: Difference, currency: str
) -> str:
    cheaper = first if cost.low > 0.005 else second if cost.high < -0.005 else None
    safer = second if feasible.low > 0 else first if feasible.high < 0 else None
    saving = f"cheaper, by {abs(cost.mean):,.0f} {currency}".strip() + " on average"
    margin = f"safer, by {100 * abs(feasible.mean):.1f} percentage points"
    if cheaper and safer:
        return (
            f"{cheaper} is {saving}, {'and' if cheaper == safer else f'but {safer} is'} {margin}."
        )
    if cheaper:
        return f"{cheaper} is {saving}, and neither plan is clearly safer."
    if safer:
        return f"{safer} is {margin}, and neither plan is clearly cheaper."
    return f"Neither {first} nor {second} is clearly cheaper or safer."


def _most_often(counts: Ints) -> list[int]:
    return [at for at in np.argsort(-counts, kind="stable")[:_MOST_LISTED].tolist() if counts[at]]

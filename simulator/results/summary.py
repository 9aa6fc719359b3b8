"""From the scenarios' figures to each plan's result and to comparisons, with 95% intervals."""

import math
from collections.abc import Iterator, Mapping
from itertools import combinations
from statistics import NormalDist

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from ...core.wording import money
from ..replay import Schedule, Tally
from .report import (
    Comparison,
    Difference,
    Distribution,
    OrderRisk,
    PlanResult,
    Regret,
    RunRisk,
    Share,
)

_Z = NormalDist().inv_cdf(0.975)
_MEANS = (
    "left_behind_teu",
    "missed_teu",
    "late_teu",
    "late_teu_hours",
    "stranded_teu",
    "cap_passed",
    "no_show_teu",
)
_LEAST_SAVING = 1.0
_HALF_CENT = 0.005


def plan_result(name: str, schedule: Schedule, tally: Tally, regret: Regret | None) -> PlanResult:
    """Summarise one plan's scenarios."""
    count, case = len(tally.price), schedule.case
    loads, joint = schedule.evaluation.run_loads(), schedule.evaluation.chance
    return PlanResult(
        name=name,
        feasible=share_of(int(tally.column("feasible").sum()), count),
        cost=distribution_of(tally.column("cost")),
        expected_cost=schedule.evaluation.expected_cost,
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
                order=case.orders[index].name,
                teu=case.orders[index].teu,
                upset=tally.upset[index] / count,
                stranded=tally.stranded[index] / count,
            )
            for index in _most_often(tally.upset)
        ),
        rules_broken={
            rule.name: broken / count
            for rule, broken in zip(schedule.configured.rules, tally.broken.tolist(), strict=True)
        },
        regret=regret,
        chance=math.prod(run.chance for run in loads) if joint is None else joint,
        expected_short_teu=math.fsum(run.expected_short_teu or 0.0 for run in loads),
    )


def scenario_columns(tally: Tally) -> dict[str, Floats]:
    names = ("feasible", "cost", "emissions_kg", *_MEANS)
    return {"carbon_price": tally.price} | {name: tally.column(name) for name in names}


def comparisons(tallies: Mapping[str, Tally], currency: str) -> Iterator[Comparison]:
    """Compare each pair of plans, scenario by scenario."""
    for (first, one), (second, other) in combinations(tallies.items(), 2):
        cost = mean_of(other.column("cost") - one.column("cost"))
        feasible = paired_shares(one.column("feasible") > 0, other.column("feasible") > 0)
        sentence = _comparison_sentence(first, second, cost, feasible, currency)
        yield Comparison(
            first=first, second=second, cost=cost, feasible=feasible, sentence=sentence
        )


def profitable_failure(name: str, tally: Tally, currency: str) -> Iterator[str]:
    """A warning, if weeks cost less where the plan fails. All are costed at the mean price."""
    held = tally.column("feasible") > 0
    if held.all() or not held.any():
        return
    cost = tally.column("fixed_cost") + tally.price.mean() * tally.column("paid_kg")
    saving = float(cost[held].mean() - cost[~held].mean())
    if saving >= _LEAST_SAVING:
        amount = money(saving, currency, 0)
        yield (
            f"Weeks in which {name} fails cost {amount} less on average than weeks in which it "
            "holds, so failure looks profitable. State what it costs you with --rebook-cost and "
            "--late-cost."
        )


def _comparison_sentence(
    first: str, second: str, cost: Difference, feasible: Difference, currency: str
) -> str:
    cheaper = safer = None
    if cost.low > _HALF_CENT:
        cheaper = first
    elif cost.high < -_HALF_CENT:
        cheaper = second
    if feasible.low > 0:
        safer = second
    elif feasible.high < 0:
        safer = first
    saving = f"cheaper, by {money(abs(cost.mean), currency, 0)} on average"
    margin = f"safer, by {100 * abs(feasible.mean):.1f} percentage points"
    if cheaper and safer:
        link = "and" if cheaper == safer else f"but {safer} is"
        return f"{cheaper} is {saving}, {link} {margin}."
    if cheaper:
        return f"{cheaper} is {saving}, and neither plan is clearly safer."
    if safer:
        return f"{safer} is {margin}, and neither plan is clearly cheaper."
    return f"Neither {first} nor {second} is clearly cheaper or safer."


def _most_often(counts: Ints) -> list[int]:
    """Return the indices of the counts above zero, the highest first."""
    return [index for index in np.argsort(-counts, kind="stable").tolist() if counts[index]]


def share_of(hits: int, trials: int) -> Share:
    """Return the share of hits, with Wilson's interval."""
    share, pull = hits / trials, _Z**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low = 0.0 if hits == 0 else centre - half
    high = 1.0 if hits == trials else centre + half
    return Share(share=share, low=low, high=high)


def mean_of(values: Floats) -> Difference:
    """Return the mean, with the normal interval."""
    mean, half = _mean(values), _Z * _standard_deviation(values) / math.sqrt(len(values))
    return Difference(mean=mean, low=mean - half, high=mean + half)


def paired_shares(first: Flags, second: Flags) -> Difference:
    """The share of `second` less that of `first`, with Agresti and Min's interval.

    Half a count is added to each cell, so that rare disagreements do not give it zero width.
    """
    gained, lost = int((second & ~first).sum()), int((first & ~second).sum())
    count = len(first) + 2
    centre = (gained - lost) / count
    half = _Z * math.sqrt(gained + lost + 1 - (gained - lost) ** 2 / count) / count
    mean = (gained - lost) / len(first)
    return Difference(mean=mean, low=max(-1.0, centre - half), high=min(1.0, centre + half))


def distribution_of(values: Floats) -> Distribution:
    ordered = np.sort(values)
    p05, p50, p95 = np.quantile(ordered, [0.05, 0.5, 0.95]).tolist()
    # The worst 5% may end within a scenario, which then counts in part.
    tail = 0.05 * len(ordered)
    weights = np.clip(tail - np.arange(math.ceil(tail)), 0, 1)
    beyond = float(weights @ (ordered[::-1][: len(weights)] - ordered[-1])) / tail
    mean, most = mean_of(values), float(ordered[-1])
    return Distribution(
        mean=mean.mean,
        mean_low=mean.low,
        mean_high=mean.high,
        std=_standard_deviation(values),
        min=float(ordered[0]),
        p05=p05,
        p50=p50,
        p95=p95,
        cvar95=most + beyond,
        max=most,
    )


def _mean(values: Floats) -> float:
    """Return the mean, taken from the first value so that a constant sample gives it exactly."""
    return float(values[0] + (values - values[0]).mean())


def _standard_deviation(values: Floats) -> float:
    return float((values - values[0]).std(ddof=1)) if len(values) > 1 else 0.0

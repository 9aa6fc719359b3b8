"""A validation's figures as the terminal, the workbook and the page all show them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..core import Percentiles
from ..core.domain import AnyDistribution
from ..core.wording import counted, money, percent
from ..simulator import PlanResult, Validation
from .wording import plugin_meaning


class ValidationFigure(NamedTuple):
    """One figure of each plan. With no `decimals` it is a share; `text` may say more of it."""

    name: str
    meaning: str
    value: Callable[[PlanResult], float | None]
    decimals: int | None = 0
    text: Callable[[PlanResult], str] | None = None

    def shown(self, plan: PlanResult) -> str:
        """The figure of this plan, as text."""
        if self.text:
            return self.text(plan)
        value = self.value(plan) or 0.0
        return percent(value) if self.decimals is None else money(value, "", self.decimals)


def setting_text(result: Validation) -> str:
    """How the scenarios were drawn, and what disruptions were added."""
    text = f"{counted(result.scenarios, 'scenario')}, seed {result.seed}, "
    text += f"{result.sampling} sampling, recourse {result.recourse}"
    disruptions = result.disruptions
    if disruptions.cancel_chance:
        text += f"; {percent(disruptions.cancel_chance)} of runs cancelled"
    if disruptions.show_chance is not None:
        text += f"; {percent(disruptions.show_chance)} of lots come"
    for name, delay in (("trains", disruptions.train_delay), ("trucks", disruptions.truck_delay)):
        if name == "trains" and disruptions.sampled_train_delays:
            text += "; trains as late as recorded" + (f", else {_hours(delay)}" if delay else "")
        elif delay:
            text += f"; {name} {_hours(delay)} late"
    return text + "."


def method_text(result: Validation) -> str:
    """What a scenario is, and what the sampler and the recourse do."""
    meanings = (
        plugin_meaning("sampler", result.sampling),
        plugin_meaning("recourse", result.recourse),
    )
    scenario = "A scenario is one way in which the week could turn out."
    return " ".join(filter(None, (scenario, *meanings)))


def rates_text(result: Validation) -> str:
    """The prices of what goes wrong in a scenario."""
    rates = result.rates
    stranded = "the order's unserved cost, else its planned cost again"
    return (
        f"Rates in {result.currency or 'money'} per TEU: late {rates.late_cost:g} an hour; "
        f"booked again {rates.rebook_cost:g}; shortfall {rates.shortfall_cost:g}; "
        f"stranded {stranded if rates.stranded_cost is None else f'{rates.stranded_cost:g}'}."
    )


def validation_figures(result: Validation) -> list[ValidationFigure]:
    """The figures that this validation has to show."""
    unit = f" ({result.currency})" if result.currency else ""
    figures = [*_holding(), *_costs(unit), *_freight()]
    if any(plan.missed_teu for plan in result.plans):
        meaning = "Too late for the next run or truck."
        figures.append(
            ValidationFigure("TEU missing a link, mean", meaning, lambda p: p.missed_teu, 2)
        )
    if any(plan.no_show_teu for plan in result.plans):
        meaning = "They take no room and cost nothing."
        figures.append(
            ValidationFigure("TEU that do not come, mean", meaning, lambda p: p.no_show_teu, 2)
        )
    for rule in result.rules:
        meaning = "The share of scenarios that break it."
        share, text = partial(_broken, rule), partial(_broken_text, rule)
        figures.append(ValidationFigure(f"Breaks the rule {rule}", meaning, share, None, text))
    if any(plan.cap_passed for plan in result.plans):
        meaning = "The share of scenarios that emit more than a hard cap."
        figures.append(
            ValidationFigure("Passes its emission cap", meaning, lambda p: p.cap_passed, None)
        )
    if regret := result.plans[0].regret:
        name = f"Regret, mean of {regret.scenarios:,}"
        meaning = "How much cheaper a plan made with hindsight would have been."
        figures.append(ValidationFigure(name, meaning, _regret, 0, _regret_text))
    return figures


def figure_rows(result: Validation) -> list[list[str]]:
    """A row per figure: its name, then its value for each plan."""
    return [
        [measure.name, *map(measure.shown, result.plans)] for measure in validation_figures(result)
    ]


def remarks(result: Validation) -> list[str]:
    """The comparisons with their intervals, and what the regret leaves out."""
    texts = [
        f"{pair.sentence} ({pair.second} less {pair.first}, 95% intervals: cost "
        f"{pair.cost.low:+,.0f} to {pair.cost.high:+,.0f}; holding {100 * pair.feasible.low:+.1f} "
        f"to {100 * pair.feasible.high:+.1f} points.)"
        for pair in result.comparisons
    ]
    regret = result.plans[0].regret
    if regret and regret.without_plan:
        texts.append(
            f"Regret leaves out {counted(regret.without_plan, 'scenario')} with no complete plan."
        )
    if regret and regret.unproved:
        texts.append(
            f"{counted(regret.unproved, 'hindsight solve')} timed out; regret may be higher."
        )
    return texts


def _hours(delay: AnyDistribution) -> str:
    span = f"{delay.min:g} to {delay.max:g} h"
    return f"{span} (mean {delay.mean:.1f} h)" if isinstance(delay, Percentiles) else span


def _holding() -> list[ValidationFigure]:
    return [
        ValidationFigure(
            "Holds as planned", "No order leaves its plan.", lambda p: p.feasible.share, None
        ),
        ValidationFigure(
            "  95% interval",
            "Where the true share lies.",
            lambda p: None,
            text=lambda p: f"{percent(p.feasible.low)} to {percent(p.feasible.high)}",
        ),
        ValidationFigure(
            "TEU left behind, mean", "Their run had no room.", lambda p: p.left_behind_teu, 2
        ),
    ]


def _costs(unit: str) -> list[ValidationFigure]:
    return [
        ValidationFigure(
            f"Expected cost{unit}", "What the plan counts on.", lambda p: p.expected_cost
        ),
        ValidationFigure("Realised cost, mean", "With all that went wrong.", lambda p: p.cost.mean),
        ValidationFigure("  standard deviation", "How widely it varies.", lambda p: p.cost.std),
        ValidationFigure("  5th percentile", "One week in 20 costs less.", lambda p: p.cost.p05),
        ValidationFigure("  median", "Half of the weeks cost less.", lambda p: p.cost.p50),
        ValidationFigure("  95th percentile", "One week in 20 costs more.", lambda p: p.cost.p95),
        ValidationFigure(
            "  mean of worst 5% (CVaR)", "What a bad week costs.", lambda p: p.cost.cvar95
        ),
        ValidationFigure("  worst", "The dearest scenario.", lambda p: p.cost.max),
        ValidationFigure(
            "CO2, mean (kg)", "Rebooked legs included.", lambda p: p.emissions_kg.mean
        ),
    ]


def _freight() -> list[ValidationFigure]:
    return [
        ValidationFigure(
            "TEU late, mean", "Later than both window and plan.", lambda p: p.late_teu, 2
        ),
        ValidationFigure(
            "TEU-hours late, mean", "Those TEU times their hours.", lambda p: p.late_teu_hours, 1
        ),
        ValidationFigure("TEU stranded, mean", "Left with no way on.", lambda p: p.stranded_teu, 2),
    ]


def _broken(rule: str, plan: PlanResult) -> float | None:
    return plan.rules_broken.get(rule)


def _broken_text(rule: str, plan: PlanResult) -> str:
    return percent(plan.rules_broken[rule]) if rule in plan.rules_broken else "not its rule"


def _regret(plan: PlanResult) -> float | None:
    return plan.regret.cost.mean if plan.regret and plan.regret.cost else None


def _regret_text(plan: PlanResult) -> str:
    if not (plan.regret and plan.regret.cost):
        return "none"
    return f"{money(plan.regret.cost.mean, '', 0)} ({plan.regret.relative:.2%})"

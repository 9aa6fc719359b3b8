"""A validation's figures as the terminal and the page both show them."""

from collections.abc import Callable

from ..simulator import PlanResult, Validation
from .wording import counted, money, percent


def setting_text(result: Validation) -> str:
    text = f"{counted(result.scenarios, 'scenario')}, seed {result.seed}, "
    text += f"{result.sampling} sampling, recourse {result.recourse}"
    extra = result.disruptions
    if extra.cancel_chance:
        text += f"; {percent(extra.cancel_chance)} of runs cancelled"
    for name, delay in (("trains", extra.train_delay), ("trucks", extra.truck_delay)):
        if delay:
            text += f"; {name} {delay.min:g} to {delay.max:g} h late"
    return text + "."


def rates_text(result: Validation) -> str:
    rates = result.rates
    stranded = "the order's unserved cost, else its planned cost again"
    return (
        f"Rates in {result.currency or 'money'} per TEU: late {rates.late_cost:g} an hour; "
        f"shortfall {rates.shortfall_cost:g}; "
        f"stranded {stranded if rates.stranded_cost is None else f'{rates.stranded_cost:g}'}."
    )


def figure_rows(result: Validation) -> list[list[str]]:
    """A row per figure: its name, then its value for each plan."""

    def cost(amount: float) -> str:
        return money(amount, "", 0)

    unit = f" ({result.currency})" if result.currency else ""
    rows: dict[str, Callable[[PlanResult], str]] = {
        "Holds as planned": lambda p: percent(p.feasible.share),
        "  95% interval": lambda p: f"{percent(p.feasible.low)} to {percent(p.feasible.high)}",
        f"Planned cost{unit}": lambda p: cost(p.expected_cost),
        "Realised cost, mean": lambda p: cost(p.cost.mean),
        "  standard deviation": lambda p: cost(p.cost.std),
        "  5th percentile": lambda p: cost(p.cost.p05),
        "  median": lambda p: cost(p.cost.p50),
        "  95th percentile": lambda p: cost(p.cost.p95),
        "  mean of worst 5% (CVaR)": lambda p: cost(p.cost.cvar95),
        "  worst": lambda p: cost(p.cost.max),
        "CO2, mean (kg)": lambda p: cost(p.emissions_kg.mean),
        "TEU left behind, mean": lambda p: f"{p.left_behind_teu:,.2f}",
        "TEU late, mean": lambda p: f"{p.late_teu:,.2f}",
        "TEU-hours late, mean": lambda p: f"{p.late_teu_hours:,.1f}",
        "TEU stranded, mean": lambda p: f"{p.stranded_teu:,.2f}",
    }
    if any(plan.missed_teu for plan in result.plans):
        rows["TEU missing a link, mean"] = lambda p: f"{p.missed_teu:,.2f}"
    if any(plan.cap_passed for plan in result.plans):
        rows["Passes its emission cap"] = lambda p: percent(p.cap_passed)
    if regret := result.plans[0].regret:
        rows[f"Regret, mean of {regret.scenarios:,}"] = _regret
    return [[name, *map(figure, result.plans)] for name, figure in rows.items()]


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


def _regret(plan: PlanResult) -> str:
    if not (plan.regret and plan.regret.cost):
        return "none"
    return f"{money(plan.regret.cost.mean, '', 0)} ({plan.regret.relative:.2%})"

"""Figures and names as the terminal, workbooks and pages all show them."""

import math

from ..core import Leg, Plan

COST_NAMES = {
    "windows": "Time windows",
    "unserved": "Unserved orders",
    "optimality_robustness": "Price risk (optimality robustness)",
    "feasibility_robustness": "Capacity risk (feasibility robustness)",
}


def money(amount: float, currency: str, decimals: int = 2) -> str:
    return f"{round(amount, decimals) + 0.0:,.{decimals}f} {currency}".strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """A share that is not quite none or all never shows as either."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{share:.1%}"


def cost_name(term: str) -> str:
    return COST_NAMES.get(term) or term[:1].upper() + term[1:].replace("_", " ")


def carrier(leg: Leg) -> str:
    if leg.run:
        return f"{leg.mode} {leg.run}"
    return f"truck {leg.speed_kmh or 0:.4g} km/h" + (f", {leg.road}" if leg.road else "")


def status_text(plan: Plan) -> str:
    gap = "no bound yet" if plan.gap is None else f"gap {100 * plan.gap:.3g}%"
    if plan.status == "partial":
        lost = sum(bool(order.must_go) for order in plan.unserved)
        return f"partial: {counted(lost, 'order')} that must go cannot ({gap})"
    if plan.status == "feasible":
        return f"feasible, stopped early ({gap})"
    return "failed" if plan.status == "failed" else f"optimal ({gap if plan.gap else 'proved'})"


def plan_facts(plan: Plan) -> list[tuple[str, str]]:
    """The headline figures."""
    facts = [("Status", status_text(plan))]
    if plan.objective is None:
        return facts
    served = [order for order in plan.orders if order.legs]
    teu = sum(order.teu or 0 for order in served)
    facts += [
        ("Total cost", money(plan.objective, plan.currency)),
        ("Expected cost", money(plan.expected_cost or 0.0, plan.currency)),
        ("CO2", f"{plan.emissions_kg:,.0f} kg"),
        *([("Confidence level", f"{plan.alpha:.3g}")] if plan.alpha is not None else []),
        ("Chance of holding", percent(math.prod(run.chance for run in plan.runs))),
        ("Served", f"{len(served):,} of {counted(len(plan.orders), 'order')}, {teu:,} TEU"),
    ]
    return facts


def plugins_text(plan: Plan) -> str:
    return ", ".join(use.name for use in plan.plugins)

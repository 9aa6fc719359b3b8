"""The figures of any plan, for a comparison: also of one written by hand or broken by news."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..case.case import Case
from ..hooks.chosen import choose
from ..hooks.discovery import PluginSource
from .costing import Costing, cost_plan
from .file import case_for
from .phrases import counted
from .plan import Plan, PlannedOrder


class Recosted(NamedTuple):
    """A plan's entries and totals. A total is None if some itinerary cannot be followed."""

    entries: tuple[PlannedOrder, ...]
    objective: float | None
    expected_cost: float | None
    emissions_kg: float | None
    costs: Mapping[str, float]
    cancelled_runs: frozenset[str]
    note: str = ""


def recosted(case: Case, plan: Plan, label: str, plugins: Iterable[PluginSource]) -> Recosted:
    """The plan as the case costs it; or as it was made, if the case has since broken it."""
    case = case_for(case, plan, label)
    costing = cost_plan(choose(case, plugins), plan.orders)
    cancelled = frozenset(run.whole_run for run in case.cancelled_runs)
    if not costing.breaches:
        return _derived(plan, costing, cancelled, "")
    first = costing.breaches[0]
    note = f"{label.capitalize()} has {counted(len(costing.breaches), 'problem')} in this case"
    note += f" ({first.where}: {first.message})."
    if plan.objective is not None and plan.fingerprint != case.fingerprint:
        totals = plan.objective, plan.expected_cost, plan.emissions_kg, plan.costs
        return Recosted(plan.orders, *totals, cancelled, f"{note} Its figures are those it states.")
    if any(leg.run in cancelled for entry in plan.orders for leg in entry.legs):
        restored = case.replace(runs=(*case.runs, *case.cancelled_runs), cancelled_runs=())
        costing = cost_plan(choose(restored, plugins), plan.orders)
        note += " It is costed as if no run were cancelled."
    return _derived(plan, costing, cancelled, note)


def _derived(plan: Plan, costing: Costing, cancelled: frozenset[str], note: str) -> Recosted:
    stated, derived = _by_order(plan.orders), _by_order(costing.orders)
    entries: list[PlannedOrder] = []
    whole = True
    for order, given in stated.items():
        if order in derived and _travelling(derived[order]) >= _travelling(given):
            entries += derived[order]
        else:
            entries += [e.model_copy(update={"cost": None, "emissions_kg": None}) for e in given]
            whole = False
    if not whole:
        note += " Some of its itineraries cannot be followed, so it has no total."
        return Recosted(tuple(entries), None, None, None, {}, cancelled, note)
    # An order that came after the plan was made is not one that the plan left out.
    absent = math.fsum(e.cost or 0.0 for e in costing.orders if e.order not in stated)
    costs = {**costing.costs, "unserved": costing.costs.get("unserved", 0.0) - absent}
    totals = costing.objective - absent, costing.expected_cost - absent
    return Recosted(tuple(entries), *totals, costing.outcome.emissions_kg, costs, cancelled, note)


def _by_order(entries: Iterable[PlannedOrder]) -> dict[str, list[PlannedOrder]]:
    grouped: dict[str, list[PlannedOrder]] = {}
    for entry in entries:
        grouped.setdefault(entry.order, []).append(entry)
    return grouped


def _travelling(entries: Sequence[PlannedOrder]) -> int:
    return sum(entry.boxes or 1 for entry in entries if entry.legs)

"""The figures of any plan, for a comparison: also of one written by hand or broken by news."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...case import Case
from ...domain import news_key
from ...errors import InputError
from ...hooks import PluginSource
from ...wording import counted
from ..evaluate.check import configure_for_plan
from ..evaluate.costs import UNSERVED, PlanEvaluation, evaluate_plan
from ..io.file import case_for
from ..plan import Plan, PlannedOrder


class Recosted(NamedTuple):
    """A plan's entries and totals. The totals are None if some itinerary cannot be followed."""

    entries: tuple[PlannedOrder, ...]
    note: str = ""
    objective: float | None = None
    expected_cost: float | None = None
    emissions_kg: float | None = None
    costs: Mapping[str, float] = {}


def recosted(
    case: Case, plan: Plan, plugins: Sequence[PluginSource] = (), label: str = "the plan"
) -> Recosted:
    """The plan as the case costs it; or as it was made, if the case has since broken it."""
    try:
        costing = _costing(case, plan, plugins, label)
    except InputError as error:
        if not plan.replanned or plan.objective is None:
            raise
        return _as_stated(
            plan, f"{label.capitalize()} does not fit this case ({error.problems[0]})"
        )
    if not costing.breaches:
        return _derived(plan, costing, "")
    first = costing.breaches[0]
    note = f"{label.capitalize()} has {counted(len(costing.breaches), 'problem')} in this case"
    note += f" ({first.where}: {first.message})."
    if plan.objective is not None and plan.fingerprint != case_for(case, plan, label).fingerprint:
        return _as_stated(plan, note)
    if case.news:
        before = _costing(_without_news(case), plan, plugins, label)
        if len(before.breaches) < len(costing.breaches):
            return _derived(plan, before, f"{note} It is costed as before the news of its runs.")
    return _derived(plan, costing, note)


def _costing(case: Case, plan: Plan, plugins: Sequence[PluginSource], label: str) -> PlanEvaluation:
    chosen, past = configure_for_plan(case, plan, plugins, label)
    return evaluate_plan(chosen, plan.orders, past)


def _without_news(case: Case) -> Case:
    overrides = {key: value for key, value in case.overrides.items() if not news_key(key)}
    return case.replace(trains=case.trains, news=(), overrides=overrides)


def _as_stated(plan: Plan, note: str) -> Recosted:
    totals = plan.objective, plan.expected_cost, plan.emissions_kg, plan.costs
    return Recosted(plan.orders, f"{note} Its figures are those it states.", *totals)


def _derived(plan: Plan, costing: PlanEvaluation, note: str) -> Recosted:
    given = set(map(id, plan.orders))
    pairs = list(zip(costing.stated, costing.orders, strict=True))
    followed = {id(stated) for stated, entry in pairs if len(entry.legs) == len(stated.legs)}
    followed &= given
    entries = [entry for stated, entry in pairs if id(stated) in followed]
    if lost := [stated for stated in plan.orders if id(stated) not in followed]:
        sizes = {id(stated): {"boxes": entry.boxes, "teu": entry.teu} for stated, entry in pairs}
        entries += [e.model_copy(update={"cost": None, **sizes.get(id(e), {})}) for e in lost]
        note += " Some of its itineraries cannot be followed, so it has no total."
        return Recosted(tuple(entries), note)
    # An order that came after the plan was made is not one that the plan left out.
    absent = math.fsum(entry.cost or 0.0 for stated, entry in pairs if id(stated) not in given)
    costs = {**costing.costs, UNSERVED: costing.costs[UNSERVED] - absent}
    totals = costing.objective - absent, costing.expected_cost - absent
    return Recosted(tuple(entries), note, *totals, costing.outcome.emissions_kg, costs)

"""Fitting the plans of a validation to their case."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..core import Case, InputError, Plan, Problem
from ..core.errors import refuse
from ..core.hooks.chosen import Chosen
from ..core.hooks.discovery import PluginSource
from ..core.plan.checking import fitted
from ..core.plan.costing import Costing, cost_plan
from ..core.plan.past import Past

_MOST_BREACHES_NOTED = 3


class FittedPlan(NamedTuple):
    """A plan with its own plugins, its past if it was planned again, and remarks on its fit."""

    name: str
    plan: Plan
    chosen: Chosen
    past: Past | None
    costing: Costing
    notes: list[str]


def fitted_plans(
    case: Case, plans: Plan | Sequence[Plan] | Mapping[str, Plan], plugins: Sequence[PluginSource]
) -> list[FittedPlan]:
    """Each plan under its name. One that cannot be replayed is an input error."""
    if isinstance(plans, Plan):
        plans = {"plan": plans}
    if not plans:
        raise refuse("there is no plan to validate", "Give at least one.")
    if not isinstance(plans, Mapping):
        plans = {f"plan {number}": plan for number, plan in enumerate(plans, 1)}
    return [_fitted(case, name, plan, plugins) for name, plan in plans.items()]


def _fitted(case: Case, name: str, plan: Plan, plugins: Sequence[PluginSource]) -> FittedPlan:
    """A plan can be replayed if its itineraries are sound.

    Overloads, and buffers that are too short, are what replays are for.
    """
    if plan.status == "failed":
        raise refuse("holds no itineraries: its solve failed", "Solve again.", file=name)
    chosen, past = fitted(case, plan, plugins, name)
    costing = cost_plan(chosen, plan.orders, past)
    risks = [
        violation
        for plugin, evaluation in costing.evaluations.items()
        if plugin is not chosen.window_mode
        for violation in evaluation.violations
    ]
    unfit = [violation for violation in costing.breaches if violation not in risks]
    if unfit and chosen.case.delays.cover:
        unbuffered = case.configure({"delays.cover": 0})
        bare, bare_past = fitted(unbuffered, plan, plugins, name)
        real = {(v.kind, v.where) for v in cost_plan(bare, plan.orders, bare_past).breaches}
        risks += [violation for violation in unfit if (violation.kind, violation.where) not in real]
        unfit = [violation for violation in unfit if violation not in risks]
    if unfit:
        remedy = "Give the case that it was made for, or solve again."
        raise InputError(
            *(
                Problem(
                    message=f"does not fit the case: {violation.message}",
                    remedy=remedy,
                    file=name,
                    column=violation.where,
                )
                for violation in unfit
            )
        )
    notes = [
        f"{name} breaks its own limits at {violation.where}: {violation.message}."
        for violation in risks[:_MOST_BREACHES_NOTED]
    ]
    if costing.dropped_teu:
        notes.append(
            f"{name} leaves out {costing.dropped_teu} TEU that must go; they cost nothing here."
        )
    if plan.fingerprint not in ("", (past.given_case if past else chosen.case).fingerprint):
        notes.append(f"The case is not the same as when {name} was made.")
    if past:
        now = chosen.case.clock.label(past.now)
        notes.append(f"{name} was planned again at {now}; only what comes after that is drawn.")
    return FittedPlan(name, plan, chosen, past, costing, notes)

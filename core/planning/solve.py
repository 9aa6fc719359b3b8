"""From a case to a checked plan."""

import math
import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any, Literal, get_args

from ..case.case import Case
from ..case.limits import require_few_lots
from ..case.parsing.settings import storable
from ..deadline import Deadline
from ..errors import refuse
from ..files import StrPath, require_writable
from ..hooks.chosen import Chosen, choose
from ..hooks.discovery import PluginSource
from ..hooks.events import CaseLoaded, Solved, Subscriber
from ..plan.checking import plugin_uses
from ..plan.costing import Costing, cost_plan
from ..plan.past import Past
from ..plan.plan import PLAN_FORMAT, Plan, PlannedOrder, Status
from ..reasons.explain import explained
from ..reasons.remarks import remarks
from ..search.attempt import Attempt, Options
from ..search.by_itinerary import ItineraryMethod
from ..search.stages import relative_gap
from ..solvers.highs import solve_with_highs
from ..solvers.pyomo import pyomo_solver
from ..solvers.writing import MODEL_SUFFIXES
from . import model_file
from .verifying import require_true_bound, verify

Formulation = Literal["auto", "itinerary", "arc"]
_INTERRUPTED = "Interrupted: this is the best plan found by then."
_FIRST_PLAN_SECONDS_PER_ORDER, _CLOSING_SECONDS_PER_ORDER = 1e-3, 3e-4


def solve(
    case: Case,
    *,
    plugins: Iterable[PluginSource] = (),
    formulation: Formulation = "auto",
    solver: str = "highs",
    gap: float = 1e-4,
    time_limit: float = 60.0,
    start: Plan | None = None,
    write_model: StrPath | None = None,
    on_event: Subscriber | None = None,
) -> Plan:
    """Plan the case at least cost, to within the relative `gap` or for `time_limit` seconds.

    `plugins` are files or classes on offer besides the installed ones. `start` is an earlier
    plan to improve on. Ctrl-C ends the search early and still gives the best plan so far.
    """
    options = checked_options(formulation, solver, gap, time_limit, write_model)
    require_few_lots(case)
    chosen = choose(case, plugins, [on_event])
    return solve_chosen(chosen, options, time_limit, solver, start, write_model)


def checked_options(
    formulation: str, solver: str, gap: float, time_limit: float, write_model: StrPath | None = None
) -> Options:
    if write_model is not None:
        require_writable(write_model, MODEL_SUFFIXES)
    if formulation not in get_args(Formulation):
        raise refuse("is not a formulation", "Use auto, itinerary or arc.", value=formulation)
    if not 0 <= gap <= 1:
        raise refuse("is out of range", "Give a fraction from 0 to 1.", file="--gap", value=gap)
    if not time_limit > 0:
        remedy = "Give seconds above 0."
        raise refuse("is out of range", remedy, file="--time-limit", value=time_limit)
    mip = solve_with_highs if solver.casefold() == "highs" else pyomo_solver(solver)
    return Options(formulation=formulation, solver=mip, gap=gap)


def require_uninterrupted(plan: Plan) -> Plan:
    """Pass Ctrl-C on, where a solve is only one step of the work."""
    if _INTERRUPTED in plan.notes:
        raise KeyboardInterrupt
    return plan


def solve_chosen(
    chosen: Chosen,
    options: Options,
    time_limit: float,
    solver: str = "highs",
    start: Plan | None = None,
    write_model: StrPath | None = None,
    past: Past | None = None,
) -> Plan:
    """The work of `solve` and `replan`, once their plugins are chosen."""
    case, deadline = chosen.case, Deadline(time_limit)
    chosen.hooks.emit(CaseLoaded(case=case))
    notes = list(chosen.notices)
    earlier = cost_plan(chosen, start.orders) if start else None
    search_time = Deadline(deadline.left - _closing_seconds(case, past, time_limit), deadline)
    first_plan = _FIRST_PLAN_SECONDS_PER_ORDER * len(case.orders)
    options = replace(options, seconds_for_first_plan=first_plan)
    attempt = Attempt(chosen, options, search_time, earlier.orders if earlier else None, past)
    if past and past.record.locks and attempt.best is None and attempt.fewest_dropped:
        past.holds_locked = False  # each has room, but a plugin's limit does not allow them all
        attempt = Attempt(chosen, options, search_time, None, past)
    routes = attempt.routes()
    costing = None if routes is None else cost_plan(chosen, routes, past)
    if costing:
        verify(attempt, costing)
    if earlier and earlier.breaches:
        notes.append("The starting plan does not fit the case in full; its sound parts were tried.")
    elif earlier and (costing is None or _rank(earlier) < _rank(costing)):
        if costing and costing.dropped_teu == earlier.dropped_teu:
            require_true_bound(attempt, earlier)
        costing = earlier
    if attempt.interrupted:
        notes.append(_INTERRUPTED)
    notes += attempt.notes
    if costing and costing.dropped_teu and not _fewest_dropped(attempt):
        notes.append("It is not proved that no plan serves more: a longer search may find one.")
    if costing is None:
        fields = _failure(attempt)
    else:
        fields = _figures(costing, attempt.bound, options.gap)
        if costing.dropped_teu:
            must_go = sum(order.teu or 0 for order in costing.orders if order.must_go)
            fields["most_served_teu"] = must_go - attempt.unservable_teu - attempt.least_dropped
        # Reasons are worth a small part of the leeway that the time limit allows.
        leeway = max(0.3, 0.04 * deadline.elapsed)
        left = 0.0 if attempt.interrupted else deadline.left
        explaining = Deadline(left + leeway)
        fields["orders"] = explained(attempt, costing, explaining)
        fields["warnings"] = (
            *case.warnings,
            *costing.warnings,
            *remarks(attempt, costing, explaining),
            *_short_of_days(attempt, costing),
        )
    if write_model is not None and not (attempt.frame and attempt.method):
        notes.append("The model was not written: time ran out before it was built.")
    plan = Plan(
        **_provenance(chosen, past) | fields,
        format=_format(chosen, past, fields["orders"]),
        formulation=attempt.formulation,
        solver=solver,
        notes=tuple(notes),
        seconds=deadline.elapsed,
    ).made_for(past.given_case if past else case)
    chosen.hooks.emit(Solved(plan=plan))  # first, so that a full disk cannot lose the plan
    if write_model is not None and attempt.frame and attempt.method:
        dropped = attempt.best.dropped if attempt.best else 0
        model_file.write_model(write_model, attempt.frame, attempt.method, dropped)
    return plan


def _closing_seconds(case: Case, past: Past | None, time_limit: float) -> float:
    """What is kept back from the search, to break its plan's ties, check it and explain it."""
    per_order = _CLOSING_SECONDS_PER_ORDER * (1.5 if past else 1)
    wanted = per_order * len(case.orders) + min(0.03 * time_limit, 2.0)
    return min(wanted, 0.3 * time_limit)


def _short_of_days(attempt: Attempt, costing: Costing) -> list[str]:
    """A rule that counts days sees only so many, and a plan that reaches the last may want more."""
    method, clock = attempt.method, attempt.chosen.case.clock
    if not (isinstance(method, ItineraryMethod) and method.master.moves.dated.any()):
        return []
    last_day = clock.day(method.master.frame.variables.max_hours)
    if len(costing.outcome.days) <= last_day - 7:  # the very last may be days with no trucks
        return []
    return [
        f"A rule counts trucks by the day, and days were considered only up to day {last_day}. "
        "The plan uses the last week of them: raise horizon_hours, and more may go or go cheaper."
    ]


def _fewest_dropped(attempt: Attempt) -> bool:
    """Orders with no itinerary at all are not counted as dropped, and need no proof."""
    return attempt.fewest_dropped or bool(attempt.best and not attempt.best.dropped)


def _rank(costing: Costing) -> tuple[int, float]:
    """Less is better. A start wins only by more than rounding, since ties go to earlier runs."""
    return costing.dropped_teu, round(costing.objective, 3)


def _figures(costing: Costing, bound: float, wanted_gap: float) -> dict[str, Any]:
    objective = costing.objective
    if objective - bound <= 1e-4 + 1e-9 * abs(objective):  # all that is left is rounding
        bound = objective
    gap = relative_gap(objective, bound)
    status: Status = "optimal" if gap <= wanted_gap + 1e-9 else "feasible"
    return {
        "status": "partial" if costing.dropped_teu else status,
        "objective": objective,
        "bound": bound if math.isfinite(bound) else None,
        "gap": gap if math.isfinite(bound) else None,
        "expected_cost": costing.expected_cost,
        "emissions_kg": costing.outcome.emissions_kg,
        "paid_kg": costing.outcome.paid_kg,
        "alpha": costing.alpha,
        "chance": costing.chance,
        "costs": costing.costs,
        "runs": costing.run_loads(),
    }


def _failure(attempt: Attempt) -> dict[str, Any]:
    if attempt.fewest_dropped:
        kind, reason = "rule", "No plan meets the chosen plugins' constraints. Relax one of them."
    else:
        kind, reason = "stopped", "The search stopped before it found a plan. Raise the time limit."
    orders = tuple(
        PlannedOrder(order=order.name, teu=order.teu, reason=reason, reason_kind=kind)
        for order in attempt.chosen.case.orders
    )
    return {"status": "failed", "orders": orders}


def _format(chosen: Chosen, past: Past | None, orders: Sequence[PlannedOrder]) -> int:
    """1 where a reader of that format would take the plan rightly."""
    case, legs = chosen.case, (leg for order in orders for leg in order.legs)
    new_rules = (
        case.format > 1
        or past
        or case.split_orders
        or case.storage.wait_at_destination
        or any(use.kind == "emissions" for use in plugin_uses(chosen))
        or any(leg.stops or leg.buffer_hours or leg.day for leg in legs)
    )
    return PLAN_FORMAT if new_rules else 1


def _provenance(chosen: Chosen, past: Past | None) -> dict[str, Any]:
    case = past.given_case if past else chosen.case
    delayed = any(map(case.delay, case.roads)) or any(map(case.delay, case.relations))
    return {
        "delays": case.delays if delayed else None,
        "replanned": past.record if past else None,
        "case": case.name,
        "currency": case.currency,
        "clock": case.clock,
        "warnings": case.warnings,
        "fingerprint": case.fingerprint,
        "plugins": plugin_uses(chosen),
        "overrides": storable(case.overrides),
        "versions": _versions(),
    }


@cache
def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("railhaul", "pyomo", "highspy")}
    return {**packages, "python": platform.python_version()}

"""From a case to a checked plan."""

import math
import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any, Literal, get_args

from ..case import Case
from ..deadline import Deadline
from ..domain import require_few_lots
from ..errors import PluginError, RailhaulError, refuse
from ..files import StrPath, require_writable
from ..hooks import CaseLoaded, ConfiguredCase, PluginSource, Solved, Subscriber, configure_case
from ..parsing import storable
from ..plan import (
    PLAN_FORMAT,
    ExecutedPlan,
    Plan,
    PlanEvaluation,
    PlannedOrder,
    Status,
    evaluate_plan,
    plugin_uses,
)
from ..reasons import explained, plan_warnings
from ..search import ItineraryMethod, SearchOptions, SearchRun, relative_gap
from ..solvers import MODEL_SUFFIXES, pyomo_solver, solve_with_highs
from . import model_file

_ADVICE = "Run railhaul plugins check on it."
Formulation = Literal["auto", "itinerary", "arc"]
_INTERRUPTED = "Interrupted: this is the best plan found by then."
_FIRST_PLAN_SECONDS_PER_ORDER, _CLOSING_SECONDS_PER_ORDER = 1e-3, 3e-4


def verify(attempt: SearchRun, costing: PlanEvaluation) -> None:
    """`costing` is that of the attempt's own plan. If the two differ, neither can be trusted."""
    assert attempt.frame and attempt.best
    frame, best, slack = attempt.frame, attempt.best, _slack(costing)
    objective = costing.objective + costing.overdue_cost
    # The model may overstate a cost in a plan that is not optimal, but never below its bound.
    differs = objective > best.cost + slack or costing.objective < attempt.bound - slack
    for plugin, evaluation in costing.evaluations.items():
        disagrees = f"Plugin {plugin.name}: its block and its evaluation disagree"
        if evaluation.violations:
            found = evaluation.violations[0].message
            raise PluginError(f"{disagrees}: the block allows a plan in which {found}. {_ADVICE}")
        modelled = sum(term(best.values) for term in frame.terms[plugin])
        plain = sum(evaluation.costs.values())
        plain += costing.costs["carbon"] if plugin is attempt.chosen.policy else 0
        if plugin is attempt.chosen.window_mode and not frame.variables.timed:
            plain -= costing.outcome.window_evaluation().costs["windows"]  # in the itineraries
        if differs and abs(modelled - plain) > slack / 10:
            raise PluginError(f"{disagrees}: {modelled:,.2f} against {plain:,.2f}. {_ADVICE}")
    if costing.breaches or differs:
        found = costing.breaches[0].message if costing.breaches else "its cost is not the model's"
        raise _fault(f"The solver's plan failed the check ({found}).")


def require_true_bound(attempt: SearchRun, costing: PlanEvaluation) -> None:
    """`costing` is that of another sound plan, which serves as much as the attempt's."""
    if costing.objective < attempt.bound - _slack(costing):
        raise _fault(
            f"The search proved {attempt.bound:,.2f}, yet the starting plan costs only "
            f"{costing.objective:,.2f}. Run railhaul plugins check on your own plugins."
        )


def _slack(costing: PlanEvaluation) -> float:
    return 0.01 + 1e-7 * (sum(map(abs, costing.costs.values())) + costing.overdue_cost)


def _fault(what: str) -> RailhaulError:
    advice = "please report it with the case, and try the other formulation meanwhile."
    return RailhaulError(f"{what} This is a fault in Railhaul: {advice}")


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
    chosen = configure_case(case, plugins, [on_event])
    return solve_configured(chosen, options, time_limit, solver, start, write_model)


def checked_options(
    formulation: str, solver: str, gap: float, time_limit: float, write_model: StrPath | None = None
) -> SearchOptions:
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
    return SearchOptions(formulation=formulation, solver=mip, gap=gap)


def require_uninterrupted(plan: Plan) -> Plan:
    """Pass Ctrl-C on, where a solve is only one step of the work."""
    if _INTERRUPTED in plan.notes:
        raise KeyboardInterrupt
    return plan


def solve_configured(
    chosen: ConfiguredCase,
    options: SearchOptions,
    time_limit: float,
    solver: str = "highs",
    start: Plan | None = None,
    write_model: StrPath | None = None,
    past: ExecutedPlan | None = None,
) -> Plan:
    """The work of `solve` and `replan`, once their plugins are chosen."""
    case, deadline = chosen.case, Deadline(time_limit)
    chosen.hooks.emit(CaseLoaded(case=case))
    notes = list(chosen.notices)
    earlier = evaluate_plan(chosen, start.orders) if start else None
    search_time = Deadline(deadline.left - _closing_seconds(case, past, time_limit), deadline)
    first_plan = _FIRST_PLAN_SECONDS_PER_ORDER * len(case.orders)
    options = replace(options, seconds_for_first_plan=first_plan)
    attempt = SearchRun(chosen, options, search_time, earlier.orders if earlier else None, past)
    if past and past.record.locks and attempt.best is None and attempt.fewest_dropped:
        past.holds_locked = False  # each has room, but a plugin's limit does not allow them all
        attempt = SearchRun(chosen, options, search_time, None, past)
    routes = attempt.routes()
    costing = None if routes is None else evaluate_plan(chosen, routes, past)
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
            *plan_warnings(attempt, costing, explaining),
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


def _closing_seconds(case: Case, past: ExecutedPlan | None, time_limit: float) -> float:
    """What is kept back from the search, to break its plan's ties, check it and explain it."""
    per_order = _CLOSING_SECONDS_PER_ORDER * (1.5 if past else 1)
    wanted = per_order * len(case.orders) + min(0.03 * time_limit, 2.0)
    return min(wanted, 0.3 * time_limit)


def _short_of_days(attempt: SearchRun, costing: PlanEvaluation) -> list[str]:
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


def _fewest_dropped(attempt: SearchRun) -> bool:
    """Orders with no itinerary at all are not counted as dropped, and need no proof."""
    return attempt.fewest_dropped or bool(attempt.best and not attempt.best.dropped)


def _rank(costing: PlanEvaluation) -> tuple[int, float]:
    """Less is better. A start wins only by more than rounding, since ties go to earlier runs."""
    return costing.dropped_teu, round(costing.objective, 3)


def _figures(costing: PlanEvaluation, bound: float, wanted_gap: float) -> dict[str, Any]:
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


def _failure(attempt: SearchRun) -> dict[str, Any]:
    if attempt.fewest_dropped:
        kind, reason = "rule", "No plan meets the chosen plugins' constraints. Relax one of them."
    else:
        kind, reason = "stopped", "The search stopped before it found a plan. Raise the time limit."
    orders = tuple(
        PlannedOrder(order=order.name, teu=order.teu, reason=reason, reason_kind=kind)
        for order in attempt.chosen.case.orders
    )
    return {"status": "failed", "orders": orders}


def _format(
    chosen: ConfiguredCase, past: ExecutedPlan | None, orders: Sequence[PlannedOrder]
) -> int:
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


def _provenance(chosen: ConfiguredCase, past: ExecutedPlan | None) -> dict[str, Any]:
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

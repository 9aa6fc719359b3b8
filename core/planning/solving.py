"""From a case to a checked plan."""

import math
import platform
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any, Literal, get_args

from ..case import Case, require_few_lots
from ..deadline import Deadline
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
    first_record,
    plugin_uses,
    with_figures,
)
from ..reasons import explain_trucks, explain_unserved, plan_warnings
from ..search import ItineraryMethod, SearchOptions, SearchRun, relative_gap
from ..solvers import MODEL_SUFFIXES, pyomo_solver, solve_with_highs
from . import model_file
from .trucking import all_by_truck

Formulation = Literal["auto", "itinerary", "arc"]
_ADVICE = "Run railhaul plugins check on it."
_INTERRUPTED = "Interrupted: this is the best plan found by then."
_FIRST_PLAN_SECONDS_PER_ORDER = 1e-3
_MOST_CLOSING_SHARE = 0.35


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
    plugins = tuple(plugins)
    executed = first_record(case, plugins)
    configured = configure_case(executed.case if executed else case, plugins, [on_event])
    return solve_configured(configured, options, time_limit, solver, start, write_model, executed)


def checked_options(
    formulation: str, solver: str, gap: float, time_limit: float, write_model: StrPath | None = None
) -> SearchOptions:
    """The search's options, once each of the user's values is found to be in range."""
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


def first_plan_seconds(case: Case) -> float:
    """How long a search may take for its first plan, whatever its time limit."""
    return _FIRST_PLAN_SECONDS_PER_ORDER * len(case.orders)


def require_uninterrupted(plan: Plan) -> Plan:
    """Pass Ctrl-C on, where a solve is only one step of the work."""
    if plan.interrupted:
        raise KeyboardInterrupt
    return plan


def solve_configured(
    configured: ConfiguredCase,
    options: SearchOptions,
    time_limit: float,
    solver: str = "highs",
    start: Plan | None = None,
    write_model: StrPath | None = None,
    executed: ExecutedPlan | None = None,
) -> Plan:
    """The work of `solve` and `replan`, once their plugins are chosen."""
    case = configured.case
    deadline = Deadline(time_limit)
    configured.hooks.emit(CaseLoaded(case=case))
    notes = list(configured.notices)
    if not case.orders:
        return _empty_plan(configured, executed, solver)
    earlier = evaluate_plan(configured, start.orders, executed) if start else None
    # A little is kept back to break ties. The search measures what the orders will need besides.
    search_time = Deadline(deadline.left - min(0.03 * time_limit, 2.0), deadline)
    first_plan = first_plan_seconds(case)
    closing = _MOST_CLOSING_SHARE * time_limit
    options = replace(options, seconds_for_first_plan=first_plan, most_closing_seconds=closing)
    search = SearchRun(
        configured, options, search_time, earlier.orders if earlier else None, executed
    )
    if executed and executed.record.locks and search.best is None and search.fewest_dropped:
        executed.holds_locked = False  # each has room, but a plugin's limit does not allow them all
        search = SearchRun(configured, options, search_time, None, executed)
    routes = search.routes()
    evaluation = None if routes is None else evaluate_plan(configured, routes, executed)
    if evaluation:
        _verify(search, evaluation)
    if earlier and earlier.breaches:
        notes.append("The starting plan does not fit the case in full; its sound parts were tried.")
    elif earlier and (evaluation is None or _rank(earlier) < _rank(evaluation)):
        if evaluation and evaluation.dropped_teu == earlier.dropped_teu:
            _require_true_bound(search, earlier)
        evaluation = earlier
    if search.interrupted:
        notes.append(_INTERRUPTED)
    notes += search.notes
    if evaluation and evaluation.dropped_teu and not _fewest_dropped(search):
        notes.append("It is not proved that no plan serves more: a longer search may find one.")
    if evaluation is None:
        fields = _failure(search)
    else:
        fields = _figures(evaluation, search.bound, options.gap)
        if evaluation.dropped_teu:
            must_go = sum(order.teu or 0 for order in evaluation.orders if order.must_go)
            fields["most_served_teu"] = must_go - search.unservable_teu - search.least_dropped
        # Reasons are worth a small part of the leeway that the time limit allows.
        leeway = max(0.3, 0.04 * deadline.elapsed)
        left = 0.0 if search.interrupted else deadline.left
        explaining = Deadline(left + leeway)
        entries = explain_unserved(search, evaluation, explaining)
        entries = explain_trucks(search, evaluation.outcome, entries)
        fields["orders"], fields["figures"] = with_figures(
            entries, evaluation.outcome, evaluation.evaluations
        )
        fields["warnings"] = (
            *case.warnings,
            *evaluation.warnings,
            *plan_warnings(search, evaluation, explaining),
            *_short_of_days(search, evaluation),
        )
        if not search.interrupted:
            fields["trucking"] = all_by_truck(search, evaluation)
    if write_model is not None and not (search.plugin_model and search.method):
        notes.append("The model was not written: time ran out before it was built.")
    plan = Plan(
        **_provenance(configured, executed) | fields,
        format=_format(configured, executed, fields["orders"]),
        formulation=search.formulation,
        solver=solver,
        notes=tuple(notes),
        seconds=deadline.elapsed,
    ).made_for(executed.given_case if executed else case, interrupted=search.interrupted)
    configured.hooks.emit(Solved(plan=plan))  # first, so that a full disk cannot lose the plan
    if write_model is not None and search.plugin_model and search.method:
        dropped = search.best.dropped if search.best else 0
        model_file.write_model(write_model, search.plugin_model, search.method, dropped)
    return plan


def _empty_plan(configured: ConfiguredCase, executed: ExecutedPlan | None, solver: str) -> Plan:
    """The plan of a case whose orders are all closed."""
    evaluation = evaluate_plan(configured, (), executed)
    fields = _provenance(configured, executed) | _figures(evaluation, evaluation.objective, 0.0)
    plan = Plan(
        **fields, orders=(), format=PLAN_FORMAT, formulation="itinerary", solver=solver, seconds=0
    ).made_for(executed.given_case if executed else configured.case)
    configured.hooks.emit(Solved(plan=plan))
    return plan


def _verify(search: SearchRun, evaluation: PlanEvaluation) -> None:
    """Raise an error if the search and the evaluation of its plan disagree."""
    assert search.plugin_model and search.best
    plugin_model, best = search.plugin_model, search.best
    tolerance = _tolerance(evaluation)
    objective = evaluation.objective + evaluation.overdue_cost
    # The model may overstate a cost in a plan that is not optimal, but never below its bound.
    differs = objective > best.cost + tolerance or evaluation.objective < search.bound - tolerance
    for plugin, result in evaluation.evaluations.items():
        disagrees = f"Plugin {plugin.name}: its block and its evaluation disagree"
        if result.violations:
            breach = result.violations[0].message
            raise PluginError(f"{disagrees}: the block allows a plan in which {breach}. {_ADVICE}")
        modelled = sum(term(best.values) for term in plugin_model.terms[plugin])
        evaluated = sum(result.costs.values())
        if plugin is search.configured.policy:
            evaluated += evaluation.costs["carbon"]
        if plugin is search.configured.window_mode and not plugin_model.variables.timed:
            evaluated -= evaluation.outcome.window_evaluation().costs[
                "windows"
            ]  # in the itineraries
        if differs and abs(modelled - evaluated) > tolerance / 10:
            raise PluginError(f"{disagrees}: {modelled:,.2f} against {evaluated:,.2f}. {_ADVICE}")
    if evaluation.breaches or differs:
        breach = (
            evaluation.breaches[0].message if evaluation.breaches else "its cost is not the model's"
        )
        raise _fault(f"The solver's plan failed the check ({breach}).")


def _require_true_bound(search: SearchRun, evaluation: PlanEvaluation) -> None:
    """Raise an error if a sound plan that serves as much costs less than the search's bound."""
    if evaluation.objective < search.bound - _tolerance(evaluation):
        raise _fault(
            f"The search proved {search.bound:,.2f}, yet the starting plan costs only "
            f"{evaluation.objective:,.2f}. Run railhaul plugins check on your own plugins."
        )


def _tolerance(evaluation: PlanEvaluation) -> float:
    return 0.01 + 1e-7 * (sum(map(abs, evaluation.costs.values())) + evaluation.overdue_cost)


def _fault(what: str) -> RailhaulError:
    advice = "please report it with the case, and try the other formulation meanwhile."
    return RailhaulError(f"{what} This is a fault in Railhaul: {advice}")


def _short_of_days(search: SearchRun, evaluation: PlanEvaluation) -> list[str]:
    """A warning if the plan reaches the last of the days that a rule by the day can see."""
    method = search.method
    clock = search.configured.case.clock
    if not (isinstance(method, ItineraryMethod) and method.master.moves.dated.any()):
        return []
    last_day = clock.day(method.master.plugin_model.variables.max_hours)
    if len(evaluation.outcome.days) <= last_day - 7:  # the very last may be days with no trucks
        return []
    return [
        f"A rule counts trucks by the day, and days were considered only up to day {last_day}. "
        "The plan uses the last week of them: raise horizon_hours, and more may go or go cheaper."
    ]


def _fewest_dropped(search: SearchRun) -> bool:
    """Whether no plan can serve more. Orders with no itinerary at all need no proof."""
    return search.fewest_dropped or bool(search.best and not search.best.dropped)


def _rank(evaluation: PlanEvaluation) -> tuple[int, float]:
    """A key that sorts the better plan first. It is rounded, so that the search wins ties."""
    return evaluation.dropped_teu, round(evaluation.objective, 3)


def _figures(evaluation: PlanEvaluation, bound: float, wanted_gap: float) -> dict[str, Any]:
    objective = evaluation.objective
    if objective - bound <= 1e-4 + 1e-9 * abs(objective):  # all that is left is rounding
        bound = objective
    gap = relative_gap(objective, bound)
    status: Status = "optimal" if gap <= wanted_gap + 1e-9 else "feasible"
    return {
        "status": "partial" if evaluation.dropped_teu else status,
        "objective": objective,
        "bound": bound if math.isfinite(bound) else None,
        "gap": gap if math.isfinite(bound) else None,
        "expected_cost": evaluation.expected_cost,
        "emissions_kg": evaluation.outcome.emissions_kg,
        "paid_kg": evaluation.outcome.paid_kg,
        "alpha": evaluation.alpha,
        "chance": evaluation.chance,
        "costs": evaluation.costs,
        "runs": evaluation.run_loads(),
    }


def _failure(search: SearchRun) -> dict[str, Any]:
    if search.fewest_dropped:
        kind, reason = "rule", "No plan meets the chosen plugins' constraints. Relax one of them."
    else:
        kind, reason = "stopped", "The search stopped before it found a plan. Raise the time limit."
    orders = tuple(
        PlannedOrder(order=order.name, teu=order.teu, reason=reason, reason_kind=kind)
        for order in search.configured.case.orders
    )
    return {"status": "failed", "orders": orders}


def _format(
    configured: ConfiguredCase, executed: ExecutedPlan | None, orders: Sequence[PlannedOrder]
) -> int:
    """The plan's format: 1 if a reader of that format would take it rightly."""
    case = configured.case
    legs = (leg for order in orders for leg in order.legs)
    new_rules = (
        case.format > 1
        or executed
        or case.split_orders
        or case.storage.wait_at_destination
        or any(use.kind == "emissions" for use in plugin_uses(configured))
        or any(leg.stops or leg.buffer_hours or leg.day for leg in legs)
    )
    return PLAN_FORMAT if new_rules else 1


def _provenance(configured: ConfiguredCase, executed: ExecutedPlan | None) -> dict[str, Any]:
    """The fields that say from what, and with what, a plan was made."""
    case = executed.given_case if executed else configured.case
    delayed = any(map(case.delay, case.roads)) or any(map(case.delay, case.relations))
    return {
        "delays": case.delays if delayed else None,
        "replanned": executed.record if executed else None,
        "case": case.name,
        "currency": case.currency,
        "clock": case.clock,
        "warnings": case.warnings,
        "fingerprint": case.fingerprint,
        "plugins": plugin_uses(configured),
        "overrides": storable(case.overrides),
        "versions": _versions(),
    }


@cache
def _versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("railhaul", "pyomo", "highspy")}
    return {**packages, "python": platform.python_version()}

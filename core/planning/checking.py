"""Checking a plan: its rules and figures, and in a re-planned week any avoidable lateness."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..case import Case
from ..deadline import Deadline
from ..domain import CHECK_TOLERANCE_HOURS
from ..errors import RailhaulError
from ..hooks import ConfiguredCase, PluginSource, Violation
from ..model import demand_for, entry_for
from ..plan import (
    UNSERVED,
    ExecutedPlan,
    ItineraryEvaluation,
    Plan,
    PlanEvaluation,
    PlannedOrder,
    Verdict,
    as_continued,
    configure_for_plan,
    derive_entries,
    evaluate_plan,
    position_violations,
    verdict_on,
)
from ..plan.views import way_text
from ..routing import Moves, Network, cheapest_routes, last_useful_hour, latest_model_hour
from ..search import SearchOptions, SearchRun
from ..wording import hours_rounded_up
from .solving import first_plan_seconds

# The limits of the search for a plan that is less late.
_GAP = 1e-4
_SECONDS = 10.0
_UNDECIDED = "It is not proved that this plan's lateness cannot be avoided."


def check(case: Case, plan: Plan, *, plugins: Iterable[PluginSource] = ()) -> Verdict:
    """Re-derive every time and cost of `plan` from `case`, and list the rules that it breaks.

    The plan's recorded plugins and overrides apply, and then those that `case` was given.
    """
    plugins = tuple(plugins)
    plan = as_continued(case, plan, plugins)
    configured, executed = configure_for_plan(case, plan, plugins)
    evaluation = evaluate_plan(configured, plan.orders, executed)
    verdict = verdict_on(plan, evaluation, configured, executed)
    if moved := position_violations(plan, evaluation.orders, configured, executed):
        verdict = replace(verdict, violations=(*verdict.violations, *moved))
    sound = all(violation.kind == UNSERVED for violation in verdict.violations)
    if not (sound and executed and evaluation.overdue_cost):
        return verdict
    late = _late_entries(configured, evaluation.stated, executed)
    if not _could_be_earlier(configured, late, executed):
        return verdict
    rival, decided = _best_plan(configured, evaluation, executed)
    if not (rival and _is_less_late(rival, evaluation)):
        return verdict if decided else replace(verdict, notes=(*verdict.notes, _UNDECIDED))
    avoidable = tuple(
        _avoidable(late, rival, _late_entries(configured, rival.stated, executed), executed)
    )
    if _search_cost(evaluation) - _search_cost(rival) <= _admitted_gap(plan):
        notes = (f"{violation.where}: {violation.message}." for violation in avoidable)
        return replace(verdict, notes=(*verdict.notes, *notes))
    return replace(verdict, violations=(*verdict.violations, *avoidable))


def _late_entries(
    configured: ConfiguredCase, entries: Sequence[PlannedOrder], executed: ExecutedPlan
) -> list[ItineraryEvaluation]:
    """The entries that are late at no charge, and are still to be delivered."""
    derived, _ = derive_entries(configured, entries, executed)
    return [e for e in derived if _hours_late(e, executed) and not e.commitment.delivered]


def _hours_late(entry: ItineraryEvaluation, executed: ExecutedPlan) -> float:
    """The hours that it is late at no charge. Its buffer counts too, as in the search."""
    late = entry.overdue_cost / (executed.overdue_rate * entry.count * entry.lot.teu)
    return late if late > CHECK_TOLERANCE_HOURS else 0.0


def _could_be_earlier(
    configured: ConfiguredCase, late: Sequence[ItineraryEvaluation], executed: ExecutedPlan
) -> bool:
    """Whether any would be less late with every run to itself. If not, no solve is needed."""
    case, windows = configured.case, configured.windows
    moving = [e for e in late if len(e.given.legs) > len(e.commitment.kept)]
    best = {entry: entry_for(entry.commitment, entry.lot.boxes) for entry in late}
    if moving:
        until = latest_model_hour(
            case, windows, last_useful_hour(case, windows, executed.last_ready)
        )
        demands = [demand_for(configured, entry.commitment, executed) for entry in moving]
        moves = Moves(configured, Network(case, until))
        rankings = cheapest_routes(moves, demands, case.carbon_price.mean)
        for entry, ranking in zip(moving, rankings, strict=True):
            if not ranking.routes:
                return True
            _, start, legs = ranking.routes[0]
            best[entry] = entry_for(entry.commitment, entry.lot.boxes, start, legs)
    return any(
        _hours_late(
            ItineraryEvaluation(configured, e.order, best[e], 1, executed, e.commitment), executed
        )
        < _hours_late(e, executed) - CHECK_TOLERANCE_HOURS
        for e in late
    )


def _best_plan(
    configured: ConfiguredCase, evaluation: PlanEvaluation, executed: ExecutedPlan
) -> tuple[PlanEvaluation | None, bool]:
    """What `replan` finds from this plan, and whether it was done in time."""
    first_plan = first_plan_seconds(configured.case)
    options = SearchOptions(gap=_GAP, silent=True, seconds_for_first_plan=first_plan)
    deadline = Deadline(_SECONDS + first_plan)
    try:
        search = SearchRun(configured, options, deadline, evaluation.orders, executed)
    except RailhaulError:  # a plugin that can judge a re-planned week, but not plan one
        return None, False
    if search.interrupted:
        raise KeyboardInterrupt
    in_time = not deadline.passed
    routes = search.routes()
    return (
        (None, False) if routes is None else (evaluate_plan(configured, routes, executed), in_time)
    )


def _search_cost(evaluation: PlanEvaluation) -> float:
    """The cost that `replan` minimises: the objective, and the lateness that is not charged."""
    return evaluation.objective + evaluation.overdue_cost


def _is_less_late(rival: PlanEvaluation, evaluation: PlanEvaluation) -> bool:
    return (
        not rival.breaches
        and rival.dropped_teu <= evaluation.dropped_teu
        and rival.overdue_cost < evaluation.overdue_cost
        and _search_cost(rival)
        < _search_cost(evaluation) - _GAP * max(1.0, abs(evaluation.objective))
    )


def _admitted_gap(plan: Plan) -> float:
    """How far from the best the search that wrote the plan said it might be."""
    if plan.objective is None or not plan.solver:
        return 0.0
    if plan.bound is None:
        return 0.0 if plan.status == "optimal" else math.inf
    return plan.objective - plan.bound


def _avoidable(
    late: Sequence[ItineraryEvaluation],
    rival: PlanEvaluation,
    still_late: Sequence[ItineraryEvaluation],
    executed: ExecutedPlan,
) -> Iterator[Violation]:
    """One for each order that the rival plan delivers less late."""
    before, after = _by_order(late), _by_order(still_late)
    ways: dict[str, dict[str, None]] = {}
    for entry in rival.orders:
        if entry.order in before and entry.legs:
            ways.setdefault(entry.order, {})[way_text(entry.legs)] = None
    for order, entries in before.items():
        other = after.get(order, [])
        if order not in ways or _overdue(other) >= _overdue(entries):
            continue
        was = max(_hours_late(entry, executed) for entry in entries)
        now = max((_hours_late(entry, executed) for entry in other), default=0)
        better = f"only {hours_rounded_up(now)} late" if now < was else "late with fewer boxes"
        outcome = better if now else "on time"
        message = (
            f"it is {hours_rounded_up(was)} late, but another plan has it {outcome} "
            f"({'; '.join(ways[order])}). Plan again, with --late-cost if lateness has a price"
        )
        yield Violation("avoidable-lateness", order, message)


def _by_order(entries: Iterable[ItineraryEvaluation]) -> dict[str, list[ItineraryEvaluation]]:
    grouped: dict[str, list[ItineraryEvaluation]] = {}
    for entry in entries:
        grouped.setdefault(entry.order.name, []).append(entry)
    return grouped


def _overdue(entries: Iterable[ItineraryEvaluation]) -> float:
    return round(math.fsum(entry.overdue_cost for entry in entries), 3)

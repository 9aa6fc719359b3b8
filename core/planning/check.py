"""Checking a plan: its rules and figures, and in a re-planned week any avoidable lateness."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..case.case import Case
from ..case.clock import CHECK_TOLERANCE_HOURS
from ..deadline import Deadline
from ..errors import RailhaulError
from ..hooks.chosen import Chosen
from ..hooks.discovery import PluginSource
from ..hooks.results import Violation
from ..model.lots import demand_for, entry_for
from ..plan.checking import Verdict, fitted, verdict_on
from ..plan.costing import Costing, cost_plan
from ..plan.derive import Derivation
from ..plan.entries import UNSERVED, derive_entries
from ..plan.past import Past
from ..plan.phrases import way_text
from ..plan.plan import Plan, PlannedOrder
from ..reasons.reason import hours
from ..routing.cheapest import cheapest_routes
from ..routing.horizon import last_useful_hour, roomy_hour
from ..routing.moves import Moves
from ..routing.network import Network
from ..search.attempt import Attempt, Options

_GAP, _SECONDS, _FIRST_PLAN_SECONDS_PER_ORDER = 1e-4, 10.0, 1e-3
_UNDECIDED = "It is not proved that this plan's lateness cannot be avoided."


def check(case: Case, plan: Plan, *, plugins: Iterable[PluginSource] = ()) -> Verdict:
    """Re-derive every time and cost of `plan` from `case`, and list the rules that it breaks.

    The plan's recorded plugins and overrides apply, and then those that `case` was given.
    """
    chosen, past = fitted(case, plan, plugins)
    costing = cost_plan(chosen, plan.orders, past)
    verdict = verdict_on(plan, costing, chosen, past)
    sound = all(violation.kind == UNSERVED for violation in verdict.violations)
    if not (sound and past and costing.overdue_cost):
        return verdict
    late = _late_entries(chosen, costing.stated, past)
    if not _could_be_earlier(chosen, late, past):
        return verdict
    rival, decided = _best_plan(chosen, costing, past)
    if not (rival and _is_less_late(rival, costing)):
        return verdict if decided else replace(verdict, notes=(*verdict.notes, _UNDECIDED))
    found = tuple(_avoidable(late, rival, _late_entries(chosen, rival.stated, past), past))
    if _weight(costing) - _weight(rival) <= _admitted_gap(plan):
        notes = (f"{violation.where}: {violation.message}." for violation in found)
        return replace(verdict, notes=(*verdict.notes, *notes))
    return replace(verdict, violations=(*verdict.violations, *found))


def _late_entries(chosen: Chosen, entries: Sequence[PlannedOrder], past: Past) -> list[Derivation]:
    """The entries that are late at no charge, and are still to be delivered."""
    derived, _ = derive_entries(chosen, entries, past)
    return [e for e in derived if _hours_late(e, past) and not e.commitment.delivered]


def _hours_late(entry: Derivation, past: Past) -> float:
    """Its buffer counts too, as it does in the search."""
    late = entry.overdue_cost / (past.overdue_rate * entry.count * entry.lot.teu)
    return late if late > CHECK_TOLERANCE_HOURS else 0.0


def _could_be_earlier(chosen: Chosen, late: Sequence[Derivation], past: Past) -> bool:
    """Whether any would be less late with every run to itself. If not, no solve is needed."""
    case, windows = chosen.case, chosen.windows
    moving = [e for e in late if len(e.given.legs) > len(e.commitment.kept)]
    best = {entry: entry_for(entry.commitment, entry.lot.boxes) for entry in late}
    if moving:
        until = roomy_hour(case, windows, last_useful_hour(case, windows, past.now))
        demands = [demand_for(chosen, entry.commitment, past) for entry in moving]
        moves = Moves(chosen, Network(case, until))
        rankings = cheapest_routes(moves, demands, case.carbon_price.mean)
        for entry, ranking in zip(moving, rankings, strict=True):
            if not ranking.routes:
                return True
            _, start, legs = ranking.routes[0]
            best[entry] = entry_for(entry.commitment, entry.lot.boxes, start, legs)
    return any(
        _hours_late(Derivation(chosen, e.order, best[e], 1, past, e.commitment), past)
        < _hours_late(e, past) - CHECK_TOLERANCE_HOURS
        for e in late
    )


def _best_plan(chosen: Chosen, costing: Costing, past: Past) -> tuple[Costing | None, bool]:
    """What `replan` finds from this plan, and whether it was done in time."""
    first_plan = _FIRST_PLAN_SECONDS_PER_ORDER * len(chosen.case.orders)
    options = Options(gap=_GAP, silent=True, seconds_for_first_plan=first_plan)
    deadline = Deadline(_SECONDS + first_plan)
    try:
        attempt = Attempt(chosen, options, deadline, costing.orders, past)
    except RailhaulError:  # a plugin that can judge a re-planned week, but not plan one
        return None, False
    if attempt.interrupted:
        raise KeyboardInterrupt
    in_time, routes = not deadline.passed, attempt.routes()
    return (None, False) if routes is None else (cost_plan(chosen, routes, past), in_time)


def _weight(costing: Costing) -> float:
    """What `replan` makes least."""
    return costing.objective + costing.overdue_cost


def _is_less_late(rival: Costing, costing: Costing) -> bool:
    return (
        not rival.breaches
        and rival.dropped_teu <= costing.dropped_teu
        and rival.overdue_cost < costing.overdue_cost
        and _weight(rival) < _weight(costing) - _GAP * max(1.0, abs(costing.objective))
    )


def _admitted_gap(plan: Plan) -> float:
    """How far from the best the search that wrote the plan said it might be."""
    if plan.objective is None or not plan.solver:
        return 0.0
    if plan.bound is None:
        return 0.0 if plan.status == "optimal" else math.inf
    return plan.objective - plan.bound


def _avoidable(
    late: Sequence[Derivation], rival: Costing, still_late: Sequence[Derivation], past: Past
) -> Iterator[Violation]:
    """One for each order that the rival plan delivers less late."""
    before, after = _by_order(late), _by_order(still_late)
    ways: dict[str, dict[str, None]] = {}
    for entry in rival.orders:
        if entry.order in before and entry.legs:
            ways.setdefault(entry.order, {})[way_text(entry.legs)] = None
    for order, own in before.items():
        other = after.get(order, [])
        if order not in ways or _overdue(other) >= _overdue(own):
            continue
        was, now = (max((_hours_late(e, past) for e in side), default=0) for side in (own, other))
        better = f"only {hours(now)} late" if now < was else "late with fewer boxes"
        message = (
            f"it is {hours(was)} late, but another plan has it {better if now else 'on time'} "
            f"({'; '.join(ways[order])}). Plan again, with --late-cost if lateness has a price"
        )
        yield Violation("avoidable-lateness", order, message)


def _by_order(entries: Iterable[Derivation]) -> dict[str, list[Derivation]]:
    grouped: dict[str, list[Derivation]] = {}
    for entry in entries:
        grouped.setdefault(entry.order.name, []).append(entry)
    return grouped


def _overdue(entries: Iterable[Derivation]) -> float:
    return round(math.fsum(entry.overdue_cost for entry in entries), 3)

"""Planning a week again, keeping what has happened."""

import math
from collections.abc import Iterable
from datetime import datetime

from ..case import Case, names_of, require_few_lots
from ..deadline import Deadline
from ..domain import CHECK_TOLERANCE_HOURS
from ..errors import BadValue, InputError, refuse, suggest
from ..files import StrPath
from ..garbage import collector_paused
from ..hooks import PluginSource, Subscriber, configure_case, portable_plugins
from ..legs import lots_of
from ..parsing import parse_moment
from ..plan import (
    CarryOver,
    Plan,
    Replanning,
    case_for,
    find_service,
    hours_later,
    lots_in,
    recosted,
    with_written_figures,
)
from .solving import Formulation, checked_options, solve_configured

_CHANGE_COST_SHARE = 0.05


def replan(
    case: Case,
    plan: Plan,
    *,
    now: float | str | datetime,
    change_cost: float | None = None,
    late_cost: float | None = None,
    locks: Iterable[str] = (),
    plugins: Iterable[PluginSource] = (),
    formulation: Formulation = "auto",
    solver: str = "highs",
    gap: float = 1e-4,
    time_limit: float = 60.0,
    write_model: StrPath | None = None,
    on_event: Subscriber | None = None,
) -> Plan:
    """The best plan for the whole week that keeps what `plan` had begun by `now`.

    `case` is as it is now; the plan's recorded plugins and overrides apply, and then its own.
    It may have positions, and may start later than `plan`; orders that are done are closed.
    `change_cost` is per TEU that takes another way, and `locks` are orders that may not. An order
    under way pays `late_cost` per TEU and hour; with none, it is only as late as it must be.
    """
    options = checked_options(formulation, solver, gap, time_limit, write_model)
    deadline = Deadline(time_limit)
    if plan.status == "failed":
        raise refuse("the plan holds no itineraries, since its solve failed", "Solve again.")
    for option, rate in (("--change-cost", change_cost), ("--late-cost", late_cost)):
        if rate is not None and not 0 <= rate < math.inf:
            raise refuse("is out of range", "Give 0 or more.", file=option, value=rate)
    case = case_for(case, plan)
    plugins = portable_plugins(plugins)
    require_few_lots(case)
    given, plan = plan, with_written_figures(plan)
    costed = recosted(case, given, plugins) if plan.objective is None else plan
    record = Replanning(
        now=_hour(case, plan, now),
        change_cost=_usual_change_cost(case, plan) if change_cost is None else change_cost,
        late_cost=late_cost,
        locks=_known_orders(case, [locks] if isinstance(locks, str) else locks),
        earlier=(),
        earlier_cost=costed.objective,
        earlier_changes=costed.costs.get("changes", 0.0),
    )
    with collector_paused():
        executed = CarryOver(case, plan, record, plugins).executed
    configured = configure_case(executed.case, plugins, [on_event])
    return solve_configured(
        configured, options, deadline.left, solver, write_model=write_model, executed=executed
    )


def _hour(case: Case, plan: Plan, now: float | str | datetime) -> float:
    """`now` in hours from the start. It may not be before the plan was made."""
    try:
        hours = parse_moment(now, case.clock)
    except BadValue as bad:
        raise InputError(bad.at("--now", None, "", now)) from None
    made = plan.replanned.now if plan.replanned else 0.0
    earliest = max(0.0, made - hours_later(case.clock, plan.clock))
    if hours < earliest - CHECK_TOLERANCE_HOURS:
        what = "the plan was last made" if earliest else "the case starts"
        remedy = f"Give {case.clock.label(earliest)} or later."
        raise refuse(f"is before {what}", remedy, file="--now", value=now)
    return hours


def _known_orders(case: Case, locks: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(locks))
    known = {name for order in case.orders for name in names_of(order)}
    for name in names:
        if name not in known:
            remedy = suggest(name, sorted(known), "Give an order's id.")
            raise refuse("is not an order of the case", remedy, file="--lock", value=name)
    return names


def _usual_change_cost(case: Case, plan: Plan) -> float:
    """A share of the plan's travel cost per TEU. One written by hand is priced from the case."""
    timetable = case.replace(runs=(*case.runs, *case.cancelled_runs))
    travel = 0.0
    teu = 0
    for entry in plan.orders:
        order = case.orders_by_name.get(entry.order)
        stated = [leg.travel_cost for leg in entry.legs]
        if entry.legs and entry.teu and None not in stated:
            travel += sum(filter(None, stated))
            teu += entry.teu
        elif entry.legs and order:
            lot, lots = lots_of(case, order)
            count = min(lots, lots_in(entry, lot) or lots)
            teu += count * lot.teu
            for service in filter(None, (find_service(timetable, leg) for leg in entry.legs)):
                travel += count * (
                    lot.teu * service.travel_cost_per_teu + lot.boxes * service.travel_cost_per_box
                )
    return _CHANGE_COST_SHARE * travel / max(1, teu)

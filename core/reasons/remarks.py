"""Warnings about a plan that serves its orders, but worse than the planner may have meant."""

import heapq
from contextlib import suppress

from ..deadline import Deadline, OutOfTimeError
from ..plan import PlanEvaluation
from ..search import SearchRun
from ..wording import sentence
from .causes.timetable import (
    end_of_timetable,
    horizon_needed,
    last_delivery,
    longer_horizon,
    with_timetable,
)
from .explain import master_of
from .reason import LeftOut
from .relaxation import Relaxation, RelaxedRoute

# The latest orders show whether the horizon is too short.
_MOST_TRIED = 50
_MOST_NAMED = 3
_LEAST_SAVING_PER_TEU = 0.005


def plan_warnings(attempt: SearchRun, costing: PlanEvaluation, deadline: Deadline) -> list[str]:
    """Sentences for the plan's `warnings`."""
    with suppress(OutOfTimeError):
        return _trucked_for_want_of_trains(attempt, costing, deadline)
    return []


def _trucked_for_want_of_trains(
    attempt: SearchRun, costing: PlanEvaluation, deadline: Deadline
) -> list[str]:
    chosen, case = attempt.chosen, attempt.chosen.case
    if not any(train.repeat_hours or train.days for train in case.trains):
        return []
    trucked = (
        (entry.delivery or 0.0, number)
        for number, entry in enumerate(costing.orders)
        if entry.served and not any(leg.run or leg.kept for leg in entry.legs)
    )
    latest = sorted(number for _, number in heapq.nlargest(_MOST_TRIED, trucked))
    entries = [LeftOut.of(n, costing.orders[n], chosen, attempt.past) for n in latest]
    entries = [left for left in entries if last_delivery(left.demand) > case.horizon_hours]
    deadline.check()
    if not (entries and (master := master_of(attempt))):
        return []
    terms = Relaxation.of(master, deadline)
    longer = with_timetable(terms, longer_horizon(terms, entries), sparingly=False)
    trials = longer.cheapest(entries) if longer else {}
    needed = {left: hours for left, trial in trials.items() if (hours := horizon_needed(trial))}
    # An order that could take a train as cheap within the horizon is trucked for another cause.
    needed = {
        left: needed[left]
        for left, within in terms.cheapest(list(needed)).items()
        if trials[left].route.value + _cost_of_runs(trials[left])
        < within.route.value - _LEAST_SAVING_PER_TEU
    }
    if not needed:
        return []
    names = list(dict.fromkeys(left.order.name for left in needed))
    who = ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
    verb = "goes" if len(names) == 1 else "go"
    cause = (
        f"{end_of_timetable(case)}, so {who} {verb} by truck, though a later train would cost less"
    )
    return [f"{sentence(cause)} Raise horizon_hours to {max(needed.values())}."]


def _cost_of_runs(trial: RelaxedRoute) -> float:
    """Per TEU, if no other order shared them."""
    teu = trial.left.count * trial.left.lot.teu
    return sum(relation.cost_per_run for relation in trial.relations) / teu

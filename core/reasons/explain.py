"""A reason for each order that a plan leaves out, and warnings about those that it serves."""

import heapq
import math
from collections.abc import Sequence
from contextlib import suppress

from ..deadline import Deadline, OutOfTimeError
from ..model import MasterProblem
from ..plan import PlanEvaluation, PlannedOrder
from ..search import ItineraryMethod, SearchRun
from ..wording import sentence
from .causes.least_cap import least_cap_remedy
from .causes.replanned import broken_lock, stranded
from .causes.timetable import (
    end_of_timetable,
    horizon_needed,
    last_delivery,
    longer_horizon,
    repeats,
    with_timetable,
)
from .competition import EMISSION_CAP, Competition, KnownRoutes, Objections
from .no_itinerary import Obstacles
from .reason import CauseAndRemedy, LeftOut, Reason, reason_of
from .relaxation import Relaxation, RelaxedRoute

_UNEXPLAINED = Reason("stopped", "Time ran out before the cause was found. Raise the time limit.")
# The solve for the least cap may take as long as the plan's own did, or else this long.
_SECONDS_FOR_LEAST_CAP = 10.0
_SEARCHED_AT_ONCE = 500
# The latest orders show whether the horizon is too short.
_MOST_TRIED = 50
_MOST_NAMED = 3
_LEAST_SAVING_PER_TEU = 0.005


def explain_unserved(
    search: SearchRun, evaluation: PlanEvaluation, deadline: Deadline
) -> tuple[PlannedOrder, ...]:
    """The plan's entries, with a reason on each that is not served."""
    entries = list(evaluation.orders)
    unserved = [number for number, entry in enumerate(entries) if not entry.served]
    reasons = dict.fromkeys(unserved, _UNEXPLAINED)
    master = _master_of(search) if unserved else None
    if master:
        asked = [LeftOut.of(n, entries[n], search.configured, search.executed) for n in unserved]
        inquiry = _Inquiry(search, evaluation, Relaxation.of(master, deadline), asked)
        with suppress(OutOfTimeError):
            inquiry.run()
        for left_out in asked:
            if reason := inquiry.reason(left_out):
                reasons[left_out.number] = reason
    for number, (kind, text) in reasons.items():
        entries[number] = entries[number].model_copy(update={"reason": text, "reason_kind": kind})
    return tuple(entries)


def plan_warnings(search: SearchRun, evaluation: PlanEvaluation, deadline: Deadline) -> list[str]:
    """Return warnings about orders that are served, but worse than the planner may have meant."""
    with suppress(OutOfTimeError):
        return _trucked_for_want_of_trains(search, evaluation, deadline)
    return []


def _master_of(search: SearchRun) -> MasterProblem | None:
    """The itinerary formulation, which knows each run's limit; None if no model was built."""
    if isinstance(search.method, ItineraryMethod):
        return search.method.master
    return MasterProblem(search.untimed_plugin_model) if search.method else None


class _Inquiry:
    """The search for causes. It goes in steps, the quick ones first, in case time runs out."""

    def __init__(
        self,
        search: SearchRun,
        evaluation: PlanEvaluation,
        relaxation: Relaxation,
        entries: Sequence[LeftOut],
    ) -> None:
        self._search, self._relaxation, self._entries = search, relaxation, entries
        method = search.method
        self._known = KnownRoutes(
            method.pool if isinstance(method, ItineraryMethod) else None, entries
        )
        objections = Objections(search.configured, evaluation)
        self._competition = Competition(relaxation, evaluation, self._known, objections)
        self._obstacles = Obstacles(relaxation)
        self._broken_locks: set[LeftOut] = set()

    def run(self) -> None:
        competition = self._competition
        self._sort_out()
        self._obstacles.find_missed_windows()
        competition.search_for_room()
        competition.ask_plugins()
        self._obstacles.find_single_causes()
        self._obstacles.find_joint_causes()
        self._obstacles.find_nearer_remedies()
        competition.find_other_remedies()
        self._name_least_cap()

    def reason(self, left_out: LeftOut) -> Reason | None:
        findings = self._competition.findings.get(left_out) or self._obstacles.findings(left_out)
        if left_out in self._broken_locks:
            findings = broken_lock(self._relaxation, left_out, findings)
        if findings and left_out.commitment.position:
            findings = stranded(self._relaxation, left_out, findings)
        return reason_of(findings) if findings else None

    def _sort_out(self) -> None:
        """Pass entries that have an itinerary to the competition, and the rest to obstacles."""
        relaxation, known, entries = self._relaxation, self._known, self._entries
        # Until there is a bound, the pool may lack an entry's cheapest itineraries.
        has_bound = math.isfinite(self._search.bound)
        best = known.cheapest(
            relaxation, [left_out for left_out in entries if has_bound or known.are_all(left_out)]
        )
        self._competition.enter(best)
        rest = [left_out for left_out in entries if left_out not in best]
        self._broken_locks = {left_out for left_out in rest if left_out.commitment.locked}
        unsure = [
            left_out
            for left_out in rest
            if left_out.commitment.locked or not known.are_all(left_out)
        ]
        self._obstacles.enter(e for e in rest if known.are_all(e) and not e.commitment.locked)
        for first in range(0, len(unsure), _SEARCHED_AT_ONCE):
            batch = unsure[first : first + _SEARCHED_AT_ONCE]
            routes = relaxation.cheapest(batch)
            self._competition.enter({e: t for e, t in routes.items() if not e.commitment.locked})
            self._obstacles.enter(left_out for left_out in batch if left_out not in routes)

    def _name_least_cap(self) -> None:
        """Give each entry that the emission cap shuts out the cap that would serve it."""
        findings, deadline = self._competition.findings, self._relaxation.deadline
        capped = [left_out for left_out in findings if findings[left_out][0].kind == EMISSION_CAP]
        for must_go in sorted({left_out.commitment.must_go for left_out in capped}, reverse=True):
            seconds = max(_SECONDS_FOR_LEAST_CAP, self._search.deadline.elapsed)
            limit = Deadline(seconds, deadline.share(0.8))
            if remedy := least_cap_remedy(self._search, limit, everyone=not must_go):
                for left_out in (
                    left_out for left_out in capped if left_out.commitment.must_go == must_go
                ):
                    findings[left_out] = [
                        CauseAndRemedy(EMISSION_CAP, findings[left_out][0].cause, remedy)
                    ]


def _trucked_for_want_of_trains(
    search: SearchRun, evaluation: PlanEvaluation, deadline: Deadline
) -> list[str]:
    """Warn of orders that go by truck only because the horizon ends before a cheaper train."""
    configured, case = search.configured, search.configured.case
    if not any(map(repeats, case.trains)):
        return []
    trucked = (
        (entry.delivery or 0.0, number)
        for number, entry in enumerate(evaluation.orders)
        if entry.served and not any(leg.run or leg.kept for leg in entry.legs)
    )
    latest = sorted(number for _, number in heapq.nlargest(_MOST_TRIED, trucked))
    entries = [LeftOut.of(n, evaluation.orders[n], configured, search.executed) for n in latest]
    entries = [
        left_out for left_out in entries if last_delivery(left_out.demand) > case.horizon_hours
    ]
    deadline.check()
    master = _master_of(search) if entries else None
    if not master:
        return []
    relaxation = Relaxation.of(master, deadline)
    longer = with_timetable(relaxation, longer_horizon(relaxation, entries), sparingly=False)
    candidates = longer.cheapest(entries) if longer else {}
    needed = {
        left_out: hours
        for left_out, candidate in candidates.items()
        if (hours := horizon_needed(candidate))
    }
    # An order that could take a train as cheap within the horizon is trucked for another cause.
    needed = {
        left_out: needed[left_out]
        for left_out, within in relaxation.cheapest(list(needed)).items()
        if candidates[left_out].route.value + _cost_of_runs(candidates[left_out])
        < within.route.value - _LEAST_SAVING_PER_TEU
    }
    if not needed:
        return []
    names = list(dict.fromkeys(left_out.order.name for left_out in needed))
    who = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        who += " and others"
    verb = "goes" if len(names) == 1 else "go"
    cause = (
        f"{end_of_timetable(case)}, so {who} {verb} by truck, though a later train would cost less"
    )
    return [f"{sentence(cause)} Raise horizon_hours to {max(needed.values())}."]


def _cost_of_runs(candidate: RelaxedRoute) -> float:
    """Per TEU, if no other order shared them."""
    teu = candidate.left_out.count * candidate.left_out.lot.teu
    return sum(relation.cost_per_run for relation in candidate.relations) / teu

"""A reason for each order that a plan leaves out."""

import math
from collections.abc import Sequence
from contextlib import suppress

from ..deadline import Deadline, OutOfTimeError
from ..model import MasterProblem
from ..plan import PlanEvaluation, PlannedOrder
from ..search import ItineraryMethod, SearchRun
from .causes.least_cap import least_cap_remedy
from .causes.replanned import broken_lock, stranded
from .competition import Competition, KnownRoutes
from .no_itinerary import Obstacles
from .objections import EMISSION_CAP, Objections
from .reason import CauseAndRemedy, LeftOut, Reason, reason_of
from .relaxation import Relaxation

_UNEXPLAINED = Reason("stopped", "Time ran out before the cause was found. Raise the time limit.")
# The solve for the least cap may take as long as the plan's own did, or else this long.
_SECONDS_FOR_LEAST_CAP = 10.0
_SEARCHED_AT_ONCE = 500


def explained(
    attempt: SearchRun, costing: PlanEvaluation, deadline: Deadline
) -> tuple[PlannedOrder, ...]:
    """The plan's entries, with a reason on each that is not served."""
    entries = list(costing.orders)
    unserved = [number for number, entry in enumerate(entries) if not entry.served]
    reasons = dict.fromkeys(unserved, _UNEXPLAINED)
    if unserved and (master := master_of(attempt)):
        left_out = [LeftOut.of(n, entries[n], attempt.chosen, attempt.past) for n in unserved]
        inquiry = _Inquiry(attempt, costing, Relaxation.of(master, deadline), left_out)
        with suppress(OutOfTimeError):
            inquiry.run()
        reasons |= {left.number: own for left in left_out if (own := inquiry.reason(left))}
    for number, (kind, text) in reasons.items():
        entries[number] = entries[number].model_copy(update={"reason": text, "reason_kind": kind})
    return tuple(entries)


def master_of(attempt: SearchRun) -> MasterProblem | None:
    """The itinerary formulation, which knows each run's limit; None if no model was built."""
    if isinstance(attempt.method, ItineraryMethod):
        return attempt.method.master
    return MasterProblem(attempt.untimed_frame) if attempt.method else None


class _Inquiry:
    """Finds the causes in steps, the quick ones first, in case time runs out."""

    def __init__(
        self,
        attempt: SearchRun,
        costing: PlanEvaluation,
        terms: Relaxation,
        entries: Sequence[LeftOut],
    ) -> None:
        self._attempt, self._terms, self._entries = attempt, terms, entries
        method = attempt.method
        self._known = KnownRoutes(
            method.pool if isinstance(method, ItineraryMethod) else None, entries
        )
        objections = Objections(attempt.chosen, costing)
        self._competition = Competition(terms, costing, self._known, objections)
        self._obstacles = Obstacles(terms)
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

    def reason(self, left: LeftOut) -> Reason | None:
        findings = self._competition.findings.get(left) or self._obstacles.findings(left)
        if left in self._broken_locks:
            findings = broken_lock(self._terms, left, findings)
        if findings and left.commitment.position:
            findings = stranded(self._terms, left, findings)
        return reason_of(findings) if findings else None

    def _sort_out(self) -> None:
        """Those with an itinerary compete for it, and the others have some obstacle."""
        terms, known, entries = self._terms, self._known, self._entries
        # Until there is a bound, the pool may lack an entry's cheapest itineraries.
        listed = math.isfinite(self._attempt.bound)
        best = known.cheapest(terms, [left for left in entries if listed or known.are_all(left)])
        self._competition.enter(best)
        rest = [left for left in entries if left not in best]
        self._broken_locks = {left for left in rest if left.commitment.locked}
        unsure = [left for left in rest if left.commitment.locked or not known.are_all(left)]
        self._obstacles.enter(e for e in rest if known.are_all(e) and not e.commitment.locked)
        for first in range(0, len(unsure), _SEARCHED_AT_ONCE):
            found = terms.cheapest(some := unsure[first : first + _SEARCHED_AT_ONCE])
            self._competition.enter({e: t for e, t in found.items() if not e.commitment.locked})
            self._obstacles.enter(left for left in some if left not in found)

    def _name_least_cap(self) -> None:
        findings, deadline = self._competition.findings, self._terms.deadline
        capped = [left for left, own in findings.items() if own[0].kind == EMISSION_CAP]
        for must_go in sorted({left.commitment.must_go for left in capped}, reverse=True):
            seconds = max(_SECONDS_FOR_LEAST_CAP, self._attempt.deadline.elapsed)
            limit = Deadline(seconds, deadline.share(0.8))
            if remedy := least_cap_remedy(self._attempt, not must_go, limit):
                for left in (left for left in capped if left.commitment.must_go == must_go):
                    findings[left] = [CauseAndRemedy(EMISSION_CAP, findings[left][0].cause, remedy)]

"""Why an order has no itinerary at all. Each cause is shown by relaxing it and finding one."""

from collections.abc import Iterable, Iterator, Sequence

from ..hooks import WINDOW_KINDS
from .causes import cargo, timetable, trucks
from .causes.windows import (
    NO_WAITING,
    Miss,
    has_hard_window,
    narrowest_misses,
    passed_pickup,
    pickup_has_passed,
    window_findings,
    window_miss,
    with_soft_windows,
)
from .reason import CauseAndRemedy, LeftOut, together
from .relaxation import BlockingRule, Diagnosis, Relaxation, RelaxedRoute

# Each list is in the order in which a planner would want to hear of its causes.
_NEWS = (timetable.CANCELLED, timetable.LATE_RUN)
_CARGO = (cargo.REFUSED, cargo.TOO_HEAVY_FOR_ROAD, cargo.FORBIDDEN)
_DATES = (timetable.HORIZON, timetable.NOT_RUNNING)
_TRUCKS = (trucks.BUFFER, trucks.DRIVING_BAN, trucks.GATE, trucks.DRIVER_HOURS)
_ALTERNATIVES = (NO_WAITING, trucks.DEPARTURE_HOURS, trucks.LOADING_AT_ONCE)
_JOINT = (*_DATES, *_NEWS, *_CARGO, cargo.CAPACITY)


class Obstacles:
    """The search for what stands in the way of entries that have no itinerary.

    `findings` holds what is known so far, which is true whenever the search is cut short.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._entries: list[LeftOut] = []
        self._causes: dict[LeftOut, list[CauseAndRemedy]] = {}
        self._misses: dict[LeftOut, list[Miss]] = {}
        self._alternatives: dict[LeftOut, list[CauseAndRemedy]] = {}
        self._single_box_routes: dict[LeftOut, RelaxedRoute] = {}
        self._beyond_remedy: set[LeftOut] = set()

    def enter(self, entries: Iterable[LeftOut]) -> None:
        for left_out in entries:
            self._entries.append(left_out)
            self._causes[left_out] = []
            self._misses[left_out] = []
            self._alternatives[left_out] = []

    def findings(self, left_out: LeftOut) -> list[CauseAndRemedy]:
        """Return the entry's findings, each of which is enough alone.

        Of a cut-off and the windows, the one that need move least comes first.
        """
        if left_out not in self._causes:
            return []
        misses = [miss.finding for miss in sorted(self._misses[left_out])]
        if misses and misses[0].kind == "cut-off":
            misses = [misses[0], *(finding for finding in misses if finding.kind == "pickup")]
        else:
            misses = misses[:1]
        findings = [*self._causes[left_out], *misses, *self._alternatives[left_out]]
        if findings:
            return findings
        if pickup_has_passed(left_out):
            return [passed_pickup(self._relaxation, left_out)]
        return [self._no_connection(left_out)]

    def find_missed_windows(self) -> None:
        """Try each kind of window soft. This is the quickest step, as it varies no case."""
        for kind in WINDOW_KINDS:
            held = [left_out for left_out in self._entries if has_hard_window(left_out, kind)]
            soft = with_soft_windows(self._relaxation, kind)
            for left_out, candidate in soft.cheapest(held).items():
                if miss := window_miss(candidate, kind):
                    self._misses[left_out].append(miss)

    def find_single_causes(self) -> None:
        """Relax one rule at a time, for the entries that have no cause yet."""
        relaxation = self._relaxation
        for cause in (*_NEWS, *_CARGO):
            self._note(cause.tried(relaxation, self._without_cause()))
        self._single_box_routes = cargo.single_boxes(relaxation, self._without_cause())
        self._note_sizes(relaxation, self._single_box_routes)
        indivisible = [left_out for left_out in self._without_cause() if not left_out.divisible]
        self._note(cargo.CAPACITY.tried(relaxation, indivisible))
        for cause in (timetable.HORIZON, *_TRUCKS, timetable.NOT_RUNNING):
            self._note(cause.tried(relaxation, self._without_cause()))

    def find_joint_causes(self) -> None:
        """For entries that no single change helps, relax both windows and other rules too."""
        soft = with_soft_windows(self._relaxation, *WINDOW_KINDS)
        for left_out, candidate in soft.cheapest(self._unexplained()).items():
            self._note([Diagnosis(left_out, candidate, [])])
        self._note_sizes(soft, cargo.single_boxes(soft, self._unexplained()))
        for cause in (*_NEWS, *_CARGO, *_DATES, cargo.CAPACITY, *_TRUCKS, _ALL_AT_ONCE):
            self._note(cause.tried(soft, self._unexplained()))
        self._beyond_remedy = set(self._unexplained())

    def find_nearer_remedies(self) -> None:
        """Try the cut-offs and settings, which may be easier to change than a window."""
        relaxation = self._relaxation
        entries = [left_out for left_out in self._entries if self._is_mistimed(left_out)]
        for left_out, miss in narrowest_misses(relaxation, entries):
            # On a tie, the cut-off is the cause.
            self._misses[left_out].append(miss._replace(hours=miss.hours - 1e-6))
        for left_out in entries:
            remedy = cargo.splitting(relaxation.case, left_out)
            if remedy and left_out in self._single_box_routes:
                self._alternatives[left_out].append(
                    cargo.slow_to_handle(left_out, self._single_box_routes[left_out], remedy)
                )
        for cause in _ALTERNATIVES:
            for left_out, _, findings in cause.tried(relaxation, entries):
                self._alternatives[left_out].append(together(findings))
        for left_out in entries:
            if self._misses[left_out] or self._alternatives[left_out]:
                self._causes[left_out].clear()  # one change is enough after all

    def _is_mistimed(self, left_out: LeftOut) -> bool:
        return all(finding.kind == "windows" for finding in self._causes[left_out])

    def _without_cause(self) -> list[LeftOut]:
        return [left_out for left_out in self._entries if not self._causes[left_out]]

    def _unexplained(self) -> list[LeftOut]:
        return [left_out for left_out in self._without_cause() if not self._misses[left_out]]

    def _note(self, diagnoses: Iterable[Diagnosis]) -> None:
        for left_out, candidate, findings in diagnoses:
            if findings := [*findings, *window_findings(candidate)]:
                self._causes[left_out].append(together(findings))

    def _note_sizes(self, relaxation: Relaxation, boxes: dict[LeftOut, RelaxedRoute]) -> None:
        too_large = {
            left_out: candidate
            for left_out, candidate in boxes.items()
            if cargo.never_fits(left_out, candidate)
        }
        self._note(cargo.largest_parts(relaxation, too_large))
        # With other rules relaxed too, splitting alone is no remedy.
        if relaxation is not self._relaxation:
            return
        for left_out in too_large:
            if remedy := cargo.splitting(relaxation.case, left_out):
                self._causes[left_out].append(self._causes[left_out][0]._replace(remedy=remedy))

    def _no_connection(self, left_out: LeftOut) -> CauseAndRemedy:
        ends = f"from {left_out.demand.place} to {left_out.order.destination}"
        if left_out not in self._beyond_remedy:
            cause = f"no connection {ends} fits its size, its windows and the rules"
            return CauseAndRemedy(
                "no-connection", cause, "raise the time limit to learn what would help"
            )
        remedy = f"add a road {ends}, or trains that link them in time"
        cause = f"there is no connection {ends}"
        if via := self._between_roads(left_out):
            cause += f": it cannot go by way of {via}, since one truck may not follow another"
        return CauseAndRemedy("no-connection", cause, remedy)

    def _between_roads(self, left_out: LeftOut) -> str | None:
        """A place with a road from where the entry stands, and one on to its destination."""
        roads, place = self._relaxation.case.roads_by_ends, left_out.demand.place
        reached = (end for start, end in roads if start == place)
        return next((via for via in reached if (via, left_out.order.destination) in roads), None)


def _without_any(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    """Relax all the joint rules at once. Return None unless two or more of them matter."""
    relaxed, count = relaxation, 0
    for cause in _JOINT:
        if further := cause.relaxed(relaxed, entries):
            relaxed = further
            count += 1
    return relaxed if count > 1 else None


def _all_findings(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for cause in _JOINT:
        yield from cause.findings(candidate)


_ALL_AT_ONCE = BlockingRule(_without_any, _all_findings)

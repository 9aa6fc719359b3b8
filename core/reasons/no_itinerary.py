"""Why an order has no itinerary at all. Each cause is shown by relaxing it and finding one."""

from collections.abc import Iterable, Iterator, Sequence

from ..hooks import KINDS
from .causes import cargo, timetable, trucks
from .causes import cargo as sizes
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


class Obstacles:
    """What stands in the way of entries that have no itinerary.

    `findings` holds what is known so far, which is true whenever the search is cut short.
    """

    def __init__(self, terms: Relaxation) -> None:
        self._terms = terms
        self._entries: list[LeftOut] = []
        self._causes: dict[LeftOut, list[CauseAndRemedy]] = {}
        self._misses: dict[LeftOut, list[Miss]] = {}
        self._others: dict[LeftOut, list[CauseAndRemedy]] = {}
        self._boxes: dict[LeftOut, RelaxedRoute] = {}
        self._tangled: set[LeftOut] = set()

    def enter(self, entries: Iterable[LeftOut]) -> None:
        for left in entries:
            self._entries.append(left)
            self._causes[left], self._misses[left], self._others[left] = [], [], []

    def findings(self, left: LeftOut) -> list[CauseAndRemedy]:
        """Each is enough alone. Of a cut-off and the windows, what need move least is first."""
        if left not in self._causes:
            return []
        misses = [miss.finding for miss in sorted(self._misses[left])]
        if misses and misses[0].kind == "cut-off":
            misses = [misses[0], *(finding for finding in misses if finding.kind == "pickup")]
        else:
            misses = misses[:1]
        found = [*self._causes[left], *misses, *self._others[left]]
        if found:
            return found
        return [passed_pickup(self._terms, left)] if pickup_has_passed(left) else [self._none(left)]

    def find_missed_windows(self) -> None:
        """The quickest step, since it needs no varied case."""
        for kind in KINDS:
            held = [left for left in self._entries if has_hard_window(left, kind)]
            for left, trial in with_soft_windows(self._terms, kind).cheapest(held).items():
                self._misses[left] += filter(None, [window_miss(trial, kind)])

    def find_single_causes(self) -> None:
        terms = self._terms
        for cause in (*_NEWS, *_CARGO):
            self._note(cause.tried(terms, self._without_cause()))
        self._boxes = sizes.single_boxes(terms, self._without_cause())
        self._note_sizes(terms, self._boxes)
        indivisible = [left for left in self._without_cause() if not left.divisible]
        self._note(sizes.CAPACITY.tried(terms, indivisible))
        for cause in (timetable.HORIZON, *_TRUCKS, timetable.NOT_RUNNING):
            self._note(cause.tried(terms, self._without_cause()))

    def find_joint_causes(self) -> None:
        """For entries that no single change helps: both windows, and another cause beside them."""
        soft = with_soft_windows(self._terms, *KINDS)
        for left, trial in soft.cheapest(self._unexplained()).items():
            self._note([Diagnosis(left, trial, [])])
        self._note_sizes(soft, sizes.single_boxes(soft, self._unexplained()))
        for cause in (*_NEWS, *_CARGO, *_DATES, sizes.CAPACITY, *_TRUCKS, _ALL_AT_ONCE):
            self._note(cause.tried(soft, self._unexplained()))
        self._tangled = set(self._unexplained())

    def find_nearer_remedies(self) -> None:
        """A cut-off or a setting may be easier to change than a window."""
        terms, entries = self._terms, [left for left in self._entries if self._is_mistimed(left)]
        for left, miss in narrowest_misses(terms, entries):
            # On a tie, the cut-off is the cause.
            self._misses[left].append(miss._replace(hours=miss.hours - 1e-6))
        for left in entries:
            if left in self._boxes and (remedy := sizes.splitting(terms.case, left)):
                self._others[left].append(sizes.slow_to_handle(left, self._boxes[left], remedy))
        for cause in _ALTERNATIVES:
            for left, _, findings in cause.tried(terms, entries):
                self._others[left].append(together(findings))
        for left in entries:
            if self._misses[left] or self._others[left]:
                self._causes[left].clear()  # one change is enough after all

    def _is_mistimed(self, left: LeftOut) -> bool:
        return all(finding.kind == "windows" for finding in self._causes[left])

    def _without_cause(self) -> list[LeftOut]:
        return [left for left in self._entries if not self._causes[left]]

    def _unexplained(self) -> list[LeftOut]:
        return [left for left in self._without_cause() if not self._misses[left]]

    def _note(self, diagnoses: Iterable[Diagnosis]) -> None:
        for left, trial, findings in diagnoses:
            if findings := [*findings, *window_findings(trial)]:
                self._causes[left].append(together(findings))

    def _note_sizes(self, terms: Relaxation, boxes: dict[LeftOut, RelaxedRoute]) -> None:
        too_large = {left: trial for left, trial in boxes.items() if sizes.never_fits(left, trial)}
        self._note(sizes.largest_parts(terms, too_large))
        for left in too_large if terms is self._terms else ():
            if remedy := sizes.splitting(terms.case, left):
                self._causes[left].append(self._causes[left][0]._replace(remedy=remedy))

    def _none(self, left: LeftOut) -> CauseAndRemedy:
        ends = f"from {left.demand.place} to {left.order.destination}"
        if left not in self._tangled:
            cause = f"no connection {ends} fits its size, its windows and the rules"
            return CauseAndRemedy(
                "no-connection", cause, "raise the time limit to learn what would help"
            )
        remedy = f"add a road {ends}, or trains that link them in time"
        cause = f"there is no connection {ends}"
        if via := self._between_roads(left):
            cause += f": it cannot go by way of {via}, since one truck may not follow another"
        return CauseAndRemedy("no-connection", cause, remedy)

    def _between_roads(self, left: LeftOut) -> str | None:
        """A place with a road from where the entry stands, and one on to its destination."""
        roads, place = self._terms.case.roads_by_ends, left.demand.place
        reached = (end for start, end in roads if start == place)
        return next((via for via in reached if (via, left.order.destination) in roads), None)


_JOINT = (*_DATES, *_NEWS, *_CARGO, sizes.CAPACITY)


def _without_any(terms: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    relaxed, count = terms, 0
    for cause in _JOINT:
        if further := cause.relaxed(relaxed, entries):
            relaxed, count = further, count + 1
    return relaxed if count > 1 else None


def _all_findings(trial: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for cause in _JOINT:
        yield from cause.findings(trial)


_ALL_AT_ONCE = BlockingRule(_without_any, _all_findings)

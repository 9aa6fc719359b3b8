"""The legs of an earlier plan that a case no longer offers as they were, and what became of them.

A run may have left before the case's start, end early, or be renamed or missing.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ..case import Case, runs_of
from ..domain import (
    CHECK_TOLERANCE_HOURS,
    News,
    Relation,
    Run,
    is_numbered,
    updated_news,
    with_news,
)
from ..errors import refuse
from ..legs import Lot, Position, boarding_breaches, buffer_hours, drive, ride
from .history import begun_leg
from .later_start import leg_earlier
from .made_legs import has_figures, position_after, service_as_made, train_of, with_figures
from .records import Leg, PlanData, PlannedOrder
from .services import can_be_timed, find_service

# A corrected cut-off moves by less than this, and the next day's run by more.
_SAME_RUN_HOURS = 12.0


class PastRuns:
    """What the case says of a plan's legs. `plan` is on its clock, which starts `shift` h later."""

    def __init__(self, case: Case, plan: PlanData, now: float, shift: float) -> None:
        self.case, self.now = case, now
        self._plan, self._shift = plan, shift
        self.renamed: set[str] = set()
        self._timetables: dict[tuple[str, bool], list[Run]] = {}
        self.warnings: dict[str, None] = {}

    def is_past(self, hours: float | None) -> bool:
        return hours is not None and hours < self.now - CHECK_TOLERANCE_HOURS

    def with_present_names(self, entry: PlannedOrder) -> PlannedOrder:
        """The entry, with its runs as the case now names them."""
        return entry.model_copy(update={"legs": tuple(map(self.under_present_name, entry.legs))})

    def under_present_name(self, leg: Leg) -> Leg:
        """The leg, with its run as the case now names it."""
        if leg.run is None or leg.departure is None:
            return leg
        name = self._present_name(leg, leg.run, leg.departure)
        if name == leg.run:
            return leg
        sections = tuple(name + section.removeprefix(leg.run) for section in leg.sections)
        return leg.model_copy(update={"run": name, "sections": sections})

    def _present_name(self, leg: Leg, run: str, cut_off: float) -> str:
        train, start = train_of(run), self.case.clock.start
        if self._shift and start and is_numbered(run):
            # Runs are numbered from the start, so the cut-off tells which one this is.
            same = [r.name for r in self._nearby(leg, cut_off) if r.train == train]
            return same[0] if same else f"{train}#{self.case.clock.moment(cut_off).date()}"
        if not self.is_past(cut_off) or find_service(self.case, leg) or self._sections(run):
            return run
        others = [r for r in self._nearby(leg, cut_off) if r.name not in self._booked]
        # A run that merely goes on the same day shares neither its cut-off nor its arrival.
        alike = [r for r in others if r.load_close == cut_off or r.unload_open == leg.arrival]
        if len(alike) != 1:
            return run
        self.renamed.add(alike[0].name)
        self._warn(
            f"The run {run} has left, and is no longer in the case. It is taken to be "
            f"{alike[0].name}, and what was aboard stays aboard."
        )
        return alike[0].name

    def _nearby(self, leg: Leg, cut_off: float) -> list[Relation]:
        """The relations between the leg's ends that close at about that time, nearest first."""
        between = self._by_ends.get((leg.origin, leg.destination), ())
        near = (r for r in between if abs(r.load_close - cut_off) < _SAME_RUN_HOURS)
        return sorted(near, key=lambda relation: abs(relation.load_close - cut_off))

    @cached_property
    def _by_ends(self) -> dict[tuple[str, str], list[Relation]]:
        grouped: dict[tuple[str, str], list[Relation]] = {}
        trains = {run.train for run in self.case.cancelled_runs}
        cancelled = (
            r for train in trains for run in self._timetable(train) for r in run.bookable()
        )
        unique = {(r.name, r.origin, r.destination): r for r in (*cancelled, *self.case.relations)}
        for relation in unique.values():
            grouped.setdefault((relation.origin, relation.destination), []).append(relation)
        return grouped

    @cached_property
    def _booked(self) -> set[str | None]:
        return {leg.run for entry in self._plan.orders for leg in entry.legs}

    def as_planned(self, leg: Leg, lot: Lot, count: int, position: Position) -> Leg | None:
        """The leg with the figures that it had in the plan; None if these cannot be told."""
        if has_figures(leg):
            return leg
        if leg.run is not None:
            relation = self._relation(leg.run, leg.origin, leg.destination, as_planned=True)
            return self.ridden(leg, relation, lot, count, position) if relation else None
        road = find_service(self.case, leg)
        if isinstance(road, Relation) or not (road and can_be_timed(leg, road)):
            return None
        # Calendars begin at the start, so the truck is timed on the plan's own clock.
        case, hours = self._case_on_old_clock, self._shift
        before = position._replace(ready=position.ready + hours, safe=position.safe + hours)
        old, buffer = leg_earlier(leg, -hours), buffer_hours(case, road)
        start, speed = old.load_start or 0.0, old.speed_kmh or 0.0
        timed_leg = drive(case, road, lot, before, start, speed, buffer=buffer)
        return leg_earlier(with_figures(case, old, timed_leg, lot, count), hours)

    @cached_property
    def _case_on_old_clock(self) -> Case:
        clock = self.case.clock
        start = clock.moment(-self._shift).date() if self._shift else clock.start
        return self.case.with_fields(clock=clock.model_copy(update={"start": start}))

    def made(self, legs: Sequence[Leg], lot: Lot, count: int, position: Position) -> list[Leg]:
        """Those of the legs from that position on which the case alone would not keep.

        They end with the last such leg, and each has its figures.
        """
        followed: list[Leg] = []
        needed = 0
        for leg in legs:
            on_the_clock = leg.run is not None or (leg.load_start or 0.0) >= 0
            timed_leg = on_the_clock and begun_leg(self.case, self.now, leg, lot, position)
            if timed_leg:
                followed.append(with_figures(self.case, leg, timed_leg, lot, count))
            elif outside := self._outside(leg, lot, count, position):
                followed.append(outside)
                needed = len(followed)
            else:
                break
            position = position_after(followed[-1])
            if position.place != leg.destination:
                break
        return followed[:needed]

    def _outside(self, leg: Leg, lot: Lot, count: int, position: Position) -> Leg | None:
        """The leg with its figures, if it has begun though the case does not show it."""
        offered = find_service(self.case, leg)
        if leg.origin != position.place:
            return None
        if leg.run is None:
            start = leg.load_start or 0.0
            too_early = start < position.ready - CHECK_TOLERANCE_HOURS
            if too_early or not self.is_past(start) or (offered and start >= 0):
                return None
            if not offered:
                self._warn(
                    f"The road from {leg.origin} to {leg.destination} is no longer in the case. "
                    "The trucks that had set out on it are kept as they were planned."
                )
            planned = self.required(self.as_planned(leg, lot, count, position), leg)
            return planned.model_copy(update={"wait_hours": position.wait_until(start)})
        if isinstance(offered, Relation):
            # It was handed in by the cut-off that held then.
            in_time = position.ready <= (leg.load_start or 0.0) + CHECK_TOLERANCE_HOURS
            if leg.run in self.renamed and self.is_past(offered.load_close) and in_time:
                return self.ridden(leg, offered, lot, count, position)
            return None
        relation = self.as_run(leg, lot, count)
        if not (relation and self.is_past(relation.load_close)):
            return None
        if any(boarding_breaches(relation, lot, position)):
            return None
        return self.ridden(leg, relation, lot, count, position)

    def as_run(self, leg: Leg, lot: Lot, count: int) -> Relation | None:
        """The leg's relation as far as its run goes, with its news; None if that never left."""
        run = leg.run or ""
        relation = self._relation(run, leg.origin, leg.destination)
        _, cancelled = with_news(self._sections(run), self._news)
        if relation is None:
            if self._is_cancelled(run) or not self._has_left(leg):
                return None
            stated = service_as_made(self.case, self.required(leg, leg), count * lot.teu)
            assert isinstance(stated, Relation)
            if stated.load_close >= 0:
                self._warn(
                    f"The run {run} has left {leg.origin} for {leg.destination}, and is no longer "
                    "in the case. What was aboard is taken to have gone as planned. If it did "
                    "not, give its position with --at."
                )
            return stated
        if has_figures(leg) and not any(item.run.startswith(run) for item in self.case.news):
            relation = relation.model_copy(update={"unload_open": leg.arrival})
        ended = [section for section in cancelled if section.name in relation.sections]
        if not ended:
            return relation
        return None if ended[0].name == relation.sections[0] else self.to_stop(leg, ended[0].origin)

    def _has_left(self, leg: Leg) -> bool:
        """Whether a run that no timetable has had left, as far as the plan tells."""
        if leg.departure is not None:
            return self.is_past(leg.departure)
        day, start = (leg.run or "").rpartition("#")[2], self.case.clock.start
        return bool(
            start and "-" in day and day < self.case.clock.moment(self.now).date().isoformat()
        )

    def _is_cancelled(self, run: str) -> bool:
        return any(item.cancelled and item.run == run for item in self._news)

    def stops(self, leg: Leg) -> Iterator[tuple[str, float, float]]:
        """Each stop that the leg rides through, with the run's arrival and its cut-off there."""
        run = leg.run or ""
        relation = self._relation(run, leg.origin, leg.destination) if run else None
        if relation is None:
            return
        sections = self._sections(run)
        arrivals = {
            other.destination: other.unload_open
            for section in sections
            for other in section.bookable()
            if other.sections[-1] in relation.sections and other.unload_open < relation.unload_open
        }
        cut_offs = {s.origin: s.load_close for s in sections if s.name in relation.sections[1:]}
        for place in {**cut_offs, **arrivals}.keys() - {leg.origin, leg.destination}:
            cut_off = cut_offs.get(place, arrivals.get(place, 0.0))
            yield place, min(cut_off, arrivals.get(place, cut_off)), cut_off

    def to_stop(self, leg: Leg, place: str) -> Relation:
        """The relation from the leg's start to a stop on its way."""
        run = leg.run or ""
        if listed := self._relation(run, leg.origin, place):
            return listed
        whole = self._relation(run, leg.origin, leg.destination)
        assert whole, "only a timetabled leg has stops"
        self._warn(
            f"No row of {whole.train} goes from {leg.origin} to {place}, so what left {run} there "
            f"pays as if to {leg.destination}."
        )
        arrival = next(arrival for stop, arrival, _ in self.stops(leg) if stop == place)
        before = {section.name for section in self._sections(run) if section.load_close < arrival}
        sections = tuple(n for n in whole.sections if n in before) or whole.sections[:1]
        ending = {"destination": place, "unload_open": arrival, "sections": sections}
        return whole.model_copy(update=ending)

    def ridden(self, leg: Leg, relation: Relation, lot: Lot, count: int, at: Position) -> Leg:
        """The leg with the figures of a ride on that relation, from that position."""
        timed_leg = ride(relation, lot, at, buffer=buffer_hours(self.case, relation))
        return with_figures(self.case, leg, timed_leg, lot, count)

    def required(self, figures: Leg | None, leg: Leg) -> Leg:
        """The figures of a leg that was made. Without them, nothing can be planned from there."""
        if figures and has_figures(figures):
            return figures
        raise refuse(
            "was used and is no longer in the case, and the plan does not state its times",
            "Give the plan's .json file from railhaul solve or replan, or put its row back.",
            value=leg.run or f"{leg.origin} to {leg.destination}",
        )

    def _relation(
        self, run: str, origin: str, destination: str, *, as_planned: bool = False
    ) -> Relation | None:
        relations = (r for s in self._sections(run, as_planned=as_planned) for r in s.bookable())
        ends = (origin, destination)
        return next((r for r in relations if (r.origin, r.destination) == ends), None)

    def _sections(self, run: str, *, as_planned: bool = False) -> list[Run]:
        timetable = self._timetable(train_of(run), as_planned=as_planned)
        return [section for section in timetable if section.whole_run == run]

    def _timetable(self, train: str, *, as_planned: bool = False) -> list[Run]:
        """A train's runs since the plan began, none cancelled, and as late as the news says."""
        if (train, as_planned) not in self._timetables:
            case = self.case
            rows = [row for row in case.trains if row.name == train]
            runs: Iterable[Run] = (
                r for r in (*case.runs, *case.cancelled_runs) if r.train == train
            )
            if rows:
                runs = runs_of(rows, case.horizon_hours, case.clock, self._first_hour)
            news = updated_news((), self._plan.overrides) if as_planned else self._news
            delays = [item.model_copy(update={"cancelled": None}) for item in news]
            self._timetables[train, as_planned] = list(with_news(list(runs), delays)[0])
        return self._timetables[train, as_planned]

    @cached_property
    def _first_hour(self) -> float:
        return min([0.0, *(entry.pickup or 0.0 for entry in self._plan.orders), -self._shift])

    @cached_property
    def _news(self) -> tuple[News, ...]:
        """The case's news, and the plan's of runs from before the case's start."""
        recorded = updated_news((), self._plan.overrides)
        past = (item for item in recorded if not is_numbered(item.run))
        return tuple({item.run: item for item in (*past, *self.case.news)}.values())

    def _warn(self, text: str) -> None:
        self.warnings[text] = None

"""The search for a route with some of the case's rules relaxed, within the room on its runs."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, floats
from ..case import Case
from ..deadline import Deadline
from ..domain import Relation, Road, Run
from ..errors import PluginError
from ..hooks import Ban, Charges, ConfiguredCase, WindowsByOrder
from ..legs import Co2, Lot
from ..model import MasterProblem, entry_for
from ..plan import ExecutedPlan, ItineraryEvaluation, Outcome, find_service, tonnes_aboard
from ..routing import Demand, Moves, Network, Route, cheapest_routes, last_useful_hour
from .reason import CauseAndRemedy, LeftOut

_ROUNDING = 1e-6
#: Per TEU and breach, or hour of breach: no saving is worth one more.
PROHIBITIVE = 1e6


class Shortage(NamedTuple):
    """A section that has `room` for so many TEU or tonnes, and is asked for `needed`."""

    section: str
    unit: str
    room: float
    needed: float


@dataclass(frozen=True)
class SectionCapacities:
    """The TEU and tonnes that each section of a run can take. One not listed has no limit."""

    teu: Mapping[str, float]
    tonnes: Mapping[str, float]

    @classmethod
    def when_empty(cls, master: MasterProblem) -> Self:
        """The most that the timetable and the plugins let each section carry."""
        most = (master.room + master.kept)[master.first_tie : -1].tolist()
        runs = master.moves.case.runs
        return cls(
            {
                key[1]: math.floor(teu + _ROUNDING)
                for key, teu in zip(master.ties, most, strict=True)
                if key[0] == "load" and teu < math.inf
            },
            {run.name: run.capacity_tonnes for run in runs if run.capacity_tonnes is not None},
        )

    def left_by(self, outcome: Outcome) -> Self:
        """The room that is left beside a plan's loads."""
        aboard = tonnes_aboard(outcome.trips) if self.tonnes else {}
        return replace(
            self,
            teu={name: most - outcome.load(name) for name, most in self.teu.items()},
            tonnes={name: most - aboard.get(name, 0.0) for name, most in self.tonnes.items()},
        )

    def with_runs(self, added: Sequence[Run], like: Iterable[Run]) -> Self:
        """Add runs. Each takes as much as one with the same capacity, or else its least."""
        known = {run.capacity: self.teu.get(run.name, math.inf) for run in like}
        teu = {run.name: known.get(run.capacity, math.floor(run.capacity.min)) for run in added}
        tonnes = {r.name: r.capacity_tonnes for r in added if r.capacity_tonnes is not None}
        return replace(self, teu={**self.teu, **teu}, tonnes={**self.tonnes, **tonnes})

    def most_teu(self, case: Case) -> Floats:
        """The TEU that each relation of the case has room for, on all its sections."""
        return _least(self.teu, case)

    def most_tonnes(self, case: Case) -> Floats:
        return _least(self.tonnes, case) + _ROUNDING

    def shortages(self, relations: Iterable[Relation], lot: Lot, count: int = 1) -> list[Shortage]:
        asked = (("TEU", self.teu, count * lot.teu), ("t", self.tonnes, count * lot.tonnes))
        return [
            Shortage(section, unit, room[section], needed)
            for relation in relations
            for section in relation.sections
            for unit, room, needed in asked
            if needed > room.get(section, math.inf) + _ROUNDING
        ]

    def lots_that_fit(self, relations: Iterable[Relation], lot: Lot, count: int) -> int:
        """How many of `count` such lots there is room for on all of these."""
        short = self.shortages(relations, lot, count)
        return min((int(count * s.room / s.needed + _ROUNDING) for s in short), default=count)

    def after(self, relations: Iterable[Relation], lot: Lot, count: int) -> Self:
        """What is left when those lots have boarded."""
        teu, tonnes = dict(self.teu), dict(self.tonnes)
        for section in (section for relation in relations for section in relation.sections):
            teu[section] = teu.get(section, math.inf) - count * lot.teu
            tonnes[section] = tonnes.get(section, math.inf) - count * lot.tonnes
        return replace(self, teu=teu, tonnes=tonnes)


UNLIMITED = SectionCapacities({}, {})


def _least(room: Mapping[str, float], case: Case) -> Floats:
    return floats(min(room.get(name, math.inf) for name in r.sections) for r in case.relations)


@dataclass(frozen=True)
class Relaxation:
    """The rules under which routes are searched for: the case's own, or with some relaxed.

    Routes are searched for in the case `searched`, and then checked in the case `judged`, which has
    the true rules and differs from the true `case` only by runs that were added. A route must fit
    in `room`, and each of `changes` is applied to every demand.
    """

    master: MasterProblem
    deadline: Deadline
    when_empty: SectionCapacities
    room: SectionCapacities
    searched: Case
    judged: Case
    bans: tuple[Ban, ...]
    changes: tuple[Callable[[Demand], Demand], ...] = ()
    _moves: dict[frozenset[str], Moves] = field(default_factory=dict)

    @classmethod
    def of(cls, master: MasterProblem, deadline: Deadline) -> Self:
        configured = master.plugin_model.configured
        room = SectionCapacities.when_empty(master)
        return cls(master, deadline, room, room, configured.case, configured.case, configured.bans)

    @property
    def configured(self) -> ConfiguredCase:
        return self.master.plugin_model.configured

    @property
    def case(self) -> Case:
        return self.configured.case

    @property
    def executed(self) -> ExecutedPlan | None:
        return self.master.plugin_model.executed

    @cached_property
    def co2_price(self) -> float:
        low, high = self.master.demands.price_range
        return max(low, min(self.case.carbon_price.mean, high)) if high < np.inf else max(0.0, low)

    @cached_property
    def judge(self) -> ConfiguredCase:
        """The case `judged`, with the plugins' true bans."""
        return _VariedCase.of(self.configured, self.judged, self.configured.bans)

    @cached_property
    def lenient_judge(self) -> ConfiguredCase:
        """The case `searched`, with the bans that the search heeds."""
        return _VariedCase.of(self.configured, self.searched, self.bans)

    def changing(self, change: Callable[[Demand], Demand]) -> Self:
        """The same relaxation, with one more change to every demand."""
        return replace(self, changes=(*self.changes, change))

    def searching(self, case: Case, bans: tuple[Ban, ...] | None = None) -> Self:
        """The same relaxation, but searching in that case."""
        return replace(self, searched=case, bans=self.bans if bans is None else bans, _moves={})

    def cheapest(self, entries: Sequence[LeftOut]) -> dict[LeftOut, "RelaxedRoute"]:
        """The cheapest route of each entry that has one."""
        return {left_out: routes[0] for left_out, routes in self.cheapest_few(entries, 1).items()}

    def cheapest_few(
        self, entries: Sequence[LeftOut], count: int
    ) -> dict[LeftOut, list["RelaxedRoute"]]:
        """Up to `count` cheapest routes of each entry that has one."""
        if not entries:
            return {}
        self.deadline.check()
        try:
            moves = self._moves_for(entries)
        except PluginError:  # a plugin need not know the runs that were added
            return {}
        most_teu = self.room.most_teu(self.searched)
        by_entry = self._search(moves, entries, count, most_teu)
        if not self.room.tonnes:
            return by_entry
        # The search knows no limits on weight, so lots that pass one are kept off those runs.
        most_tonnes = self.room.most_tonnes(self.searched)
        too_heavy: dict[int, list[LeftOut]] = {}
        for left_out, routes in list(by_entry.items()):
            if any(self.room.shortages(candidate.relations, left_out.lot) for candidate in routes):
                too_heavy.setdefault(int((most_tonnes < left_out.lot.tonnes).sum()), []).append(
                    left_out
                )
                del by_entry[left_out]
        for alike in too_heavy.values():
            limits = np.where(most_tonnes < alike[0].lot.tonnes, 0, most_teu)
            by_entry |= self._search(moves, alike, count, limits)
        return by_entry

    def _search(
        self, moves: Moves, entries: Sequence[LeftOut], count: int, most_teu: Floats
    ) -> dict[LeftOut, list["RelaxedRoute"]]:
        check = self.deadline.check
        check()
        demands = [left_out.demand for left_out in entries]
        for change in self.changes:
            demands = list(map(change, demands))
        rankings = cheapest_routes(
            moves, demands, self.co2_price, count=count, most_teu=most_teu, checkpoint=check
        )
        return {
            left_out: [RelaxedRoute(self, left_out, route) for route in ranking.routes]
            for left_out, ranking in zip(entries, rankings, strict=True)
            if ranking.routes
        }

    def _moves_for(self, entries: Sequence[LeftOut]) -> Moves:
        """The moves to search. A varied case gets only the roads that these entries could take."""
        case, true_moves = self.searched, self.master.moves
        if case is self.case and self.bans == self.configured.bans:
            return true_moves
        places = frozenset(
            place
            for left_out in entries
            for place in (left_out.order.origin, left_out.demand.place, left_out.order.destination)
        ) | {place for r in case.relations for place in (r.origin, r.destination)}
        if wider := [moves for known, moves in self._moves.items() if places <= known]:
            return wider[0]
        roads = (r for r in case.roads if r.origin in places and r.destination in places)
        case = case.with_fields(roads=tuple(roads))
        self.deadline.check()
        until = true_moves.network.until + max(0.0, _last_arrival(case) - _last_arrival(self.case))
        if until > true_moves.network.until:  # a later run may arrive during a closure
            until = max(until, last_useful_hour(case, self.configured.windows))
        self._moves[places] = Moves(
            _VariedCase.of(self.configured, case, self.bans), Network(case, until)
        )
        return self._moves[places]


@dataclass(frozen=True)
class RelaxedRoute:
    """A route that was found for an entry under a relaxation, and what the check says of it."""

    relaxation: Relaxation
    left_out: LeftOut
    route: Route

    @cached_property
    def services(self) -> list[Road | Relation]:
        return list(
            filter(None, (find_service(self.relaxation.judged, leg) for leg in self.route.legs))
        )

    @cached_property
    def relations(self) -> list[Relation]:
        return [service for service in self.services if isinstance(service, Relation)]

    @cached_property
    def as_judged(self) -> ItineraryEvaluation:
        """The evaluation of one lot on this route, under the true rules."""
        return self.evaluate(1)

    @cached_property
    def as_searched(self) -> ItineraryEvaluation:
        """The evaluation of one lot on this route, under the relaxed rules."""
        relaxation = self.relaxation
        if relaxation.searched is relaxation.judged:
            return self.as_judged
        return self.evaluate(1, relaxation.lenient_judge)

    def evaluate(self, count: int, judge: ConfiguredCase | None = None) -> ItineraryEvaluation:
        left_out, route = self.left_out, self.route
        judge = judge or self.relaxation.judge
        entry = entry_for(left_out.commitment, count * left_out.lot.boxes, route.start, route.legs)
        return ItineraryEvaluation(
            judge, left_out.order, entry, count, self.relaxation.executed, left_out.commitment
        )

    def breaches(self, *kinds: str) -> list[str]:
        """The messages of the route's violations of these kinds."""
        return [
            violation.message for violation in self.as_judged.violations if violation.kind in kinds
        ]


class BlockingRule(NamedTuple):
    """A rule that can keep an order from going.

    `relaxed` gives a relaxation without it, or None if it cannot matter to these entries.
    `findings` says how a route breaks it.
    """

    relaxed: Callable[[Relaxation, Sequence[LeftOut]], Relaxation | None]
    findings: Callable[[RelaxedRoute], Iterable[CauseAndRemedy]]

    def tried(self, relaxation: Relaxation, entries: Sequence[LeftOut]) -> Iterator["Diagnosis"]:
        """Yield a diagnosis for each entry that has a route but for this rule."""
        relaxation.deadline.check()
        relaxed = self.relaxed(relaxation, entries) if entries else None
        if relaxed:
            for left_out, candidate in relaxed.cheapest(entries).items():
                relaxation.deadline.check()
                if findings := list(self.findings(candidate)):
                    yield Diagnosis(left_out, candidate, findings)


class Diagnosis(NamedTuple):
    """A route that an entry could take, if all these findings were remedied."""

    left_out: LeftOut
    candidate: RelaxedRoute
    findings: list[CauseAndRemedy]


@dataclass(frozen=True, kw_only=True)
class _VariedCase(ConfiguredCase):
    """A varied case, with the answers that the plugins gave for the original."""

    original: ConfiguredCase
    varied_bans: tuple[Ban, ...]

    @classmethod
    def of(cls, configured: ConfiguredCase, case: Case, bans: tuple[Ban, ...]) -> Self:
        kept = {
            attribute.name: getattr(configured, attribute.name)
            for attribute in fields(ConfiguredCase)
            if attribute.name != "case"
        }
        return cls(**kept, case=case, original=configured, varied_bans=bans)

    @cached_property
    def windows(self) -> WindowsByOrder:
        return self.original.windows

    @cached_property
    def bans(self) -> tuple[Ban, ...]:
        return self.varied_bans

    @cached_property
    def charges(self) -> Charges:
        return self.original.charges

    def co2(self, service: Road | Relation, speed_kmh: float | None) -> Co2:
        return self.original.co2(service, speed_kmh)


def _last_arrival(case: Case) -> float:
    return max((relation.unload_open for relation in case.relations), default=0.0)

"""The terms under which a route is searched for: the case's own, or with some rules relaxed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats
from ..case import Case
from ..deadline import Deadline
from ..domain import Relation, Road
from ..errors import PluginError
from ..hooks import Ban, ConfiguredCase, WindowsByOrder
from ..legs import Co2
from ..model import MasterProblem, entry_for
from ..plan import ExecutedPlan, ItineraryEvaluation, find_service
from ..routing import Demand, Moves, Network, Route, cheapest_routes, last_useful_hour
from .reason import CauseAndRemedy, LeftOut
from .room import SectionCapacities

#: Per TEU and breach, or hour of breach: no saving is worth one more.
PROHIBITIVE = 1e6


@dataclass(frozen=True)
class Relaxation:
    """Routes are searched for in the case `searched`, and then checked in the case `judged`.

    `judged` has the true rules. It differs from the true `case` only by runs that were added.
    A route must fit in `room`, and each of `changes` is applied to every demand.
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
        chosen, room = master.frame.chosen, SectionCapacities.when_empty(master)
        return cls(master, deadline, room, room, chosen.case, chosen.case, chosen.bans)

    @property
    def chosen(self) -> ConfiguredCase:
        return self.master.frame.chosen

    @property
    def case(self) -> Case:
        return self.chosen.case

    @property
    def past(self) -> ExecutedPlan | None:
        return self.master.frame.past

    @cached_property
    def co2_price(self) -> float:
        low, high = self.master.demands.price_range
        return max(low, min(self.case.carbon_price.mean, high)) if high < np.inf else max(0.0, low)

    @cached_property
    def judge(self) -> ConfiguredCase:
        return _Varied.of(self.chosen, self.judged, self.chosen.bans)

    @cached_property
    def lenient_judge(self) -> ConfiguredCase:
        return _Varied.of(self.chosen, self.searched, self.bans)

    def changing(self, change: Callable[[Demand], Demand]) -> Self:
        return replace(self, changes=(*self.changes, change))

    def searching(self, case: Case, bans: tuple[Ban, ...] | None = None) -> Self:
        return replace(self, searched=case, bans=self.bans if bans is None else bans, _moves={})

    def cheapest(self, entries: Sequence[LeftOut]) -> dict[LeftOut, "RelaxedRoute"]:
        """The cheapest route of each entry that has one."""
        return {left: own[0] for left, own in self.cheapest_few(entries, 1).items()}

    def cheapest_few(
        self, entries: Sequence[LeftOut], count: int
    ) -> dict[LeftOut, list["RelaxedRoute"]]:
        if not entries:
            return {}
        self.deadline.check()
        try:
            moves = self._moves_for(entries)
        except PluginError:  # a plugin need not know the runs that were added
            return {}
        most_teu = self.room.most_teu(self.searched)
        found = self._search(moves, entries, count, most_teu)
        if not self.room.tonnes:
            return found
        # The search knows no limits on weight, so lots that pass one are kept off those runs.
        most_tonnes = self.room.most_tonnes(self.searched)
        too_heavy: dict[int, list[LeftOut]] = {}
        for left, own in list(found.items()):
            if any(self.room.shortages(trial.relations, left.lot) for trial in own):
                too_heavy.setdefault(int((most_tonnes < left.lot.tonnes).sum()), []).append(left)
                del found[left]
        for alike in too_heavy.values():
            limits = np.where(most_tonnes < alike[0].lot.tonnes, 0, most_teu)
            found |= self._search(moves, alike, count, limits)
        return found

    def _search(
        self, moves: Moves, entries: Sequence[LeftOut], count: int, most_teu: Floats
    ) -> dict[LeftOut, list["RelaxedRoute"]]:
        demands, check = [left.demand for left in entries], self.deadline.check
        check()
        for change in self.changes:
            demands = list(map(change, demands))
        rankings = cheapest_routes(
            moves, demands, self.co2_price, count=count, most_teu=most_teu, checkpoint=check
        )
        return {
            left: [RelaxedRoute(self, left, route) for route in ranking.routes]
            for left, ranking in zip(entries, rankings, strict=True)
            if ranking.routes
        }

    def _moves_for(self, entries: Sequence[LeftOut]) -> Moves:
        """A varied case is laid out with only the roads that these entries could take."""
        case, own = self.searched, self.master.moves
        if case is self.case and self.bans == self.chosen.bans:
            return own
        places = frozenset(
            place
            for left in entries
            for place in (left.order.origin, left.demand.place, left.order.destination)
        ) | {place for r in case.relations for place in (r.origin, r.destination)}
        if wider := [moves for known, moves in self._moves.items() if places <= known]:
            return wider[0]
        roads = (r for r in case.roads if r.origin in places and r.destination in places)
        case = case.with_fields(roads=tuple(roads))
        self.deadline.check()
        until = own.network.until + max(0.0, _last_arrival(case) - _last_arrival(self.case))
        if until > own.network.until:  # a later run may arrive during a closure
            until = max(until, last_useful_hour(case, self.chosen.windows))
        self._moves[places] = Moves(_Varied.of(self.chosen, case, self.bans), Network(case, until))
        return self._moves[places]


@dataclass(frozen=True)
class RelaxedRoute:
    """A route that was found for an entry under some terms, and what the plain check says of it."""

    terms: Relaxation
    left: LeftOut
    route: Route

    @cached_property
    def services(self) -> list[Road | Relation]:
        return list(filter(None, (find_service(self.terms.judged, leg) for leg in self.route.legs)))

    @cached_property
    def relations(self) -> list[Relation]:
        return [service for service in self.services if isinstance(service, Relation)]

    @cached_property
    def derived(self) -> ItineraryEvaluation:
        return self.derivation(1)

    @cached_property
    def as_searched(self) -> ItineraryEvaluation:
        """With the times that it has under the relaxed rules."""
        terms = self.terms
        if terms.searched is terms.judged:
            return self.derived
        return self.derivation(1, terms.lenient_judge)

    def derivation(self, count: int, judge: ConfiguredCase | None = None) -> ItineraryEvaluation:
        left, route, judge = self.left, self.route, judge or self.terms.judge
        entry = entry_for(left.commitment, count * left.lot.boxes, route.start, route.legs)
        return ItineraryEvaluation(
            judge, left.order, entry, count, self.terms.past, left.commitment
        )

    def breaches(self, *kinds: str) -> list[str]:
        return [found.message for found in self.derived.violations if found.kind in kinds]


class BlockingRule(NamedTuple):
    """A rule that can keep an order from going.

    `relaxed` gives terms without it, or None if it cannot matter to these entries. `findings`
    says how a route breaks it.
    """

    relaxed: Callable[[Relaxation, Sequence[LeftOut]], Relaxation | None]
    findings: Callable[[RelaxedRoute], Iterable[CauseAndRemedy]]

    def tried(self, terms: Relaxation, entries: Sequence[LeftOut]) -> Iterator["Diagnosis"]:
        """For each entry that has a route but for this rule."""
        terms.deadline.check()
        if entries and (relaxed := self.relaxed(terms, entries)):
            for left, trial in relaxed.cheapest(entries).items():
                terms.deadline.check()
                if findings := list(self.findings(trial)):
                    yield Diagnosis(left, trial, findings)


class Diagnosis(NamedTuple):
    """An entry could take the trial's route, if all these findings were remedied."""

    left: LeftOut
    trial: RelaxedRoute
    findings: list[CauseAndRemedy]


@dataclass(frozen=True, kw_only=True)
class _Varied(ConfiguredCase):
    """The same plugins' answers, for a varied case."""

    original: ConfiguredCase
    own_bans: tuple[Ban, ...]

    @classmethod
    def of(cls, chosen: ConfiguredCase, case: Case, bans: tuple[Ban, ...]) -> Self:
        kept = {
            own.name: getattr(chosen, own.name)
            for own in fields(ConfiguredCase)
            if own.name != "case"
        }
        return cls(**kept, case=case, original=chosen, own_bans=bans)

    @cached_property
    def windows(self) -> WindowsByOrder:
        return self.original.windows

    @cached_property
    def bans(self) -> tuple[Ban, ...]:
        return self.own_bans

    def co2(self, service: Road | Relation, speed_kmh: float | None) -> Co2:
        return self.original.co2(service, speed_kmh)


def _last_arrival(case: Case) -> float:
    return max((relation.unload_open for relation in case.relations), default=0.0)

"""Why an order that has an itinerary is left out: its price, other orders, or a plugin."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import first_of_group
from ..plan import PlanEvaluation
from ..routing import Route, legs_of
from ..search import ColumnPool
from ..wording import listed, rounded_up
from .causes import cargo as sizes
from .causes import timetable
from .causes.replanned import UNLOCK
from .objections import Objections
from .reason import CauseAndRemedy, LeftOut
from .relaxation import Relaxation, RelaxedRoute
from .room import SectionCapacities, Shortage

# With more entries than this, the solve's own itineraries must do.
_MOST_SEARCHED_AGAIN = 500
_ROUTES_FOR_BOXES = 6
_FITS = CauseAndRemedy(
    "stopped",
    "it fits, but the search stopped first",
    "raise the time limit or lower the gap",
)
_NOT_ASKED = CauseAndRemedy(
    "stopped",
    "its runs have room, so a plugin or the time limit kept it out",
    "raise the time limit to learn which",
)


class KnownRoutes:
    """The pool's itineraries for some entries. The arc formulation has no pool, and knows none."""

    def __init__(self, pool: ColumnPool | None, entries: Sequence[LeftOut]) -> None:
        self._pool, self._demand = pool, {}
        if pool:
            members = enumerate(pool.master.lots.members)
            demand = {(c.order.name, c.entry): at for at, own in members for c in own}
            self._demand = {e: demand[e.order.name, e.commitment.entry] for e in entries}

    def are_all(self, left: LeftOut) -> bool:
        """Whether the entry has no other itineraries."""
        return bool(self._pool and not self._pool.is_open[self._demand[left]])

    def cheapest(
        self, terms: Relaxation, entries: Sequence[LeftOut]
    ) -> dict[LeftOut, RelaxedRoute]:
        """For each entry, the cheapest that fits in the terms' room."""
        if not (self._pool and entries):
            return {}
        demands, rows = self._pool.demands, self._pool.itineraries
        wanted = np.zeros(len(demands), dtype=bool)
        wanted[[self._demand[left] for left in entries]] = True
        rows = rows.take(rows.served & wanted[rows.demand])
        teu = demands.teu[rows.demand]
        fits = np.ones(len(rows), dtype=bool)
        for most, size in (
            (terms.room.most_teu(terms.case), teu),
            (terms.room.most_tonnes(terms.case), teu * demands.tonnes_per_teu[rows.demand]),
        ):
            fits &= np.append(most, np.inf)[rows.run].min(axis=1) >= size
        value = rows.cost + terms.co2_price * rows.co2
        best = np.flatnonzero(fits)
        best = best[np.lexsort((np.round(value[best], 7), rows.demand[best]))]
        best = best[first_of_group(rows.demand[best])]
        routes = {
            demand: Route(price, *decisions)
            for demand, price, decisions in zip(
                rows.demand[best].tolist(),
                value[best].tolist(),
                legs_of(demands, rows.take(best)),
                strict=True,
            )
        }
        return {
            left: RelaxedRoute(terms, left, routes[self._demand[left]])
            for left in entries
            if self._demand[left] in routes
        }


class Competition:
    """What entries lose to, given the cheapest route of each in an empty network.

    `findings` holds what is known so far, which is true whenever the search is cut short.
    """

    def __init__(
        self, terms: Relaxation, costing: PlanEvaluation, known: KnownRoutes, objections: Objections
    ) -> None:
        self._terms, self._known, self._objections = terms, known, objections
        self._outcome = costing.outcome
        self._crowded = replace(terms, room=terms.room.left_by(costing.outcome))
        self._fitting: dict[LeftOut, RelaxedRoute] = {}
        self._best: dict[LeftOut, RelaxedRoute] = {}
        self.findings: dict[LeftOut, list[CauseAndRemedy]] = {}

    def enter(self, best: dict[LeftOut, RelaxedRoute]) -> None:
        """Give each a first finding, with no search."""
        self._best |= best
        for left, trial in best.items():
            self._judge(left, trial)
        self._offer(self._known.cheapest(self._crowded, self._without_place(list(best))))

    def search_for_room(self) -> None:
        """The cheapest route may be full, or have a run to pay for, while another will do."""
        entries = [
            left for left in self._without_place(list(self._best)) if not left.commitment.locked
        ]
        if len(entries) <= _MOST_SEARCHED_AGAIN:
            self._offer(self._crowded.cheapest([e for e in entries if not self._known.are_all(e)]))
            if self._unpaid_runs:
                room = self._crowded.room
                shut = {
                    run.name: 0 for run in self._terms.case.runs if self._is_unpaid(run.whole_run)
                }
                paid_for = replace(
                    self._crowded, room=SectionCapacities({**room.teu, **shut}, room.tonnes)
                )
                self._offer(paid_for.cheapest([e for e in entries if e not in self._fitting]))

    def ask_plugins(self) -> None:
        """There is room and it would pay, so ask the plugins what they have against it."""
        for left, trial in self._fitting.items():
            self._terms.deadline.check()
            count = self._crowded.room.lots_that_fit(trial.relations, left.lot, left.count)
            objection, cost = self._objections.to(trial, count)
            price = (cost + self._cost_of_runs(trial)) / (count * left.lot.teu)
            too_dear = price >= left.cost_of_leaving
            self.findings[left] = [
                objection or (self._too_dear(trial, price) if too_dear else _FITS)
            ]

    def find_other_remedies(self) -> None:
        """Another change may find it a place that no other order wants."""
        entries = [left for left in self.findings if left not in self._fitting]
        if len(entries) > _MOST_SEARCHED_AGAIN:
            return
        crowded_out = [left for left in entries if self.findings[left][0].kind == "no-room"]
        for left in self._crowded.cheapest([e for e in crowded_out if e.commitment.locked]):
            self._add_remedy(left, UNLOCK)
        self._try_splitting([left for left in crowded_out if not left.commitment.locked])
        self._try_longer_horizon([left for left in entries if not left.commitment.locked])

    def _try_longer_horizon(self, entries: Sequence[LeftOut]) -> None:
        case = timetable.longer_horizon(self._terms, entries) if entries else None
        if longer := timetable.with_timetable(self._crowded, case, sparingly=False):
            for left, trial in longer.cheapest(entries).items():
                fit = longer.room.lots_that_fit(trial.relations, left.lot, left.count) == left.count
                if fit and self._price(trial) < left.cost_of_leaving:
                    self.findings[left] += timetable.HORIZON.findings(trial)

    def _try_splitting(self, entries: Sequence[LeftOut]) -> None:
        case = self._terms.case
        whole = {left.resized(1): left for left in entries if sizes.splitting(case, left)}
        for box, trials in self._crowded.cheapest_few(list(whole), _ROUTES_FOR_BOXES).items():
            self._terms.deadline.check()
            left, boxes = whole[box], whole[box].lot.boxes
            parts = self._shared_out(trials, boxes)
            if parts and self._objections.allow(parts):
                going = sum(count for _, count in parts)
                some = "all its" if going == boxes else f"{going} of its {boxes}"
                self._add_remedy(
                    left, f"{sizes.splitting(case, left)}, so that {some} boxes can go"
                )

    def _shared_out(
        self, trials: Sequence[RelaxedRoute], boxes: int
    ) -> list[tuple[RelaxedRoute, int]]:
        """How many boxes take each of a box's routes, filling the cheapest first."""
        room, parts = self._crowded.room, []
        for trial in trials:
            count = room.lots_that_fit(trial.relations, trial.left.lot, boxes)
            if count and self._price(trial, count) < trial.left.cost_of_leaving:
                room, boxes = room.after(trial.relations, trial.left.lot, count), boxes - count
                parts.append((trial, count))
        return parts

    def _add_remedy(self, left: LeftOut, remedy: str) -> None:
        self.findings[left].append(self.findings[left][0]._replace(remedy=remedy))

    def _without_place(self, entries: Sequence[LeftOut]) -> list[LeftOut]:
        """Those that might pay their way, and have no route with room yet."""
        return [
            left
            for left in entries
            if left not in self._fitting and self._best[left].route.value < left.cost_of_leaving
        ]

    def _judge(self, left: LeftOut, trial: RelaxedRoute) -> None:
        room = self._crowded.room
        if (price := self._price(trial)) >= left.cost_of_leaving:
            self.findings[left] = [self._too_dear(trial, price)]
        elif short := room.shortages(trial.relations, left.lot, left.count):
            self.findings[left] = [_lost_place(left, short)]
        else:
            self._offer({left: trial})

    def _offer(self, fitting: dict[LeftOut, RelaxedRoute]) -> None:
        for left, trial in fitting.items():
            count = self._crowded.room.lots_that_fit(trial.relations, left.lot, left.count)
            if (price := self._price(trial, count)) < left.cost_of_leaving:
                self._fitting[left], self.findings[left] = trial, [_NOT_ASKED]
            elif left.cost_of_leaving <= self._price(self._best[left]) > price:
                self.findings[left] = [self._too_dear(trial, price)]

    @cached_property
    def _unpaid_runs(self) -> dict[str, float]:
        """The `cost_per_run` of each run that carries nothing."""
        runs = [run for run in self._terms.case.runs if run.cost_per_run]
        used = {run.whole_run for run in runs if self._outcome.load(run)}
        return {run.whole_run: run.cost_per_run for run in runs if run.whole_run not in used}

    def _is_unpaid(self, run: str) -> bool:
        return run in self._unpaid_runs or run not in self._terms.case.relations_by_run

    def _cost_of_runs(self, trial: RelaxedRoute) -> float:
        return sum(r.cost_per_run for r in trial.relations if self._is_unpaid(r.name))

    def _price(self, trial: RelaxedRoute, count: int | None = None) -> float:
        """Per TEU, with carbon, and with the runs that would go only for these lots."""
        teu = (count or trial.left.count) * trial.left.lot.teu
        return trial.route.value + self._cost_of_runs(trial) / teu

    def _too_dear(self, trial: RelaxedRoute, price: float) -> CauseAndRemedy:
        unit = f"{self._terms.case.currency} per TEU".strip()
        cause = f"it is cheaper to leave: moving it costs {price:,.2f} {unit}, "
        cause += f"and leaving it {trial.left.cost_of_leaving:,.2f}"
        if cost := self._cost_of_runs(trial):
            runs = listed(
                r.name for r in trial.relations if r.cost_per_run and self._is_unpaid(r.name)
            )
            cause += f". That includes {cost:,.2f} of cost_per_run, as nothing else takes {runs}"
        return CauseAndRemedy(
            "cheaper-to-leave", cause, "empty its unserved_cost_per_teu to make it go"
        )


def _lost_place(left: LeftOut, shortages: Sequence[Shortage]) -> CauseAndRemedy:
    lacking: dict[str, list[str]] = {}
    for section, unit, room, needed in shortages:
        lacking.setdefault(section, []).append(f"{rounded_up(needed - room)} {unit}")
    more = listed(f"{listed(amounts)} more on {section}" for section, amounts in lacking.items())
    rivals = "orders" if left.count * left.lot.boxes == left.order.box_count else "boxes"
    cause = f"it lost its place on {listed(lacking)} to other {rivals}"
    return CauseAndRemedy("no-room", cause, f"it needs {more}")

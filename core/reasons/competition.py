"""Why an order that has an itinerary is left out: its price, other orders, or a plugin."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import first_of_group
from ..hooks import ConfiguredCase, Evaluation, Plugin
from ..plan import Outcome, PlanEvaluation, Trip, evaluate_all
from ..routing import Route, legs_of
from ..search import ColumnPool
from ..wording import listed, rounded_up
from .causes import cargo, timetable
from .causes.replanned import UNLOCK
from .reason import CauseAndRemedy, LeftOut
from .relaxation import Relaxation, RelaxedRoute, SectionCapacities, Shortage

EMISSION_CAP = "emission-cap"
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


class PluginResponse(NamedTuple):
    """A plugin's objection, if there is one; and else what the lots would add to the objective."""

    objection: CauseAndRemedy | None
    cost: float = 0.0


class Objections:
    """The answers of the policy, the treatment and the rules to a plan with more trips."""

    def __init__(self, configured: ConfiguredCase, evaluation: PlanEvaluation) -> None:
        self._configured, self._evaluation = configured, evaluation

    def response(self, candidate: RelaxedRoute, count: int) -> PluginResponse:
        """Return the first objection to `count` lots on that route, or else their cost."""
        itinerary = candidate.evaluate(count)
        before = self._evaluation
        outcome = self._outcome_with(candidate, [itinerary.trip])
        # Leaving it out is a change of its way too.
        change_cost = (
            before.orders[candidate.left_out.number].change_cost * count / candidate.left_out.count
        )
        cost = (itinerary.result.cost or 0.0) - change_cost
        for plugin, verdict in self._evaluations(outcome).items():
            if verdict.violations:
                return PluginResponse(
                    self._finding(plugin, verdict.violations[0].message, candidate, outcome)
                )
            cost += sum(verdict.costs.values()) - sum(before.evaluations[plugin].costs.values())
        paid_kg = outcome.paid_kg - before.outcome.paid_kg
        return PluginResponse(None, cost + outcome.case.carbon_price.mean * paid_kg)

    def allow(self, parts: Sequence[tuple[RelaxedRoute, int]]) -> bool:
        """Whether so many lots of one entry may take each of these routes."""
        outcome = self._outcome_with(
            parts[0][0], [candidate.evaluate(count).trip for candidate, count in parts]
        )
        return not any(verdict.violations for verdict in self._evaluations(outcome).values())

    def _evaluations(self, outcome: Outcome) -> Mapping[Plugin, Evaluation]:
        return evaluate_all(
            self._configured, outcome, (self._configured.treatment, *self._configured.rules)
        )

    def _outcome_with(self, candidate: RelaxedRoute, trips: Sequence[Trip | None]) -> Outcome:
        outcome, name = self._evaluation.outcome, candidate.left_out.order.name
        added = list(filter(None, trips))
        planned = list(outcome.trips.get(name, ()))
        if (
            candidate.left_out.commitment.position
        ):  # its kept legs are in the plan, and in the new trip
            before = self._evaluation.orders[: candidate.left_out.number]
            index = sum(entry.order == name and entry.pickup is not None for entry in before)
            planned[index] = planned[index]._replace(
                count=planned[index].count - sum(trip.count for trip in added)
            )
        return outcome.with_trips({name: [*planned, *added]})

    def _finding(
        self, plugin: Plugin, objection: str, candidate: RelaxedRoute, outcome: Outcome
    ) -> CauseAndRemedy:
        if plugin is self._configured.policy:
            return CauseAndRemedy(
                EMISSION_CAP, "it is shut out by the emission cap", "raise the cap"
            )
        if plugin is not self._configured.treatment:
            cause = f"it is shut out by the rule {plugin.name}: with it, {objection}"
            return CauseAndRemedy(
                "rule", cause, f"relax that rule{_numeric_settings(plugin, f'rules.{plugin.name}')}"
            )
        sections = [name for relation in candidate.relations for name in relation.sections]
        at_risk = [s for s in sections if outcome.load(s) > outcome.case.run(s).capacity.min]
        place = f"on {listed(at_risk or sections)} " if sections else ""
        return CauseAndRemedy(
            "no-room",
            f"it lost its place {place}to other orders: with it, {objection}",
            f"add capacity, or relax {plugin.name}{_numeric_settings(plugin, 'uncertainty')}",
        )


def _numeric_settings(plugin: Plugin, table: str) -> str:
    """The settings that a planner might turn, in brackets."""
    numbers = [
        f"{table}.{name} is {value:,.10g}"
        for name, value in plugin.params
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]
    return f" ({', '.join(numbers)})" if numbers else ""


class KnownRoutes:
    """The pool's itineraries for some entries. The arc formulation has no pool, and knows none."""

    def __init__(self, pool: ColumnPool | None, entries: Sequence[LeftOut]) -> None:
        self._pool = pool
        self._demand = {}
        if pool:
            members = enumerate(pool.master.lots.members)
            demand = {
                (c.order.name, c.entry): index
                for index, commitments in members
                for c in commitments
            }
            self._demand = {e: demand[e.order.name, e.commitment.entry] for e in entries}

    def are_all(self, left_out: LeftOut) -> bool:
        """Whether the entry has no other itineraries."""
        return bool(self._pool and not self._pool.is_open[self._demand[left_out]])

    def cheapest(
        self, relaxation: Relaxation, entries: Sequence[LeftOut]
    ) -> dict[LeftOut, RelaxedRoute]:
        """Return each entry's cheapest known route that fits in the relaxation's room."""
        if not (self._pool and entries):
            return {}
        demands, rows = self._pool.demands, self._pool.itineraries
        wanted = np.zeros(len(demands), dtype=bool)
        wanted[[self._demand[left_out] for left_out in entries]] = True
        rows = rows.take(rows.served & wanted[rows.demand])
        teu = demands.teu[rows.demand]
        fits = np.ones(len(rows), dtype=bool)
        for most, size in (
            (relaxation.room.most_teu(relaxation.case), teu),
            (
                relaxation.room.most_tonnes(relaxation.case),
                teu * demands.tonnes_per_teu[rows.demand],
            ),
        ):
            fits &= np.append(most, np.inf)[rows.run].min(axis=1) >= size
        value = rows.cost + relaxation.co2_price * rows.co2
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
            left_out: RelaxedRoute(relaxation, left_out, routes[self._demand[left_out]])
            for left_out in entries
            if self._demand[left_out] in routes
        }


class Competition:
    """The search for what entries lose to, given the cheapest route of each in an empty network.

    `findings` holds what is known so far, which is true whenever the search is cut short.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        evaluation: PlanEvaluation,
        known: KnownRoutes,
        objections: Objections,
    ) -> None:
        self._relaxation, self._known, self._objections = relaxation, known, objections
        self._outcome = evaluation.outcome
        self._crowded = replace(relaxation, room=relaxation.room.left_by(evaluation.outcome))
        self._fitting: dict[LeftOut, RelaxedRoute] = {}
        self._best: dict[LeftOut, RelaxedRoute] = {}
        self.findings: dict[LeftOut, list[CauseAndRemedy]] = {}

    def enter(self, best: dict[LeftOut, RelaxedRoute]) -> None:
        """Add entries with their cheapest routes, and give each a first finding with no search."""
        self._best |= best
        for left_out, candidate in best.items():
            self._first_finding(left_out, candidate)
        self._note_routes_with_room(
            self._known.cheapest(self._crowded, self._without_place(list(best)))
        )

    def search_for_room(self) -> None:
        """Look for other routes where the cheapest is full, or has a run to pay for."""
        entries = [
            left_out
            for left_out in self._without_place(list(self._best))
            if not left_out.commitment.locked
        ]
        if len(entries) > _MOST_SEARCHED_AGAIN:
            return
        self._note_routes_with_room(
            self._crowded.cheapest([e for e in entries if not self._known.are_all(e)])
        )
        if self._unpaid_runs:
            room = self._crowded.room
            shut = {
                run.name: 0 for run in self._relaxation.case.runs if self._is_unpaid(run.whole_run)
            }
            paid_for = replace(
                self._crowded, room=SectionCapacities({**room.teu, **shut}, room.tonnes)
            )
            self._note_routes_with_room(
                paid_for.cheapest([e for e in entries if e not in self._fitting])
            )

    def ask_plugins(self) -> None:
        """Ask the plugins about each entry that has room and would pay its way."""
        for left_out, candidate in self._fitting.items():
            self._relaxation.deadline.check()
            count = self._crowded.room.lots_that_fit(
                candidate.relations, left_out.lot, left_out.count
            )
            objection, cost = self._objections.response(candidate, count)
            price = (cost + self._cost_of_runs(candidate)) / (count * left_out.lot.teu)
            if objection:
                self.findings[left_out] = [objection]
            elif price >= left_out.cost_of_leaving:
                self.findings[left_out] = [self._too_dear(candidate, price)]
            else:
                self.findings[left_out] = [_FITS]

    def find_other_remedies(self) -> None:
        """Try other changes that may give an entry a place that no other order wants."""
        entries = [left_out for left_out in self.findings if left_out not in self._fitting]
        if len(entries) > _MOST_SEARCHED_AGAIN:
            return
        crowded_out = [
            left_out for left_out in entries if self.findings[left_out][0].kind == "no-room"
        ]
        for left_out in self._crowded.cheapest([e for e in crowded_out if e.commitment.locked]):
            self._add_remedy(left_out, UNLOCK)
        self._try_splitting(
            [left_out for left_out in crowded_out if not left_out.commitment.locked]
        )
        self._try_longer_horizon(
            [left_out for left_out in entries if not left_out.commitment.locked]
        )

    def _try_longer_horizon(self, entries: Sequence[LeftOut]) -> None:
        case = timetable.longer_horizon(self._relaxation, entries) if entries else None
        if longer := timetable.with_timetable(self._crowded, case, sparingly=False):
            for left_out, candidate in longer.cheapest(entries).items():
                fit = (
                    longer.room.lots_that_fit(candidate.relations, left_out.lot, left_out.count)
                    == left_out.count
                )
                if fit and self._price(candidate) < left_out.cost_of_leaving:
                    self.findings[left_out] += timetable.HORIZON.findings(candidate)

    def _try_splitting(self, entries: Sequence[LeftOut]) -> None:
        case = self._relaxation.case
        entry_of_box = {
            left_out.resized(1): left_out for left_out in entries if cargo.splitting(case, left_out)
        }
        for box, candidates in self._crowded.cheapest_few(
            list(entry_of_box), _ROUTES_FOR_BOXES
        ).items():
            self._relaxation.deadline.check()
            left_out, boxes = entry_of_box[box], entry_of_box[box].lot.boxes
            parts = self._shared_out(candidates, boxes)
            if parts and self._objections.allow(parts):
                going = sum(count for _, count in parts)
                how_many = "all its" if going == boxes else f"{going} of its {boxes}"
                self._add_remedy(
                    left_out, f"{cargo.splitting(case, left_out)}, so that {how_many} boxes can go"
                )

    def _shared_out(
        self, candidates: Sequence[RelaxedRoute], boxes: int
    ) -> list[tuple[RelaxedRoute, int]]:
        """How many boxes take each of a box's routes, filling the cheapest first."""
        room = self._crowded.room
        parts = []
        for candidate in candidates:
            count = room.lots_that_fit(candidate.relations, candidate.left_out.lot, boxes)
            if count and self._price(candidate, count) < candidate.left_out.cost_of_leaving:
                room = room.after(candidate.relations, candidate.left_out.lot, count)
                boxes -= count
                parts.append((candidate, count))
        return parts

    def _add_remedy(self, left_out: LeftOut, remedy: str) -> None:
        self.findings[left_out].append(self.findings[left_out][0]._replace(remedy=remedy))

    def _without_place(self, entries: Sequence[LeftOut]) -> list[LeftOut]:
        """Those that might pay their way, and have no route with room yet."""
        return [
            left_out
            for left_out in entries
            if left_out not in self._fitting
            and self._best[left_out].route.value < left_out.cost_of_leaving
        ]

    def _first_finding(self, left_out: LeftOut, candidate: RelaxedRoute) -> None:
        room = self._crowded.room
        price = self._price(candidate)
        if price >= left_out.cost_of_leaving:
            self.findings[left_out] = [self._too_dear(candidate, price)]
        elif short := room.shortages(candidate.relations, left_out.lot, left_out.count):
            self.findings[left_out] = [_lost_place(left_out, short)]
        else:
            self._note_routes_with_room({left_out: candidate})

    def _note_routes_with_room(self, fitting: dict[LeftOut, RelaxedRoute]) -> None:
        """Keep each route that pays. Of those that do not, report the lowest price."""
        for left_out, candidate in fitting.items():
            count = self._crowded.room.lots_that_fit(
                candidate.relations, left_out.lot, left_out.count
            )
            price = self._price(candidate, count)
            if price < left_out.cost_of_leaving:
                self._fitting[left_out] = candidate
                self.findings[left_out] = [_NOT_ASKED]
                continue
            first_price = self._price(self._best[left_out])
            if first_price >= left_out.cost_of_leaving and price < first_price:
                self.findings[left_out] = [self._too_dear(candidate, price)]

    @cached_property
    def _unpaid_runs(self) -> dict[str, float]:
        """The `cost_per_run` of each run that carries nothing."""
        runs = [run for run in self._relaxation.case.runs if run.cost_per_run]
        used = {run.whole_run for run in runs if self._outcome.load(run)}
        return {run.whole_run: run.cost_per_run for run in runs if run.whole_run not in used}

    def _is_unpaid(self, run: str) -> bool:
        return run in self._unpaid_runs or run not in self._relaxation.case.relations_by_run

    def _cost_of_runs(self, candidate: RelaxedRoute) -> float:
        return sum(r.cost_per_run for r in candidate.relations if self._is_unpaid(r.name))

    def _price(self, candidate: RelaxedRoute, count: int | None = None) -> float:
        """The price per TEU, with carbon and with the runs that would go only for these lots."""
        teu = (count or candidate.left_out.count) * candidate.left_out.lot.teu
        return candidate.route.value + self._cost_of_runs(candidate) / teu

    def _too_dear(self, candidate: RelaxedRoute, price: float) -> CauseAndRemedy:
        unit = f"{self._relaxation.case.currency} per TEU".strip()
        cause = f"it is cheaper to leave: moving it costs {price:,.2f} {unit}, "
        cause += f"and leaving it {candidate.left_out.cost_of_leaving:,.2f}"
        if cost := self._cost_of_runs(candidate):
            runs = listed(
                r.name for r in candidate.relations if r.cost_per_run and self._is_unpaid(r.name)
            )
            cause += f". That includes {cost:,.2f} of cost_per_run, as nothing else takes {runs}"
        return CauseAndRemedy(
            "cheaper-to-leave", cause, "empty its unserved_cost_per_teu to make it go"
        )


def _lost_place(left_out: LeftOut, shortages: Sequence[Shortage]) -> CauseAndRemedy:
    lacking: dict[str, list[str]] = {}
    for section, unit, room, needed in shortages:
        lacking.setdefault(section, []).append(f"{rounded_up(needed - room)} {unit}")
    more = listed(f"{listed(amounts)} more on {section}" for section, amounts in lacking.items())
    rivals = (
        "orders" if left_out.count * left_out.lot.boxes == left_out.order.box_count else "boxes"
    )
    cause = f"it lost its place on {listed(lacking)} to other {rivals}"
    return CauseAndRemedy("no-room", cause, f"it needs {more}")

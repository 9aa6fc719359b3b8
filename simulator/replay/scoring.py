"""What a replay cost, as the plan's own plugins price it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Evaluation, Order, Outcome, Relation, Run
from ...core.arrays import Flags, Ints, floats, ints
from ...core.case import closing_times
from ...core.domain import CHECK_TOLERANCE_HOURS
from ...core.hooks import Measure
from ...core.plan import Trip, cost_of_runs, evaluate_all
from ..sampling import Scenarios, Week
from .replay import RecourseCaller, Replay
from .schedule import Delivery, PlannedLot
from .slack import Slack
from .state import Journey

_ROWS_COMPARED = 4096


class Figures(NamedTuple):
    """One scenario's results. Its cost is `fixed_cost + price * paid_kg`."""

    feasible: float
    fixed_cost: float
    paid_kg: float
    emissions_kg: float
    left_behind_teu: float
    missed_teu: float
    late_teu: float
    late_teu_hours: float
    stranded_teu: float
    cap_passed: float
    no_show_teu: float


class Score(NamedTuple):
    """One scenario's figures, and the numbers of the sections, orders and rules concerned."""

    figures: Figures
    short_runs: list[int]
    upset_orders: list[int]
    stranded_orders: list[int]
    broken_rules: list[int]


class Unreplayed(NamedTuple):
    """What delays did to the lots that needed no replay."""

    extra_cost: float = 0.0
    late_teu: float = 0.0
    late_teu_hours: float = 0.0
    late_orders: Sequence[int] = ()


class SimulatedOutcome(Outcome):
    """An outcome that shows plugins a week's room and price, and notes what they read.

    `times_were_read` is set if they read anything that a mere delay changes.
    """

    times_were_read = False

    def enter(self, week: Week, sections: Mapping[str, int]) -> None:
        """Show that week from now on. `sections` numbers those whose room was drawn."""
        self._week, self._drawn = week, sections
        self.times_were_read = self._price_was_read = False
        self._room_read: dict[int, float] = {}

    def room(self, run: Run | str, up_to: float = math.inf) -> float:
        section = self._drawn.get(self._section(run))
        if section is None:
            return up_to
        self._room_read[section] = max(up_to, self._room_read.get(section, up_to))
        return min(up_to, self._week.capacity[section])

    @property
    def carbon_price(self) -> float:
        self._price_was_read = True
        return self._week.price

    def alike(self, scenarios: Scenarios, rows: Ints) -> Flags:
        """Whether each of those scenarios would have shown the plugins what this week did."""
        sections, up_to = ints(self._room_read), floats(self._room_read.values())
        room = np.minimum(scenarios.capacity[np.ix_(rows, sections)], up_to)
        shown = np.minimum([self._week.capacity[section] for section in sections], up_to)
        same_price = scenarios.price[rows] == self._week.price
        return np.asarray((room == shown).all(axis=1) & (same_price | (not self._price_was_read)))

    @property
    def days(self) -> range:
        self.times_were_read = True
        return super().days

    def delivery_time(self, order: Order | str) -> float | None:
        self.times_were_read = True
        return super().delivery_time(order)

    def window_evaluation(self) -> Evaluation:
        self.times_were_read = True
        return super().window_evaluation()

    def of(self, measure: Measure) -> float:
        self.times_were_read |= measure.legs.day is not None or measure.legs.legs is not None
        return super().of(measure)


class _Travelled(NamedTuple):
    """A replay's score before the policy and the rules have their say, and what they will see."""

    score: Score
    outcome: SimulatedOutcome


class Scorer:
    """The pricing of replays, by how they differ from a `baseline` in which nothing goes wrong."""

    def __init__(self, caller: RecourseCaller) -> None:
        self.caller = caller
        self.schedule = schedule = caller.schedule
        configured, case = schedule.configured, schedule.case
        executed, closes = schedule.executed, closing_times(case.runs)
        # A run that has closed is known only by its load, which says nothing of its room.
        self._drawn = {
            run.name: section
            for section, run in enumerate(case.runs)
            if not executed or closes[run.name] >= executed.now - CHECK_TOLERANCE_HOURS
        }
        self._planned_week = Week(schedule.loads, price=case.carbon_price.mean)
        baseline = Replay(caller, self._planned_week, schedule.lots, ())
        list(baseline.play())
        self.baseline = {journey.planned: journey for journey in baseline.journeys}
        #: What each lot costs as planned: its legs and waits, and then with its delivery window.
        self.lot_costs: dict[PlannedLot, float] = {}
        self._trips: dict[PlannedLot, Trip] = {}
        #: By order and by the id of each of its entries: one of the boxes, which all go alike.
        self._typical: dict[str, dict[int, PlannedLot]] = {}
        self._boxes = Counter(id(planned.entry) for planned in schedule.lots)
        costs = [
            entry.change_cost if entry.served else (entry.cost or 0.0) - (entry.window_cost or 0.0)
            for entry in schedule.evaluation.orders
        ]
        for planned, journey in self.baseline.items():
            delivery, teu = journey.delivery(), planned.lot.teu
            self._trips[planned], charged = self._charged(journey, delivery)
            costs.append(journey.cost + charged + teu * delivery.storage_cost)
            self.lot_costs[planned] = costs[-1] + teu * delivery.window_cost
            self._typical.setdefault(planned.order.name, {}).setdefault(id(planned.entry), planned)
        self._undelivered = {
            order: [trip for trip in trips if trip.delivery is None]
            for order, trips in schedule.evaluation.outcome.trips.items()
        }
        trips = self._undelivered | self._by_order({}, self._typical)
        self._outcome = SimulatedOutcome(case, configured.windows, trips)
        self._outcome.enter(baseline.week, {})
        costs += configured.evaluate(configured.window_mode, self._outcome).costs.values()
        self._planned_cost = math.fsum([*costs, cost_of_runs(trips)])
        self._runs_are_priced = any(relation.cost_per_run for relation in case.relations)
        undelivered = (trip for order_trips in self._undelivered.values() for trip in order_trips)
        self._on_priced_runs = Counter(_priced_runs([*self._trips.values(), *undelivered]))

    @cached_property
    def slack(self) -> Slack:
        return Slack(self.schedule, self.baseline)

    @cached_property
    def needs_all_times(self) -> bool:
        """Whether plugins read times even when all goes well, so that no delay can be skipped."""
        if self.schedule.configured.charges.depend_on_days:
            return True
        return (
            self.score_with(Replay(self.caller, self._planned_week, (), ()), Unreplayed()) is None
        )

    def score(self, replay: Replay) -> Score:
        """Score a replay that holds every lot whose way or times differ from the plan."""
        return self._with_plugins(self._travelled(replay, None), replay.week)

    def score_with(self, replay: Replay, others: Unreplayed) -> Score | None:
        """Score a replay of some lots, together with what delays did to the `others`.

        Return None if the plan's plugins read times, which only a full replay has for every lot.
        """
        travelled = self._travelled(replay, others)
        score = self._with_plugins(travelled, replay.week)
        return None if travelled.outcome.times_were_read else score

    def scores(
        self, replay: Replay, scenarios: Scenarios, rows: Ints
    ) -> Iterator[tuple[Ints, Score]]:
        """Score scenarios that share a replay. Those alike to the plugins share a score."""
        travelled = self._travelled(replay, None)
        if len(rows) == 1:
            yield rows, self._with_plugins(travelled, replay.week)
            return
        for first in range(0, len(rows), _ROWS_COMPARED):
            left = rows[first : first + _ROWS_COMPARED]
            while len(left):
                score = self._with_plugins(travelled, scenarios.week(left[0]))
                alike = travelled.outcome.alike(scenarios, left)
                alike[0] = True
                yield left[alike], score
                left = left[~alike]

    def _with_plugins(self, travelled: _Travelled, week: Week) -> Score:
        """The score with what the policy and the rules make of that week."""
        (score, outcome), configured = travelled, self.schedule.configured
        outcome.enter(week, self._drawn)
        evaluations = evaluate_all(configured, outcome, configured.rules)
        costs = [cost for evaluation in evaluations.values() for cost in evaluation.costs.values()]
        figures = score.figures._replace(
            fixed_cost=math.fsum([score.figures.fixed_cost, *costs]),
            paid_kg=outcome.paid_kg,
            cap_passed=bool(evaluations[configured.policy].violations),
        )
        rules = enumerate(configured.rules)
        broken = [number for number, rule in rules if evaluations[rule].violations]
        return score._replace(figures=figures, broken_rules=broken)

    def _travelled(self, replay: Replay, others: Unreplayed | None) -> _Travelled:
        """Add up the lots. With `others`, the outcome keeps the planned times of delayed lots."""
        with_times, others = others is None, others or Unreplayed()
        costs = [self._planned_cost, others.extra_cost, -replay.absence.unserved_cost]
        costs += [-self._whole_cost(planned) for planned in replay.absence.lots]
        trips: dict[PlannedLot, Trip | None] = dict.fromkeys(replay.absence.lots)
        upset = []
        late_teu, late_teu_hours = others.late_teu, others.late_teu_hours
        for journey in replay.journeys:
            planned = journey.planned
            baseline = self.baseline[planned]
            hours_late = 0.0
            moved = journey.position != baseline.position or journey.cost != baseline.cost
            if journey.stranded:
                costs.append(self._stranded_cost(planned))
            elif journey.rebooked or moved:
                delivery = journey.delivery()
                at_the_end = planned.lot.teu * (delivery.storage_cost + delivery.window_cost)
                costs += [journey.cost, at_the_end, -self.lot_costs[planned]]
                hours_late = delivery.late_hours
                if journey.rebooked or with_times or self.schedule.configured.charges:
                    trips[planned], charged = self._charged(journey, delivery)
                    costs.append(charged)
            costs.append(journey.fees)
            if hours_late:
                late_teu += planned.lot.teu
                late_teu_hours += planned.lot.teu * hours_late
            if hours_late or journey.left_behind or journey.missed:
                upset.append(journey)
        outcome = self._outcome.with_trips(self._by_order(trips))
        stranded = [journey for journey in upset if journey.stranded]
        figures = Figures(
            feasible=not (upset or others.late_orders),
            fixed_cost=math.fsum([*costs, self._extra_run_cost(trips)]),
            paid_kg=0.0,
            emissions_kg=outcome.emissions_kg,
            left_behind_teu=_teu(journey for journey in upset if journey.left_behind),
            missed_teu=_teu(journey for journey in upset if journey.missed),
            late_teu=late_teu,
            late_teu_hours=late_teu_hours,
            stranded_teu=_teu(stranded),
            cap_passed=False,
            no_show_teu=replay.absence.teu,
        )
        off_plan = list({*_orders(upset), *others.late_orders})
        score = Score(figures, list(replay.short_runs), off_plan, _orders(stranded), [])
        return _Travelled(score, outcome)

    def _charged(self, journey: Journey, delivery: Delivery) -> tuple[Trip, float]:
        """The finished journey with the CO2 that plugins' charges add, and what those cost."""
        trip, charges = journey.trip(self.schedule.case, delivery), self.schedule.configured.charges
        if not charges:
            return trip, 0.0
        _, first_leg = journey.behind[0]
        charged = charges.of_journey(
            journey.planned.order, trip.lot, trip.legs, first_leg.departure, delivery.hours
        )
        return trip._replace(legs=charged.legs), sum(charged.costs.values())

    def _by_order(
        self, trips: Mapping[PlannedLot, Trip | None], orders: Iterable[str] = ()
    ) -> dict[str, list[Trip]]:
        """All trips of these lots' orders and of `orders`; their other boxes go as planned.

        A lot with no trip does not come.
        """
        by_order: dict[str, list[Trip]] = {order: [] for order in orders}
        for planned, trip in trips.items():
            by_order.setdefault(planned.order.name, []).extend([trip] if trip else [])
        replayed = Counter(id(planned.entry) for planned in trips)
        for order, order_trips in by_order.items():
            for entry, typical in self._typical[order].items():
                if count := self._boxes[entry] - replayed[entry]:
                    trip = self._trips[typical]
                    order_trips.append(
                        trip._replace(count=count, window_cost=count * trip.window_cost)
                    )
            order_trips += self._undelivered[order]
        return by_order

    def _extra_run_cost(self, trips: Mapping[PlannedLot, Trip | None]) -> float:
        """The `cost_per_run` of runs that come into use, less that of runs that go empty."""
        if not self._runs_are_priced:
            return 0.0
        change = Counter(_priced_runs(filter(None, trips.values())))
        change.subtract(_priced_runs(self._trips[planned] for planned in trips))
        before = self._on_priced_runs
        return math.fsum(
            cost * (bool(before[run, cost] + more) - bool(before[run, cost]))
            for (run, cost), more in change.items()
        )

    def _whole_cost(self, planned: PlannedLot) -> float:
        """All that the plan charges for one lot, apart from its policy and its rules."""
        changed = planned.entry.change_cost / self._boxes[id(planned.entry)]
        return self.lot_costs[planned] + planned.lot.teu * planned.terms.pickup_cost + changed

    def _stranded_cost(self, planned: PlannedLot) -> float:
        teu = planned.lot.teu
        for rate in (self.schedule.rates.stranded_cost, planned.order.unserved_cost_per_teu):
            if rate is not None:
                return teu * rate
        return self.lot_costs[planned] + teu * planned.terms.pickup_cost


def _priced_runs(trips: Iterable[Trip]) -> Iterator[tuple[str, float]]:
    for trip in trips:
        for move, _ in trip.legs:
            if isinstance(move.service, Relation) and move.service.cost_per_run:
                yield move.service.name, move.service.cost_per_run


def _teu(journeys: Iterable[Journey]) -> int:
    return sum(journey.planned.lot.teu for journey in journeys)


def _orders(journeys: Iterable[Journey]) -> list[int]:
    return list({journey.planned.order_number for journey in journeys})

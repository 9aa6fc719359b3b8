"""What a replay cost, as the plan's own plugins price it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ...core import Outcome
from ...core.case.records import Relation
from ...core.plan.costing import cost_of_runs, evaluate_all
from ...core.plan.outcome import Trip
from ..sampling.scenarios import Week
from .journey import Journey
from .replay import Dispatcher, Replay
from .schedule import PlannedLot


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


class Score(NamedTuple):
    """One scenario's figures, and the numbers of the sections and orders concerned."""

    figures: Figures
    short_runs: list[int]
    upset_orders: list[int]
    stranded_orders: list[int]


class Scorer:
    """Replays the plan once with nothing going wrong, and scores others by how they differ."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, self.schedule = dispatcher, dispatcher.schedule
        schedule, chosen, case = self.schedule, self.schedule.chosen, self.schedule.case
        smooth = Replay(dispatcher, Week(schedule.loads), schedule.lots, ())
        assert not any(smooth.play()), "nothing goes wrong, so nothing is rebooked"
        self.smooth = {journey.planned: journey for journey in smooth.journeys}
        #: What each lot costs as planned: its legs and waits, and then with its delivery window.
        self.lot_costs: dict[PlannedLot, float] = {}
        self._trips: dict[PlannedLot, Trip] = {}
        self._boxes: dict[str, list[PlannedLot]] = {}
        costs = [
            entry.change_cost if entry.served else (entry.cost or 0.0) - (entry.window_cost or 0.0)
            for entry in schedule.costing.orders
        ]
        for planned, journey in self.smooth.items():
            delivery, teu = journey.delivery(), planned.lot.teu
            costs.append(journey.cost + teu * delivery.storage_cost)
            self.lot_costs[planned] = costs[-1] + teu * delivery.window_cost
            self._trips[planned] = journey.trip(case, delivery)
            self._boxes.setdefault(planned.order.name, []).append(planned)
        self._undelivered = {
            order: [trip for trip in trips if trip.delivery is None]
            for order, trips in schedule.costing.outcome.trips.items()
        }
        trips = self._undelivered | self._by_order(self._trips)
        self._outcome = Outcome(case, chosen.windows, trips)
        costs += chosen.evaluate(chosen.window_mode, self._outcome).costs.values()
        self._planned_cost = math.fsum([*costs, cost_of_runs(trips)])
        self._on_priced_runs = Counter(_priced_runs(t for own in trips.values() for t in own))

    def score(self, replay: Replay) -> Score:
        costs, trips, upset, late = [self._planned_cost], {}, [], []
        for journey in replay.journeys:
            planned, smooth, hours = journey.planned, self.smooth[journey.planned], 0.0
            if journey.stranded:
                costs.append(self._stranded_cost(planned))
            elif journey.rebooked or (journey.position, journey.cost) != (
                smooth.position,
                smooth.cost,
            ):
                delivery = journey.delivery()
                at_the_end = planned.lot.teu * (delivery.storage_cost + delivery.window_cost)
                costs += [journey.cost, at_the_end, -self.lot_costs[planned]]
                trips[planned], hours = (
                    journey.trip(self.schedule.case, delivery),
                    delivery.late_hours,
                )
            costs.append(journey.fees)
            if hours:
                late.append((planned.lot.teu, hours))
            if hours or journey.left_behind or journey.missed:
                upset.append(journey)
        chosen, outcome = self.schedule.chosen, self._outcome.with_trips(self._by_order(trips))
        evaluations = evaluate_all(chosen, outcome, chosen.rules)
        costs += [cost for evaluation in evaluations.values() for cost in evaluation.costs.values()]
        stranded = [journey for journey in upset if journey.stranded]
        figures = Figures(
            feasible=not upset,
            fixed_cost=math.fsum([*costs, self._more_for_runs(trips)]),
            paid_kg=outcome.paid_kg,
            emissions_kg=outcome.emissions_kg,
            left_behind_teu=_teu(journey for journey in upset if journey.left_behind),
            missed_teu=_teu(journey for journey in upset if journey.missed),
            late_teu=sum(teu for teu, _ in late),
            late_teu_hours=sum(teu * hours for teu, hours in late),
            stranded_teu=_teu(stranded),
            cap_passed=bool(evaluations[chosen.policy].violations),
        )
        return Score(figures, list(replay.short_runs), _orders(upset), _orders(stranded))

    def _by_order(self, trips: Mapping[PlannedLot, Trip]) -> dict[str, list[Trip]]:
        """All trips of the orders that these lots belong to; their other boxes go as planned."""
        return {
            order: [
                *(trips.get(box) or self._trips[box] for box in self._boxes[order]),
                *self._undelivered[order],
            ]
            for order in dict.fromkeys(planned.order.name for planned in trips)
        }

    def _more_for_runs(self, trips: Mapping[PlannedLot, Trip]) -> float:
        """The `cost_per_run` of runs that come into use, less that of runs that go empty."""
        change = Counter(_priced_runs(trips.values()))
        change.subtract(_priced_runs(self._trips[planned] for planned in trips))
        before = self._on_priced_runs
        return math.fsum(
            cost * (bool(before[run, cost] + more) - bool(before[run, cost]))
            for (run, cost), more in change.items()
        )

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

"""What a replay cost, as the plan's own plugins price it."""

import math
from typing import NamedTuple

from ...core import Outcome
from ...core.case.clock import CHECK_TOLERANCE_HOURS
from ...core.hooks.window_terms import cheapest_window
from ...core.plan.costing import evaluate_all
from ..sampling.scenarios import Week
from .journey import Journey
from .replay import Replay
from .stage import Stage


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
    figures: Figures
    short_runs: list[int]
    upset_orders: list[int]
    stranded_orders: list[int]


class Scorer:
    """Replays the plan once with nothing going wrong, and scores others by how they differ."""

    def __init__(self, stage: Stage) -> None:
        self.stage, chosen, case = stage, stage.chosen, stage.case
        smooth = Replay(stage, Week(stage.loads), stage.decisions, ())
        self.planned = {journey.number: journey for journey in smooth.journeys}
        trips = ((journey.order.name, journey.trip()) for journey in smooth.journeys)
        self._outcome = Outcome(case, chosen.windows, trips)
        self._delivery_cost = {n: self._window_cost(j, "delivery") for n, j in self.planned.items()}
        left_out = (order for number, order in enumerate(case.orders) if number not in self.planned)
        self._planned_cost = math.fsum(
            [
                *(journey.cost for journey in smooth.journeys),
                *(order.teu * (order.unserved_cost_per_teu or 0.0) for order in left_out),
                *chosen.evaluate(chosen.window_mode, self._outcome).costs.values(),
            ]
        )

    def score(self, replay: Replay) -> Score:
        costs, trips, upset, late = [self._planned_cost], {}, [], []
        for journey in replay.journeys:
            planned, hours = self.planned[journey.number], 0.0
            if journey.stranded:
                costs.append(self._stranded_cost(planned))
            elif journey.rebooked or (journey.ready, journey.cost) != (planned.ready, planned.cost):
                window_cost, hours = self._delivery(journey, planned)
                costs += [
                    journey.cost,
                    -planned.cost,
                    window_cost,
                    -self._delivery_cost[journey.number],
                ]
                trips[journey.order.name] = journey.trip()
            costs.append(journey.fees)
            if hours:
                late.append((journey.order.teu, hours))
            if hours or journey.left_behind or journey.missed:
                upset.append(journey)
        chosen, outcome = self.stage.chosen, self._outcome._with_trips(trips)
        evaluations = evaluate_all(chosen, outcome, chosen.rules)
        costs += [cost for evaluation in evaluations.values() for cost in evaluation.costs.values()]
        figures = Figures(
            feasible=not upset,
            fixed_cost=math.fsum(costs),
            paid_kg=outcome.paid_kg,
            emissions_kg=outcome.emissions_kg,
            left_behind_teu=sum(journey.order.teu for journey in upset if journey.left_behind),
            missed_teu=sum(journey.order.teu for journey in upset if journey.missed),
            late_teu=sum(teu for teu, _ in late),
            late_teu_hours=sum(teu * hours for teu, hours in late),
            stranded_teu=sum(journey.order.teu for journey in upset if journey.stranded),
            cap_passed=bool(evaluations[chosen.policy].violations),
        )
        stranded = [journey.number for journey in upset if journey.stranded]
        return Score(figures, replay.short_runs, [journey.number for journey in upset], stranded)

    def _window_cost(self, journey: Journey, kind: str) -> float:
        order = journey.order
        windows = self.stage.chosen.windows[
            order.name, "pickup" if kind == "pickup" else "delivery"
        ]
        found = cheapest_window(windows, journey.pickup if kind == "pickup" else journey.ready)
        return order.teu * found[0] if found else 0.0

    def _delivery(self, journey: Journey, planned: Journey) -> tuple[float, float]:
        """The delivery's window cost, and its hours late; none if it is no later than planned."""
        if abs(journey.ready - planned.ready) <= CHECK_TOLERANCE_HOURS:
            return self._delivery_cost[journey.number], 0.0
        windows = self.stage.lenient_windows[journey.order.name]
        price, _ = cheapest_window(windows, journey.ready) or (0.0, None)
        begun = [w.close for w in windows if w.open <= journey.ready + CHECK_TOLERANCE_HOURS]
        hours = journey.ready - max(begun, default=math.inf)
        is_late = hours > CHECK_TOLERANCE_HOURS and journey.ready > planned.ready
        return journey.order.teu * price, hours if is_late else 0.0

    def _stranded_cost(self, planned: Journey) -> float:
        order = planned.order
        for rate in (self.stage.rates.stranded_cost, order.unserved_cost_per_teu):
            if rate is not None:
                return order.teu * rate
        return (
            planned.cost
            + self._window_cost(planned, "pickup")
            + self._delivery_cost[planned.number]
        )

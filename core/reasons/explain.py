"""A reason for each order that a plan leaves out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from ..arrays import floats
from ..case.records import Order
from ..deadline import Deadline, OutOfTimeError
from ..hooks.results import Evaluation
from ..model.master import run_limits
from ..plan.costing import Costing, evaluate_all
from ..plan.derive import trip_of
from ..plan.plan import PlannedOrder
from ..routing.demand import last_useful_hour
from ..routing.network import Network
from ..search.attempt import Attempt
from ..search.by_itinerary import ItineraryMethod
from .least_cap import least_cap_remedy
from .no_itinerary import Finding, without_itinerary
from .reason import Reason
from .scout import Scout

_UNEXPLAINED = Reason("stopped", "Time ran out before the cause was found. Raise the time limit.")


def explained(attempt: Attempt, costing: Costing, deadline: Deadline) -> tuple[PlannedOrder, ...]:
    case = attempt.chosen.case
    unserved = [case.order(order.order) for order in costing.orders if not order.legs]
    reasons: dict[str, Reason] = {}
    if unserved and attempt.frame and attempt.method:
        with suppress(OutOfTimeError):
            for name, reason in _Explainer(attempt, costing, deadline).reasons(unserved):
                reasons[name] = reason

    def with_reason(order: PlannedOrder) -> PlannedOrder:
        kind, text = reasons.get(order.order, _UNEXPLAINED)
        return order.model_copy(update={"reason": text, "reason_kind": kind})

    return tuple(order if order.legs else with_reason(order) for order in costing.orders)


class _Explainer:
    def __init__(self, attempt: Attempt, costing: Costing, deadline: Deadline) -> None:
        assert attempt.frame
        self.chosen, self.costing, self.case = attempt.chosen, costing, attempt.chosen.case
        windows, (low, high) = self.chosen.windows, attempt.frame.price_range
        if isinstance(attempt.method, ItineraryMethod):
            network, limits = attempt.method.master.network, attempt.method.master.most_teu
        else:
            network = Network(self.case, last_useful_hour(self.case, windows))
            limits = run_limits(attempt.untimed_frame)
        price = float(
            np.clip(self.case.carbon_price.mean, low, high) if high < np.inf else max(0, low)
        )
        self.scout = Scout(network, windows, limits, price, deadline)
        self.room = limits - floats(costing.outcome.load(run) for run in self.case.runs)
        self.least_cap = cache(
            lambda everyone: least_cap_remedy(attempt, everyone, deadline.share(0.8))
        )

    def reasons(self, orders: Sequence[Order]) -> Iterator[Finding]:
        """The quick ones first, in case time runs out."""
        scout = self.scout
        routes = scout.cheapest(orders)
        best = {o.name: scout.derived(o, routes[o.name]) for o in orders if o.name in routes}
        worthwhile = []
        for order in (order for order in orders if order.name in best):
            if self._worth_moving(order, best[order.name]):
                worthwhile.append(order)
            else:
                yield order.name, self._cheaper_to_leave(order, self._price(best[order.name]))
        with_room = scout.cheapest(worthwhile, most_teu=self.room)
        blocked = []
        for order in worthwhile:
            fitting = (
                scout.derived(order, with_room[order.name]) if order.name in with_room else None
            )
            if fitting and self._worth_moving(order, fitting):
                blocked.append((order, fitting))
            else:
                yield order.name, self._lost_place(order, best[order.name])
        yield from without_itinerary(scout, [order for order in orders if order.name not in best])
        for order, fitting in blocked:
            scout.deadline.check()
            yield order.name, self._held_back(order, fitting)

    def _price(self, route: PlannedOrder) -> float:
        carbon = self.scout.co2_price * (route.emissions_kg or 0.0)
        return ((route.cost or 0.0) + carbon) / (route.teu or 1)

    def _worth_moving(self, order: Order, route: PlannedOrder) -> bool:
        return (
            order.unserved_cost_per_teu is None or self._price(route) < order.unserved_cost_per_teu
        )

    def _cheaper_to_leave(self, order: Order, price: float) -> Reason:
        unit = f"{self.case.currency} per TEU".strip()
        return Reason(
            "cheaper-to-leave",
            f"It is cheaper to leave: moving it costs {price:,.2f} {unit}, and leaving it "
            f"{order.unserved_cost_per_teu:,.2f}. Empty its unserved_cost_per_teu to make it go.",
        )

    def _lost_place(self, order: Order, best: PlannedOrder) -> Reason:
        number = self.scout.network.run_number
        lacking = {leg.run: order.teu - self.room[number[leg.run]] for leg in best.legs if leg.run}
        full = {run: teu for run, teu in lacking.items() if teu > 0}
        more = " and ".join(f"{teu:.0f} TEU more on {run}" for run, teu in full.items())
        text = f"It lost its place on {' and '.join(full)} to other orders. It needs {more}."
        return Reason("no-room", text)

    def _held_back(self, order: Order, fitting: PlannedOrder) -> Reason:
        """There is room and it would pay, so ask the plugins what they have against it."""
        chosen, trip = self.chosen, trip_of(fitting)
        assert trip
        outcome = self.costing.outcome._with_trips({order.name: trip})
        if objection := _objection(evaluate_all(chosen, outcome, ())[chosen.policy]):
            remedy = self.least_cap(not order.must_go) or "Raise the cap."
            return Reason("emission-cap", f"It is shut out by the emission cap. {remedy}")
        extra = self.case.carbon_price.mean * (outcome.paid_kg - self.costing.outcome.paid_kg)
        for plugin, evaluation in evaluate_all(
            chosen, outcome, (chosen.treatment, *chosen.rules)
        ).items():
            if objection := _objection(evaluation):
                runs = " and ".join(trip.runs)
                if plugin is chosen.treatment:
                    text = f"It lost its place on {runs} to other orders: with it, {objection}. "
                    return Reason("no-room", f"{text}Add capacity, or relax {plugin.name}.")
                text = f"It is shut out by the rule {plugin.name}: with it, {objection}."
                return Reason("rule", f"{text} Relax that rule.")
            extra += sum(evaluation.costs.values())
            extra -= sum(self.costing.evaluations[plugin].costs.values())
        price = ((fitting.cost or 0.0) + extra) / order.teu
        if order.unserved_cost_per_teu is not None and price >= order.unserved_cost_per_teu:
            return self._cheaper_to_leave(order, price)
        text = "It fits, but the search stopped first. Raise the time limit or lower the gap."
        return Reason("stopped", text)


def _objection(evaluation: Evaluation) -> str | None:
    return evaluation.violations[0].message if evaluation.violations else None

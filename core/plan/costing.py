"""A whole plan's costs and violations, from its itineraries, the case and the plugins."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..hooks.chosen import Chosen
from ..hooks.plugin import Plugin
from ..hooks.results import Evaluation, Violation
from .derive import Derivation, trip_of
from .outcome import Outcome
from .plan import PlannedOrder, RunLoad

UNSERVED = "unserved"
_ALWAYS_LISTED = ("windows", UNSERVED, "carbon", "optimality_robustness", "feasibility_robustness")


@dataclass(frozen=True)
class Costing:
    """`violations` holds the orders' own, then the plugins'."""

    orders: tuple[PlannedOrder, ...]
    outcome: Outcome
    evaluations: Mapping[Plugin, Evaluation]
    costs: Mapping[str, float]
    expected_cost: float
    alpha: float | None
    violations: tuple[Violation, ...]

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def dropped_teu(self) -> int:
        return sum(order.teu or 0 for order in self.orders if order.must_go and not order.legs)

    @property
    def breaches(self) -> list[Violation]:
        """All violations but must-go orders left out, which a partial plan owns up to."""
        return [violation for violation in self.violations if violation.kind != UNSERVED]

    def run_loads(self) -> tuple[RunLoad, ...]:
        return tuple(
            RunLoad(
                run=run.name,
                mode=run.mode,
                origin=run.origin,
                destination=run.destination,
                cut_off=run.load_close,
                load=load,
                capacity=run.capacity,
                chance=run.capacity.chance_at_least(load),
            )
            for run in self.outcome.case.runs
            if (load := self.outcome.load(run))
        )


def cost_plan(chosen: Chosen, given: Iterable[PlannedOrder]) -> Costing:
    case = chosen.case
    orders, violations = _derive_orders(chosen, given)
    trips = ((order.order, trip) for order in orders if (trip := trip_of(order)))
    outcome = Outcome(case, chosen.windows, trips)
    evaluations = evaluate_all(chosen, outcome, chosen.plugins)
    legs = [leg for order in orders for leg in order.legs]
    costs = {
        "travel": math.fsum(leg.travel_cost or 0.0 for leg in legs),
        "handling": math.fsum(leg.handling_cost or 0.0 for leg in legs),
        "storage": math.fsum(leg.storage_cost or 0.0 for leg in legs),
        **dict.fromkeys(_ALWAYS_LISTED, 0.0),
    }
    costs[UNSERVED] = math.fsum(order.cost or 0.0 for order in orders if not order.legs)
    costs["carbon"] = case.carbon_price.mean * outcome.paid_kg + 0.0
    for evaluation in evaluations.values():
        violations += evaluation.violations
        for name, cost in evaluation.costs.items():
            costs[name] = costs.get(name, 0.0) + float(cost)
    treatment = evaluations[chosen.treatment]
    expected = math.fsum(costs.values()) - math.fsum(treatment.costs.values())
    return Costing(orders, outcome, evaluations, costs, expected, treatment.alpha, (*violations,))


def evaluate_all(
    chosen: Chosen, outcome: Outcome, plugins: Iterable[Plugin]
) -> dict[Plugin, Evaluation]:
    """Evaluate the policy, which sets `paid_kg` for those that follow, and then the others."""
    outcome.paid_kg = 0.0
    evaluations = {chosen.policy: chosen.evaluate(chosen.policy, outcome)}
    outcome.paid_kg = float(evaluations[chosen.policy].paid_kg or 0.0)
    for plugin in plugins:
        if plugin is not chosen.policy:
            evaluations[plugin] = chosen.evaluate(plugin, outcome)
    return evaluations


def _derive_orders(
    chosen: Chosen, given: Iterable[PlannedOrder]
) -> tuple[tuple[PlannedOrder, ...], list[Violation]]:
    case = chosen.case
    listed: dict[str, PlannedOrder] = {}
    violations = []
    for planned in given:
        if planned.order not in case.orders_by_name:
            violations.append(Violation("unknown-order", planned.order, "it is not in the case"))
        elif planned.order in listed:
            violations.append(Violation("duplicate-order", planned.order, "it is planned twice"))
        else:
            listed[planned.order] = planned
    orders = []
    for order in case.orders:
        if order.name not in listed:
            violations.append(Violation("missing-order", order.name, "it is not in the plan"))
        elif order.must_go and not listed[order.name].legs:
            violations.append(Violation(UNSERVED, order.name, "it must go, but has no legs"))
        planned = listed.get(order.name) or PlannedOrder(order=order.name)
        derivation = Derivation(case, chosen.windows, order, planned)
        orders.append(derivation.result)
        violations += derivation.violations
    return tuple(orders), violations

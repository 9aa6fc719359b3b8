"""A plugin of each kind, as a third party would write them for API version 1."""

import numpy as np
import pyomo.core as pyo
from pydantic import Field

from railhaul.core import (
    Contribution,
    Evaluation,
    Parameters,
    Policy,
    PriceRange,
    Rule,
    Treatment,
    Violation,
    Window,
    WindowMode,
    exceeds,
    hookimpl,
)
from railhaul.simulator import Coverage, Recourse, Recovery, Sampler, membership_quantile


class Surcharge(Policy):
    """The carbon price on every kg, and a surcharge above a threshold."""

    name = "surcharge"
    api_version = 1

    class Params(Parameters):
        threshold_kg: float = Field(20_000, ge=0, description="CO2 free of the surcharge")
        per_kg: float = Field(0.4, ge=0, description="Extra cost per kg above it")

    @hookimpl
    def build(self, block, model):
        block.excess = pyo.Var(bounds=(0, model.max_emissions_kg))
        block.is_excess = pyo.Constraint(
            expr=block.excess >= model.emissions_kg - self.params.threshold_kg
        )
        costs = {"surcharge": self.params.per_kg * block.excess}
        return Contribution(paid_kg=model.emissions_kg, costs=costs)

    @hookimpl
    def evaluate(self, plan):
        excess = max(0.0, plan.emissions_kg - self.params.threshold_kg)
        costs = {"surcharge": self.params.per_kg * excess}
        return Evaluation(paid_kg=plan.emissions_kg, costs=costs)

    @hookimpl
    def carbon_price_range(self, case, market):
        return PriceRange(market.low, market.high + self.params.per_kg)


class Margin(Treatment):
    """Keeps part of each run's mean capacity free, and charges for each paid kg."""

    name = "margin"
    api_version = 1

    class Params(Parameters):
        margin: float = Field(0.2, ge=0, le=1, description="The part kept free")

    def limit(self, run):
        return (1 - self.params.margin) * run.capacity.mean

    @hookimpl
    def build(self, block, model):
        block.capacity = pyo.ConstraintList()
        for run in model.case.runs:
            block.capacity.add(model.load(run) <= self.limit(run))
        return Contribution(costs={"nerves": 0.01 * model.paid_kg})

    @hookimpl
    def evaluate(self, plan):
        violations = [
            Violation("capacity", run.name, "it is too full")
            for run in plan.case.runs
            if exceeds(plan.load(run.name), self.limit(run))
        ]
        return Evaluation(costs={"nerves": 0.01 * plan.paid_kg}, violations=violations, alpha=0.5)


class Grace(WindowMode):
    """Each window as it is, and some hours after it for a fee."""

    name = "grace"
    api_version = 1

    @hookimpl
    def windows(self, case, order, kind):
        listed = order.windows(kind)
        return [*listed, *(Window(open=w.close, close=w.close + 9, cost_per_teu=7) for w in listed)]


class Fees(Rule):
    """A toll by road, a fee for each order that travels, and one for each booking of a run."""

    name = "fees"
    api_version = 1

    @staticmethod
    def costs(of):
        orders, runs = of.case.orders, of.case.runs
        return {
            "toll": 0.5 * of.teu_km("road") + 0.01 * of.teu_km(),
            "orders": sum(40 * of.served(order.name) for order in orders),
            "bookings": sum(25 * of.uses(order, run) for order in orders for run in runs),
        }

    @hookimpl
    def build(self, block, model):
        return Contribution(costs=self.costs(model))

    @hookimpl
    def evaluate(self, plan):
        return Evaluation(costs=self.costs(plan))


class Promptly(Rule):
    """The first order pays for each hour from its pickup to its delivery."""

    name = "promptly"
    api_version = 1

    @hookimpl
    def build(self, block, model):
        order = model.case.orders[0]
        hours = model.delivery_time(order) - model.pickup_time(order)
        block.hours = pyo.Var(domain=pyo.NonNegativeReals)
        block.under_way = pyo.Constraint(
            expr=block.hours >= hours - model.max_hours * (1 - model.served(order))
        )
        return Contribution(costs={"hours": 30 * block.hours})

    @hookimpl
    def evaluate(self, plan):
        order = plan.case.orders[0]
        hours = plan.delivery_time(order) - plan.pickup_time(order) if plan.served(order) else 0
        return Evaluation(costs={"hours": 30 * hours})


class Together(Sampler):
    """In some weeks all runs are short, or roomy, together."""

    name = "together"
    api_version = 1

    class Params(Parameters):
        share: float = Field(0.3, ge=0, le=1, description="The share of such weeks")

    @hookimpl
    def prepare(self, case):
        return Coverage(notes=[f"{len(case.runs)} runs move together."])

    @hookimpl
    def sample(self, quantity, draws):
        luck = draws.uniform(quantity.name)
        assert len(luck) == len(draws.scenarios) == draws.count
        if quantity.kind == "capacity":
            assert quantity.run.capacity == quantity.fuzzy
            shared = draws.uniform("a week of shared luck") < self.params.share
            luck = np.where(shared, draws.uniform("the week's luck"), luck)
        return membership_quantile(quantity.fuzzy, luck)


class TruckFirst(Recourse):
    """Squeezes one TEU in; else goes on by truck, or by later runs, for a fee."""

    name = "truck-first"
    api_version = 1

    class Params(Parameters):
        fee_per_teu: float = Field(50, ge=0, description="Cost of changing a booking")

    @hookimpl
    def recover(self, setback):
        if setback.cause == "capacity" and setback.teu_short <= 1:
            assert (setback.place, setback.time) == (setback.run.origin, setback.run.load_close)
            return Recovery.carry_on(cost=100)
        way = setback.cheapest_way_on(trains=False) or setback.cheapest_way_on()
        if way is None:
            return Recovery.strand(cost=10)
        return Recovery.take(way, cost=self.params.fee_per_teu * setback.order.teu + len(way.runs))

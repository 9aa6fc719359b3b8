"""Plugins as a third party would write them for release 1.1."""

import pyomo.core as pyo

from railhaul.core import (
    Ban,
    Contribution,
    EmissionModel,
    Evaluation,
    Parameters,
    Rule,
    TruckEmissions,
    Violation,
    exceeds,
    hookimpl,
    meet_kg_per_km,
)
from railhaul.simulator import Recourse, Recovery, Sampler, membership_quantile


class Toll(Rule):
    """A price for each box and km by road."""

    name = "toll"
    api_version = 1

    class Params(Parameters):
        per_box_km: float = 0.3

    def charges(self, plan):
        price = self.params.per_box_km
        return {"toll": plan.total("boxes", mode="road", legs=lambda leg: price * leg.km)}

    @hookimpl
    def build(self, block, model):
        return Contribution(costs=self.charges(model))

    @hookimpl
    def evaluate(self, plan):
        return Evaluation(costs=self.charges(plan))


class DailyTrucks(Rule):
    """At most so many boxes leave by road on one day."""

    name = "daily-trucks"
    api_version = 1

    class Params(Parameters):
        boxes: int = 8

    def columns(self, plan, day):
        return plan.total("boxes", mode="road", day=day)

    @hookimpl
    def build(self, block, model):
        block.limit = pyo.ConstraintList()
        for day in model.days:
            block.limit.add(self.columns(model, day) <= self.params.boxes)

    @hookimpl
    def evaluate(self, plan):
        over = [day for day in plan.days if exceeds(self.columns(plan, day), self.params.boxes)]
        return Evaluation(violations=[Violation("trucks", f"day {d}", "too many") for d in over])


class ShortRoads(Rule):
    """Large orders take no long road."""

    name = "short-roads"
    api_version = 1

    @hookimpl
    def forbidden_legs(self, case):
        return [
            Ban("too far", mode="road", legs=lambda leg: leg.km > 300, orders=lambda o: o.teu > 2)
        ]


class Laden(EmissionModel):
    """Half of MEET's figure for each truck, and more for each tonne."""

    name = "laden"
    api_version = 1

    @hookimpl
    def truck_emissions(self, road, speed_kmh):
        return TruckEmissions(per_box_km=meet_kg_per_km(speed_kmh) / 2, per_tonne_km=0.02)


class Pessimist(Sampler):
    """The worse of two draws. It takes each range for four points."""

    name = "pessimist"
    api_version = 1

    @hookimpl
    def sample(self, quantity, draws):
        least, _, _, most = quantity.fuzzy
        one, other = (draws.uniform(f"{quantity.name}/{n}") for n in (1, 2))
        shares = one * other if quantity.kind == "capacity" else 1 - one * other
        return membership_quantile(quantity.fuzzy, shares).clip(least, most)


class ByTruck(Recourse):
    """Goes on by truck if it can, and pays for the TEU that did not fit."""

    name = "by-truck"
    api_version = 1

    @hookimpl
    def recover(self, setback):
        way = setback.cheapest_way_on(trains=False)
        if way is None or way.runs:
            return Recovery.strand()
        return Recovery.take(way, 5 * setback.teu_over_capacity)

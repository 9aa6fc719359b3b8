"""Third-party rules of shapes that no shipped plugin has, to try the search's assumptions."""

import math

import pyomo.core as pyo

from railhaul.core import Contribution, Evaluation, Rule, Violation, exceeds


class _OfLoads(Rule):
    """`model_cost` builds what `plain_cost` works out from the loads: infinite if forbidden."""

    def build(self, block, model):
        block.rows, block.variables = pyo.ConstraintList(), pyo.VarList()
        self._block, self.most = block, sum(order.teu for order in model.case.orders)
        loads = [model.load(run) for run in model.case.runs]
        return Contribution(costs={self.name: self.model_cost(loads)})

    def evaluate(self, plan):
        cost = self.plain_cost([plan.load(run) for run in plan.case.runs])
        if cost == math.inf:
            return Evaluation(violations=[Violation(self.name, "runs", "it is not met")])
        return Evaluation(costs={self.name: cost})

    def variable(self, domain=pyo.NonNegativeReals, upper=None):
        variable = self._block.variables.add()
        variable.domain = domain
        variable.setub(upper)
        return variable

    def require(self, *constraints):
        for constraint in constraints:
            self._block.rows.add(constraint)

    def at_least(self, *values, domain=pyo.NonNegativeReals):
        variable = self.variable(domain)
        self.require(*(variable >= value for value in values))
        return variable


class Subsidy(_OfLoads):
    name = "subsidy"

    def model_cost(self, loads):
        return -700 * sum(loads[::2])

    plain_cost = model_cost


class CappedBonus(_OfLoads):
    """Each run's own variable is best as high as it can be."""

    name = "capped-bonus"

    def model_cost(self, loads):
        paid = [self.variable(upper=7) for _ in loads]
        self.require(*(teu <= load for teu, load in zip(paid, loads, strict=True)))
        return -150 * sum(paid)

    def plain_cost(self, loads):
        return -150 * sum(min(7, load) for load in loads)


class EmptySlots(_OfLoads):
    """The cost falls as the load rises."""

    name = "empty-slots"

    def model_cost(self, loads):
        return 90 * sum(self.at_least(9 - load) for load in loads)

    def plain_cost(self, loads):
        return 90 * sum(max(0, 9 - load) for load in loads)


class MinimumLoad(_OfLoads):
    name = "minimum-load"

    def model_cost(self, loads):
        for load in loads:
            goes = self.variable(pyo.Binary)
            self.require(load >= 6 * goes, load <= self.most * goes)
        return 0

    def plain_cost(self, loads):
        return math.inf if any(0 < load < 6 for load in loads) else 0


class Wagons(_OfLoads):
    """A stepped cost."""

    name = "wagons"

    def model_cost(self, loads):
        return 260 * sum(self.at_least(load / 3, domain=pyo.NonNegativeIntegers) for load in loads)

    def plain_cost(self, loads):
        return 260 * sum(math.ceil(load / 3) for load in loads)


class FullWagons(_OfLoads):
    """An equality that only some loads meet."""

    name = "full-wagons"

    def model_cost(self, loads):
        wagons = [self.variable(pyo.NonNegativeIntegers) for _ in loads]
        self.require(*(load == 2 * count for load, count in zip(loads, wagons, strict=True)))
        return 40 * sum(wagons)

    def plain_cost(self, loads):
        return math.inf if any(load % 2 for load in loads) else 20 * sum(loads)


class BlockRate(_OfLoads):
    """A concave cost, with two variables for each run."""

    name = "block-rate"

    def model_cost(self, loads):
        flat = [self.variable(pyo.Binary) for _ in loads]
        loose = [self.at_least(a - self.most * b) for a, b in zip(loads, flat, strict=True)]
        return 500 * sum(flat) + 80 * sum(loose)

    def plain_cost(self, loads):
        return sum(min(500, 80 * load) for load in loads)


class PeakLoad(_OfLoads):
    """One variable for all runs, and it has no bounds."""

    name = "peak-load"

    def model_cost(self, loads):
        return 120 * self.at_least(*loads, domain=pyo.Reals)

    def plain_cost(self, loads):
        return 120 * max(loads)


class FreeVariables(_OfLoads):
    name = "free-variables"

    def model_cost(self, loads):
        return sum(self.at_least(-30 * load, 70 * load - 500, domain=pyo.Reals) for load in loads)

    def plain_cost(self, loads):
        return sum(max(-30 * load, 70 * load - 500) for load in loads)


class FewRuns(_OfLoads):
    """A joint limit on whole variables."""

    name = "few-runs"

    def model_cost(self, loads):
        used = [self.at_least(load / self.most, domain=pyo.Binary) for load in loads]
        self.require(sum(used) <= 3)
        return 0

    def plain_cost(self, loads):
        return math.inf if sum(map(bool, loads)) > 3 else 0


class Overtime(_OfLoads):
    """A joint limit with two sides."""

    name = "overtime"

    def model_cost(self, loads):
        hours = sum(self.at_least(load - 4) for load in loads)
        self.require(pyo.inequality(3, hours, 11))
        return 15 * hours

    def plain_cost(self, loads):
        hours = sum(max(0, load - 4) for load in loads)
        return math.inf if hours > 11 else 15 * max(3, hours)


class Shortfalls(_OfLoads):
    """A joint limit of which a run uses less as its load rises, and that no empty week meets."""

    name = "shortfalls"

    def model_cost(self, loads):
        self.require(sum(self.at_least(5 - load) for load in loads) <= 5 * len(loads) - 8)
        return 0

    def plain_cost(self, loads):
        return math.inf if sum(min(5, load) for load in loads) < 8 else 0


class Balance(_OfLoads):
    """An equality between runs."""

    name = "balance"

    def model_cost(self, loads):
        more, fewer = self.variable(), self.variable()
        self.require(sum(loads[::2]) - sum(loads[1::2]) == more - fewer)
        return 60 * (more + fewer)

    def plain_cost(self, loads):
        return 60 * abs(sum(loads[::2]) - sum(loads[1::2]))


class RoadQuota(Rule):
    """A total to which some legs add less than nothing, and a reward for CO2."""

    name = "road-quota"

    def build(self, block, model):
        block.quota = pyo.Constraint(expr=self._net(model) <= 12)
        return Contribution(costs={self.name: -0.4 * model.co2_kg("road")})

    def evaluate(self, plan):
        over = [Violation(self.name, "road", "it is not met")] * exceeds(self._net(plan), 12)
        return Evaluation(costs={self.name: -0.4 * plan.co2_kg("road")}, violations=over)

    def _net(self, plan):
        return plan.total("teu", legs=lambda move: 1 if move.speed_kmh else -1.5)


ODD_RULES = [*_OfLoads.__subclasses__(), RoadQuota]

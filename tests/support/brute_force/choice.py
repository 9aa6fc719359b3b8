"""The best choice among all ways: locks that can be kept, most must-go TEU, then least cost."""

import math
from typing import NamedTuple

import highspy

from railhaul.core import Leg, Plan, PlannedOrder

from .grid import Grid
from .locks import keep_locks
from .lots import lots_of
from .plugins import paid_kg, rule_cost, treatment_cost
from .services import services_of
from .totals import Totals
from .ways import Ways


class Optimum(NamedTuple):
    """The least cost, the TEU that must go but cannot, and a plan that states only decisions."""

    objective: float
    must_go_teu_left: int
    plan: Plan


def optimum(case, step, replanning=None):
    """The optimum of a case whose times are all multiples of `step` hours; None if it has none."""
    now, choices = replanning.now if replanning else 0.0, case.choices
    grid = Grid(case, _fitted(step, replanning.earlier) if replanning else step, now)
    services = services_of(case, grid)
    fleet = next((rule.parameters["place"] for rule in choices.rules if rule.name == "fleet"), None)
    ways = [Ways(case, grid, services, lot, replanning, fleet) for lot in lots_of(case, replanning)]

    mip = highspy.Highs()
    mip.silent()
    mip.setOptionValue("mip_rel_gap", 0.0)
    totals = Totals(mip, case, ways, now)
    paid = paid_kg(mip, totals, choices.policy)
    cost = totals.cost + treatment_cost(mip, totals, choices.uncertainty, case.carbon_price, paid)
    cost += sum(rule_cost(mip, totals, rule) for rule in choices.rules)

    keep_locks(mip, case, totals)
    mip.minimize(totals.must_go_teu_left)
    if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    left = round(mip.getObjectiveValue())
    mip.addConstr(totals.must_go_teu_left <= left)
    mip.minimize(cost)
    assert mip.getModelStatus() == highspy.HighsModelStatus.kOptimal
    counts = mip.vals([option.taken for option in totals.options])
    entries = [
        _entry(grid, option.lot, option.way, round(count))
        for option, count in zip(totals.options, counts, strict=True)
        if count > 0.5
    ]
    return Optimum(mip.getObjectiveValue(), left, Plan(format=case.format, orders=entries))


def _fitted(step, plan):
    """A step that also suits this plan, which may share slack evenly between a truck's two ends."""
    times = [time for entry in plan.orders for time in (entry.pickup, entry.delivery) if time]
    times += [leg.load_start for entry in plan.orders for leg in entry.legs if not leg.run]
    for finer in (step, step / 2, step / 4):
        if all(abs(math.remainder(time, finer)) < 1e-6 for time in times):
            break
    return finer


def _entry(grid, lot, way, count):
    def hours(tick):
        return None if tick is None else tick * grid.step

    def leg(step):
        if step.service.run:
            return Leg.on_run(step.service.row).model_copy(update={"kept": step.kept})
        truck = Leg.on_road(step.service.row, hours(step.start), step.service.speed)
        days = grid.days(step.start + step.service.loading_per_teu * lot.teu)
        day_before = step.day if step.day != days[-1] else None
        return truck.model_copy(update={"day": day_before, "kept": step.kept})

    return PlannedOrder(
        order=lot.order.name,
        boxes=count * lot.boxes,
        pickup=hours(way.pickup),
        delivery=hours(way.delivery),
        legs=[leg(step) for step in way.steps],
        stranded=way.pickup is not None and way.delivery is None,
    )

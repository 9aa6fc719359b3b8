"""Tariffs, live unloading, empties, demurrage, commitments and other charges on random weeks."""

import random
from datetime import timedelta

import pytest
from support.brute_force import (
    Replanning,
    Week,
    assert_is_optimum,
    assert_passes_check,
    bill,
    optimum,
)

from railhaul.core import Charge, Rule, replan, solve

CAPPED = {"policy.name": "cap", "policy.cap_kg": 2500}
ROAD_TAX = {"policy.name": "tax", "policy.modes": ["road"], "carbon.price_per_kg": 0.9}
BUDGET = {
    "rules.co2-budget.column": "customer",
    "rules.co2-budget.value": "north",
    "rules.co2-budget.cap_kg": 1500,
}


class Surcharges(Rule):
    """Prices that rise and fall with the weekday, a rebate, and CO2 on any first leg."""

    name = "surcharges"

    def order_charges(self, case):
        def by_weekday(prices):
            return lambda _, day: prices[(case.clock.start + timedelta(day - 1)).weekday()]

        return [
            Charge("departing", by_weekday(bill.DEPARTING), on="departure"),
            Charge("delivering", by_weekday(bill.DELIVERING), on="delivery"),
            Charge("rebate", -bill.BARGE_REBATE, mode="barge", legs=lambda leg: leg.km),
            Charge("shunting", bill.FIRST_LEG_KG, "teu", on="first", co2=True),
        ]


def assert_agree_when_planned_and_planned_again(week, folder, settings):
    case = week.load(folder, settings)
    best, earlier = optimum(case, week.step), solve(case, gap=0)
    if best:
        assert_passes_check(case, best.plan, best.objective)
    assert_is_optimum(case, earlier, best)
    draw = random.Random(week.seed)
    now = round(draw.uniform(8, 45) / week.step) * week.step
    runs = (leg for entry in best.plan.orders for leg in entry.legs if leg.run)
    to_come = [leg.run for leg in runs if case.relations_by_run[leg.run][0].load_close > now]
    case = week.load(folder, settings | {f"runs.{run}.cancelled": True for run in to_come[:1]})
    rates = {"change_cost": draw.choice([0, 25]), "late_cost": draw.choice([0, 3, 20])}
    plan = replan(case, earlier, now=now, gap=0, **rates)
    assert_is_optimum(case, plan, optimum(case, week.step, Replanning(earlier, now, **rates)))
    return earlier


@pytest.mark.parametrize(("seed", "settings"), [(11, BUDGET), (9, CAPPED)])
def test_the_solver_finds_the_least_bill(seed, settings, tmp_path):
    week = (Week(seed).hindered() if seed % 3 == 0 else Week(seed)).billed()
    plan = assert_agree_when_planned_and_planned_again(week, tmp_path, settings)
    assert all(plan.costs[name] for name in ("empties", "demurrage", "detention", "commitments"))


@pytest.mark.parametrize("seed", [6, 12])
def test_charges_may_be_negative_and_fall_with_the_day(seed, tmp_path):
    week = Week(seed).hindered().billed()
    week.settings["rules.surcharges"] = {}
    case = week.load(tmp_path, ROAD_TAX)
    best, plan = optimum(case, week.step), solve(case, gap=0, plugins=[Surcharges])
    assert_is_optimum(case, plan, best, [Surcharges])


def test_the_roads_of_random_weeks_have_the_prices_of_their_bands(tmp_path):
    """The brute force takes prices from the case, so they are held against the rows as drawn."""
    banded = 0
    for seed in range(6):
        week = Week(seed).billed()
        case = week.load(tmp_path / str(seed))
        for row in week.tables["roads"]:
            road = case.roads_by_ends[row["from"], row["to"]][0]
            usual = (
                week.settings["road.cost_per_box"]
                + row["km"] * week.settings["road.cost_per_box_km"]
            )
            band = bill.tariff_of(row, week.tables["tariffs"])
            prices = band or (usual, (row["cost_per_teu"] or 0) + 0.2 * row["km"])
            assert (road.travel_cost_per_box, road.travel_cost_per_teu) == pytest.approx(prices)
            banded += bool(band)
    assert banded > 10

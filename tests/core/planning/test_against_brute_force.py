"""The solver, the check and a brute force must agree on small random weeks."""

import pytest
from brute_force import Week, assert_is_optimum, assert_passes_check, optimum
from support import DATA

from railhaul.core import load_case, solve

SEEDS = [*range(11), 19]
PLUGINS = {
    "a tax on road fuel": {"policy.name": "tax", "policy.modes": ["road"]},
    "stochastic": {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 300},
    "a budget": {
        "rules.co2-budget.column": "customer",
        "rules.co2-budget.value": "north",
        "rules.co2-budget.cap_kg": 1500,
    },
    "a fleet": {"rules.fleet.place": "A", "rules.fleet.trucks_per_day": 2},
    "a rail share": {"rules.min-rail-share.share": 0.6},
}
#: For each rule, a seed on which it binds, and the columns and settings that it needs.
RULES = {
    "prices per box": (0, ["rail.cost_per_box_km", "road.cost_per_box"]),
    "split orders": (0, ["split"]),
    "tags": (1, ["refuses"]),
    "weight on a train": (2, ["capacity_tonnes"]),
    "weight on a road": (6, ["max_tonnes_per_box"]),
    "cost per run": (2, ["cost_per_run"]),
    "storage by place": (0, ["storage_cost_per_teu_hour", "free_hours"]),
    "a window's own late rate": (8, ["late_cost_per_teu_hour"]),
    "a window's own early rate": (1, ["early_cost_per_teu_hour"]),
    "departure hours": (2, ["departure_hours"]),
    "driving hours": (3, ["driving_hours"]),
    "gates": (0, ["open_hours"]),
    "holidays": (6, ["holidays"]),
    "drivers' hours": (5, ["road.driver_hours"]),
    "the cost of parking": (19, ["parked_cost_per_box_hour"]),
    "trains' buffers": (1, ["delays.train", "delay_hours"]),
    "trucks' buffers": (7, ["delays.truck"]),
    "trucks that start at once": (4, ["plan_departures"]),
    "clock changes": (5, ["timezone"]),
}


def assert_all_agree(case, step):
    best = optimum(case, step)
    if best:
        assert_passes_check(case, best.plan, best.objective)
    assert_is_optimum(case, solve(case, gap=0), best)


@pytest.mark.parametrize(("name", "known"), [("qu-2019", 24_187.40), ("trucks-b", 57_803.30)])
def test_the_brute_force_finds_known_optima(name, known):
    assert optimum(load_case(DATA / name), 0.25).objective == pytest.approx(known, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_solver_finds_the_optimum(seed, tmp_path):
    week = Week(seed)
    assert_all_agree(week.load(tmp_path), week.step)


@pytest.mark.parametrize("seed", range(30, 34))
def test_the_solver_finds_the_optimum_where_trucks_must_park(seed, tmp_path):
    week = Week(seed).hindered()
    assert_all_agree(week.load(tmp_path), week.step)


@pytest.mark.parametrize("plugin", PLUGINS)
@pytest.mark.parametrize("seed", [1])
def test_the_solver_finds_the_optimum_under_further_plugins(plugin, seed, tmp_path):
    week = Week(seed)
    assert_all_agree(week.load(tmp_path, PLUGINS[plugin]), week.step)


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    return {seed: solve(Week(seed).load(tmp_path_factory.mktemp("week")), gap=0) for seed in SEEDS}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_decides_the_optimum_of_some_random_week(rule, plans, tmp_path):
    seed, names = RULES[rule]
    without_it = solve(Week(seed).drop(*names).load(tmp_path), gap=0)
    assert without_it.objective != pytest.approx(plans[seed].objective, abs=0.01)


def test_the_random_weeks_give_every_kind_of_plan(plans):
    entries = [entry for plan in plans.values() for entry in plan.orders]
    legs = [leg for entry in entries for leg in entry.legs]
    shapes = {"".join("T" if leg.run else "r" for leg in entry.legs) for entry in entries}
    assert {"", "r", "T", "rT", "Tr", "rTr"} <= shapes
    assert any("TT" in shape for shape in shapes)
    assert {plan.status for plan in plans.values()} == {"optimal", "partial"}
    assert any(len({entry.order for entry in p.orders}) < len(p.orders) for p in plans.values())
    assert any(entry.wait_hours for entry in entries)
    assert any(len(leg.sections) > 1 for leg in legs)
    assert {stop.kind for leg in legs for stop in leg.stops} == {"break", "rest", "ban", "gate"}
    assert any(round(4 * leg.load_start, 6) % 1 for leg in legs if not leg.run)

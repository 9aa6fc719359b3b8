"""The solver, the check and a brute force must agree on small random weeks."""

from collections import Counter
from itertools import combinations

import pytest
from support import DATA
from support.brute_force import Week, assert_is_optimum, assert_passes_check, optimum
from support.trials import FOREVER

from railhaul.core import load_case, solve
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import SearchOptions, Tuning
from railhaul.core.search.bounds.knapsack import KnapsackBound
from railhaul.core.search.heuristics import annealing as annealing_module
from railhaul.core.search.kernels.loading import kernels

SEEDS = [*range(11), 19]
#: Seeds on which a truck starts after the closure, and on which the LP leaves a gap.
CLOSED_SEEDS, LARGE_SEEDS = [1, 3, 5], [3, 4, 5]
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


def assert_sections_follow_the_calls(case, calls):
    """The brute force takes sections from the case, so they are held against the true calls."""
    expected = {}
    for first, last in combinations(range(len(calls)), 2):
        ends = calls[first], calls[last]
        if ends[0] != ends[1] and not set(ends) & set(calls[first + 1 : last]):
            expected[ends] = list(range(first, last))
    whole = [run for run in case.runs if run.train == "M"]
    name, count = Counter(run.whole_run for run in whole).most_common(1)[0]
    sections = [run for run in whole if run.whole_run == name]
    assert [run.origin for run in sections] == calls[:-1]
    number = {run.name: at for at, run in enumerate(sections)}
    assert len(number) == count
    relations = case.relations_by_run[name]
    found = {(r.origin, r.destination): [number[s] for s in r.sections] for r in relations}
    assert found == expected


def test_the_calls_of_random_runs_are_read_as_they_were_drawn(tmp_path):
    seen = set()
    for seed in range(30):
        week = Week(seed).winding()
        case = week.load(tmp_path / str(seed), {"horizon_hours": 120})
        assert_sections_follow_the_calls(case, week.calls)
        for relation in case.relations:
            sections = [case.run(name) for name in relation.sections]
            twice = len({section.origin for section in sections}) < len(sections)
            seen.add((twice, sections[-1].load_close < sections[0].load_close))
    assert len(seen) == 4


@pytest.mark.parametrize("seed", range(40, 45))
def test_the_solver_finds_the_optimum_where_runs_come_back_or_close_early(seed, tmp_path):
    week = Week(seed).winding()
    assert_all_agree(week.load(tmp_path), week.step)


@pytest.mark.parametrize("seed", CLOSED_SEEDS)
def test_the_solver_finds_the_optimum_beyond_a_long_closure(seed, tmp_path):
    week = Week(seed, orders=2).closed()
    case = week.load(tmp_path)
    assert_all_agree(case, week.step)
    legs = [leg for entry in solve(case, gap=0).orders for leg in entry.legs]
    assert max(leg.departure for leg in legs) > 23 * 24


def solved_as_if_large(case, monkeypatch, **tuning):
    """The plan by the methods of large cases, and which of them ran. One cycle ends a search."""
    ran, anneal, ascend = set(), annealing_module.anneal, KnapsackBound.ascend

    def annealing(landscape, choice, loops, seconds, seed, deadline):
        found = anneal(landscape, choice, loops, 0.05, seed, deadline)
        ran.add("annealing")
        deadline.stop()
        return found

    def ascending(*arguments):
        ascend(*arguments)
        ran.add("knapsacks")

    assert kernels(FOREVER)
    options = SearchOptions(tuning=Tuning(most_tiny_lots=0, first_mip_seconds=0, **tuning))
    with monkeypatch.context() as patch:
        patch.setattr(annealing_module, "anneal", annealing)
        patch.setattr(KnapsackBound, "ascend", ascending)
        return solve_configured(configure_case(case), options, 600), ran


def assert_large_methods_agree(case, best, monkeypatch):
    """Returns the methods that ran before a MIP, and those that ran with none."""
    plan, before_mip = solved_as_if_large(case, monkeypatch, helper_delay=600)
    assert_is_optimum(case, plan, best)
    plan, alone = solved_as_if_large(case, monkeypatch, helper_delay=600, most_mip_orders=0)
    if best:
        assert_passes_check(case, plan, plan.objective)
        left = sum(entry.teu for entry in plan.unserved if entry.must_go)
        assert left >= best.must_go_teu_left
        if left == best.must_go_teu_left:
            assert plan.objective >= best.objective - 0.01
            assert plan.bound is None or plan.bound <= best.objective + 0.01
    return before_mip, alone


@pytest.mark.parametrize("seed", LARGE_SEEDS)
def test_annealing_and_the_knapsack_bound_agree_with_the_optimum(seed, tmp_path, monkeypatch):
    week = Week(seed, orders=7).winding()
    case = week.load(tmp_path)
    before_mip, alone = assert_large_methods_agree(case, optimum(case, week.step), monkeypatch)
    assert "knapsacks" in before_mip
    assert alone == {"annealing", "knapsacks"}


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

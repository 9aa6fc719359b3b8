"""`tax` by mode, `stochastic`, `co2-budget` and `fleet`, on cases worked by hand."""

import subprocess
import sys

import pytest
from support import DATA, FUZZY_TRAINS, TINY_COST, cli, cli_json, flowing, rows

from railhaul.core import InputError, check, load_case, load_plan, solve
from railhaul.simulator import validate

CUSTOMERS = "order,from,to,teu,unserved_cost_per_teu,customer\nO1,A,B,10,2000,Acme\n"
BUDGET = {"column": "customer", "value": "Acme", "cap_kg": 2800}
# The capacity is uniform from 6 to 14.
UNSURE = FUZZY_TRAINS + "X,T1,T2,500,10,14,30,6,6,14,14\n"
STOCHASTIC = {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 100}


@pytest.mark.parametrize(
    ("modes", "paid_kg"),
    [("road", 1800), ('["rail"]', 1000), ("road, rail", 2800), ("road,road", 1800)],
)
def test_a_tax_on_some_modes(folder, modes, paid_kg):
    plan = cli_json("solve", folder(), "--set", f"policy.modes={modes}")
    assert (plan["paid_kg"], plan["emissions_kg"]) == pytest.approx((paid_kg, 2800))


def test_a_plan_of_the_released_tax_still_checks():
    plan = load_plan(DATA / "format-1" / "plan.json")
    assert [use.parameters for use in plan.plugins if use.name == "tax"] == [{}]
    verdict = check(load_case(DATA / "format-1" / "case"), plan)
    assert (verdict.violations, verdict.notes) == ((), ())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"policy.modes": "raod"}, "policy.modes: 'raod' is not a mode .* Did you mean 'road'"),
        ({"policy.modes": ["road", "barge"]}, "'barge' is not a mode .* Use one of: rail, road"),
        ({"policy.modes": []}, "policy.modes"),
        ({"rules.fleet": {"place": "t2", "trucks_per_day": 1}}, "rules.fleet.place: 't2'.*'T2'"),
        ({"rules.fleet": {"place": "B", "trucks_per_day": 1}}, "from which a road leads"),
        ({"rules.co2-budget": BUDGET | {"column": "custmer"}}, "Did you mean 'customer'"),
        ({"rules.co2-budget": BUDGET | {"value": "ACME"}}, "customer of any order.*'Acme'"),
    ],
)
def test_a_misspelt_parameter_is_an_error(tiny, overrides, message):
    with pytest.raises(InputError, match=message):
        solve(tiny(overrides, orders=CUSTOMERS))


def test_a_misspelt_parameter_ends_the_command_with_its_remedy(folder):
    fleet = ["--set", "rules.fleet.place=t2", "--set", "rules.fleet.trucks_per_day=1"]
    result = cli("solve", folder(), *fleet)
    assert (result.exit_code, "Did you mean 'T2'?" in flowing(result.stderr)) == (2, True)


@pytest.mark.parametrize(("cap_kg", "cost"), [(2800, TINY_COST), (2799, 20_000)])
def test_a_budget_counts_trucks_as_well_as_trains(tiny, cap_kg, cost):
    case = tiny({"rules.co2-budget": BUDGET | {"cap_kg": cap_kg}}, orders=CUSTOMERS)
    assert solve(case, gap=0).objective == pytest.approx(cost)


@pytest.mark.parametrize(("orders", "served"), [(2, 2), (3, 2)])
def test_a_truck_at_midnight_sharp_counts_for_either_day(tiny, orders, served):
    names = [f"O{number}" for number in range(orders)]
    case = tiny(
        {
            "rules.fleet": {"place": "A", "trucks_per_day": 10},
            "road.departure_hours": "00:00-24:00",
        },
        roads=rows("roads", "A,B,120"),
        orders=rows("orders", *(f"{name},A,B,10,1000" for name in names)),
        windows=rows("windows", *(f"{name},pickup,23,23" for name in names)),
    )
    plan = solve(case, gap=0)
    legs = [leg for entry in plan.orders for leg in entry.legs]
    assert [leg.departure for leg in legs] == pytest.approx([24] * served)
    assert sorted(leg.day or 2 for leg in legs) == [1, 2]
    assert check(case, plan).ok
    tighter = case.configure({"rules.fleet.trucks_per_day": 9})
    assert [violation.kind for violation in check(tighter, plan).violations] == ["fleet"] * 2


def test_the_expected_shortfall_by_the_membership_density(tiny):
    case = tiny(STOCHASTIC, trains=UNSURE)
    plan = solve(case, gap=0)
    assert plan.costs["shortfall"] == pytest.approx(100 * (1 + 2 + 3 + 4) / 8)
    assert plan.expected_cost == pytest.approx(plan.objective)
    (measured,) = validate(case, plan, recourse="none", shortfall_cost=100, workers=1).plans
    assert measured.cost.mean == pytest.approx(plan.objective, abs=5)


@pytest.mark.parametrize(
    ("history", "short_teu"),
    [
        ("week,X\n1,12\n2,7.9\n3,2\n4,10\n", (3 + 8) / 4),
        ("week,X,X#1\n1,2,9\n2,8,\n", (1 + 2) / 2),  # the run's own column wins
        ("week,X,carbon_price\n1,9,0.1\n2,,0.1\n", (1 + 1.25) / 2),  # by density where empty
    ],
)
def test_the_expected_shortfall_over_past_weeks(folder, history, short_teu):
    path = folder(
        trains=UNSURE.replace("unload_open,", "unload_open,repeat_hours,").replace(
            ",30,", ",30,24,"
        )
    )
    (path / "past").mkdir()
    (path / "past" / "weeks.csv").write_text(history)
    case = load_case(path, STOCHASTIC | {"uncertainty.history": "past/weeks.csv"})
    plan = solve(case, gap=0)
    assert plan.costs["shortfall"] == pytest.approx(100 * short_teu)
    assert plan.bound == pytest.approx(TINY_COST + 100 * short_teu)


def test_a_history_gives_the_mean_cost_that_its_sampler_measures(tiny, tmp_path):
    (file := tmp_path / "weeks.csv").write_text("week,X\n1,12\n2,7.9\n3,2\n4,10\n")
    case = tiny(STOCHASTIC | {"uncertainty.history": str(file)}, trains=UNSURE)
    plan = solve(case, gap=0)
    sampler = {"sampling": "history", "sampler_parameters": {"file": str(file)}}
    (measured,) = validate(case, plan, recourse="none", shortfall_cost=100, **sampler).plans
    assert measured.cost.mean == pytest.approx(plan.objective)


@pytest.mark.parametrize(
    ("history", "message"), [(None, "weeks.csv"), ("week,carbon_price\n1,2\n", "holds no capacity")]
)
def test_a_history_that_says_nothing_is_an_error(tiny, tmp_path, history, message):
    if history:
        (tmp_path / "weeks.csv").write_text(history)
    with pytest.raises(InputError, match=message):
        solve(tiny(STOCHASTIC | {"uncertainty.history": str(tmp_path / "weeks.csv")}))


def test_without_a_history_the_simulator_is_not_loaded():
    code = "import sys, railhaul.plugins.uncertainty.stochastic; assert 'simpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)

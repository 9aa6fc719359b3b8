"""The two formulations, and each method for large cases, must agree on small ones."""

from dataclasses import replace
from itertools import product

import pyomo.core as pyo
import pytest
from support import DATA, FORMULATIONS
from support.networks import random_case

from railhaul.core import Evaluation, Rule, Violation, check, load_case, solve
from railhaul.core.conformance.tiny_cases import tiny_case
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import SearchOptions, Tuning

ON_DEMAND = Tuning(listing_width=1, pricing_width=1, whole_lp_columns=0, batch_cells=30)
METHODS = {
    "itineraries on demand": ON_DEMAND,
    "a growing MIP": Tuning(mip_columns=1, mip_columns_per_order=0),
    "all at once": replace(
        ON_DEMAND, mip_columns=1, mip_columns_per_order=0, helper_delay=0, neighbourhood=2
    ),
}


def served_teu(plan):
    return sum(order.teu for order in plan.orders if order.legs and order.must_go)


def assert_same_optimum(plan, other):
    assert (plan.status, served_teu(plan)) == (other.status, served_teu(other))
    assert plan.status in ("optimal", "partial")
    assert plan.objective == pytest.approx(other.objective, abs=0.01)
    assert plan.bound == pytest.approx(plan.objective, abs=0.01)


def forced(case, tuning, seconds=60, plugins=()):
    return solve_configured(configure_case(case, plugins), SearchOptions(tuning=tuning), seconds)


@pytest.mark.parametrize("seed", range(60))
def test_formulations_agree_on_random_networks(seed):
    case = random_case(seed)
    listed, arc = (solve(case, formulation=formulation, gap=0) for formulation in FORMULATIONS)
    assert_same_optimum(listed, arc)
    for plan in (listed, arc):
        assert {violation.kind for violation in check(case, plan).violations} <= {"unserved"}
        assert all(order.reason_kind not in (None, "stopped") for order in plan.unserved)


def test_the_random_networks_exercise_every_kind_of_itinerary():
    plans = [solve(random_case(seed), gap=0) for seed in range(60)]
    shapes = {
        "".join("T" if leg.run else "r" for leg in o.legs) for plan in plans for o in plan.orders
    }
    assert {"", "r", "T", "rT", "Tr", "rTr"} <= shapes
    assert any("TT" in shape for shape in shapes)
    assert any("TrT" in shape for shape in shapes)
    assert {plan.status for plan in plans} == {"optimal", "partial"}


@pytest.mark.parametrize(
    ("policy", "treatment", "windows"),
    list(
        product(
            ("cap-and-trade", "tax", "offset", "cap", "none"),
            ("bpccp", "rpp2", "worst-case", "reliability"),
            ("multiple", "single", "soft"),
        )
    ),
)
def test_every_combination_of_shipped_plugins(policy, treatment, windows):
    parameters = {"policy.cap_kg": 24_000} if policy not in ("tax", "none") else {}
    parameters |= {"windows.late_cost_per_teu_hour": 5} if windows == "soft" else {}
    case = tiny_case().configure(parameters, policy=policy, uncertainty=treatment, windows=windows)
    assert_same_optimum(
        *(solve(case, formulation=formulation, gap=0) for formulation in FORMULATIONS)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(100, 125))
def test_methods_for_large_cases_find_the_same_optimum(method, seed):
    case = random_case(seed, orders=7)
    assert_same_optimum(forced(case, METHODS[method]), solve(case, gap=0))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "optimum"), [("mesh-6", 1_273_539.84), ("corridor-10", 1_763_999.20)]
)
def test_methods_for_large_cases_reach_known_optima(method, name, optimum):
    plan = forced(load_case(DATA / name), METHODS[method])
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum, abs=0.05))


def test_neighbourhoods_alone_give_a_checked_plan_and_a_true_bound():
    case = load_case(DATA / "corridor-40")
    plan = forced(
        case, Tuning(listing_width=2, most_mip_orders=0, helper_delay=0, neighbourhood=5), 3
    )
    assert check(case, plan).ok
    assert plan.bound <= 2_385_535.07 <= plan.objective + 0.01
    assert plan.gap == pytest.approx((plan.objective - plan.bound) / plan.objective)


class Demanding(Rule):
    """Reads what no shipped plugin reads: one order's run, and whether another travels."""

    name = "demanding"

    def build(self, block, model):
        block.on_run = pyo.Constraint(expr=model.uses("O1", "X1#2") == 1)
        block.left_out = pyo.Constraint(expr=model.served("O3") == 0)

    def evaluate(self, plan):
        kept = plan.uses("O1", "X1#2") and not plan.served("O3")
        return Evaluation(violations=[] if kept else [Violation("demand", "O1", "it is not met")])


def test_itineraries_are_priced_on_demand_for_a_third_party_rule():
    case = tiny_case().configure(rules=["demanding"])
    plan = forced(case, ON_DEMAND, plugins=[Demanding])
    assert_same_optimum(plan, solve(case, plugins=[Demanding], formulation="arc", gap=0))
    assert [leg.run for leg in plan.orders[0].legs if leg.run] == ["X1#2"]
    assert plan.orders[2].reason_kind == "rule"


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_constraints_that_nothing_meets_give_a_failed_plan(formulation):
    case = tiny_case().configure({"rail.handling_hours_per_teu": 5}, rules=["demanding"])
    plan = solve(case, plugins=[Demanding], formulation=formulation)
    assert (plan.status, plan.objective, plan.orders[0].reason_kind) == ("failed", None, "rule")

"""No bound is ever above the cost of a checked plan, however the search is started or narrowed."""

import runpy

import pytest
from support import ROOT, rows
from support.brute_force import Week, assert_is_optimum, assert_passes_check, optimum, served_teu
from support.networks import random_case

from railhaul.core import (
    Contribution,
    Evaluation,
    Leg,
    Order,
    Parameters,
    Plan,
    PlannedOrder,
    Rule,
    SearchProgress,
    check,
    hookimpl,
    load_case,
    solve,
)
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import SearchOptions, Tuning

NARROW = Tuning(listing_width=1, pricing_width=1, whole_lp_columns=0, mip_columns=1)
#: A beam that may not widen cannot always find the optimum, but its bound must still be true.
BLINKERED = Tuning(listing_width=1, pricing_width=1, widest_beam=1, whole_lp_columns=0)
EXAMPLES = ROOT / "examples" / "railhaul-examples" / "railhaul_examples"


class Co2Price(Rule):
    """Charges or rewards each kg of CO2, and declares no range of prices."""

    name = "co2-price"

    class Params(Parameters):
        per_kg: float = 0.0

    @hookimpl
    def build(self, block, model):
        return Contribution(costs={"co2": self.params.per_kg * model.emissions_kg})

    @hookimpl
    def evaluate(self, plan):
        return Evaluation(costs={"co2": self.params.per_kg * plan.emissions_kg})


PLUGINS = [Co2Price]


def searched(case, tuning, start=None):
    """The plan, and each bound that was announced on the way to it."""
    events = []
    chosen = configure_case(case, PLUGINS, [events.append])
    plan = solve_configured(chosen, SearchOptions(tuning=tuning, gap=0), 20, start=start)
    announced = [event.bound for event in events if isinstance(event, SearchProgress)]
    return plan, [bound for bound in (*announced, plan.bound) if bound is not None]


def starts_for(case, other_case):
    """Plans for other prices, for other storage rates (so timed badly), and for another case."""
    stale = case.configure({"rail.cost_per_teu_km": 2.5, "carbon.price_per_kg": 0})
    careless = case.configure({"storage.cost_per_teu_hour": 0})
    return [solve(source, plugins=PLUGINS) for source in (stale, careless, other_case)]


def assert_no_false_proof(case, starts):
    """Gives the plan of a cold solve, which no other search may beat or prove wrong."""
    cold, bounds = searched(case, Tuning())
    for tuning, start in [(NARROW, None), (BLINKERED, None), *((NARROW, s) for s in starts)]:
        plan, announced = searched(case, tuning, start)
        if tuning is not BLINKERED:
            assert (plan.status, served_teu(plan)) == (cold.status, served_teu(cold))
            assert plan.objective == pytest.approx(cold.objective, abs=0.01)
        if plan.status != "failed":
            assert_passes_check(case, plan, plan.objective, PLUGINS)
            assert (-served_teu(plan), plan.objective + 0.01) >= (-served_teu(cold), cold.objective)
        # A partial plan's bound holds for the plans that serve as much.
        if served_teu(plan) == served_teu(cold):
            bounds += announced if cold.status == "optimal" else announced[-1:]
    if cold.status == "optimal":
        assert max(bounds) <= cold.objective + 0.01
    return cold


def co2_price(seed):
    return [{}, {"rules.co2-price.per_kg": -1.5}, {"rules.co2-price.per_kg": 2}][seed % 3]


@pytest.mark.parametrize("seed", [200, 204, 205])
def test_no_false_proof_in_a_random_network(seed):
    case = random_case(seed, orders=5).configure(co2_price(seed))
    cold = assert_no_false_proof(case, starts_for(case, random_case(seed + 1, orders=5)))
    arc = solve(case, plugins=PLUGINS, formulation="arc", gap=0)
    assert cold.objective == pytest.approx(arc.objective, abs=0.01)


@pytest.mark.parametrize("seed", range(200, 203))
def test_no_false_proof_in_a_random_week(seed, tmp_path):
    week = Week(seed)
    case = week.load(tmp_path / "own", co2_price(seed))
    cold = assert_no_false_proof(case, starts_for(case, Week(seed + 1).load(tmp_path / "other")))
    assert_is_optimum(case, cold, optimum(case, week.step), PLUGINS)


@pytest.mark.parametrize("tuning", [Tuning(), NARROW], ids=["usual", "narrow"])
def test_a_badly_timed_start_does_not_hide_the_same_itinerary_timed_well(tiny, tuning):
    """Each of nine orders fills a train. O9 alone may take the slow ones, of which one is cheap."""
    trains = [f"X{n},T1,T2,{500 + n},48,50,60,,10" for n in range(1, 9)]
    trains += [f"X{n},T1,T2,{509 if n == 9 else 900 + n},48,50,70,,10" for n in range(9, 330)]
    windows = [f"O{n},pickup,0,49" for n in range(1, 10)]
    windows += [f"O{n},delivery,0,65" for n in range(1, 9)]
    case = tiny(
        {"storage.cost_per_teu_hour": 10, "road.departure_hours": "00:00-24:00"},
        trains=rows("trains", *trains),
        orders=rows("orders", *(f"O{n},A,B,10," for n in range(1, 10))),
        windows=rows("windows", *windows),
    )
    to_terminal, to_customer = case.roads
    entries = [
        PlannedOrder(
            order=f"O{n}",
            pickup=pickup,
            legs=[
                Leg.on_road(to_terminal, pickup, 60),
                Leg.on_run(run := case.relations_by_run[f"X{n}#1"][0]),
                Leg.on_road(to_customer, run.unload_open + 0.5, 60),
            ],
        )
        for n, pickup in enumerate([44] * 8 + [0], 1)
    ]
    start = Plan(orders=entries)
    # Per TEU, as in the tiny case: 428 and the train's km, with 0.02 of carbon for each.
    least = 10 * sum(418 + 1.02 * (500 + n) for n in range(1, 10))
    assert check(case, start).objective == pytest.approx(least + 10 * 10 * 42)
    plan, bounds = searched(case, tuning, start)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(least))
    assert max(bounds) <= least + 0.01


@pytest.mark.parametrize("formulation", ["itinerary", "arc"])
def test_a_reward_for_co2_needs_no_declared_price_range(formulation):
    case = load_case("starter", {"rules.co2-price.per_kg": -0.5})
    plan = solve(case, plugins=PLUGINS, formulation=formulation, gap=0)
    known = pytest.approx(25_083.27, abs=0.01)
    assert (plan.status, plan.objective, plan.bound) == ("optimal", known, known)


@pytest.mark.parametrize(("teu", "rate"), [(30, 1e7), (1000, 3e5), (3000, 1e5)])
def test_a_penalty_that_no_plan_avoids_does_not_end_the_search_early(teu, rate):
    case = load_case("lanzhou-lianyungang")
    backwards = Order(
        name="X", origin="Lianyungang", destination="Lanzhou", teu=teu, unserved_cost_per_teu=rate
    )
    plan = solve(case.replace(orders=(*case.orders, backwards)))
    assert plan.objective - teu * rate == pytest.approx(1_984_428.91, rel=1e-4)


def test_of_equally_cheap_runs_the_first_is_taken(tiny):
    plan = solve(tiny({"horizon_hours": 720}, windows=None))
    assert [leg.run for leg in plan.orders[0].legs if leg.run] == ["X#1"]


def test_a_threshold_just_under_the_best_plans_co2_is_met_at_the_optimum():
    fine = runpy.run_path(str(EXAMPLES / "flat_fine.py"))["FlatFine"]
    case = load_case("lanzhou-lianyungang", policy="none")
    free = solve(case, gap=0)
    threshold = free.emissions_kg - 0.001
    capped = solve(case.configure({"policy.cap_kg": threshold - 0.5}, policy="cap"), gap=0)
    fined = case.configure({"policy.threshold_kg": threshold}, policy="flat-fine")
    plan = solve(fined, plugins=[fine], gap=0)
    assert plan.status == "optimal"
    rivals = [check(fined, rival, plugins=[fine]).objective for rival in (free, capped)]
    assert free.objective - 0.01 <= plan.objective <= min(rivals) + 0.01
    assert check(fined, plan, plugins=[fine]).ok

"""Whatever a plugin adds up or forbids, both formulations and the check see the same."""

import random

import pyomo.core as pyo
import pytest
from support import FORMULATIONS, TINY_COST, rows
from support.networks import random_case

from railhaul.core import (
    Ban,
    Contribution,
    EmissionModel,
    Evaluation,
    InputError,
    PluginError,
    Rule,
    TruckEmissions,
    Violation,
    check,
    exceeds,
    solve,
)
from railhaul.core.conformance.tiny_cases import tiny_case, tiny_week
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import SearchOptions, Tuning

NARROW = Tuning(listing_width=1, pricing_width=1, whole_lp_columns=0, batch_cells=30)


def rule(costs=None, limits=(), bans=()):
    """`costs` and `limits` are functions of the model or the plan; each limit must be <= 0."""

    def charged(plan):
        return {name: cost(plan) for name, cost in (costs or {}).items()}

    class Trial(Rule):
        name = "trial"

        def build(self, block, model):
            block.limit = pyo.Constraint(
                range(len(limits)), rule=lambda _, n: limits[n](model) <= 0
            )
            return Contribution(costs=charged(model))

        def evaluate(self, plan):
            broken = [Violation("limit", "plan", "") for f in limits if exceeds(f(plan), 0)]
            return Evaluation(costs=charged(plan), violations=broken)

        def forbidden_legs(self):
            return list(bans)

    return Trial


def solved(case, plugin, **options):
    return solve(case.configure(rules=["trial"]), plugins=[plugin], gap=0, **options)


def day_of(leg):
    return leg.day or int((leg.departure + 1e-6) // 24) + 1


# Each total's arguments, and what it counts of one entry's leg, from the plan's own figures.
TOTALS = {
    "mode": ("teu_km", {"mode": "rail"}, lambda o, leg: o.teu * leg.km * (leg.mode == "rail")),
    "road": (
        "boxes",
        {"mode": "road", "origin": "T3", "destination": "B"},
        lambda o, leg: o.boxes * (leg.origin == "T3"),
    ),
    "run": ("tonnes", {"run": "X1#1"}, lambda o, leg: o.tonnes * (leg.run == "X1#1")),
    "place": ("tonne_km", {"origin": "A"}, lambda o, leg: o.tonnes * leg.km * (leg.origin == "A")),
    "speed": (
        "teu",
        {"legs": lambda leg: leg.speed_kmh},
        lambda o, leg: o.teu * (leg.speed_kmh or 0),
    ),
    "co2": (
        "co2_kg",
        {"mode": "road", "orders": ["O2"]},
        lambda o, leg: leg.emissions_kg * (o.order == "O2" and not leg.run),
    ),
    "day": (
        "boxes",
        {"mode": "road", "day": 1},
        lambda o, leg: o.boxes * (not leg.run and day_of(leg) == 1),
    ),
    "later days": (
        "teu",
        {"mode": "road", "legs": lambda leg: leg.day, "orders": lambda o: "reefer" in o.tags},
        lambda o, leg: o.teu * (o.order == "O1" and not leg.run and day_of(leg)),
    ),
}


@pytest.mark.parametrize("name", TOTALS)
def test_a_total_is_the_same_in_the_model_and_in_the_plan(name):
    amount, keywords, by_hand = TOTALS[name]
    plan = solved(tiny_week(), rule({"fee": lambda p: 0.001 * p.total(amount, **keywords)}))
    total = sum(by_hand(entry, leg) for entry in plan.orders for leg in entry.legs)
    assert total > 0
    assert plan.costs["fee"] == pytest.approx(0.001 * total)
    assert plan.bound == pytest.approx(plan.objective, abs=1e-3)  # the model's side


def random_rule(seed, case):
    draw = random.Random(f"rule {seed}")
    names, speed = [order.name for order in case.orders], draw.choice([40, 65, 100])
    weights = {name: draw.choice([-1, 0, 0.5, 2]) for name in names}

    def selection():
        legs = draw.choice(
            [
                {"mode": draw.choice(["road", "rail", "barge"])},
                {"origin": draw.choice(["A", "T1", "T2"])},
                {"mode": "road", "destination": "B"},
                {"run": draw.choice(case.runs)},
                {"legs": lambda leg: leg.speed_kmh == speed},
                {"legs": lambda leg: (leg.speed_kmh or 65) / 65 - 1},
                {"legs": lambda leg: bool(leg.run) and leg.day == 1},
            ]
        )
        orders = [None, draw.sample(names, 2), lambda order: weights[order.name]]
        return legs | {"orders": draw.choice(orders)}

    def total(rate, less=0):
        amount, scale = draw.choice(
            [("teu", 100), ("teu_km", 0.4), ("co2_kg", 0.6), ("share", 900)]
        )
        keywords = selection()
        return lambda plan: rate * scale * plan.total(amount, **keywords) - less

    costs = {f"fee{number}": total(draw.choice([-1, 1, 3])) for number in range(2)}
    limits = [total(1, less=draw.choice([500, 2000]))] * draw.randint(0, 1)
    return rule(costs, limits, [Ban("drawn", **selection())] * draw.randint(0, 1))


@pytest.mark.parametrize("seed", range(24))
def test_formulations_agree_under_random_totals_and_bans(seed):
    case = random_case(seed)
    plugin = random_rule(seed, case)
    case = case.configure(rules=["trial"])
    arc = solve(case, plugins=[plugin], formulation="arc", gap=0)
    for tuning in (Tuning(), NARROW):
        plan = solve_configured(configure_case(case, [plugin]), SearchOptions(tuning=tuning), 60)
        assert (plan.formulation, plan.status) == ("itinerary", arc.status)
        assert (plan.objective, plan.bound) == pytest.approx((arc.objective,) * 2, abs=0.01)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_ban_by_speed(formulation):
    case, slow = tiny_case(100), Ban("too slow", legs=lambda leg: leg.speed_kmh == 40)
    free, plan = solve(case, gap=0), solved(case, rule(bans=[slow]), formulation=formulation)
    assert 40 in {leg.speed_kmh for entry in free.orders for leg in entry.legs}
    same = solve(case.configure({"road.speeds_kmh": [55, 70]}), gap=0)
    assert plan.objective == pytest.approx(same.objective)
    verdict = check(case.configure(rules=["trial"]), free, plugins=[rule(bans=[slow])])
    assert "is forbidden: too slow" in verdict.violations[0].message


def test_a_ban_by_day_makes_a_truck_wait(tiny):
    case = tiny(
        {"horizon_hours": 24}, windows=rows("windows", "O1,pickup,6,8", "O1,delivery,33,90")
    )
    plan = solved(case, rule(bans=[Ban("a strike", origin="T2", day=2)]))
    assert plan.orders[0].legs[-1].departure == pytest.approx(54)
    # It waits from 30.5 to 53, and two hours are free.
    assert plan.objective == pytest.approx(TINY_COST + 10 * 20.5)


def test_a_loops_variable_is_read_when_the_total_is_asked_for():
    def by_loop(plan):
        return sum(v * plan.total("teu", legs=lambda leg: leg.speed_kmh == v) for v in (40, 55, 70))  # noqa: B023

    at_once = rule({"fee": lambda plan: plan.total("teu", legs=lambda leg: leg.speed_kmh)})
    looped = solved(tiny_case(), rule({"fee": by_loop}))
    assert looped.objective == pytest.approx(solved(tiny_case(), at_once).objective)


def test_served_and_uses_are_shares_of_a_split_order():
    seen = {}

    def note(plan):
        seen.update(served=plan.served("O3"), uses=plan.uses("O1", "X1#1"))
        return 0

    limits = [lambda plan: plan.served("O3") - 0.5, lambda plan: plan.uses("O1", "X1#1") - 0.4]
    reward = {"reward": lambda plan: -1e5 * plan.uses("O1", "X1#1"), "note": note}
    plan = solved(tiny_week(), rule(reward, limits))
    assert check(tiny_week(), plan, plugins=[rule(reward, limits)]).ok
    assert seen == pytest.approx({"served": 4 / 9, "uses": 2 / 6})
    assert sum(entry.boxes for entry in plan.orders if entry.order == "O3" and entry.legs) == 4


class ByWeight(EmissionModel):
    name = "by-weight"

    def truck_emissions(self, speed_kmh):
        return TruckEmissions(per_box_km=50 / speed_kmh, per_teu_km=0.1, per_tonne_km=0.02)


def test_an_emission_models_figures_are_planned_with_and_reported():
    case = tiny_week().configure({"emissions.name": "by-weight", "carbon.price_per_kg": 50})
    plan = solve(case, plugins=[ByWeight], gap=0)
    trucks = [(entry, leg) for entry in plan.orders for leg in entry.legs if not leg.run]
    assert {leg.speed_kmh for _, leg in trucks} == {70}  # by MEET, 55 is cleaner
    for entry, leg in trucks:
        per_km = entry.boxes * 50 / 70 + entry.teu * 0.1 + entry.tonnes * 0.02
        assert leg.emissions_kg == pytest.approx(per_km * leg.km)
    emitted = sum(leg.emissions_kg for entry in plan.orders for leg in entry.legs)
    assert (plan.emissions_kg, plan.costs["carbon"]) == pytest.approx((emitted, 50 * emitted))
    assert check(tiny_week(), plan, plugins=[ByWeight]).ok


SLIPS = [
    ({"mode": "raod"}, "is not a mode of the case. Did you mean 'road'"),
    ({"origin": "t1"}, "is not a place of the case. Did you mean 'T1'"),
    ({"destination": "Basel"}, "Use one of: A, B, T1, T2, T3"),
    ({"run": "X1#9"}, "is not a run of the case"),
    ({"day": 0}, "is not a day"),
    ({"day": "Monday"}, "is not a day"),
    ({"orders": ["O1", "o2"]}, "is not an order of the case. Did you mean 'O2'"),
]


@pytest.mark.parametrize(("keywords", "message"), SLIPS)
def test_a_misspelt_name_is_an_error(keywords, message):
    total = rule({"fee": lambda plan: plan.total("teu", **keywords)})
    for plugin in (total, rule(bans=[Ban("a slip", **keywords)])):
        with pytest.raises(InputError, match=message):
            solved(tiny_case(), plugin)


def test_a_mode_or_run_that_is_absent_this_week_counts_nothing():
    case = tiny_case().configure({"runs.X1#2.cancelled": True})
    costs = {
        "released": lambda plan: plan.teu_km("barge") + plan.teu_km("ship"),
        "total": lambda plan: plan.co2_kg("barge") + plan.total("teu", run="X1#2"),
    }
    plan = solved(case, rule(costs, bans=[Ban("gone", run="X1#2")]))
    assert plan.objective == pytest.approx(solve(case, gap=0).objective)


@pytest.mark.parametrize("factor", [float("nan"), "yes"])
def test_a_factor_must_be_a_finite_number(factor):
    total = rule({"fee": lambda plan: plan.total("teu", legs=lambda leg: factor)})
    for plugin in (total, rule(bans=[Ban("odd", legs=lambda leg: factor)])):
        with pytest.raises(PluginError, match="Plugin trial failed"):
            solved(tiny_case(), plugin)

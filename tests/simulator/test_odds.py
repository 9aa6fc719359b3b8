"""Long tails, cancellations, no-shows, and what samplers and plugins see of a simulated week."""

import math
from pathlib import Path

import numpy as np
import pytest
from support.brute_force import Week
from support.one_lane import LANE, SETTINGS, order, train

from railhaul.core import (
    Contribution,
    Evaluation,
    Policy,
    Rule,
    load_plan,
    make_case,
    replan,
    solve,
)
from railhaul.core.domain import Choice
from railhaul.core.hooks import PluginDispatcher
from railhaul.simulator import ReplayStep, Sampler, load_validation, membership_quantile, validate
from railhaul.simulator.replay import Rates, Setup
from railhaul.simulator.replay.batch import replay_all
from railhaul.simulator.samplers import Uniform
from railhaul.simulator.sampling import Disruptions, Sampling
from railhaul.simulator.studies.points import without_delays

# A box of one TEU costs 150 by train and 600 by truck, and emits 100 kg on the train.
BY_RAIL, BY_ROAD = 150, 600
STORED = Path(__file__).parents[1] / "data" / "odds"


def week(orders, settings=None, road=True, **of_train):
    roads = {"roads": [{**LANE, "km": 500}]} if road else {}
    trains = [train("X", **{"capacity": 10} | of_train)]
    return make_case(SETTINGS | (settings or {}), trains=trains, orders=orders, **roads)


def boxes(count, **more):
    return [order(f"o{number}", teu=1, **more) for number in range(count)]


def simulate(case, scenarios=2000, plan=None, plugins=(), **options):
    plan = plan or solve(case, gap=0, plugins=plugins)
    return validate(case, plan, scenarios=scenarios, workers=1, plugins=plugins, **options)


class Released(Sampler):
    """A sampler that knows only four points."""

    name = "released"

    def sample(self, quantity, draws):
        least, low, high, most = quantity.fuzzy
        assert least <= low <= high <= most
        return membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))


class Closure(Released):
    """No truck leaves before hour 35 in every second week."""

    name = "closure"

    def sample_road_delay(self, road, departure, draws):
        assert road.origin
        return np.maximum(35 - departure, 0) * (draws.scenarios % 2)


class Strike(Released):
    name = "strike"

    def sample_cancellation(self, draws):
        return np.choose(draws.scenarios % 3, [1, 0, np.nan])


class TakeOrPay(Rule):
    name = "take-or-pay"

    def build(self, block, model):
        return Contribution(costs={"unused": sum(7 * (8 - model.load(r)) for r in model.case.runs)})

    def evaluate(self, plan):
        unused = (plan.room(run, up_to=8) - plan.load(run) for run in plan.case.runs)
        return Evaluation(costs={"unused": 7 * sum(max(0, teu) for teu in unused)})


class PriceCeiling(Policy):
    name = "ceiling"

    def build(self, block, model):
        price = min(model.case.carbon_price.mean, 0.1)
        return Contribution(paid_kg=0, costs={"capped": price * model.emissions_kg})

    def evaluate(self, plan):
        cost = min(plan.carbon_price, 0.1) * plan.emissions_kg
        return Evaluation(paid_kg=0, costs={"capped": cost})


@pytest.mark.parametrize("sampling", ["membership", "released"])
def test_draws_follow_percentiles(sampling, tmp_path):
    case = week(boxes(1, delivery_close=46), road=False)
    delay = "50%:0.5 90%:6 99%:30 100%:150"
    result = simulate(case, 1500, train_delay=delay, sampling=sampling, plugins=[Released])
    assert result.plans[0].feasible.share == pytest.approx(0.9, abs=0.025)
    result.save(tmp_path / "report.json")
    assert str(load_validation(tmp_path / "report.json").disruptions.train_delay) == delay


@pytest.mark.parametrize(
    ("setting", "option", "cell", "holds"),
    [(0.3, None, None, 0.7), (0.3, 0, None, 1), (0.3, 0.5, 0.1, 0.9), (0.3, None, 0, 1)],
)
def test_a_row_s_chance_of_cancellation_beats_the_option_which_beats_the_setting(
    setting, option, cell, holds
):
    case = week(boxes(1), {"validation.cancel_chance": setting}, cancel_chance=cell)
    given = {} if option is None else {"cancel_chance": option}
    share = simulate(case, **given).plans[0].feasible.share
    assert share == pytest.approx(holds, abs=0.03)


def test_a_sampler_decides_cancellations_or_leaves_them_to_the_case():
    for chance, holds in ((0, 2 / 3), (1, 1 / 3)):
        result = simulate(
            week(boxes(1)), 30, sampling="strike", plugins=[Strike], cancel_chance=chance
        )
        assert result.plans[0].feasible.share == pytest.approx(holds)


@pytest.mark.parametrize("orders", [boxes(12), [order("o", boxes=12, size=20, split=True)]])
def test_the_weeks_that_hold_under_no_shows_match_a_binomial_sum(orders):
    case = week(orders, {"orders.show_chance": 0.8, "uncertainty.name": "overbook"})
    plan = solve(case, gap=0)
    assert plan.objective == pytest.approx(12 * BY_RAIL)
    chances = [math.comb(12, n) * 0.8**n * 0.2 ** (12 - n) for n in range(13)]
    assert plan.chance_of_holding == pytest.approx(sum(chances[:11]))
    over = chances[11] + 2 * chances[12]
    assert plan.runs[0].expected_short_teu == pytest.approx(over)
    result = simulate(case, 20_000, plan).plans[0]
    assert result.feasible.share == pytest.approx(sum(chances[:11]), abs=0.01)
    costs = (min(n, 10) * BY_RAIL + max(0, n - 10) * BY_ROAD for n in range(13))
    assert result.cost.mean == pytest.approx(np.dot(chances, list(costs)), rel=0.01)
    assert result.no_show_teu == pytest.approx(2.4, abs=0.04)


def test_overbooking_counts_on_no_shows_as_far_as_it_trusts_them():
    orders = [*boxes(20, show_chance=0.5), order("sure", teu=2, unserved_cost_per_teu=10_000)]
    case = week(orders, {"uncertainty.name": "overbook"})
    for trust, load in ((0, 10), (0.5, 13), (1, 20)):
        assert solve(case.configure({"uncertainty.trust": trust}), gap=0).runs[0].load == load


def test_a_lot_that_does_not_come_costs_and_emits_nothing():
    orders = [*boxes(2), order("left out", teu=1, unserved_cost_per_teu=20)]
    case = week(orders, {"orders.show_chance": 0, "carbon.price_per_kg": 0.1}, cost_per_run=90)
    case, steps = case.configure({"rail.cost_per_run": 90}), []
    result = simulate(case, 3, regret=1, trace=1, on_event=steps.append).plans[0]
    assert result.expected_cost == pytest.approx(2 * (BY_RAIL + 10) + 90 + 20)
    figures = result.cost.max, result.emissions_kg.max, result.regret.cost.max
    assert figures == pytest.approx((0, 0, 0), abs=1e-6)
    assert (result.feasible.share, result.no_show_teu) == (1, 3)
    told = [(s.subject, s.kind) for s in steps if isinstance(s, ReplayStep) and s.subject != "X#1"]
    assert told == [("o0", "no-show"), ("o1", "no-show")]


def test_hindsight_knows_which_boxes_come():
    case = week([order("o", boxes=4, size=20, split=True, show_chance=0.5), *boxes(1)])
    table = simulate(case, 4, regret=4).scenarios_table()
    assert table["no_show_teu"].n_unique() > 1
    expected = BY_RAIL * (5 - table["no_show_teu"].to_numpy())
    assert table["cost"].to_numpy() == pytest.approx(expected)
    assert table["hindsight_cost"].to_numpy() == pytest.approx(expected)


def test_a_lot_under_way_has_come():
    early, later = {"pickup_open": 9, "pickup_close": 10}, {"pickup_open": 20, "pickup_close": 22}
    case = week([order("gone", teu=2, **early), order("due", teu=1, **later)], road=False)
    case = case.configure({"orders.show_chance": 0})
    result = simulate(case, 2, replan(case, solve(case, gap=0), now=15, gap=0)).plans[0]
    assert (result.no_show_teu, result.cost.mean) == (1, pytest.approx(2 * BY_RAIL))


@pytest.mark.parametrize("seed", range(3))
def test_short_cuts_stay_exact_with_no_shows_closures_room_and_price(seed, tmp_path):
    drawn = Week(seed, orders=6)
    case = (drawn.hindered() if seed % 2 else drawn).load(tmp_path)
    plan, sampler = solve(case, gap=0.05), Uniform(Uniform.Params())
    case = case.configure({"rules.take-or-pay": True, "policy.name": "ceiling"})
    rates = Rates(late_cost=2, stranded_cost=None, shortfall_cost=5, rebook_cost=3)
    plugins, on_time = (TakeOrPay, PriceCeiling, Closure), without_delays(case)
    closure = (Choice(name="closure"), 0)
    for own, delay, roads in ((case, (0, 0, 1, 6), closure), (on_time, None, None)):
        odds = Disruptions(cancel_chance=0.1, show_chance=0.9, truck_delay=delay)
        setup = Setup(own, plan.orders, None, plugins, Choice(name="rebook"), rates, odds, roads)
        weeks = Sampling(own, sampler, PluginDispatcher([sampler]), 0, odds).scenarios(3, 24)
        scorer = setup.scorer()
        quick, full = (replay_all(scorer, weeks, share=share) for share in (True, False))
        for name, figures in vars(quick).items():
            np.testing.assert_allclose(figures, getattr(full, name), atol=1e-6, err_msg=name)


def test_a_closed_road_holds_up_a_rebooked_truck():
    case = week(boxes(1, delivery_close=41), cancel_chance=1)
    table = simulate(case, 4, sampling="closure", plugins=[Closure]).scenarios_table()
    # It leaves at the cut-off, hour 30, and needs 8 h 20 min.
    assert table["late_teu_hours"].to_list() == pytest.approx([0, 7 / 3, 0, 7 / 3])


def test_a_policy_sees_the_drawn_price():
    case = week(boxes(1), {"carbon.price_per_kg": [0, 0.1, 0.3], "policy.name": "ceiling"})
    table = simulate(case, 50, plugins=[PriceCeiling]).scenarios_table()
    expected = BY_RAIL + 100 * np.minimum(table["carbon_price"].to_numpy(), 0.1)
    assert table["cost"].to_numpy() == pytest.approx(expected)


def test_a_rule_sees_the_room_that_a_run_had_and_so_does_hindsight():
    case = week(boxes(1), {"rules.take-or-pay": True}, cancel_chance=0.5)
    table = simulate(case, 6, plugins=[TakeOrPay], regret=6).scenarios_table()
    assert set(table["cost"].round(6)) == {BY_RAIL + 7 * 7, BY_ROAD}
    assert table["hindsight_cost"].to_list() == pytest.approx(table["cost"].to_list())


def test_a_validation_gives_the_share_of_weeks_that_break_each_rule(tmp_path):
    fleet = {"rules.fleet.place": "A", "rules.fleet.trucks_per_day": 0}
    result = simulate(week(boxes(1), fleet | {"rules.min-rail-share.share": 0}, cancel_chance=0.3))
    (plan,) = result.plans
    fails = pytest.approx(1 - plan.feasible.share)
    assert plan.rules_broken == {"fleet": fails, "min-rail-share": 0}
    assert result.plans_table()["breaks_fleet"][0] == fails
    assert "Breaks fleet" in str(result)
    result.save(tmp_path / "report.json")
    assert load_validation(tmp_path / "report.json") == result
    result.save(tmp_path / "report.html")
    assert "Breaks the rule fleet" in (tmp_path / "report.html").read_text()


def test_a_stored_plan_and_report_keep_their_odds():
    plan, report = load_plan(STORED / "plan.json"), load_validation(STORED / "validation.json")
    assert str(plan.delays.train) == str(report.disruptions.train_delay) == "50%:1 100%:9"
    assert report.disruptions.show_chance == 0.8
    assert report.plans[0].no_show_teu > 0
    assert 0 < report.plans[0].rules_broken["fleet"] < 1


def test_the_plugin_check_finds_a_closure_that_depends_on_the_block():
    class FirstOfBlock(Released):
        name = "first-of-block"

        def sample_road_delay(self, draws):
            return np.arange(draws.count) == 0

    (violation,) = FirstOfBlock.own_trial(week(boxes(1)), {})
    assert violation.kind == "repeatability"


def test_overbooking_counts_a_lot_under_way_in_full():
    early = {"pickup_open": 9, "pickup_close": 10}
    case = week([order("gone", teu=8, **early)], {"uncertainty.name": "overbook"})
    plan = solve(case, gap=0)
    more = week([order("gone", teu=8, **early), *boxes(8)], {"uncertainty.name": "overbook"})
    again = replan(more.configure({"orders.show_chance": 0.5}), plan, now=15, gap=0)
    assert again.runs[0].load == 8 + 4

"""Replays of format 2: split orders, trains with several stops, delays and re-planned weeks."""

import math

import numpy as np
import pytest
from support import DATA, cli, cli_json, flowing
from support.weeks_by_hand import week

from railhaul.core import InputError, load_case, load_plan, replan, solve
from railhaul.core.domain import Choice
from railhaul.core.hooks import PluginDispatcher
from railhaul.simulator import ReplayStep, validate
from railhaul.simulator.replay import Rates, Setup
from railhaul.simulator.replay.batch import replay_all
from railhaul.simulator.samplers import Uniform
from railhaul.simulator.sampling import Disruptions, Sampling
from railhaul.simulator.studies.points import without_delays

DARING = {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 400}
ONE_WEEK = "horizon_hours = 120"
TIMETABLE = "train,from,to,km,days,load_close,unload_open,capacity,capacity_tonnes,cost_per_run\n"
# X calls at A, B and C on Monday. Y and then Z go straight from A to C.
STOPS = TIMETABLE + "X,A,B,100,Mo,10:00,12:00,30,,\nX,B,C,100,Mo,14:00,16:00,30,,\n"
LATER = "Y,A,C,300,Tu,10:00,16:00,30,{},{}\nZ,A,C,400,We,10:00,16:00,30,,\n"
FIRST, SECOND = "X#2027-03-22@A", "X#2027-03-22@B"


@pytest.fixture
def replayed(tmp_path):
    """Plans some orders, and replays them under given capacities: the result and what was told."""

    def replay(orders, capacities, later=("", ""), **options):
        case = week(
            tmp_path,
            settings=ONE_WEEK,
            trains=STOPS + LATER.format(*later),
            orders="order,from,to,teu,split,tonnes\n" + orders,
        )
        history, steps = tmp_path / "weeks.csv", []
        history.write_text(",".join(capacities) + "\n" + ",".join(map(str, capacities.values())))
        result = validate(
            case,
            solve(case),
            sampling="history",
            sampler_parameters={"file": str(history)},
            trace=1,
            on_event=steps.append,
            **options,
        ).plans[0]
        kinds = ("left-behind", "rebooked", "stranded")
        steps = [s for s in steps if isinstance(s, ReplayStep) and s.kind in kinds]
        return result, [f"{s.place}: {s.subject} {s.text}".replace("#2027-03", "") for s in steps]

    return replay


def test_a_lot_that_does_not_fit_later_on_is_left_where_it_would_have_boarded(replayed):
    result, told = replayed("O1,A,C,10,no,", {SECOND: 9})
    assert told == [
        "A: O1 is left behind by X-22, which has no room from B",
        "A: O1 is rebooked by Y-23",
    ]
    assert [run.run for run in result.runs_at_risk] == [SECOND]


def test_what_is_aboard_stays_aboard(replayed):
    _, told = replayed("O1,A,C,10,no,\nO2,B,C,5,no,", {SECOND: 12})
    assert told == ["B: O2 is left behind by X-22", "B: O2 is stranded"]


def test_only_the_boxes_that_do_not_fit_are_left(replayed):
    result, told = replayed("O1,A,C,10,yes,", {FIRST: 7})
    assert (result.left_behind_teu, len(told), result.orders_at_risk[0].upset) == (3, 6, 1)
    assert told[:2] == ["A: O1 box 1 is left behind by X-22", "A: O1 box 1 is rebooked by Y-23"]


def test_with_no_recourse_each_section_charges_its_own_shortfall(replayed):
    orders, capacities = "O1,A,C,10,no,\nO2,B,C,5,no,", {FIRST: 7, SECOND: 8}
    result, _ = replayed(orders, capacities, recourse="none", shortfall_cost=100)
    assert result.cost.mean - result.expected_cost == pytest.approx(100 * (3 + 7))


def test_rebooking_heeds_a_limit_on_weight(replayed):
    _, told = replayed("O1,A,C,2,yes,40", {FIRST: 0}, later=(25, ""))
    assert told[1::2] == ["A: O1 box 1 is rebooked by Y-23", "A: O1 box 2 is rebooked by Z-24"]


@pytest.mark.parametrize(("cost_per_run", "run"), [(500, "Y-23"), (5000, "Z-24")])
def test_rebooking_pays_for_a_run_that_would_have_gone_empty(replayed, cost_per_run, run):
    free, _ = replayed("O1,A,C,10,no,", {FIRST: 0})
    result, told = replayed("O1,A,C,10,no,", {FIRST: 0}, later=("", cost_per_run))
    # Z is 100 km longer, at 1.02 with its CO2, and a day later, at 1 an hour.
    extra = min(cost_per_run, 10 * (102 + 24))
    assert told[1].endswith(run)
    assert result.cost.mean - free.cost.mean == pytest.approx(extra)


def test_each_rebooked_teu_pays_the_rebook_cost(replayed):
    free, dear = (replayed("O1,A,C,10,yes,", {FIRST: 7}, rebook_cost=c)[0] for c in (None, 50))
    assert dear.cost.mean - free.cost.mean == pytest.approx(150)


def test_a_cancellation_or_a_delay_hits_the_whole_run(tmp_path):
    case = week(tmp_path, settings=ONE_WEEK, trains=STOPS, orders="order,from,to,teu\nO1,A,C,1\n")
    sampler, disruptions = (
        Uniform(Uniform.Params()),
        Disruptions(cancel_chance=0.5, train_delay=(0, 1, 1, 2)),
    )
    weeks = Sampling(case, sampler, PluginDispatcher([sampler]), 0, disruptions).scenarios(0, 50)
    assert {tuple(row) for row in weeks.capacity.tolist()} == {(0, 0), (30, 30)}
    assert weeks.train_delay.shape == (50, 1)


def test_the_share_of_weeks_that_hold_is_the_computed_chance():
    case = load_case(
        DATA / "week-a", {"uncertainty.name": "reliability", "uncertainty.target": 0.4}
    )
    plan = solve(case, gap=0.01)
    assert any(len(leg.sections) > 1 for order in plan.orders for leg in order.legs)
    assert len(plan.orders) > len(case.orders), "some order is split"
    result = validate(case, plan, scenarios=10_000, workers=1).plans[0]
    assert 0.4 <= result.chance == math.prod(run.chance for run in plan.runs) < 0.95
    assert result.feasible.share == pytest.approx(result.chance, abs=0.02)  # four standard errors


def test_the_objective_of_stochastic_is_the_mean_cost_with_no_recourse():
    case = load_case(DATA / "week-a", DARING | {"carbon.price_per_kg": 0.1})
    plan = solve(case, gap=0.01)
    result = validate(case, plan, scenarios=2000, recourse="none", workers=1)
    cost = result.plans[0].cost
    error = cost.std / math.sqrt(2000)
    assert result.rates.shortfall_cost == 400
    assert plan.costs["shortfall"] > 10 * error
    assert cost.mean == pytest.approx(plan.objective, abs=3 * error)


@pytest.mark.parametrize("name", ["trucks-a", "trucks-b"])
def test_with_full_cover_no_delay_upsets_an_order(name):
    shares = []
    for cover in (0, 1):
        case = load_case(DATA / name, {"uncertainty.name": "worst-case", "delays.cover": cover})
        plan = solve(case, gap=0.01)
        for sampling in ("membership", "uniform")[: 1 + cover]:
            result = validate(
                case, plan, scenarios=300 if cover else 20, sampling=sampling, workers=1
            )
            shares.append(result.plans[0].feasible.share)
    assert (shares[0] < 1, shares[1:]) == (True, [1, 1])


def test_an_hour_of_room_makes_the_bundled_plan_survive_late_trucks(tmp_path):
    safe = tmp_path / "safe.json"
    buffers = ["--truck-delay", "0,0,0.25,1", "--set", "delays.cover=1"]
    assert cli("solve", *buffers, "--out", safe).exit_code == 0
    assert load_plan(safe).objective <= 1.005 * cli_json("solve")["objective"]
    report = cli_json("validate", safe, "--scenarios", 1000, "--workers", 1)
    assert report["disruptions"]["truck_delay"] == [0, 0, 0.25, 1]
    assert report["plans"][0]["feasible"]["low"] >= 0.9


@pytest.fixture(scope="module")
def unbuffered():
    case = load_case(DATA / "trucks-a", DARING | {"delays.cover": 0})
    return case, solve(case, gap=0.01)


def test_with_nothing_going_wrong_a_week_costs_what_was_planned():
    certain = {"carbon.price_per_kg": 0.1, "uncertainty.name": "worst-case", "delays.cover": 0}
    case = load_case(DATA / "trucks-a", certain)
    plan = solve(case, gap=0.01)
    result = validate(without_delays(case), plan, scenarios=2).plans[0]
    assert (result.feasible.share, result.cost.mean) == (1, pytest.approx(plan.expected_cost))


def test_the_flags_beat_the_delays_of_the_case(unbuffered):
    case, plan = unbuffered
    result = validate(case, plan, scenarios=1, truck_delay=2)
    assert result.disruptions == Disruptions(train_delay=case.delays.train, truck_delay=(2,) * 4)


def test_a_plan_with_too_little_buffer_is_replayed_with_a_note(unbuffered):
    case, plan = unbuffered
    result = validate(case.configure({"delays.cover": 1}), plan, scenarios=3)
    assert any("breaks its own limits" in note and "buffer" in note for note in result.notes)


LATE_FEE = """
from railhaul.core import Contribution, Evaluation, Rule

class LateFee(Rule):
    name = "late-fee"

    def build(self, model):
        return Contribution()

    def evaluate(self, plan):
        hours = sum(plan.delivery_time(order) or 0 for order in plan.case.orders)
        return Evaluation(costs={"hours": hours})
"""


@pytest.mark.parametrize(
    ("recourse", "reads_times"), [("rebook", False), ("none", False), ("rebook", True)]
)
def test_replaying_only_the_lots_without_slack_gives_the_full_results(
    unbuffered, tmp_path, recourse, reads_times
):
    (case, plan), plugins = unbuffered, ()
    if reads_times:
        (tmp_path / "fee.py").write_text(LATE_FEE)
        case, plugins = case.configure(rules=["late-fee"]), (tmp_path / "fee.py",)
    disruptions = Disruptions(
        cancel_chance=0.03, train_delay=(0, 0, 1, 9), truck_delay=(0, 0, 0, 3)
    )
    rates, sampler = (
        Rates(late_cost=2, stranded_cost=None, shortfall_cost=5),
        Uniform(Uniform.Params()),
    )
    setup = Setup(case, plan.orders, None, plugins, Choice(name=recourse), rates, disruptions)
    weeks = Sampling(case, sampler, PluginDispatcher([sampler]), 0, disruptions).scenarios(0, 15)
    scorer = setup.scorer()
    partial, full = (replay_all(scorer, weeks, share=share) for share in (True, False))
    assert 0 < scorer.slack.effects(weeks, slice(None)).replayed.mean() < 0.9
    for name, own in vars(partial).items():
        np.testing.assert_allclose(own, getattr(full, name), rtol=1e-9, err_msg=name)


def test_a_replanned_week_draws_only_what_is_still_to_come(tmp_path):
    trains = TIMETABLE + "X,A,B,100,Mo,10:00,12:00,30,,\nY,A,B,200,We,10:00,12:00,30,,\n"
    orders = "order,from,to,teu,release\nO1,A,B,10,\nO2,A,B,4,2027-03-23 12:00\n"
    trains += "Z,A,B,300,Th,10:00,12:00,30,,\n"
    case = week(tmp_path, settings=ONE_WEEK, trains=trains, orders=orders)
    news = case.configure({"runs.Y#2027-03-24.cancelled": True})
    again = replan(news, solve(case), now=24, change_cost=7)
    calm = validate(news, again, scenarios=2).plans[0]
    assert (again.costs["changes"], calm.cost.mean) == (28, pytest.approx(again.objective))
    steps = []
    stormy = validate(
        news, again, scenarios=2, cancel_chance=1, train_delay=5, trace=1, on_event=steps.append
    ).plans[0]
    assert [order.order for order in stormy.orders_at_risk] == ["O2"]
    arrivals = [s.text for s in steps if isinstance(s, ReplayStep) and s.kind == "arrival"]
    assert arrivals == ["arrives"]
    with pytest.raises(InputError, match="re-planned week"):
        validate(news, again, scenarios=2, regret=1)


def test_a_warning_says_when_failure_looks_profitable():
    case = load_case("starter")
    plan = solve(case)
    (warning,) = validate(case, plan, scenarios=500, rebook_cost=0).warnings
    assert "failure looks profitable" in warning
    assert not validate(case, plan, scenarios=500, rebook_cost=1000).warnings
    assert "failure looks profitable" in flowing(
        cli("validate", "starter", "--scenarios", 500).output
    )

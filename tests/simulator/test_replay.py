"""Replays worked on paper, on the tiny case: each order's plan costs 928 per TEU."""

import numpy as np
import pytest
from support import rows
from support.networks import random_case

from railhaul.core import InputError, Plan, solve
from railhaul.core.domain import Choice
from railhaul.core.hooks import PluginDispatcher
from railhaul.simulator import ReplayStep, validate
from railhaul.simulator.replay import Rates, Setup
from railhaul.simulator.replay.batch import replay_all
from railhaul.simulator.samplers import Uniform
from railhaul.simulator.sampling import Disruptions, Sampling


def planned(name, pickup=6, run=1):
    day = 24 * (run - 1)
    road = {"mode": "road", "speed_kmh": 60}
    legs = [
        road | {"from": "A", "to": "T1", "load_start": pickup + day},
        {"mode": "rail", "from": "T1", "to": "T2", "run": f"X#{run}"},
        road | {"from": "T2", "to": "B", "load_start": 30.5 + day},
    ]
    return {"order": name, "pickup": pickup + day, "legs": legs}


@pytest.fixture
def week(tiny, tmp_path):
    """Replays orders of 10 TEU under given capacities; returns the result and the steps."""

    def replay(capacities, *orders, overrides=None, tables=None, **options):
        names = [order["order"] for order in orders]
        due = {o["order"]: 24 * (o["pickup"] // 24) for o in orders}
        own = {
            "orders": rows("orders", *(f"{name},A,B,10," for name in names)),
            "windows": rows(
                "windows", *(f"{n},delivery,{33 + due[n]},{40 + due[n]}" for n in names)
            ),
        }
        history, steps = tmp_path / "weeks.csv", []
        history.write_text("X#1,X#2,X#3\n" + ",".join(map(str, capacities)))
        result = validate(
            tiny(overrides, **own | (tables or {})),
            Plan.model_validate({"orders": orders}),
            sampling="history",
            sampler_parameters={"file": str(history)},
            trace=1,
            on_event=steps.append,
            **options,
        )
        told = [f"{s.subject} {s.text}" for s in steps if isinstance(s, ReplayStep)]
        return result.plans[0], [text for text in told if "rebooked" in text or "stranded" in text]

    return replay


# On the next day's run an order waits 24 h at T1, 22 of them paid, and is 17.5 h late.
A_DAY_LATER = 10 * (22 + 17.5)


def test_the_last_to_arrive_is_rebooked(week):
    result, told = week([19, 30, 30], planned("O1", pickup=7), planned("O2"), late_cost=2)
    assert told == ["O1 is rebooked by X#2"]
    assert result.cost.mean == pytest.approx(2 * 9280 + 10 * (21 + 2 * 17.5))
    assert (result.feasible.share, result.left_behind_teu, result.late_teu_hours) == (0, 10, 175)
    assert [(run.run, run.short) for run in result.runs_at_risk] == [("X#1", 1)]


def test_ties_go_by_order_id(week):
    assert week([10, 30, 30], planned("O2"), planned("O1"))[1] == ["O1 is rebooked by X#2"]


def test_a_knock_on_shortage_never_displaces_a_planned_order(week):
    result, told = week([0, 25, 30], planned("O1"), planned("O2"), planned("O3", run=2))
    assert told == ["O1 is rebooked by X#2", "O2 is rebooked by X#3"]
    assert result.cost.mean == pytest.approx(3 * 9280 + 2 * A_DAY_LATER + 10 * (24 + 24))


def test_a_truck_may_follow_a_truck_and_pays_for_its_co2(week):
    roads = {"roads": rows("roads", "A,T1,120", "T2,B,60", "T1,B,600")}
    result, told = week(
        [0, 0, 0],
        planned("O1"),
        tables=roads,
        overrides={"policy.name": "cap", "policy.cap_kg": 3000},
    )
    # It loads at 19, after 7 paid hours, leaves at 20, and waits 2 more for its window at 33.
    assert told == ["O1 is rebooked by truck"]
    assert result.cost.mean == pytest.approx(10 * (250 + 1210 + 7 + 2))
    assert (result.emissions_kg.mean, result.cap_passed, result.late_teu) == (7200, 1, 0)


@pytest.mark.parametrize(
    ("unserved", "options", "extra"),
    [("", {}, 9000), ("2000", {}, 20_000), ("2000", {"stranded_cost": 0}, 0)],
)
def test_a_stranded_order_costs_its_plan_and_more(week, unserved, options, extra):
    tables = {"orders": rows("orders", f"O1,A,B,10,{unserved}")}
    result, told = week([9, 9, 9], planned("O1"), tables=tables, **options)
    assert (told, result.stranded_teu) == (["O1 is stranded"], 10)
    assert result.cost.mean == pytest.approx(9280 + extra)


@pytest.mark.parametrize(("options", "rate"), [({}, 30), ({"shortfall_cost": 7}, 7)])
def test_with_no_recourse_each_teu_over_capacity_is_charged(week, options, rate):
    result, told = week([7, 30, 30], planned("O1"), planned("O2"), recourse="none", **options)
    assert (told, result.feasible.share, result.cost.mean) == (
        [],
        0,
        pytest.approx(2 * 9280 + 13 * rate),
    )


def test_a_delayed_truck_misses_its_connection(week):
    result, told = week([30, 30, 30], planned("O1"), truck_delay=4)
    # Ready at 14, it waits 18 paid hours; the last truck is 4 h late as well.
    assert (told, result.missed_teu) == (["O1 is rebooked by X#2"], 10)
    assert result.cost.mean == pytest.approx(9280 + 10 * (18 + 21.5))


@pytest.mark.parametrize(
    ("delay", "feasible", "extra"), [(6, 1, 0), (8, 0, 15), (13, 0, 10 * (7.5 + 16))]
)
def test_a_delayed_train_is_absorbed_or_late_or_meets_the_ban(week, delay, feasible, extra):
    result, told = week([30, 30, 30], planned("O1"), train_delay=delay)
    assert (result.feasible.share, result.cost.mean) == (feasible, pytest.approx(9280 + extra))
    assert told == (["O1 is rebooked by truck"] if delay == 13 else [])


def test_a_cancelled_run_holds_nothing(week):
    assert week([30, 30, 30], planned("O1"), cancel_chance=1)[1] == ["O1 is stranded"]


def test_the_rates_come_from_the_case(tiny):
    case = tiny(
        {"windows.name": "soft", "windows.late_cost_per_teu_hour": 4, "uncertainty.name": "bpccp"}
    )
    assert validate(case, solve(case), scenarios=1).rates == Rates(
        late_cost=4, stranded_cost=None, shortfall_cost=0
    )


def test_a_plan_that_does_not_fit_is_refused(tiny):
    with pytest.raises(InputError, match=r"not fit.*cut-off.*X#1"):
        validate(tiny(roads=rows("roads", "A,T1,400", "T2,B,60")), solve(tiny()))


@pytest.mark.parametrize("seed", range(12))
def test_crisp_inputs_reproduce_the_plan(seed):
    case = random_case(seed, orders=6).configure({"carbon.price_per_kg": 0.3})
    crisp = (
        run.model_copy(update={"capacity": run.capacity.of([run.capacity.low])})
        for run in case.runs
    )
    case = case.replace(runs=tuple(crisp), overrides={})
    plan, steps = solve(case), []
    # Times that the replay could read back instead of working out are made wrong.
    vague = [
        o.model_copy(update={"legs": [leg.model_copy(update={"arrival": 0}) for leg in o.legs]})
        for o in plan.orders
    ]
    result = validate(
        case, plan.model_copy(update={"orders": vague}), scenarios=3, trace=2, on_event=steps.append
    ).plans[0]
    assert (result.feasible.share, result.cost.std) == (1, 0)
    assert result.cost.mean == pytest.approx(plan.expected_cost, rel=1e-12)
    steps = [step for step in steps if isinstance(step, ReplayStep)]
    assert [step.time for step in steps] == sorted(step.time for step in steps)
    for order in plan.orders:
        unloaded = [
            step.time for step in steps if (step.kind, step.subject) == ("unloaded", order.order)
        ]
        assert unloaded == pytest.approx([leg.unloaded for leg in order.legs], abs=1e-4)


@pytest.mark.parametrize("recourse", ["rebook", "none"])
def test_shared_replays_give_the_results_of_full_ones(recourse):
    daring = {
        "uncertainty.name": "bpccp",
        "uncertainty.measure": "possibility",
        "uncertainty.alpha": 0,
    }
    sampler, disruptions, upsets = Uniform(Uniform.Params()), Disruptions(cancel_chance=0.1), 0
    for seed in range(6):
        case = random_case(seed, orders=10).configure(daring)
        rates = Rates(late_cost=2, stranded_cost=None, shortfall_cost=5)
        scorer = Setup(
            case, solve(case, gap=0.01).orders, None, (), Choice(name=recourse), rates, disruptions
        ).scorer()
        scenarios = Sampling(case, sampler, PluginDispatcher([sampler]), 0, disruptions).scenarios(
            0, 80
        )
        shared, full = (replay_all(scorer, scenarios, share=share) for share in (True, False))
        assert all(np.array_equal(mine, getattr(full, name)) for name, mine in vars(shared).items())
        upsets += shared.upset.sum()
    assert upsets > 200

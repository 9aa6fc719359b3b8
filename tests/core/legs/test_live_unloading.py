"""A last truck that stays until its box is delivered."""

import numpy as np
import pytest
from support.hauliers import haulage

from railhaul.core import InputError, check, replan, solve
from railhaul.core.domain import Choice
from railhaul.core.hooks import PluginDispatcher
from railhaul.simulator import validate
from railhaul.simulator.replay import Rates, Setup
from railhaul.simulator.replay.batch import replay_all
from railhaul.simulator.samplers import Uniform
from railhaul.simulator.sampling import Disruptions, Sampling

LIVE = {"road.live_unloading": True}
PAID = LIVE | {"road.parked_cost_per_box_hour": 30}
#: The last truck cannot wait for the slot: it loads at 30, and is unloaded at 33.
AT_ONCE = PAID | {"road.plan_departures": False}
SLOT = "order,kind,open,close,early_cost_per_teu_hour\nO1,delivery,56.1,58,"


@pytest.mark.parametrize(
    ("settings", "lead"), [(LIVE, 2), (LIVE | {"delays.truck": 1}, 3), (PAID, 0.5)]
)
def test_the_truck_comes_for_its_slot_at_no_cost(settings, lead):
    plain, live = (solve(haulage(s, windows=SLOT)) for s in ({}, settings))
    assert plain.orders[0].legs[-1].arrival < 48
    assert live.orders[0].legs[-1].arrival == pytest.approx(56.1 - lead)
    assert live.objective == pytest.approx(plain.objective)


@pytest.mark.parametrize(("early", "hours"), [("", 23.1), (20, 23.1), (17, 5), (14, 0)])
def test_it_waits_while_that_is_cheaper_than_being_early(early, hours):
    storage = {"storage.cost_per_teu_hour": 4, "storage.free_hours": 5}
    case = haulage(AT_ONCE | storage, windows=f"{SLOT}{early}")
    plan = solve(case, gap=0)
    assert plan.orders[0].delivery == pytest.approx(33 + hours)
    assert plan.costs["parking"] == pytest.approx(30 * hours)
    assert plan.bound == pytest.approx(plan.objective)
    assert not check(case, plan).violations


def test_a_truck_that_is_under_way_still_pays_for_its_wait():
    case = haulage(AT_ONCE, windows=SLOT)
    plan = solve(case)
    for now in (10, 31, 40, 70):
        again = replan(case, plan, now=now, change_cost=0)
        assert again.costs["parking"] == pytest.approx(693)
        assert again.bound == pytest.approx(again.objective, rel=1e-3)


def test_a_delay_shortens_the_wait_in_a_replay():
    case = haulage(AT_ONCE, windows=SLOT)
    plan = solve(case)
    (result,) = validate(case, plan, scenarios=2, train_delay=4).plans
    assert result.cost.mean == pytest.approx(plan.objective - 4 * 30)


def test_slack_gives_what_a_full_replay_does():
    case = haulage(AT_ONCE, windows=SLOT, places="place,open_hours\nB,10:00-24:00")
    delays = Disruptions(train_delay=(0, 0, 1, 40), truck_delay=(0, 0, 0, 3))
    rates = Rates(late_cost=2, stranded_cost=None, shortfall_cost=5)
    scorer = Setup(case, solve(case).orders, None, (), Choice(name="none"), rates, delays).scorer()
    sampler = Uniform(Uniform.Params())
    weeks = Sampling(case, sampler, PluginDispatcher([sampler]), 0, delays).scenarios(0, 30)
    partial, full = (replay_all(scorer, weeks, share=share) for share in (True, False))
    assert not scorer.slack.effects(weeks, slice(None)).replayed.all()
    for name, values in vars(partial).items():
        np.testing.assert_allclose(values, getattr(full, name), atol=1e-9, err_msg=name)


def test_the_arc_model_refuses_it_by_name():
    with pytest.raises(InputError, match="live_unloading"):
        solve(haulage(LIVE), formulation="arc")

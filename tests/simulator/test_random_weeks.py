"""What must hold of the replays of any week, on small random ones with every kind of rule."""

import numpy as np
import pytest
from support.brute_force import Week

from railhaul.core import Fuzzy, solve
from railhaul.core.domain import Choice
from railhaul.core.hooks import PluginDispatcher
from railhaul.simulator import validate
from railhaul.simulator.replay import Rates, Setup
from railhaul.simulator.replay.batch import replay_all
from railhaul.simulator.samplers import Uniform
from railhaul.simulator.sampling import Disruptions, Sampling
from railhaul.simulator.studies.points import without_delays

SEEDS = range(4)
RATES = Rates(late_cost=2, stranded_cost=None, shortfall_cost=5, rebook_cost=3)


def random_case(seed, folder):
    week = Week(seed, orders=6)
    return (week.hindered() if seed % 2 else week).load(folder)


def certain(case, cover):
    """With nothing uncertain but delays."""
    runs = (run.model_copy(update={"capacity": Fuzzy.of([run.capacity.low])}) for run in case.runs)
    return case.replace(
        runs=tuple(runs),
        carbon_price=Fuzzy.of([case.carbon_price.mean]),
        delays=case.delays.model_copy(update={"cover": cover}),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_week_in_which_nothing_goes_wrong_costs_what_was_planned(seed, tmp_path):
    case = without_delays(certain(random_case(seed, tmp_path), cover=0))
    plan = solve(case, gap=0.05)
    result = validate(case, plan, scenarios=1).plans[0]
    assert (result.feasible.share, result.cost.mean) == (1, pytest.approx(plan.expected_cost))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_that_covers_all_delays_always_holds(seed, tmp_path):
    case = certain(random_case(seed, tmp_path), cover=1)
    result = validate(case, solve(case, gap=0.05), scenarios=200, sampling="uniform", workers=1)
    assert result.plans[0].feasible.share == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_short_cuts_give_the_results_of_full_replays(seed, tmp_path):
    case = random_case(seed, tmp_path)
    plan, sampler = solve(case, gap=0.05), Uniform(Uniform.Params())
    late = Disruptions(cancel_chance=0.1, train_delay=(0, 0, 1, 9), truck_delay=(0, 0, 1, 6))
    for own, disruptions in ((case, late), (without_delays(case), Disruptions(cancel_chance=0.1))):
        setup = Setup(own, plan.orders, None, (), Choice(name="rebook"), RATES, disruptions)
        weeks = Sampling(own, sampler, PluginDispatcher([sampler]), 0, disruptions).scenarios(0, 30)
        scorer = setup.scorer()
        quick, full = (replay_all(scorer, weeks, share=share) for share in (True, False))
        for name, figures in vars(quick).items():
            np.testing.assert_allclose(figures, getattr(full, name), atol=1e-6, err_msg=name)

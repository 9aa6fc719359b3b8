"""Small solves end before the knapsack bound is used, so it is driven here against their optima."""

import math
from dataclasses import replace

import numpy as np
import pytest
from generate import generate
from support.odd_rules import ODD_RULES
from support.trials import ALL_LISTED, FOREVER, GOALS, ON_DEMAND, Trial, exact, listed_pool, relaxed

from railhaul.core import load_case, solve
from railhaul.core.hooks import configure_case
from railhaul.core.search import Tuning
from railhaul.core.search.bounds.knapsack import KnapsackBound
from railhaul.core.search.kernels.loading import kernels

ROUNDING = 1e-3


def ascended(pool, goal):
    """The LP's bound, and the knapsacks that went on from it."""
    incumbent, (duals, _) = relaxed(pool, goal)
    of_lp, knapsacks = incumbent.bound, KnapsackBound(pool, duals, kernels(FOREVER), FOREVER)
    knapsacks.ascend(incumbent, 100, FOREVER)
    return of_lp, knapsacks


def assert_spares_the_optimum(trial, goal):
    """Returns how much of the LP's gap the knapsacks close."""
    listed = trial.pool(ALL_LISTED)
    optimum, values = exact(listed.master.program(goal, listed.columns))
    assert optimum < math.inf
    of_lp, knapsacks = ascended(listed, goal)
    assert max(of_lp, knapsacks.bound) <= optimum + ROUNDING
    cuts = knapsacks.cuts(listed.columns)
    activity = np.bincount(cuts.row, cuts.value * values[cuts.column], len(cuts.upper))
    assert (activity <= cuts.upper + 1e-5).all()
    reduced, lots = knapsacks.reduced_costs(), values[-len(listed.columns) :]
    priced = np.isfinite(reduced)
    assert reduced.min() == 0
    assert knapsacks.bound + reduced[priced] @ lots[priced] <= optimum + ROUNDING
    of_narrow_lp, narrow = ascended(trial.pool(ON_DEMAND), goal)
    assert max(of_narrow_lp, narrow.bound) <= optimum + ROUNDING
    return (knapsacks.bound - of_lp) / max(optimum - of_lp, 1)


@pytest.mark.parametrize("seed", range(10))
def test_no_bound_or_cut_passes_the_optimum_of_any_goal(seed, tmp_path):
    trial = Trial(seed, tmp_path, now=15 * (seed % 2) or None)
    for goal in GOALS[:2]:
        assert_spares_the_optimum(trial, goal)


@pytest.mark.parametrize("rule", ODD_RULES, ids=lambda rule: rule.name)
def test_no_bound_or_cut_passes_the_optimum_under_an_odd_rule(rule, tmp_path):
    assert_spares_the_optimum(Trial(2, tmp_path, [rule]), GOALS[0])


def test_the_knapsacks_close_much_of_the_gap_in_some_crowded_case(tmp_path):
    trials = (Trial(seed, tmp_path / str(seed)) for seed in range(10))
    assert any(assert_spares_the_optimum(trial, GOALS[0]) > 0.5 for trial in trials)


def test_a_second_try_lists_what_held_the_bound_down(tmp_path):
    configured = configure_case(load_case(generate("irregular", 120, tmp_path)))
    tuning = replace(ON_DEMAND, knapsack_margin=0, batch_cells=Tuning.batch_cells)
    pool = listed_pool(configured, tuning)
    incumbent, (duals, _) = relaxed(pool, GOALS[0])
    first = KnapsackBound(pool, duals, kernels(FOREVER), FOREVER)
    first.ascend(incumbent, 300, FOREVER)
    second = KnapsackBound(pool, duals, kernels(FOREVER), FOREVER, first.rise_to_list())
    second.ascend(incumbent, 300, FOREVER)
    plan = solve(configured.case, gap=0.01)
    assert first.bound + 1 < second.bound <= plan.objective

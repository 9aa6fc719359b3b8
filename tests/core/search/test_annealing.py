"""The annealing keeps true books, and gives each lot a column of its own demand."""

import numpy as np
import pytest
from support.odd_rules import ODD_RULES
from support.trials import ALL_LISTED, FOREVER, GOALS, Trial, relaxed

from railhaul.core.deadline import Deadline
from railhaul.core.search.bounds.knapsack import Guide
from railhaul.core.search.columns.assignments import evaluate_assignment
from railhaul.core.search.heuristics.annealing import AnnealingProblem, anneal
from railhaul.core.search.heuristics.neighbourhood_search import NeighbourhoodSearch
from railhaul.core.search.heuristics.protocol import SearchState
from railhaul.core.search.incumbent import Incumbent
from railhaul.core.search.kernels.loading import kernels


def problem_of(trial, goal=GOALS[0]):
    pool = trial.pool(ALL_LISTED)
    _, (duals, lp_solution) = relaxed(pool, goal)
    return pool, AnnealingProblem(pool, duals, lp_solution, pool.empty_assignment())


def assert_books_are_true_after_heating(pool, problem):
    state, candidates, unit = (
        problem.state(pool.empty_assignment(), 1),
        problem.candidates,
        problem.typical_loss,
    )
    penalties = problem.penalties(unit, unit, 0.1)
    kept = kernels(FOREVER).anneal(
        candidates, penalties, state, problem.best_level, 50 * unit, 3000
    )
    assert kept > 0
    assert (candidates.demand[state.assignment] == pool.master.lots.demand_of).all()
    afresh = problem.state(problem.column[state.assignment], 1)
    assert state.level == pytest.approx(afresh.level, abs=1e-4)
    assert (state.riders == afresh.riders).all()
    for first, riders in zip(state.first_seat, state.riders, strict=True):
        aboard = slice(first, first + riders)
        assert sorted(state.seats[aboard]) == sorted(afresh.seats[aboard])


@pytest.mark.parametrize("seed", range(5))
def test_levels_and_riders_stay_true_for_every_goal(seed, tmp_path):
    trial = Trial(seed, tmp_path, now=15 * (seed % 2) or None)
    for goal in GOALS[:2]:
        assert_books_are_true_after_heating(*problem_of(trial, goal))


@pytest.mark.parametrize("rule", ODD_RULES, ids=lambda rule: rule.name)
def test_levels_and_riders_stay_true_under_an_odd_rule(rule, tmp_path):
    assert_books_are_true_after_heating(*problem_of(Trial(2, tmp_path, [rule])))


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_a_cycle_from_an_empty_week_gives_a_better_plan_that_fits(seed, tmp_path):
    pool, problem = problem_of(Trial(seed, tmp_path, now=15 * (seed % 2) or None))
    assignment = anneal(problem, pool.empty_assignment(), kernels(FOREVER), 0.0, seed, FOREVER)
    assert (
        np.append(pool.master.activity(pool.columns.take(assignment)), 0) <= pool.master.room
    ).all()
    found, empty = (
        evaluate_assignment(pool, own, FOREVER) for own in (assignment, pool.empty_assignment())
    )
    assert found.objective(GOALS[0]) < empty.objective(GOALS[0])


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_crossing_two_halves_of_a_plan_gives_the_whole_or_better(seed, tmp_path):
    pool, problem = problem_of(Trial(seed, tmp_path))
    assignment = anneal(problem, pool.empty_assignment(), kernels(FOREVER), 0.0, seed, FOREVER)
    odd = np.cumsum(assignment != pool.empty_assignment()) % 2 == 1
    halves = [
        evaluate_assignment(pool, np.where(own, assignment, pool.empty_assignment()), FOREVER)
        for own in (odd, ~odd)
    ]
    incumbent = Incumbent(GOALS[0], 0.0, Deadline(600), lambda _: None)
    NeighbourhoodSearch(SearchState(pool, incumbent, []), seed).cross(*halves, FOREVER)
    whole = evaluate_assignment(pool, assignment, FOREVER).objective(GOALS[0])
    assert incumbent.objective <= whole + 1e-6 < min(half.objective(GOALS[0]) for half in halves)


def test_promising_columns_take_the_place_of_the_lps(tmp_path):
    pool, usual = problem_of(Trial(2, tmp_path))
    _, (duals, lp_solution) = relaxed(pool, GOALS[0])
    known, promising = pool.empty_assignment(), usual.column[::3]
    guided, bare = (
        AnnealingProblem(pool, duals, lp_solution, known, Guide(columns, known[:0], np.zeros(0)))
        for columns in (promising, promising[:0])
    )
    assert set(guided.column) == {*promising, *bare.column} < set(usual.column)
    assert guided.typical_loss == usual.typical_loss


def test_a_lot_that_must_go_may_stay_behind_only_while_one_does(tmp_path):
    pool, from_empty = problem_of(Trial(8, tmp_path))
    _, (duals, lp_solution) = relaxed(pool, GOALS[0])
    left_out = set(np.flatnonzero(pool.master.lots.must_go))
    assert left_out and left_out <= set(from_empty.column)
    full = anneal(from_empty, pool.empty_assignment(), kernels(FOREVER), 0.0, 0, FOREVER)
    assert left_out.isdisjoint(full)
    assert left_out.isdisjoint(AnnealingProblem(pool, duals, lp_solution, full).column)

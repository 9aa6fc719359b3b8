"""Other solvers give a true bound, or none, and stop when they are told to."""

import math
import shutil
import sys
import threading

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest

from railhaul.core import InputError
from railhaul.core.deadline import Deadline
from railhaul.core.solvers import MipRequest, Program, by_column, pyomo_solver, solve_with_highs

needs_glpsol = pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")


def knapsack(items, limits):
    random = np.random.default_rng(1)
    weights = random.integers(1, 1000, (limits, items)).astype(float)
    row, column = np.nonzero(weights)
    start, row, value = by_column(row, column, weights[row, column], items)
    return Program(
        cost=-(weights.mean(0) + random.integers(0, 300, items)),
        offset=100.0,
        lower=np.zeros(items),
        upper=np.ones(items),
        is_integer=np.ones(items, dtype=bool),
        row_lower=np.full(limits, -np.inf),
        row_upper=weights.sum(1) / 2,
        start=start,
        row=row,
        value=value,
    )


@pytest.mark.parametrize("name", ["glpk", "cbc", "appsi_cbc", "appsi_highs", "scip_persistent"])
def test_a_solver_that_reaches_the_gap_proves_it(name):
    try:
        solver = pyomo_solver(name)
    except InputError:
        pytest.skip(f"needs {name}")
    program = knapsack(25, 4)
    optimum = solve_with_highs(program, MipRequest(deadline=Deadline(60))).bound
    answer = solver(program, MipRequest(deadline=Deadline(60), gap=0.018))
    objective = program.objective(answer.values)
    assert answer.finished
    assert objective - 0.018 * abs(objective) - 1e-6 <= answer.bound <= optimum <= objective + 1e-6


@needs_glpsol
def test_a_solver_whose_gap_is_unknown_proves_nothing():
    pyo.SolverFactory.register("homemade")(type("Homemade", (type(pyo.SolverFactory("glpk")),), {}))
    try:
        answer = pyomo_solver("homemade")(knapsack(10, 2), MipRequest(deadline=Deadline(60)))
    finally:
        pyo.SolverFactory.unregister("homemade")
    assert answer.values.any()
    assert (answer.bound, answer.finished) == (-math.inf, False)


def test_a_solver_stops_with_its_deadline_and_never_holds_standard_output():
    deadline, streams = Deadline(600), []
    children = set(psutil.Process().children())

    def stop():
        streams.append(sys.stdout)
        deadline.stop()

    solver = pyomo_solver("appsi_highs")
    threading.Timer(1, stop).start()
    answer = solver(knapsack(200, 30), MipRequest(deadline=deadline))
    assert (answer.finished, streams) == (False, [sys.stdout])
    assert set(psutil.Process().children()) <= children

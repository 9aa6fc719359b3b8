"""Any other MIP solver that Pyomo can drive."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays import Groups
from ..errors import PluginError, RailhaulError, refuse
from .highs import UNBOUNDED
from .mip import Answer, Request, Solver
from .program import Program

# Pyomo's older interfaces pass options through under each solver's own names.
_GAP_AND_TIME_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "cplex_": ("mip_tolerances_mipgap", "timelimit"),
    "cplex": ("mipgap", "timelimit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),
    "highs": ("mip_rel_gap", "time_limit"),
}


def pyomo_solver(name: str) -> Solver:
    import pyomo.environ as pyo  # noqa: PLC0415 - loads every solver interface, which is slow

    with _quiet():
        try:
            available = pyo.SolverFactory(name).available(exception_flag=False)
        except Exception:  # an interface whose library is absent fails in its own way
            available = False
    if not available:
        remedy = "Install it where Pyomo finds it, or leave the option out to use HiGHS."
        raise refuse("is not an installed solver", remedy, file="--solver", value=name)

    def solve(program: Program, request: Request) -> Answer:
        model, solver = _as_pyomo(pyo, program), pyo.SolverFactory(name)
        seconds = math.ceil(min(request.deadline.left, 1e6))
        names = next((o for family, o in _GAP_AND_TIME_OPTIONS.items() if family in name), None)
        limits = {"timelimit": seconds} if names is None else {}
        for option, value in zip(names or (), (request.gap, seconds), strict=False):
            solver.options[option] = value
        try:
            with _quiet():
                results = solver.solve(model, load_solutions=False, **limits)
                return _answer(model, results, program, request.gap)
        except RailhaulError:
            raise
        except Exception as error:
            raise RailhaulError(f"The solver {name} failed: {error}") from error

    return solve


def _as_pyomo(pyo: Any, program: Program) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, at: pyo.Integers if program.whole[at] else pyo.Reals,
        bounds=lambda _, at: (float(program.lower[at]), float(program.upper[at])),
    )
    column, entries = program.column, Groups(program.row, len(program.row_lower))
    model.rows = pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        terms = [float(program.value[at]) * model.x[column[at]] for at in entries.of(row)]
        body = pyo.quicksum(terms) if terms else 0 * model.x[0]
        model.rows.add(
            body == float(lower) if lower == upper else (float(lower), body, float(upper))
        )
    # The constant is in the objective so that a relative gap means the same to every solver.
    model.one = pyo.Var(bounds=(1, 1))
    terms = [float(cost) * model.x[at] for at, cost in enumerate(program.cost) if cost]
    model.cost = pyo.Objective(expr=pyo.quicksum(terms) + program.offset * model.one)
    return model


def _answer(model: Any, results: Any, program: Program, gap: float) -> Answer:
    ending = str(results.solver.termination_condition)
    if ending == "unbounded":
        raise PluginError(UNBOUNDED)
    if ending in ("infeasible", "infeasibleOrUnbounded"):
        return Answer(None, math.inf, finished=True)
    if not len(results.solution) or ending == "intermediateNonInteger":
        return Answer()
    model.solutions.load_from(results)
    values = np.array([var.value or 0.0 for var in model.x.values()], dtype=float)
    values = np.clip(values, program.lower, program.upper)
    objective = program.objective(values)
    if ending == "optimal":
        return Answer(values, objective - gap * abs(objective), finished=True)
    bound = results.problem.lower_bound
    return Answer(values, bound if isinstance(bound, float) and bound < objective else -math.inf)


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)

"""Solving a MIP so that no big-M constraint leaks.

A solver takes 1e-7 for 0. Times a large constant, that can be room enough to dodge a cost.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .mip import Answer, Request, Solver
from .program import Program

_MOST_BRANCHINGS = 6
_LEAK = 5e-6


def solve_exactly(solver: Solver, program: Program, request: Request, depth: int = 0) -> Answer:
    """Like `solver`, but it branches on a whole variable whose rounding breaks a constraint."""
    answer = solver(program, request)
    if not answer.finished or answer.values is None or depth >= _MOST_BRANCHINGS:
        return answer
    if (column := _leaking(program, answer.values)) is None:
        return answer
    value, answers = float(np.round(answer.values[column])), []
    # A bound found within one branch does not hold for the others.
    inner = replace(request, start=None, on_bound=None, outside_solution=None)
    for least, most in ((value, value), (-np.inf, value - 1), (value + 1, np.inf)):
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[column], upper[column] = max(least, lower[column]), min(most, upper[column])
        if lower[column] <= upper[column]:
            answers.append(
                solve_exactly(solver, replace(program, lower=lower, upper=upper), inner, depth + 1)
            )
    solutions = [own.values for own in answers if own.values is not None]
    bound = max(answer.bound, min(own.bound for own in answers))
    return Answer(
        min(solutions, key=program.objective, default=None),
        bound,
        all(own.finished for own in answers),
    )


def _leaking(program: Program, values: Floats) -> int | None:
    rounded = np.where(program.whole, np.round(values), values)
    activity = program.activity(rounded)
    broken = np.maximum(activity - program.row_upper, program.row_lower - activity) > _LEAK
    leak = np.abs((values - rounded)[program.column] * program.value) * broken[program.row]
    leak *= (program.lower < program.upper)[program.column]
    return int(program.column[leak.argmax()]) if leak.max(initial=0) > _LEAK else None

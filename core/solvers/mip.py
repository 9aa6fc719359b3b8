"""What the search asks of a MIP solver, and what it gets back.

A solver takes 1e-7 for 0. Times a large constant, that can be room enough to dodge a cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..deadline import Deadline
from ..errors import RailhaulError
from .program import Program

SolverOptions = dict[str, bool | int | float | str]
_MOST_BRANCHINGS = 6
_LEAK = 5e-6


class SolverError(RailhaulError):
    """An outside solver, or the process in which it runs, has failed."""


@dataclass(frozen=True, kw_only=True)
class MipRequest:
    """A solver must honour the deadline and the gaps. It may ignore the rest.

    `start` may hold NaN for unknown values. `outside_solution` gives a better solution found
    elsewhere, or None. `options` are HiGHS options.
    """

    deadline: Deadline
    gap: float = 0.0
    absolute_gap: float = 1e-6
    start: Floats | None = None
    on_solution: Callable[[Floats], object] | None = None
    on_bound: Callable[[float], object] | None = None
    outside_solution: Callable[[], Floats | None] | None = None
    options: SolverOptions = field(default_factory=dict)


@dataclass(frozen=True)
class MipResult:
    """`finished` means solved within the gap, or proved infeasible (then `bound` is infinite)."""

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


MipSolver = Callable[[Program, MipRequest], MipResult]


def solve_exactly(
    solver: MipSolver, program: Program, request: MipRequest, depth: int = 0
) -> MipResult:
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
    return MipResult(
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

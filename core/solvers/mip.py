"""What the search asks of a MIP solver, and what it gets back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from ..arrays import Floats
from ..deadline import Deadline
from ..errors import RailhaulError
from .program import Program

Options = dict[str, bool | int | float | str]


class SolverError(RailhaulError):
    """An outside solver, or the process in which it runs, has failed."""


@dataclass(frozen=True, kw_only=True)
class Request:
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
    options: Options = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    """`finished` means solved within the gap, or proved infeasible (then `bound` is infinite)."""

    values: Floats | None = None
    bound: float = -math.inf
    finished: bool = False


Solver = Callable[[Program, Request], Answer]

"""Closing the gap: a MIP over the itineraries that could be part of a better plan."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..solvers.exact import solve_exactly
from ..solvers.highs import STRICT, WITHOUT_HEURISTICS
from ..solvers.mip import Answer, Options, Request, Solver
from .column_generation import Duals
from .column_pool import ColumnPool
from .incumbent import Incumbent
from .solutions import choice_of, lots_in, settle


def prove(
    pool: ColumnPool, incumbent: Incumbent, duals: Duals, most_columns: int, solver: Solver
) -> bool:
    """Solve the MIP on the columns of least excess. Returns whether any that matter were left out.

    A plan that uses a column left out costs at least the LP bound plus that column's excess,
    so the lesser of that and the MIP's bound holds for the whole problem.
    """
    excess, best = duals.excess, incumbent.best
    useful = excess <= incumbent.objective - duals.bound + 1e-6
    if useful.sum() > most_columns:
        useful &= excess <= np.partition(excess, most_columns)[most_columns]
    candidates = np.union1d(np.flatnonzero(useful), best.choice if best else pool.nobody())
    beyond = duals.bound + min(duals.unseen, float(excess[~useful].min(initial=math.inf)))
    mip = _RestrictedMip(pool, incumbent, candidates, beyond)
    gap = incumbent.solver_gap
    answer = mip.attempt(solver, WITHOUT_HEURISTICS)
    if answer.finished and not mip.confirms(answer):
        # Rounding broke a constraint, or presolve erred: neither may end a solve.
        answer = mip.attempt(solver, WITHOUT_HEURISTICS | STRICT)
    if answer.bound < math.inf or incumbent.best is None:  # a known plan refutes "infeasible"
        incumbent.prove(min(answer.bound, beyond))
    if incumbent.best is None:
        return beyond < math.inf
    return beyond < incumbent.objective - incumbent.tolerance or incumbent.solver_gap < 0.99 * gap


class _RestrictedMip:
    def __init__(
        self, pool: ColumnPool, incumbent: Incumbent, candidates: Ints, beyond: float
    ) -> None:
        self.pool, self.incumbent, self.candidates, self.beyond = (
            pool,
            incumbent,
            candidates,
            beyond,
        )
        self.program = pool.master.program(incumbent.goal, pool.columns.take(candidates))
        self.told = math.inf

    def attempt(self, solver: Solver, options: Options) -> Answer:
        self.told = math.inf
        incumbent = self.incumbent
        request = Request(
            deadline=incumbent.deadline,
            gap=incumbent.solver_gap,
            start=self._news(),
            on_solution=self._offer,
            on_bound=lambda bound: incumbent.prove(min(bound, self.beyond)),
            outside_solution=self._news,
            options=options,
        )
        answer = solve_exactly(solver, self.program, request)
        if answer.values is not None:
            self._offer(answer.values)
        return answer

    def confirms(self, answer: Answer) -> bool:
        return answer.values is not None and (
            self.incumbent.objective
            <= self.program.objective(answer.values) + self.incumbent.tolerance
            < math.inf
        )

    def _offer(self, values: Floats) -> None:
        objective = self.program.objective(values)
        self.told = min(self.told, objective)
        if objective < self.incumbent.objective - 1e-7:
            choice = choice_of(self.pool, self.candidates, values)
            self.incumbent.offer(settle(self.pool, choice, self.incumbent.deadline.overtime()))

    def _news(self) -> Floats | None:
        """The best plan, if the solver has not seen it and has all of its columns."""
        best = self.incumbent.best
        if best is None or best.objective(self.incumbent.goal) >= self.told - 1e-6:
            return None
        self.told = best.objective(self.incumbent.goal)
        if not np.isin(best.choice, self.candidates).all():
            return None
        return np.concatenate([best.values, lots_in(self.candidates, best.choice)])

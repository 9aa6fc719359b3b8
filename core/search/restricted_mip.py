"""Closing the gap: a MIP over the itineraries that could be part of a better plan."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..solvers.highs import STRICT, WITHOUT_HEURISTICS
from ..solvers.mip import Answer, Options, Request, Solver
from .column_generation import Duals
from .column_pool import Pool
from .incumbent import Standing
from .solutions import as_values, chosen_columns, settle, with_columns


def prove(pool: Pool, standing: Standing, duals: Duals, most_columns: int, solver: Solver) -> bool:
    """Solve the MIP on the columns of least excess. Returns whether any that matter were left out.

    A plan that uses a column left out costs at least the LP bound plus that column's excess,
    so the lesser of that and the MIP's bound holds for the whole problem.
    """
    excess = duals.excess
    useful = excess <= standing.objective - duals.bound + 1e-6
    if useful.sum() > most_columns:
        useful &= excess <= np.partition(excess, most_columns)[most_columns]
    if standing.best:
        candidates = np.union1d(np.flatnonzero(useful), standing.best.choice)
    else:
        candidates = np.union1d(np.flatnonzero(useful), pool.nobody())
    beyond = duals.bound + min(duals.unseen, float(excess[~useful].min(initial=math.inf)))
    proof = _Proof(pool, standing, candidates, beyond)
    answer = proof.attempt(solver, WITHOUT_HEURISTICS)
    if answer.finished and not proof.confirms(answer):
        # Rounding broke a constraint, or presolve erred: neither may end a solve.
        answer = proof.attempt(solver, WITHOUT_HEURISTICS | STRICT)
    if answer.bound < math.inf or standing.best is None:  # a known plan refutes "infeasible"
        standing.prove(min(answer.bound, beyond))
    if standing.best is None:
        return beyond < math.inf
    return beyond < standing.objective - standing.tolerance


class _Proof:
    def __init__(self, pool: Pool, standing: Standing, candidates: Ints, beyond: float) -> None:
        self.pool, self.standing, self.candidates, self.beyond = pool, standing, candidates, beyond
        self.program = pool.master.program(standing.goal, pool.columns.take(candidates))
        self.told = math.inf

    def attempt(self, solver: Solver, options: Options) -> Answer:
        self.told = math.inf
        standing = self.standing
        request = Request(
            deadline=standing.deadline,
            gap=standing.gap,
            start=self._news(),
            on_solution=self._offer,
            on_bound=lambda bound: standing.prove(min(bound, self.beyond)),
            outside_solution=self._news,
            options=options,
        )
        answer = solver(self.program, request)
        if answer.values is not None:
            self._offer(answer.values)
        return answer

    def confirms(self, answer: Answer) -> bool:
        return answer.values is not None and (
            self.standing.objective
            <= self.program.objective(answer.values) + self.standing.tolerance
        )

    def _offer(self, values: Floats) -> None:
        objective = self.program.objective(values)
        self.told = min(self.told, objective)
        if objective < self.standing.objective - 1e-7:
            columns = chosen_columns(self.pool, self.candidates, values)
            choice = with_columns(self.pool, self.pool.nobody(), columns)
            self.standing.offer(settle(self.pool, choice, self.standing.deadline.overtime()))

    def _news(self) -> Floats | None:
        """The best plan, if the solver has not seen it and has all of its columns."""
        best = self.standing.best
        if best is None or best.objective(self.standing.goal) >= self.told - 1e-6:
            return None
        self.told = best.objective(self.standing.goal)
        if not np.isin(best.choice, self.candidates).all():
            return None
        return as_values(self.pool, best, self.candidates)

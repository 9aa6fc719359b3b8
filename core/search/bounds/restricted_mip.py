"""Closing the gap: a MIP over the itineraries that could be part of a better plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, distinct
from ...deadline import Deadline
from ...model import Columns
from ...solvers import (
    STRICT,
    WITHOUT_HEURISTICS,
    Inequalities,
    MipRequest,
    MipResult,
    MipSolver,
    Program,
    SolverOptions,
    solve_exactly,
)
from ..columns.generation import ColumnGeneration, Duals
from ..columns.pool import ColumnPool
from ..columns.solutions import choice_of, evaluate_assignment, lots_in
from ..incumbent import Incumbent

Cuts = Callable[[Columns], Inequalities]
_SECONDS_FOR_TINY_MIP = 0.3


def prove_by_mips(
    generation: ColumnGeneration,
    duals: Duals,
    solver: MipSolver,
    turn: Deadline,
    *,
    tiny_first: bool = False,
    cuts: Cuts | None = None,
) -> bool:
    """Solve ever larger MIPs until the `turn` is over. Returns whether one had the last word.

    A tiny one first finds a plan so good that the next needs far fewer columns, or none.
    """
    pool, incumbent, tuning = generation.pool, generation.incumbent, generation.pool.tuning
    demands, still_open = len(pool.is_open), int(pool.is_open.sum())
    usual = tuning.mip_columns + tuning.mip_columns_per_order * demands
    columns, duals = min(usual, 20 + 2 * demands) if tiny_first else usual, duals.over(pool.columns)
    while not turn.passed:
        if still_open and columns >= usual:
            width = max(2, columns // still_open)
            duals = generation.widen(
                duals, incumbent.objective - duals.bound, width, incumbent.deadline
            )
        step = turn if columns >= usual else Deadline(_SECONDS_FOR_TINY_MIP, turn)
        if not prove(pool, incumbent, duals, columns, solver, step, cuts):
            return True
        columns = 4 * columns if columns >= usual else usual
    return False


def prove(
    pool: ColumnPool,
    incumbent: Incumbent,
    duals: Duals,
    most_columns: int,
    solver: MipSolver,
    deadline: Deadline,
    cuts: Cuts | None = None,
) -> bool:
    """Solve the MIP on the columns of least excess. Returns whether there is more to do.

    A plan that uses a column left out costs at least the LP bound plus that column's excess,
    so the lesser of that and the MIP's bound holds for the whole problem.
    """
    excess, best = duals.excess, incumbent.best
    useful = excess <= incumbent.objective - duals.bound + 1e-6
    if useful.sum() > most_columns:
        useful &= excess <= np.partition(excess, most_columns)[most_columns]
    candidates = distinct(np.flatnonzero(useful), best.choice if best else pool.nobody())
    beyond = duals.bound + min(duals.unseen, float(excess[~useful].min(initial=math.inf)))
    columns = pool.columns.take(candidates)
    program = pool.master.program(incumbent.goal, columns)
    program = program.with_rows(cuts(columns)) if cuts else program
    mip = _RestrictedMip(pool, incumbent, program, candidates, beyond, deadline)
    gap = incumbent.solver_gap
    answer = mip.attempt(solver, WITHOUT_HEURISTICS)
    if answer.finished and not mip.confirms(answer):
        # Rounding broke a constraint, or presolve erred: neither may end a solve.
        answer = mip.attempt(solver, WITHOUT_HEURISTICS | STRICT)
    if answer.bound < math.inf or incumbent.best is None:  # a known plan refutes "infeasible"
        incumbent.prove(min(answer.bound, beyond))
    if incumbent.best is None:
        return deadline.passed or beyond < math.inf
    return (
        deadline.passed
        or beyond < incumbent.objective - incumbent.tolerance
        or incumbent.solver_gap < 0.99 * gap
    )


@dataclass
class _RestrictedMip:
    pool: ColumnPool
    incumbent: Incumbent
    program: Program
    candidates: Ints
    beyond: float
    deadline: Deadline
    told: float = math.inf

    def attempt(self, solver: MipSolver, options: SolverOptions) -> MipResult:
        self.told = math.inf
        incumbent = self.incumbent
        request = MipRequest(
            deadline=self.deadline,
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

    def confirms(self, answer: MipResult) -> bool:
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
            self.incumbent.offer(
                evaluate_assignment(self.pool, choice, self.incumbent.deadline.overtime())
            )

    def _news(self) -> Floats | None:
        """The best plan, if the solver has not seen it and has all of its columns."""
        best = self.incumbent.best
        if best is None or best.objective(self.incumbent.goal) >= self.told - 1e-6:
            return None
        self.told = best.objective(self.incumbent.goal)
        if not np.isin(best.choice, self.candidates).all():
            return None
        return np.concatenate([best.values, lots_in(self.candidates, best.choice)])

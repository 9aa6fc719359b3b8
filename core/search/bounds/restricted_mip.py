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
    WITH_SUB_MIPS,
    WITHOUT_HEURISTICS,
    HighsOptions,
    Inequalities,
    MipRequest,
    MipResult,
    MipSolver,
    Program,
    solve_exactly,
)
from ..columns.assignments import assignment_of, evaluate_assignment, lot_counts
from ..columns.generation import ColumnGeneration, Duals
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent

Cuts = Callable[[Columns], Inequalities]


def prove_by_mips(
    generation: ColumnGeneration,
    duals: Duals,
    solver: MipSolver,
    turn: Deadline,
    *,
    tiny_first: bool = False,
    cuts: Cuts | None = None,
    cold: bool = False,
) -> bool:
    """Solve ever larger MIPs until the `turn` is over. Return True if no larger one can help.

    A tiny one first finds a plan so good that the next needs far fewer columns, or none.
    A `cold` one finds its own plans by the solver's heuristics, which a start only slows down.
    """
    pool, incumbent, tuning = generation.pool, generation.incumbent, generation.pool.tuning
    demands, still_open = len(pool.is_open), int(pool.is_open.sum())
    usual = tuning.mip_columns + tuning.mip_columns_per_order * demands
    tiny = tuning.tiny_mip_columns + tuning.tiny_mip_columns_per_order * demands
    columns = min(usual, tiny) if tiny_first else usual
    duals = duals.over(pool.columns)
    while not turn.passed:
        if still_open and columns >= usual:
            width = max(2, columns // still_open)
            duals = generation.widen(
                duals, incumbent.objective - duals.bound, width, incumbent.deadline
            )
        step = turn if columns >= usual else Deadline(tuning.tiny_mip_seconds, turn)
        if not _solve_restricted(pool, incumbent, duals, columns, solver, step, cuts, cold):
            return True
        columns = tuning.mip_growth * columns if columns >= usual else usual
    return False


def _solve_restricted(
    pool: ColumnPool,
    incumbent: Incumbent,
    duals: Duals,
    most_columns: int,
    solver: MipSolver,
    deadline: Deadline,
    cuts: Cuts | None,
    cold: bool,
) -> bool:
    """Solve the MIP on the columns of least reduced cost. Return True if there is more to do.

    A plan that uses a column left out costs at least the LP bound plus that column's reduced cost,
    so the lesser of that and the MIP's bound holds for the whole problem.
    """
    reduced_cost, best = duals.reduced_cost, incumbent.best
    useful = reduced_cost <= incumbent.objective - duals.bound + 1e-6
    if useful.sum() > most_columns:
        useful &= reduced_cost <= np.partition(reduced_cost, most_columns)[most_columns]
    candidates = distinct(
        np.flatnonzero(useful), best.assignment if best else pool.empty_assignment()
    )
    outside_bound = duals.bound + min(
        duals.unseen, float(reduced_cost[~useful].min(initial=math.inf))
    )
    columns = pool.columns.take(candidates)
    program = pool.master.program(incumbent.goal, columns)
    program = program.with_rows(cuts(columns)) if cuts else program
    mip = _RestrictedMip(pool, incumbent, program, candidates, outside_bound, deadline, cold)
    options = WITH_SUB_MIPS if cold else WITHOUT_HEURISTICS
    gap = incumbent.solver_gap
    answer = mip.solve(solver, options)
    if answer.finished and not mip.confirms(answer):
        # Rounding broke a constraint, or presolve erred: neither may end a solve.
        answer = mip.solve(solver, options | STRICT)
    if answer.bound < math.inf or incumbent.best is None:  # a known plan refutes "infeasible"
        incumbent.prove(min(answer.bound, outside_bound))
    if incumbent.best is None:
        return deadline.passed or outside_bound < math.inf
    return (
        deadline.passed
        or outside_bound < incumbent.objective - incumbent.tolerance
        or incumbent.solver_gap < 0.99 * gap
    )


@dataclass
class _RestrictedMip:
    """The master problem over the `candidates` alone, which trades plans with the incumbent.

    A plan with any other column costs at least `outside_bound`.
    """

    pool: ColumnPool
    incumbent: Incumbent
    program: Program
    candidates: Ints
    outside_bound: float
    deadline: Deadline
    cold: bool = False
    known_to_solver: float = math.inf

    def solve(self, solver: MipSolver, options: HighsOptions) -> MipResult:
        self.known_to_solver = math.inf
        incumbent = self.incumbent
        request = MipRequest(
            deadline=self.deadline,
            gap=incumbent.solver_gap,
            start=None if self.cold else self._unseen_solution(),
            on_solution=self._offer,
            on_bound=lambda bound: incumbent.prove(min(bound, self.outside_bound)),
            outside_solution=None if self.cold else self._unseen_solution,
            options=options,
        )
        answer = solve_exactly(solver, self.program, request)
        if answer.values is not None:
            self._offer(answer.values)
        return answer

    def confirms(self, answer: MipResult) -> bool:
        """Whether the best checked plan is as good as the solver says that its answer is."""
        return answer.values is not None and (
            self.incumbent.objective
            <= self.program.objective(answer.values) + self.incumbent.tolerance
            < math.inf
        )

    def _offer(self, values: Floats) -> None:
        objective = self.program.objective(values)
        self.known_to_solver = min(self.known_to_solver, objective)
        if objective < self.incumbent.objective - 1e-7:
            assignment = assignment_of(self.pool, self.candidates, values)
            self.incumbent.offer(
                evaluate_assignment(self.pool, assignment, self.incumbent.deadline.overtime())
            )

    def _unseen_solution(self) -> Floats | None:
        """The best plan, if the solver has not seen it and has all of its columns."""
        best = self.incumbent.best
        if best is None or best.objective(self.incumbent.goal) >= self.known_to_solver - 1e-6:
            return None
        self.known_to_solver = best.objective(self.incumbent.goal)
        if not np.isin(best.assignment, self.candidates).all():
            return None
        return np.concatenate([best.values, lot_counts(self.candidates, best.assignment)])

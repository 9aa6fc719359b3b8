"""Solving the arc formulation: one MIP, as in the paper."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, upper_median
from ..deadline import Deadline
from ..model import ArcModel, PluginModel
from ..plan import PlannedOrder
from ..solvers import (
    STRICT,
    Goal,
    HighsOptions,
    MipRequest,
    MipSolver,
    Program,
    solve_exactly,
    solve_with_highs,
)
from .incumbent import Incumbent, Solution, ordinary_cost
from .parameters import Tuning

# Just within the tolerance on times, so that a connection made within it is not lost.
_EXACT_TIMES: HighsOptions = {"primal_feasibility_tolerance": 9e-7}


class ArcMethod:
    """The solution method of the arc formulation: one MIP over all orders."""

    #: Infinite: the paper's model serves every order, and only if it cannot are any left out.
    price_of_dropped = math.inf
    unservable_teu = 0

    def __init__(self, plugin_model: PluginModel, solver: MipSolver, deadline: Deadline) -> None:
        self.solver = solver
        self.arcs = ArcModel(plugin_model, deadline.check)
        self.dropped = self.arcs.dropped
        self.base = plugin_model.compiler.program()

    def program(self, goal: Goal) -> Program:
        return goal.applied(self.base, self.dropped)

    def first_solutions(
        self, start: Sequence[PlannedOrder] | None, deadline: Deadline
    ) -> Iterator[Solution | None]:
        """Keep the start's roads and runs, and let the solver find the times again."""
        if start is None:
            return
        lower, upper = self.base.lower.copy(), self.base.upper.copy()
        for order in (order for order in start if order.legs):
            for column, value in self.arcs.choices(order):
                lower[column] = upper[column] = value
        goal = Goal(price_of_dropped=10 * float(np.abs(self.base.cost).max()))
        program = replace(goal.applied(self.base, self.dropped), lower=lower, upper=upper)
        values = solve_with_highs(
            program, MipRequest(deadline=deadline.share(Tuning.arc_start_share), gap=1e-4)
        ).values
        yield None if values is None else self._with_exact_times(values, deadline)

    def recounted(self, solution: Solution, deadline: Deadline) -> Solution:
        return solution

    def finished(self, solution: Solution, deadline: Deadline) -> Solution:
        return solution

    def routes(self, solution: Solution) -> list[PlannedOrder]:
        return self.arcs.routes(solution.values)

    def search(self, incumbent: Incumbent) -> None:
        """Solve the MIP, and once more with strict tolerances if its answer does not hold."""
        program = self.program(incumbent.goal)

        def offer(values: Floats) -> bool:
            solution = self._with_exact_times(values, incumbent.deadline.overtime())
            incumbent.offer(solution)
            return solution is not None

        request = MipRequest(
            deadline=incumbent.deadline,
            start=incumbent.best.values if incumbent.best else None,
            on_solution=offer,
            on_bound=incumbent.prove,
        )
        for options in ({}, STRICT):
            answer = solve_exactly(
                self.solver, program, replace(request, options=options, gap=incumbent.solver_gap)
            )
            if answer.values is not None:
                offer(answer.values)
            # Presolve can call a feasible big-M model infeasible, and big-M times can leak.
            if (
                not answer.finished
                or incumbent.objective - answer.bound <= incumbent.tolerance < math.inf
            ):
                break
        incumbent.prove(answer.bound)

    def _with_exact_times(self, values: Floats, deadline: Deadline) -> Solution | None:
        """With integer variables rounded and fixed, an LP gives times that no big-M has blurred."""
        base, rounded = self.base, np.round(values)
        fixed = replace(
            base,
            lower=np.where(base.is_integer, rounded, base.lower),
            upper=np.where(base.is_integer, rounded, base.upper),
            is_integer=np.zeros_like(base.is_integer),
        )
        exact = solve_with_highs(fixed, MipRequest(deadline=deadline, options=_EXACT_TIMES)).values
        if exact is None:
            return None
        cost = base.objective(exact)
        terms = (base.cost * exact)[np.abs(base.cost * exact) > 1e-6]
        ordinary = ordinary_cost(
            terms, np.ones(len(terms)), upper_median(np.abs(terms)) if len(terms) else 0
        )
        return Solution(
            cost, round(exact[self.dropped]), exact, np.zeros(0, dtype=np.int64), ordinary
        )

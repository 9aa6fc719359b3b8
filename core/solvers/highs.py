"""HiGHS, called directly: Pyomo's interface has no progress, interrupt or new columns."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from ..deadline import Deadline
from ..errors import PluginError, RailhaulError
from .program import HighsOptions, MipRequest, MipResult, Program

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
# The neighbourhood search does the work of these, and a small MIP is quicker without them.
WITHOUT_HEURISTICS: HighsOptions = {
    f"mip_heuristic_run_{name}": False
    for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}
# Where a MIP is left to find its own plans. A restart would repeat the costly root.
WITH_SUB_MIPS: HighsOptions = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
# For a second try, when rounding has broken a constraint or presolve may have erred.
STRICT: HighsOptions = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
UNSOLVABLE = (
    "HiGHS cannot solve this model: its numbers are too large, or too far apart. "
    "Check the units of the case's costs, distances and emissions."
)
UNBOUNDED = "The cost can fall without limit. A variable of a chosen plugin lacks a bound."


def load_highs(program: Program, *, relaxed: bool = False) -> Any:
    """A HiGHS instance that holds the program, or its LP relaxation."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)  # the second core is better spent on a second search
    is_integer = np.zeros_like(program.is_integer) if relaxed else program.is_integer
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(program.value),
        highspy.MatrixFormat.kColwise.value,
        highspy.ObjSense.kMinimize.value,
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.start.astype(np.int32),
        program.row.astype(np.int32),
        program.value,
        is_integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise RailhaulError(UNSOLVABLE)
    return highs


def run_highs(highs: Any, deadline: Deadline) -> Any:
    """Run until done or out of time, and return the model status."""
    highs.setOptionValue("time_limit", highs.getRunTime() + min(deadline.left, 1e9))
    if highs.run() == highspy.HighsStatus.kError and highs.getRunTime() == 0:
        # Other code on this thread started HiGHS with another number of threads.
        highs.setOptionValue("threads", 0)
        highs.run()
    if highs.getModelStatus() == _Status.kUnbounded:
        raise PluginError(UNBOUNDED)
    return highs.getModelStatus()


def solve_with_highs(program: Program, request: MipRequest) -> MipResult:
    """Solve the program with HiGHS, which is the default `MipSolver`."""
    highs = load_highs(program)
    gaps = {"mip_rel_gap": request.gap, "mip_abs_gap": request.absolute_gap}
    for name, value in {**gaps, **request.options}.items():
        highs.setOptionValue(name, value)
    if request.start is not None:
        known = np.flatnonzero(~np.isnan(request.start))
        highs.setSolution(len(known), known.astype(np.int32), request.start[known])
    _subscribe(highs, request)
    status = run_highs(highs, request.deadline)
    if status == _Status.kUnboundedOrInfeasible and program.cost.any():
        costless = replace(program, cost=np.zeros_like(program.cost))
        if solve_with_highs(costless, MipRequest(deadline=request.deadline)).values is not None:
            raise PluginError(UNBOUNDED)
    if status in _INFEASIBLE:
        return MipResult(None, math.inf, finished=True)
    info, solved = highs.getInfo(), status == _Status.kOptimal
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    if program.is_integer.any():
        trusted = solved or status in (
            _Status.kTimeLimit,
            _Status.kInterrupt,
            _Status.kSolutionLimit,
        )
        return MipResult(values, info.mip_dual_bound if trusted else -math.inf, solved)
    return MipResult(values, info.objective_function_value if solved else -math.inf, solved)


def _subscribe(highs: Any, request: MipRequest) -> None:
    def poll(event: Any) -> None:
        bound = event.data_out.mip_dual_bound
        if request.on_bound and math.isfinite(bound):
            request.on_bound(bound)
        if request.deadline.passed:
            event.interrupt()

    def report(event: Any) -> None:
        if request.on_solution:
            request.on_solution(np.array(event.data_out.mip_solution))

    def hint(event: Any) -> None:
        values = request.outside_solution() if request.outside_solution else None
        if values is not None:
            event.data_in.setSolution(values)

    highs.cbMipInterrupt += poll
    if request.on_solution:
        highs.cbMipImprovingSolution += report
    if request.outside_solution:
        highs.cbMipUserSolution += hint

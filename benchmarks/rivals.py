"""General solvers on the model that Railhaul exports, each with all of this machine's cores.

Their time counts from when the file has been read, and each gap is by the solver's own bound.
"""

import math
import os
from typing import Any

import highspy
from request import Request

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def highs(request: Request) -> dict[str, Any]:
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.readModel(request.model)
    limits = {"time_limit": float(request.time_limit), "mip_rel_gap": request.gap}
    for name, value in {"threads": CORES, "parallel": "on", **limits}.items():
        solver.setOptionValue(name, value)
    solver.run()
    info = solver.getInfo()
    return _figures(info.objective_function_value, info.mip_dual_bound)


def scip(request: Request) -> dict[str, Any]:
    """The better plan and the better bound of SCIP's concurrent solvers."""
    from pyscipopt import Model  # noqa: PLC0415

    solver = Model()
    solver.hideOutput()
    solver.readProblem(request.model)
    solver.setParams({"limits/time": request.time_limit, "limits/gap": request.gap})
    solver.setParams({"parallel/minnthreads": CORES, "parallel/maxnthreads": CORES})
    solver.solveConcurrent()
    objective = solver.getPrimalbound() if solver.getNSols() else math.inf
    bound = solver.getDualbound()
    return _figures(objective, -math.inf if solver.isInfinity(-bound) else bound)


def _figures(objective: float, bound: float) -> dict[str, Any]:
    gap = (objective - bound) / max(1.0, abs(objective))
    figures = {"objective": objective, "bound": bound, "gap": gap}
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}

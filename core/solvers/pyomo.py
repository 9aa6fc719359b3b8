"""Any other MIP solver that Pyomo can drive, each solve in a process of its own.

Some of Pyomo's interfaces hold the process's standard output while they run, and none can be
interrupted. A process can be ended at any moment, with the solver that it has started.
"""

import logging
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ..deadline import Deadline
from ..errors import PluginError, refuse
from . import pyomo_process
from .highs import UNBOUNDED
from .program import MipRequest, MipResult, MipSolver, Program, SolverError

# Pyomo passes options through under each solver's own names. The first match counts.
_GAP_AND_TIME_OPTIONS = {
    ("cbc",): ("ratioGap", "sec"),
    ("glpk",): ("mipgap", "tmlim"),
    ("gurobi",): ("MIPGap", "TimeLimit"),
    ("cplex", "appsi"): ("mip_tolerances_mipgap", "timelimit"),
    ("cplex", "direct"): ("mip_tolerances_mipgap", "timelimit"),
    ("cplex", "persistent"): ("mip_tolerances_mipgap", "timelimit"),
    ("cplex",): ("mipgap", "timelimit"),
    ("scip",): ("limits/gap", "limits/time"),
    ("xpress",): ("miprelstop", "timelimit"),
    ("highs",): ("mip_rel_gap", "time_limit"),
}
_SECONDS_BETWEEN_LOOKS = 0.02


def pyomo_solver(name: str) -> MipSolver:
    """The solver of that name. One whose gap option is unknown finds plans, but proves none."""
    interface = _installed(name)
    words = set(name.split("_"))
    options = next((o for key, o in _GAP_AND_TIME_OPTIONS.items() if words.issuperset(key)), None)
    # An interface that a script has registered with Pyomo exists in this process alone.
    own_process = interface.__module__.startswith("pyomo.")

    def solve(program: Program, request: MipRequest) -> MipResult:
        if request.deadline.passed:
            return MipResult()
        # Solvers divide the gap by the objective or by the bound. This much is enough for both.
        gap = request.gap / (1 + request.gap)
        ends = time.time() + min(request.deadline.left, 1e6)
        job = pyomo_process.Job(name, options, gap, ends, vars(program))
        try:
            with TemporaryDirectory(prefix="railhaul-", ignore_cleanup_errors=True) as scratch:
                if own_process:
                    result = _in_own_process(job, Path(scratch), request.deadline)
                else:
                    with _quiet():
                        result = pyomo_process.solve(job, Path(scratch))
        except Exception as error:
            raise SolverError(f"The solver {name} failed: {error}") from error
        return _answer(result, program, request.gap if options else None) if result else MipResult()

    return solve


def _installed(name: str) -> type:
    import pyomo.environ as pyo  # noqa: PLC0415 - loads every solver interface, which is slow

    with _quiet(), suppress(Exception):  # an interface whose library is absent fails in its own way
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return type(solver)
    remedy = "Install it where Pyomo finds it, or leave the option out to use HiGHS."
    raise refuse("is not an installed solver", remedy, file="--solver", value=name)


def _in_own_process(
    job: pyomo_process.Job, scratch: Path, deadline: Deadline
) -> pyomo_process.Result | None:
    """The result, or None if the deadline came first."""
    (scratch / pyomo_process.JOB_FILE).write_bytes(pickle.dumps(tuple(job)))
    log = scratch / "process.log"
    with (
        log.open("wb") as printed,
        subprocess.Popen(
            [sys.executable, "-P", pyomo_process.__file__, scratch, str(os.getpid())],
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
        ) as process,
    ):
        try:
            while process.poll() is None:
                if deadline.passed:
                    return None
                time.sleep(_SECONDS_BETWEEN_LOOKS)
        finally:
            if process.returncode is None:
                pyomo_process.end_with_children(process.pid)
    if process.returncode:
        lines = log.read_text(errors="replace").strip().splitlines()
        raise RuntimeError(lines[-1] if lines else f"it ended with status {process.returncode}")
    fields: Any = pickle.loads((scratch / pyomo_process.RESULT_FILE).read_bytes())
    return pyomo_process.Result(*fields)


def _answer(result: pyomo_process.Result, program: Program, gap: float | None) -> MipResult:
    """With no `gap` the solver stopped at a gap of its own, so its "optimal" proves nothing."""
    if result.ending == "unbounded":
        raise PluginError(UNBOUNDED)
    if result.ending in ("infeasible", "infeasibleOrUnbounded") and gap is not None:
        return MipResult(None, math.inf, finished=True)
    if result.values is None:
        return MipResult()
    values = np.clip(result.values, program.lower, program.upper)
    objective = program.objective(values)
    if gap is None:
        return MipResult(values)
    if result.ending == "optimal":
        return MipResult(values, objective - gap * abs(objective), finished=True)
    # Some interfaces give the objective for a bound that they do not know. Logs round theirs.
    known = result.bound < objective - 1e-6 * abs(objective)
    return MipResult(values, result.bound - 1e-7 * abs(result.bound) if known else -math.inf)


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)

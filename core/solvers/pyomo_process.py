"""One solve through Pyomo. It runs as a script, and imports no more of Railhaul, to start fast."""

import math
import os
import pickle
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import psutil

JOB_FILE, RESULT_FILE = "job.pickle", "result.pickle"
_SECONDS_BETWEEN_LOOKS = 0.1


class Job(NamedTuple):
    """What the solving process is asked to do."""

    solver: str
    #: The solver's own names for the gap and the time limit, if they are known.
    options: tuple[str, str] | None
    gap: float
    #: When the result is due, by `time.time`.
    ends: float
    #: The fields of a `Program`.
    program: Mapping[str, Any]


class Result(NamedTuple):
    """What the solving process answers."""

    #: Pyomo's word for why the solver stopped; "optimal" means within the gap.
    ending: str
    values: list[float] | None = None
    bound: float = -math.inf


def solve(job: Job, scratch: Path) -> Result:
    """Build the program in Pyomo and solve it, with any files in `scratch`."""
    import pyomo.environ as pyo  # noqa: PLC0415 - loads every solver interface, which is slow

    began = time.time()
    model, solver = _as_pyomo(pyo, SimpleNamespace(**job.program)), pyo.SolverFactory(job.solver)
    if job.solver.endswith("_persistent"):
        solver.set_instance(model)
    # Handing the model over and reading the answer take about as long as building it did.
    left = job.ends - time.time() - 2 * (time.time() - began)
    seconds, arguments = max(1, math.floor(0.9 * left - 0.2)), dict[str, Any]()
    if job.options:
        for option, value in zip(job.options, (job.gap, seconds), strict=True):
            solver.options[option] = value
    else:
        arguments["timelimit"] = seconds
    if "cbc" in job.solver.split("_"):
        solver.options["timeMode"] = "elapsed"
    if job.solver == "glpk":
        arguments["logfile"] = str(scratch / "glpk.log")
    stops = time.time() + seconds
    results = solver.solve(model, load_solutions=False, **arguments)
    ending, bound = str(results.solver.termination_condition), results.problem.lower_bound
    if ending.startswith("infeasible") and time.time() >= stops:
        return Result("maxTimeLimit")  # CBC says "infeasible" if its preprocessing is cut short
    if not len(results.solution) or ending in ("intermediateNonInteger", "infeasible"):
        return Result(ending)
    if job.solver == "glpk":
        ending, bound = _from_glpk_log((scratch / "glpk.log").read_text(errors="replace"), ending)
    model.solutions.load_from(results)
    values = [float(var.value or 0.0) for var in model.x.values()]
    return Result(ending, values, float(bound) if isinstance(bound, int | float) else -math.inf)


def end_with_children(process: int) -> None:
    """Kill a process that leads a session of its own, and the solver that it has started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process, signal.SIGKILL)
        return
    with suppress(psutil.Error):
        leader = psutil.Process(process)
        for member in (*leader.children(recursive=True), leader):
            member.kill()


def _from_glpk_log(log: str, ending: str) -> tuple[str, float]:
    """Pyomo passes on neither that GLPK has reached its gap, nor GLPK's bound."""
    bounds = re.findall(r"^\+.*>= +([-+]?\d\S*)", log, re.MULTILINE)
    reached = "RELATIVE MIP GAP TOLERANCE REACHED" in log
    return "optimal" if reached else ending, float(bounds[-1]) if bounds else -math.inf


def _as_pyomo(pyo: Any, program: SimpleNamespace) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, column: pyo.Integers if program.is_integer[column] else pyo.Reals,
        bounds=lambda _, column: (float(program.lower[column]), float(program.upper[column])),
    )
    sums: list[list[Any]] = [[] for _ in program.row_lower]
    for column, variable in model.x.items():
        for entry in range(program.start[column], program.start[column + 1]):
            sums[program.row[entry]].append(float(program.value[entry]) * variable)
    # The constant is in the objective so that a relative gap means the same to every solver.
    model.one = pyo.Var(bounds=(1, 1))
    model.rows = pyo.ConstraintList()
    for terms, lower, upper in zip(sums, program.row_lower, program.row_upper, strict=True):
        body = pyo.quicksum(terms) if terms else model.one - 1
        if lower == upper:
            model.rows.add(body == float(lower))
        elif math.isfinite(lower) or math.isfinite(upper):
            model.rows.add((float(lower), body, float(upper)))
    costs = [float(cost) * model.x[column] for column, cost in enumerate(program.cost) if cost]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs) + float(program.offset) * model.one)
    return model


def _end_when_abandoned(scratch: Path, parent: int) -> None:
    """Watch the parent. Waiting on a pipe from it would hang the import of NumPy on Windows."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    shutil.rmtree(scratch, ignore_errors=True)
    end_with_children(os.getpid())


def _main(scratch: Path, parent: int) -> None:
    threading.Thread(target=_end_when_abandoned, args=(scratch, parent), daemon=True).start()
    tempfile.tempdir = str(scratch)  # Pyomo's own files go with the folder
    result = solve(Job(*pickle.loads((scratch / JOB_FILE).read_bytes())), scratch)
    (scratch / RESULT_FILE).write_bytes(pickle.dumps(tuple(result)))
    os._exit(0)  # no plugin is loaded here, and taking the model apart is slow


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))

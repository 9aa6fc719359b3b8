"""Writing the model as an LP or MPS file."""

import re
from collections.abc import Iterable

import highspy
import numpy as np

from ..errors import refuse
from ..files import StrPath, replacing
from ..model.frame import Frame
from ..search.by_arc import ArcMethod
from ..search.by_itinerary import ItineraryMethod
from ..solvers.highs import loaded
from ..solvers.program import Goal

MODEL_SUFFIXES = (".lp", ".mps")


def write_model(
    path: StrPath, frame: Frame, method: ArcMethod | ItineraryMethod, most_dropped: int
) -> None:
    goal = Goal(most_dropped=most_dropped)
    columns = [var.name for var in frame.compiler.variables]
    rows = [constraint.name for constraint in frame.compiler.constraints]
    if isinstance(method, ArcMethod):
        program = method.program(goal)
    else:
        case, found = (
            frame.chosen.case,
            method.pool.itineraries.take(slice(len(method.pool.columns))),
        )
        program = method.master.program(goal, method.pool.columns)
        rows += [f"tie[{','.join(key)}]" for key in method.master.ties]
        rows += [f"one_itinerary[{order.name}]" for order in case.orders]
        for order, runs, travels in zip(found.order, found.run, found.travels, strict=True):
            way = [case.runs[run].name for run in runs[runs >= 0]] or ["truck"]
            columns.append(f"go[{case.orders[order].name},{','.join(way if travels else ['not'])}]")
    highs = loaded(program)
    for at, name in enumerate(_legal(columns[: len(program.cost)])):
        highs.passColName(at, name)
    for at, name in enumerate(_legal(rows)):
        highs.passRowName(at, name)
    if program.offset:  # as a fixed variable, since readers disagree on constants
        highs.changeObjectiveOffset(0)
        highs.addCol(program.offset, 1, 1, 0, np.zeros(0, dtype=np.int32), np.zeros(0))
        highs.passColName(len(program.cost), "constant")
    with replacing(path) as scratch:
        if highs.writeModel(str(scratch)) == highspy.HighsStatus.kError:
            raise refuse("cannot be written", "Choose another place.", value=path)


def _legal(names: Iterable[str]) -> Iterable[str]:
    """Distinct names in the few characters that every reader accepts."""
    counts: dict[str, int] = {}
    for name in names:
        bracketed = name.replace("'", "").replace("[", "(").replace("]", ")")
        legal = re.sub(r"[^A-Za-z0-9_.,()#]", "_", bracketed)[:200]
        # In an LP file a leading e reads as an exponent.
        legal = f"_{legal}" if legal[0] in "eE" else legal
        counts[legal] = counts.get(legal, 0) + 1
        yield legal if counts[legal] == 1 else f"{legal}~{counts[legal]}"

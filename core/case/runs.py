"""From repeating trains to their runs."""

import math
from collections.abc import Sequence

from ..errors import BadValue
from .limits import MAX_RUNS
from .records import Run, Timetabled, Train

_TIMES = ("load_open", "load_close", "unload_open", "unload_close")


def run_count(train: Train, horizon_hours: float) -> int:
    """The listed run, and one more per repeat that opens before the horizon."""
    if train.repeat_hours is None:
        return 1
    repeats = min((horizon_hours - train.load_open) / train.repeat_hours, 1e18)
    return max(1, math.ceil(repeats - 1e-9))


def runs_of(trains: Sequence[Train], horizon_hours: float) -> tuple[Run, ...]:
    total = sum(run_count(train, horizon_hours) for train in trains)
    if total > MAX_RUNS:
        raise BadValue(
            f"makes {total:,} runs in all, and the limit is {MAX_RUNS:,}",
            "Raise repeat_hours (it is in hours) or lower horizon_hours.",
        )
    runs = []
    for train in trains:
        shared = {name: getattr(train, name) for name in Timetabled.model_fields}
        for index in range(run_count(train, horizon_hours)):
            shift = index * (train.repeat_hours or 0.0)
            times = {name: shared[name] + shift for name in _TIMES if shared[name] is not None}
            named = {"name": f"{train.name}#{index + 1}", "train": train.name}
            runs.append(Run.model_validate(shared | times | named))
    return tuple(runs)

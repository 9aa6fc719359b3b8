"""How likely a run is to have less than some capacity."""

from pathlib import Path

import numpy as np

from ...core import Case, InputError, Problem, Run


class Chances:
    """By the past weeks in the file `history`, and by the membership density where it is silent."""

    def __init__(self, case: Case, history: str | None) -> None:
        self._weeks = {} if history is None else _past_capacities(case, Path(history))

    def below(self, run: Run, teu: int) -> float:
        by_density = 1 - run.capacity.chance_at_least(teu)
        if (weeks := self._weeks.get(run.name)) is None:
            return by_density
        return float(np.where(np.isnan(weeks), by_density, weeks < teu).mean())


def _past_capacities(case: Case, path: Path) -> dict[str, np.ndarray]:
    """Each week's capacity of each run that has a column, or whose train has one."""
    from ...simulator import read_history  # noqa: PLC0415 - slow to import

    source = Path(case.source)
    beside = (source if source.is_dir() else source.parent) / path
    _, columns, _ = read_history(beside if beside.exists() and not path.exists() else path, case)
    found: dict[str, np.ndarray] = {}
    for run in case.runs:
        for name in (run.train, run.whole_run, run.name):  # the most particular column wins
            if (seen := columns.get(name)) is not None:
                found[run.name] = np.where(np.isnan(seen), found.get(run.name, seen), seen)
    if case.runs and not found:
        remedy = "Head its columns with the names of runs or trains."
        raise InputError(Problem(file=str(path), message="holds no capacity", remedy=remedy))
    return found

"""How likely a run is to have less than some capacity, and to get some load."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...core import Case, InputError, Outcome, Problem, Relation, Run


def chances_by_load(plan: Outcome) -> dict[str, np.ndarray]:
    """For each run that is used, the chances that 0, 1, 2, ... TEU of its lots come."""
    loads: dict[str, np.ndarray] = {}
    for order, trips in plan.trips.items():
        chance = plan.case.show_chance(plan.case.order(order))
        for trip in trips:
            lot = np.zeros(trip.lot.teu + 1)
            lot[0], lot[-1] = 1 - chance, chance
            rides = (move.service for move, _ in trip.legs if isinstance(move.service, Relation))
            for run in (section for ride in rides for section in ride.sections):
                for _ in range(trip.count):
                    loads[run] = np.convolve(loads[run], lot) if run in loads else lot
    return loads


class Chances:
    """The chances that runs are short of capacity.

    They come from the past weeks in the file `history`, and from the membership density where that
    is silent.
    """

    def __init__(self, case: Case, history: str | None) -> None:
        self._weeks: dict[str, np.ndarray] = {}
        self.warnings: Sequence[str] = ()
        if history is not None:
            self._read(case, Path(history))

    def below(self, run: Run, teu: int) -> float:
        """The chance that the run has room for less than `teu`."""
        by_week = self._below_by_week(run, teu)
        return float(by_week.mean()) if isinstance(by_week, np.ndarray) else by_week

    def all_hold(self, loads: Iterable[tuple[Run, int]]) -> float:
        """The chance that all runs have room in one week. Those short together count once."""
        holding = np.ones(1)
        for run, teu in loads:
            holding = holding * (1 - self._below_by_week(run, teu))
        return float(holding.mean())

    def _below_by_week(self, run: Run, teu: int) -> np.ndarray | float:
        by_density = 1 - run.capacity.chance_at_least(teu)
        if (weeks := self._weeks.get(run.name)) is None:
            return by_density
        return np.where(np.isnan(weeks), by_density, weeks < teu)

    def _read(self, case: Case, path: Path) -> None:
        from ...simulator import read_past_weeks  # noqa: PLC0415 - slow to import

        source = Path(case.source)
        beside = (source if source.is_dir() else source.parent) / path
        weeks = read_past_weeks(beside if beside.exists() and not path.exists() else path, case)
        self.warnings = weeks.warnings
        for run in case.runs:
            if (capacity := weeks.capacity(run)) is not None:
                self._weeks[run.name] = capacity
        if case.runs and not self._weeks:
            remedy = "Head its columns with the names of runs or trains."
            raise InputError(Problem(file=str(path), message="holds no capacity", remedy=remedy))

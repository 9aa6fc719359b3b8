"""What each section of a run can take, in TEU and in tonnes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..arrays import Floats, floats
from ..case import Case
from ..domain import Relation, Run
from ..legs import Lot
from ..model import MasterProblem
from ..plan import Outcome, tonnes_aboard

ROUNDING = 1e-6


class Shortage(NamedTuple):
    """A section has `room` for so many TEU or tonnes, and is asked for `needed`."""

    section: str
    unit: str
    room: float
    needed: float


@dataclass(frozen=True)
class SectionCapacities:
    """By section. One that is not listed has no limit."""

    teu: Mapping[str, float]
    tonnes: Mapping[str, float]

    @classmethod
    def when_empty(cls, master: MasterProblem) -> Self:
        """The most that the timetable and the plugins let each section carry."""
        most = (master.room + master.kept)[master.first_tie : -1].tolist()
        runs = master.moves.case.runs
        return cls(
            {
                key[1]: math.floor(teu + ROUNDING)
                for key, teu in zip(master.ties, most, strict=True)
                if key[0] == "load" and teu < math.inf
            },
            {run.name: run.capacity_tonnes for run in runs if run.capacity_tonnes is not None},
        )

    def left_by(self, outcome: Outcome) -> Self:
        aboard = tonnes_aboard(outcome.trips) if self.tonnes else {}
        return replace(
            self,
            teu={name: most - outcome.load(name) for name, most in self.teu.items()},
            tonnes={name: most - aboard.get(name, 0.0) for name, most in self.tonnes.items()},
        )

    def with_runs(self, added: Sequence[Run], like: Iterable[Run]) -> Self:
        """An added run takes as much as one with the same capacity, or what it is sure to hold."""
        known = {run.capacity: self.teu.get(run.name, math.inf) for run in like}
        teu = {run.name: known.get(run.capacity, math.floor(run.capacity.min)) for run in added}
        tonnes = {r.name: r.capacity_tonnes for r in added if r.capacity_tonnes is not None}
        return replace(self, teu={**self.teu, **teu}, tonnes={**self.tonnes, **tonnes})

    def most_teu(self, case: Case) -> Floats:
        """For each relation of the case."""
        return _least(self.teu, case)

    def most_tonnes(self, case: Case) -> Floats:
        return _least(self.tonnes, case) + ROUNDING

    def shortages(self, relations: Iterable[Relation], lot: Lot, count: int = 1) -> list[Shortage]:
        asked = (("TEU", self.teu, count * lot.teu), ("t", self.tonnes, count * lot.tonnes))
        return [
            Shortage(section, unit, room[section], needed)
            for relation in relations
            for section in relation.sections
            for unit, room, needed in asked
            if needed > room.get(section, math.inf) + ROUNDING
        ]

    def lots_that_fit(self, relations: Iterable[Relation], lot: Lot, count: int) -> int:
        """How many of `count` such lots there is room for on all of these."""
        short = self.shortages(relations, lot, count)
        return min((int(count * s.room / s.needed + ROUNDING) for s in short), default=count)

    def after(self, relations: Iterable[Relation], lot: Lot, count: int) -> Self:
        """What is left when those lots have boarded."""
        teu, tonnes = dict(self.teu), dict(self.tonnes)
        for section in (section for relation in relations for section in relation.sections):
            teu[section] = teu.get(section, math.inf) - count * lot.teu
            tonnes[section] = tonnes.get(section, math.inf) - count * lot.tonnes
        return replace(self, teu=teu, tonnes=tonnes)


UNLIMITED = SectionCapacities({}, {})


def _least(room: Mapping[str, float], case: Case) -> Floats:
    return floats(min(room.get(name, math.inf) for name in r.sections) for r in case.relations)

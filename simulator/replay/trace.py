"""The steps of one replay, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core import Road, Run
from ...core.legs import TimedLeg
from .journey import Journey
from .setback import Recovery

_HALTS = {
    "break": "stops for a break",
    "rest": "stops for a rest",
    "ban": "is parked by a driving ban",
    "gate": "waits for the gate to open",
}


class TraceStep(NamedTuple):
    """One thing that happens to a lot or a run, which is its `subject`."""

    time: float
    kind: str
    subject: str
    place: str
    text: str


class Trace:
    """Is told each lot's steps in their own order, and gives all of them in the order of time."""

    def __init__(self) -> None:
        self._steps: list[TraceStep] = []

    def steps(self) -> list[TraceStep]:
        rounded = (step._replace(time=round(step.time, 4)) for step in self._steps)
        return sorted(rounded, key=lambda step: step.time)

    def tell(self, journey: Journey, kind: str, text: str, hours: float | None = None) -> None:
        """Where the lot stands, and unless `hours` says otherwise, when it is ready there."""
        place, ready = journey.position.place, journey.position.ready
        time = ready if hours is None else hours
        self._steps.append(TraceStep(time, kind, journey.planned.name, place, text))

    def tell_leg(self, journey: Journey, passage: TimedLeg, delay: float) -> None:
        name, origin, destination = journey.planned.name, passage.before.place, passage.after.place
        if isinstance(passage.service, Road):
            leaves = f"leaves for {destination} at {passage.speed_kmh:g} km/h"
            self._steps.append(
                TraceStep(passage.load_start, "loading", name, origin, "is loaded onto a truck")
            )
            self._steps.append(TraceStep(passage.departure, "departure", name, origin, leaves))
        for kind, begin, end in passage.halts:
            text = f"{_HALTS[kind]}, {end - begin:.1f} h"
            self._steps.append(TraceStep(begin, kind, name, destination * (kind == "gate"), text))
        arrives = f"arrives {delay:.1f} h late" if delay else "arrives"
        self.tell(journey, "arrival", arrives, passage.arrival)
        self.tell(journey, "unloaded", "is unloaded")

    def tell_cut_off(self, run: Run, load: int, capacity: int) -> None:
        text = f"closes with {load} TEU for a capacity of {capacity}"
        self._steps.append(TraceStep(run.load_close, "cut-off", run.name, run.origin, text))

    def tell_left_behind(self, journey: Journey, run: Run, full: Sequence[Run]) -> None:
        where = "" if run in full else f", which has no room from {full[0].origin}"
        self.tell(journey, "left-behind", f"is left behind by {run.whole_run}{where}")

    def tell_recovery(self, journey: Journey, recovery: Recovery) -> None:
        if recovery.way:
            way = " and ".join(recovery.way.runs) or "truck"
            self.tell(journey, "rebooked", f"is rebooked by {way}")
        elif recovery.stranded:
            self.tell(journey, "stranded", "is stranded")
        else:
            self.tell(journey, "carries-on", "goes on as planned")

"""The hooks of samplers and recourses, and the simulator's events."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..core import Case, Event, Road, Run
from ..core.arrays import Floats
from ..core.hooks import hookspec
from .replay import Recovery, Setback
from .sampling import Draws, Quantity

SIMULATOR_KINDS = ("sampler", "recourse")


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """What a sampler says of itself: how many scenarios it has data for, and any remarks.

    `warnings` name what it left unread, where that could change the result. With `train_delays`,
    it is asked for the delay of every run, even one for which the case states none.
    """

    scenarios: int | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    train_delays: bool = False


class SamplerHooks:
    """The hooks that a sampler implements."""

    @hookspec(firstresult=True)
    def prepare(self, case: Case) -> Coverage | None:
        """Get ready to sample for this case, for instance by reading a file."""

    @hookspec(firstresult=True)
    def sample(self, quantity: Quantity, draws: Draws) -> Floats | None:
        """One value of zero or more per scenario. Take all randomness from `draws`."""

    @hookspec(firstresult=True)
    def sample_cancellation(self, run: Run, draws: Draws) -> Floats | None:
        """The chance, per scenario, that a run or section is cancelled: 1 or 0 decides it.

        NaN leaves a scenario to the case's `cancel_chance`, and None leaves all of them.
        """

    @hookspec(firstresult=True)
    def sample_road_delay(self, road: Road, departure: Floats, draws: Draws) -> Floats | None:
        """More hours of delay, per scenario, for a truck that leaves on that road at `departure`.

        It is asked for planned and rebooked trucks alike, and None adds no delay.
        """


class RecourseHooks:
    """The hook that a recourse implements."""

    @hookspec(firstresult=True)
    def recover(self, setback: Setback) -> Recovery | None:
        """Decide from `setback` alone: scenarios that look the same to it share one replay."""


@dataclass(frozen=True, kw_only=True)
class ReplayStep(Event):
    """One thing that happens to an order or run (`subject`) in a traced scenario."""

    plan: str
    scenario: int
    time: float
    kind: str
    subject: str
    place: str
    text: str


@dataclass(frozen=True, kw_only=True)
class WorkDone(Event):
    """Progress through `total` scenarios, points or hindsight solves, as `what` says."""

    what: str
    done: int
    total: int


@dataclass(frozen=True, kw_only=True)
class PointDone(Event):
    """A finished point of a sweep: the `row` for these `values`.

    It is `kept` if an earlier run solved it.
    """

    values: Mapping[str, Any]
    row: Mapping[str, Any]
    kept: bool

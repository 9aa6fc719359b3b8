"""What a recourse is told when an order cannot go on as planned, and what it may answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from ...core import Order, Road, Run

Cause = Literal["capacity", "cut-off", "departure"]


class Rates(BaseModel):
    """Costs per TEU of things going wrong. With no `stranded_cost`, each order has its own."""

    model_config = ConfigDict(frozen=True)

    late_cost: float
    stranded_cost: float | None
    shortfall_cost: float


class Move(NamedTuple):
    """One leg as decided: a run, or a road with its loading start and speed."""

    service: Road | Run
    start: float = 0.0
    speed_kmh: float = 0.0


@dataclass(frozen=True)
class Way:
    """A way on to the destination. `cost` is for the whole order, carbon and lateness included."""

    cost: float
    _moves: tuple[Move, ...]

    @property
    def runs(self) -> tuple[str, ...]:
        return tuple(move.service.name for move in self._moves if isinstance(move.service, Run))


@dataclass(frozen=True, kw_only=True)
class Setback:
    """An order stands at `place` at hour `time`. `run` is the one it lost, if it was a run."""

    cause: Cause
    order: Order
    place: str
    time: float
    run: Run | None
    rates: Rates
    _teu_short: Callable[[], int] = field(repr=False)
    _way_on: Callable[[bool], Way | None] = field(repr=False)

    @property
    def teu_short(self) -> int:
        """The part of the order that does not fit; all of it if it came too late."""
        return self._teu_short()

    def cheapest_way_on(self, *, trains: bool = True) -> Way | None:
        """By later runs with room, or by truck. None if there is no way."""
        return self._way_on(trains)


@dataclass(frozen=True, kw_only=True)
class Recovery:
    """Made by one of its three class methods. `cost` comes on top of what the travel costs."""

    way: Way | None = None
    stranded: bool = False
    cost: float = 0.0

    @classmethod
    def take(cls, way: Way, cost: float = 0.0) -> Self:
        return cls(way=way, cost=cost)

    @classmethod
    def carry_on(cls, cost: float = 0.0) -> Self:
        """The order travels as planned all the same."""
        return cls(cost=cost)

    @classmethod
    def strand(cls, cost: float = 0.0) -> Self:
        """The order costs what it was planned to, and the stranded cost."""
        return cls(stranded=True, cost=cost)

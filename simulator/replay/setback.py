"""What a recourse is told when an order cannot go on as planned, and what it may answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from ...core import Order, Relation, Road, Run
from ...core.legs import Co2, Position, TimedLeg

Cause = Literal["capacity", "cut-off", "departure"]


class Rates(BaseModel):
    """Costs per TEU of things going wrong. With no `stranded_cost`, each order has its own."""

    model_config = ConfigDict(frozen=True)

    late_cost: float
    stranded_cost: float | None
    shortfall_cost: float
    rebook_cost: float = 0.0


class Booking(NamedTuple):
    """One leg as decided: a relation, or a road with its loading start and speed.

    `sections` are the numbers, in `Case.runs`, of those that must still prove to have room.
    `delay` numbers its kind of delay, if it can be late. A `kept` leg has begun already.
    """

    service: Road | Relation
    start: float
    speed_kmh: float | None
    co2: Co2
    sections: tuple[int, ...]
    delay: int | None
    kept: bool = False
    #: A kept leg whose times are facts, and the position that it led to.
    made: tuple[TimedLeg, Position] | None = None


@dataclass(frozen=True)
class Way:
    """A way on to the destination. `cost` is for the whole lot, carbon and lateness included."""

    cost: float
    bookings: tuple[Booking, ...] = field(repr=False)

    @property
    def runs(self) -> tuple[str, ...]:
        """The names of the runs that it rides."""
        return tuple(b.service.name for b in self.bookings if isinstance(b.service, Relation))


@dataclass(frozen=True, kw_only=True)
class Setback:
    """An order that cannot go on as planned. It stands at `place` at hour `time`.

    `run` is the one it lost, if it was a run.

    A box of a split order is given as an `order` of its own. Of a run with several stops, `run` is
    the section where it would have boarded.
    """

    cause: Cause
    order: Order
    place: str
    time: float
    run: Run | None
    rates: Rates
    find_overflow: Callable[[], Sequence[int]] = field(repr=False)
    find_way: Callable[[bool], Way | None] = field(repr=False)

    @property
    def teu_short(self) -> int:
        """The part of the order that does not fit; all of it if it came too late."""
        return max(self.find_overflow())

    @property
    def teu_over_capacity(self) -> int:
        """`teu_short`, counted once for each section of the run on which it does not fit."""
        return sum(self.find_overflow())

    def cheapest_way_on(self, *, trains: bool = True) -> Way | None:
        """Return the cheapest way by later runs with room or by truck, or None if there is none."""
        return self.find_way(trains)


@dataclass(frozen=True, kw_only=True)
class Recovery:
    """A recourse's answer to a setback.

    Made by one of its three class methods. `cost` comes on top of what the travel costs.
    """

    way: Way | None = None
    stranded: bool = False
    cost: float = 0.0

    @classmethod
    def take(cls, way: Way, cost: float = 0.0) -> Self:
        """The order goes on by that way."""
        return cls(way=way, cost=cost)

    @classmethod
    def carry_on(cls, cost: float = 0.0) -> Self:
        """The order travels as planned all the same."""
        return cls(cost=cost)

    @classmethod
    def strand(cls, cost: float = 0.0) -> Self:
        """The order costs what it was planned to, and the stranded cost."""
        return cls(stranded=True, cost=cost)

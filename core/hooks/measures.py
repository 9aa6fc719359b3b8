"""What a plugin can add up over legs, and which legs it can forbid."""

import math
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

from ..domain import CHECK_TOLERANCE_HOURS, ROAD, Clock, Order, Relation, Road, Run
from ..errors import PluginError
from ..legs import Co2, Lot

T = TypeVar("T")
Amount = Literal["teu", "boxes", "tonnes", "share", "teu_km", "tonne_km", "co2_kg"]
#: Orders or their names, or a function that gives each order's factor.
Orders = Order | str | Iterable[Order | str] | Callable[[Order], float]


class Move:
    """A leg as a plugin sees it, whichever order takes it.

    `service` is its road or relation. `speed_kmh` is None on a run, and `run` on a road.
    """

    __slots__ = ("_clock", "_day", "_departure", "service", "speed_kmh")

    def __init__(
        self,
        service: Road | Relation,
        speed_kmh: float | None,
        clock: Clock,
        departure: float,
        day: int | None = None,
    ) -> None:
        self.service, self.speed_kmh = service, speed_kmh
        self._clock, self._departure, self._day = clock, departure, day

    @property
    def mode(self) -> str:
        return ROAD if isinstance(self.service, Road) else self.service.mode

    @property
    def run(self) -> str | None:
        return None if isinstance(self.service, Road) else self.service.name

    @property
    def origin(self) -> str:
        return self.service.origin

    @property
    def destination(self) -> str:
        return self.service.destination

    @property
    def km(self) -> float:
        return self.service.km

    @property
    def day(self) -> int:
        """The day of a truck's departure or a run's cut-off, counting from 1."""
        return self._day or self._clock.day(self._departure + CHECK_TOLERANCE_HOURS)


class Probe(Move):
    """A truck that notes whether a plugin asks for its day."""

    __slots__ = ("asked_for_day",)

    def __init__(self, road: Road, speed_kmh: float, clock: Clock) -> None:
        super().__init__(road, speed_kmh, clock, 0.0)
        self.asked_for_day = False

    @property
    def day(self) -> int:
        self.asked_for_day = True
        return 1


@dataclass(frozen=True)
class LegFilter:
    """Gives a leg a factor: 0 unless it has each stated value, and then what `legs` says."""

    mode: str | None = None
    origin: str | None = None
    destination: str | None = None
    run: str | None = None
    day: int | None = None
    legs: Callable[[Move], float] | None = None

    def __post_init__(self) -> None:
        if not (self.legs is None or callable(self.legs)):
            raise TypeError(f"legs must be a function of a leg, not {self.legs!r:.60}")

    def factor(self, move: Move) -> float:
        service = move.service
        matches = (
            self.mode in (None, move.mode)
            and self.origin in (None, service.origin)
            and self.destination in (None, service.destination)
            and (self.run is None or self.run in _run_names(service))
            and (self.day is None or self.day == move.day)
        )
        return float((matches and (self.legs is None or self.legs(move))) or 0)


@dataclass(frozen=True)
class OrderFilter:
    """Gives an order a factor: 1 or 0 by its name, or what a function says."""

    names: frozenset[str] | None = None
    function: Callable[[Order], float] | None = None

    @classmethod
    def of(cls, orders: Orders | None) -> "OrderFilter":
        if orders is None or callable(orders):
            return cls(function=orders)
        listed = [orders] if isinstance(orders, Order | str) else orders
        return cls(frozenset(o.name if isinstance(o, Order) else o for o in listed))

    def factor(self, order: Order) -> float:
        if self.function:
            return float(self.function(order) or 0)
        return float(self.names is None or order.name in self.names)


class Term(NamedTuple):
    """One part of an amount: a size of the lot, times a rate of the leg."""

    size: Literal["teu", "boxes", "tonnes", "share"]
    rate: Literal["one", "km", "per_teu", "per_box", "per_tonne"]


TERMS: dict[Amount, tuple[Term, ...]] = {
    "teu": (Term("teu", "one"),),
    "boxes": (Term("boxes", "one"),),
    "tonnes": (Term("tonnes", "one"),),
    "share": (Term("share", "one"),),
    "teu_km": (Term("teu", "km"),),
    "tonne_km": (Term("tonnes", "km"),),
    "co2_kg": (Term("teu", "per_teu"), Term("boxes", "per_box"), Term("tonnes", "per_tonne")),
}


@dataclass(frozen=True)
class Measure:
    """A sum over all legs of all orders: an amount, times the leg's factor and the order's."""

    amount: Amount
    legs: LegFilter = LegFilter()
    orders: OrderFilter = OrderFilter()

    @property
    def calls_plugin(self) -> bool:
        return bool(self.legs.legs or self.orders.function)

    def of(self, order: Order, lot: Lot, move: Move, co2: Co2) -> float:
        """What one lot adds on one leg."""
        if not (factor := self.orders.factor(order)) or not (
            factor := factor * self.legs.factor(move)
        ):
            return 0.0
        rates = {"one": 1.0, "km": move.km, **co2._asdict()}
        return factor * sum(
            size_of(order, lot, size) * rates[rate] for size, rate in TERMS[self.amount]
        )


class Ban:
    """Legs that some orders may not take. It selects them as `total` does."""

    def __init__(
        self,
        reason: str,
        *,
        mode: str | None = None,
        origin: str | None = None,
        destination: str | None = None,
        run: Run | str | None = None,
        day: int | None = None,
        legs: Callable[[Move], float] | None = None,
        orders: Orders | None = None,
    ) -> None:
        self.reason = reason
        self.legs = LegFilter(mode, origin, destination, name_of(run), day, legs)
        self.orders = OrderFilter.of(orders)

    def owned_by(self, plugin: str) -> "Ban":
        """A copy whose faults are reported under that plugin's name."""
        ban = copy(self)
        ban.legs = replace(self.legs, legs=guarded_function(self.legs.legs, plugin))
        ban.orders = replace(self.orders, function=guarded_function(self.orders.function, plugin))
        return ban

    def forbids(self, order: Order, move: Move) -> bool:
        return bool(self.orders.factor(order) and self.legs.factor(move))


def guarded_function(
    function: Callable[[T], float] | None, plugin: str
) -> Callable[[T], float] | None:
    """A plugin's function, called long after its hook, with its faults laid at its door."""

    def call(subject: T) -> float:
        assert function
        try:
            if math.isfinite(factor := float(function(subject) or 0)):
                return factor
            raise ValueError(f"{factor} is not a finite number")
        except Exception as error:
            what = f"{type(error).__name__}: {error}"
            raise PluginError(
                f"Plugin {plugin} failed in a function of legs or orders: {what}"
            ) from error

    return function and call


def name_of(run: Run | str | None) -> str | None:
    return run.name if isinstance(run, Run) else run


def size_of(order: Order, lot: Lot, size: str) -> float:
    return lot.boxes / order.box_count if size == "share" else float(getattr(lot, size))


def _run_names(service: Road | Relation) -> tuple[str, ...]:
    return () if isinstance(service, Road) else (service.name, *service.sections)

"""A finished plan as plugins see it: the model's quantities, in plain numbers."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import NamedTuple, Self

from ..case.case import Case
from ..case.records import Order, Run
from ..hooks.quantities import Quantities
from ..hooks.window_terms import WindowsByOrder


class Trip(NamedTuple):
    """What one served order does. Amounts are for the whole order."""

    teu: int
    pickup: float
    delivery: float
    runs: tuple[str, ...]
    emissions_kg: float
    teu_km: tuple[tuple[str, float], ...]


class Outcome(Quantities):
    """The same quantities as `Model`, as numbers. `paid_kg` is 0 until the policy has spoken."""

    def __init__(
        self, case: Case, windows: WindowsByOrder, trips: Iterable[tuple[str, Trip]] = ()
    ) -> None:
        super().__init__(case, windows)
        self.emissions_kg = 0.0
        self.paid_kg = 0.0
        self._trips: dict[str, Trip] = {}
        self._loads: dict[str, int] = {}
        self._teu_km: dict[str, float] = {}
        for order, trip in trips:
            self._trips[order] = trip
            self._count(trip, 1)

    def load(self, run: Run | str) -> int:
        return self._loads.get(self._run_name(run), 0)

    def uses(self, order: Order | str, run: Run | str) -> bool:
        trip = self._trips.get(self._order_name(order))
        return self._run_name(run) in (trip.runs if trip else ())

    def served(self, order: Order | str) -> bool:
        return self._order_name(order) in self._trips

    def teu_km(self, mode: str | None = None) -> float:
        return sum(self._teu_km.values()) if mode is None else self._teu_km.get(mode, 0.0)

    def pickup_time(self, order: Order | str) -> float | None:
        """None if the order is not served."""
        trip = self._trips.get(self._order_name(order))
        return trip.pickup if trip else None

    def delivery_time(self, order: Order | str) -> float | None:
        """None if the order is not served."""
        trip = self._trips.get(self._order_name(order))
        return trip.delivery if trip else None

    def _with_trips(self, trips: Mapping[str, Trip]) -> Self:
        """A copy in which these orders travel otherwise."""
        other = copy(self)
        other._trips, other._loads = self._trips | dict(trips), self._loads.copy()
        other._teu_km = self._teu_km.copy()
        for order, trip in trips.items():
            if order in self._trips:
                other._count(self._trips[order], -1)
            other._count(trip, 1)
        return other

    def _count(self, trip: Trip, sign: int) -> None:
        self.emissions_kg += sign * trip.emissions_kg
        for run in trip.runs:
            self._loads[run] = self._loads.get(run, 0) + sign * trip.teu
        for mode, teu_km in trip.teu_km:
            self._teu_km[mode] = self._teu_km.get(mode, 0.0) + sign * teu_km

"""The things a case is made of. Times are hours from 00:00 on day 1."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict

from .clock import ALL_DAY, Span
from .fuzzy import Fuzzy

ROAD = "road"
WindowKind = Literal["pickup", "delivery"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Row(Record):
    """A record read from a table. `extra` holds the user's own columns."""

    extra: Mapping[str, str] = {}


class Service(Row):
    """What roads and trains have in common."""

    origin: str
    destination: str
    km: float
    cost_per_teu: float = 0.0
    cost_per_teu_km: float
    handling_cost_per_teu: float
    handling_hours_per_teu: float
    unload_hours_per_teu: float | None = None

    @property
    def travel_cost_per_teu(self) -> float:
        return self.cost_per_teu + self.cost_per_teu_km * self.km

    @property
    def leg_cost_per_teu(self) -> float:
        """Travel, and handling at both ends."""
        return self.travel_cost_per_teu + 2 * self.handling_cost_per_teu

    @property
    def far_end_hours_per_teu(self) -> float:
        if self.unload_hours_per_teu is None:
            return self.handling_hours_per_teu
        return self.unload_hours_per_teu


class Road(Service):
    """One direction of a road. `departure_hours` are spans of the local clock, within 0 to 24."""

    name: str | None = None
    co2_kg_per_teu_km: float | None = None
    speeds_kmh: tuple[float, ...]
    departure_hours: tuple[Span, ...] = ALL_DAY
    plan_departures: bool = True

    def co2_kg_per_teu(self, speed_kmh: float) -> float:
        """Emissions of one TEU over the whole road."""
        if self.co2_kg_per_teu_km is None:
            return meet_kg_per_km(speed_kmh) * self.km
        return self.co2_kg_per_teu_km * self.km


class Timetabled(Service):
    name: str
    mode: str = "rail"
    co2_kg_per_teu_km: float
    load_open: float
    load_close: float
    unload_open: float
    unload_close: float | None = None
    capacity: Fuzzy

    @property
    def co2_kg_per_teu(self) -> float:
        return self.co2_kg_per_teu_km * self.km


class Run(Timetabled):
    """One journey of a train, named like `X1#2`."""

    train: str


class Train(Timetabled):
    """A timetabled service, with the times of its first run."""

    repeat_hours: float | None = None


class Window(Row):
    """When an order may be picked up or delivered. A side with no cost is forbidden."""

    open: float
    close: float
    early_cost_per_teu_hour: float | None = None
    late_cost_per_teu_hour: float | None = None
    cost_per_teu: float = 0.0

    def cost_at(self, hours: float, tolerance: float) -> float | None:
        """The cost per TEU of using this window at that time, or None if that is forbidden."""
        for miss, rate in (
            (self.open - hours, self.early_cost_per_teu_hour),
            (hours - self.close, self.late_cost_per_teu_hour),
        ):
            if miss > 0 and rate is not None:
                return self.cost_per_teu + miss * rate
            if miss > tolerance:
                return None
        return self.cost_per_teu


class Order(Row):
    """Containers that travel together. Windows are in the order of the file."""

    name: str
    origin: str
    destination: str
    teu: int
    unserved_cost_per_teu: float | None = None
    pickup_windows: tuple[Window, ...] = ()
    delivery_windows: tuple[Window, ...] = ()

    @property
    def must_go(self) -> bool:
        return self.unserved_cost_per_teu is None

    def windows(self, kind: WindowKind) -> tuple[Window, ...]:
        return self.pickup_windows if kind == "pickup" else self.delivery_windows


class Place(Row):
    """A place with coordinates, for maps."""

    name: str
    lat: float
    lon: float


class Storage(Record):
    cost_per_teu_hour: float
    free_hours: float

    def cost_per_teu(self, wait_hours: float) -> float:
        return self.cost_per_teu_hour * max(0.0, wait_hours - self.free_hours)


def meet_kg_per_km(speed_kmh: float) -> float:
    """CO2 of a loaded 32-40 t truck on level road, by the MEET method (Eq. 5)."""
    v = speed_kmh
    return (1576 - 17.6 * v + 0.00117 * v**3 + 36067 / v**2) * (1.43 - 0.916 / v) / 1000

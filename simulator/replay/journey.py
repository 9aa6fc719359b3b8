"""One order's state in one replay."""

from dataclasses import dataclass, field

from ...core import Order, Road, Run, Storage
from ...core.case.records import ROAD
from ...core.plan.outcome import Trip
from .setback import Move


@dataclass(eq=False, slots=True)
class Journey:
    """It has been `ready` at `place` since that hour, and is free to move from `now`.

    `cost` is that of travel, handling and storage so far; `fees` are what recourses added.
    """

    number: int
    order: Order
    pickup: float
    moves: list[Move]
    place: str
    ready: float
    now: float
    cost: float = 0.0
    fees: float = 0.0
    emissions_kg: float = 0.0
    trucks: int = 0
    runs: list[str] = field(default_factory=list)
    teu_km: list[tuple[str, float]] = field(default_factory=list)
    bookings: set[int] = field(default_factory=set)
    left_behind: bool = False
    missed: bool = False
    rebooked: bool = False
    stranded: bool = False

    def travel(self, move: Move, start: float, unloaded: float, storage: Storage) -> None:
        """Book the leg's costs, and stand at its far end."""
        service, teu = move.service, self.order.teu
        self.cost += teu * (service.leg_cost_per_teu + storage.cost_per_teu(start - self.ready))
        if isinstance(service, Road):
            self.emissions_kg += teu * service.co2_kg_per_teu(move.speed_kmh)
            self.trucks += 1
        else:
            self.emissions_kg += teu * service.co2_kg_per_teu
            self.runs.append(service.name)
        self.teu_km.append((service.mode if isinstance(service, Run) else ROAD, teu * service.km))
        self.place = service.destination
        self.ready = self.now = unloaded
        del self.moves[0]

    def trip(self) -> Trip:
        runs, teu_km = tuple(self.runs), tuple(self.teu_km)
        return Trip(self.order.teu, self.pickup, self.ready, runs, self.emissions_kg, teu_km)

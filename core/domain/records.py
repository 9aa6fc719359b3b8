"""The frozen records of a case: roads, trains and runs, orders, places, and their terms."""

import math
from collections.abc import Mapping
from datetime import date
from functools import partial
from operator import eq
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from .calendars import ALL_DAY, TOLERANCE_HOURS, Calendar, ServiceDays
from .construction import unvalidated
from .distributions import AnyDistribution, Fuzzy

ROAD = "road"
WindowKind = Literal["pickup", "delivery"]


class Stint(NamedTuple):
    """Hours at the wheel, and the stop that follows them. The last stint has none."""

    hours: float
    stop: Literal["break", "rest"] | None = None
    stop_hours: float = 0.0


class DriverHours(NamedTuple):
    """A rule for drivers: the hours of driving before a break and a rest, and their lengths."""

    break_after: float
    break_hours: float
    rest_after: float = math.inf
    rest_hours: float = 0.0

    def stints(self, hours: float) -> list[Stint]:
        """One fresh driver's way through a drive of that length. A rest also counts as a break."""
        stints: list[Stint] = []
        to_rest = self.rest_after
        while True:
            stint = min(self.break_after, to_rest)
            if hours <= stint + TOLERANCE_HOURS:
                return [*stints, Stint(hours)]
            hours -= stint
            to_rest -= stint
            if to_rest <= TOLERANCE_HOURS:
                stints.append(Stint(stint, "rest", self.rest_hours))
                to_rest = self.rest_after
            else:
                stints.append(Stint(stint, "break", self.break_hours))


DRIVER_RULES = {
    "eu": DriverHours(4.5, 0.75, 9, 11),
    "us": DriverHours(8, 0.5, 11, 10),
    "cn": DriverHours(4, 1 / 3),
}


def optional(default: Any) -> Any:
    """A field that is written only where it is used, so that fingerprints of other cases hold."""
    return Field(default=default, exclude_if=partial(eq, default))


class Record(BaseModel):
    """The base of all records: frozen, and with no fields but those declared."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Row(Record):
    """A record read from a table. `extra` holds the user's own columns."""

    extra: Mapping[str, str] = {}


class Service(Row):
    """What roads and trains have in common. `delay_hours` is the row's own: see `Case.delay`."""

    origin: str
    destination: str
    km: float
    cost_per_teu: float = 0.0
    cost_per_teu_km: float
    handling_cost_per_teu: float
    handling_hours_per_teu: float
    unload_hours_per_teu: float | None = None
    cost_per_box: float = optional(0.0)
    cost_per_box_km: float = optional(0.0)
    handling_cost_per_box: float = optional(0.0)
    refuses: tuple[str, ...] = optional(())
    delay_hours: AnyDistribution | None = optional(None)
    km_estimated: bool = optional(False)

    @property
    def travel_cost_per_teu(self) -> float:
        return self.cost_per_teu + self.cost_per_teu_km * self.km

    @property
    def leg_cost_per_teu(self) -> float:
        """Travel, and handling at both ends."""
        return self.travel_cost_per_teu + 2 * self.handling_cost_per_teu

    @property
    def travel_cost_per_box(self) -> float:
        return self.cost_per_box + self.cost_per_box_km * self.km

    @property
    def leg_cost_per_box(self) -> float:
        """Travel, and handling at both ends."""
        return self.travel_cost_per_box + 2 * self.handling_cost_per_box

    @property
    def far_end_hours_per_teu(self) -> float:
        if self.unload_hours_per_teu is None:
            return self.handling_hours_per_teu
        return self.unload_hours_per_teu


class Road(Service):
    """One direction of a road. `added_by` names the setting that made one which no row lists."""

    name: str | None = None
    co2_kg_per_teu_km: float | None = None
    speeds_kmh: tuple[float, ...]
    departure_hours: Calendar = ALL_DAY
    plan_departures: bool = True
    driving_hours: Calendar = optional(ALL_DAY)
    driver_hours: DriverHours | None = optional(None)
    max_tonnes_per_box: float | None = optional(None)
    parked_cost_per_box_hour: float = optional(0.0)
    live_unloading: bool = optional(False)
    added_by: Literal["both_ways", "reach_km"] | None = optional(None)
    #: Whether the case's tariffs price it, since no row gives it a travel price of its own.
    by_tariff: bool = optional(False)

    def co2_kg_per_teu(self, speed_kmh: float) -> float:
        """Emissions of a box of one TEU over the whole road, by its own figure or MEET."""
        if self.co2_kg_per_teu_km is None:
            return meet_kg_per_km(speed_kmh) * self.km
        return self.co2_kg_per_teu_km * self.km


class Band(Row):
    """A row of the tariffs: the price of a truck up to that distance, around `place` or any."""

    up_to_km: float
    cost_per_box: float = 0.0
    cost_per_teu: float = 0.0
    place: str | None = None


class Timetabled(Service):
    """What a row of the timetable, a relation and a run have in common."""

    name: str
    mode: str = "rail"
    co2_kg_per_teu_km: float
    load_open: float
    load_close: float
    unload_open: float
    unload_close: float | None = None
    capacity: Fuzzy
    capacity_tonnes: float | None = optional(None)
    cost_per_run: float = optional(0.0)
    cancel_chance: float | None = optional(None)

    @property
    def co2_kg_per_teu(self) -> float:
        return self.co2_kg_per_teu_km * self.km


class Relation(Timetabled):
    """What a leg books: one run, from one of its stops to a later one.

    `name` is the whole run's. `sections` names the entries of `Case.runs` whose capacity it
    takes, the one where it loads first. `late_hours` is news, and is in the unloading times.
    """

    train: str
    sections: tuple[str, ...]
    late_hours: float = optional(0.0)


class Run(Timetabled):
    """What has a capacity: one journey of a train, such as `X1#2`, or one section of it.

    A section is named like `X1#2@Basel`, and `part_of` names its whole run. `relations` are those
    that load here, `load_close` is their latest cut-off, and the other fields are those of the
    shortest. A run that lists none is its own only relation.
    """

    train: str
    part_of: str | None = optional(None)
    relations: tuple[Relation, ...] = optional(())
    late_hours: float = optional(0.0)

    @property
    def whole_run(self) -> str:
        """The name of the run that this is, or is a section of."""
        return self.part_of or self.name

    def bookable(self) -> tuple[Relation, ...]:
        """The relations that load here."""
        if self.relations:
            return self.relations
        shared = {name: vars(self)[name] for name in Timetabled.model_fields}
        own = {"train": self.train, "sections": (self.name,), "late_hours": self.late_hours}
        return (unvalidated(Relation, shared | own),)


class Train(Timetabled):
    """A row of the timetable, with the times of its first run.

    With `days`, its times are instead what the clock shows, in hours from 00:00 on each service
    date. `capacity` is None where another row of the same run gives it.
    """

    capacity: Fuzzy | None = None  # type: ignore[assignment]
    repeat_hours: float | None = None
    days: ServiceDays | None = optional(None)
    service_date: date | None = optional(None)
    #: Whether its repeats keep their clock times when the clocks change.
    keeps_clock: bool = optional(False)
    #: Whether the row left `load_open` empty, so that it is 24 elapsed hours before each cut-off.
    opens_day_before: bool = optional(False)
    #: The settings for the shared cells that it leaves empty, for a run where no row fills them.
    fallbacks: Mapping[str, Fuzzy | float] = optional({})


class Window(Row):
    """A time window for pickup or delivery. Missing it on a side with no cost is forbidden."""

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
    """Containers to move. Windows are in the order of the file, and `tonnes` is for all boxes.

    `boxes` and `split` are None where the row does not say: see `box_count` and `Case.splits`.
    """

    name: str
    origin: str
    destination: str
    teu: int
    unserved_cost_per_teu: float | None = None
    pickup_windows: tuple[Window, ...] = ()
    delivery_windows: tuple[Window, ...] = ()
    boxes: int | None = optional(None)
    size: str | None = optional(None)
    container: str | None = optional(None)
    tonnes: float = optional(0.0)
    tags: tuple[str, ...] = optional(())
    split: bool | None = optional(None)
    together: bool | None = optional(None)
    #: For a booking that stays together, the rows of its containers.
    members: tuple["Order", ...] = optional(())
    #: The row's own: see `Case.show_chance`.
    show_chance: float | None = optional(None)

    @property
    def must_go(self) -> bool:
        return self.unserved_cost_per_teu is None

    @property
    def box_count(self) -> int:
        """How many containers it has: `boxes`, or else one per TEU."""
        return self.boxes or self.teu

    @property
    def containers(self) -> tuple[str, ...]:
        """The numbers of its boxes, as far as they are known."""
        return tuple(row.container for row in self.members or (self,) if row.container)

    def windows(self, kind: WindowKind) -> tuple[Window, ...]:
        return self.pickup_windows if kind == "pickup" else self.delivery_windows


class Place(Row):
    """A place's coordinates, gate hours and own storage rates: see `Case.storage_at`."""

    name: str
    lat: float | None = None
    lon: float | None = None
    storage_cost_per_teu_hour: float | None = None
    free_hours: float | None = None
    open_hours: Calendar = ALL_DAY


class Storage(Record):
    """The terms of waiting: its cost, and whether freight may wait for its delivery window."""

    cost_per_teu_hour: float
    free_hours: float
    wait_at_destination: bool = optional(False)

    def cost_per_teu(self, wait_hours: float) -> float:
        return self.cost_per_teu_hour * max(0.0, wait_hours - self.free_hours)


class Delays(Record):
    """How many hours late arrivals may be, and the share of delays that a plan must survive."""

    train: AnyDistribution | None = None
    truck: AnyDistribution | None = None
    cover: float = 0.95


class FailureRates(Record):
    """What a validation charges per TEU when things go wrong; None leaves it to the default."""

    late_cost: float | None = None
    stranded_cost: float | None = None
    shortfall_cost: float | None = None
    rebook_cost: float | None = None
    #: The chance that a run is cancelled, where its rows do not say.
    cancel_chance: float | None = optional(None)


def meet_kg_per_km(speed_kmh: float) -> float:
    """CO2 of a loaded 32-40 t truck on level road, by the MEET method (Eq. 5)."""
    v = speed_kmh
    return (1576 - 17.6 * v + 0.00117 * v**3 + 36067 / v**2) * (1.43 - 0.916 / v) / 1000

"""What a case holds, and ways to look it up."""

import hashlib
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

from pydantic import Field, InstanceOf

from ..domain import (
    ALL_DAY,
    ROAD,
    AnyDistribution,
    Band,
    Calendar,
    Choices,
    Clock,
    Delays,
    FailureRates,
    Fuzzy,
    News,
    Order,
    Place,
    Record,
    Relation,
    ReportedPosition,
    Road,
    Run,
    Storage,
    Train,
    position_key,
)
from .gazetteer import Gazetteer
from .own_columns import OwnColumns

_FINGERPRINTED = {"clock", "storage", "carbon_price", "runs", "roads", "orders"}
_PLACE_TERMS = {"name", "storage_cost_per_teu_hour", "free_hours", "open_hours"}


class CaseData(Record):
    """The fields of a `Case`, which adds the ways to vary and save them."""

    name: str
    currency: str
    horizon_hours: float
    clock: Clock
    storage: Storage
    carbon_price: Fuzzy
    trains: tuple[Train, ...]
    runs: tuple[Run, ...]
    roads: tuple[Road, ...]
    orders: tuple[Order, ...]
    places: tuple[Place, ...] = ()
    tariffs: tuple[Band, ...] = ()
    format: int = 1
    split_orders: bool = False
    default_show_chance: float = 1.0
    delays: Delays = Delays()
    failure_rates: FailureRates = FailureRates()
    #: Left out of `runs` by the news, and kept only so that messages can name the cause.
    cancelled_runs: tuple[Run, ...] = ()
    choices: Choices = Choices()
    overrides: Mapping[str, Any] = {}
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: str = ""
    settings_file: str = "case.toml"
    #: Each file that was read.
    files: tuple[str, ...] = ()
    #: The news that `runs` and `cancelled_runs` show.
    news: tuple[News, ...] = ()
    #: The rows of the table `positions`. Settings may add more: see `positions_of`.
    positions: tuple[ReportedPosition, ...] = ()
    #: The checked settings that the case itself states, by dotted key; `overrides` beat them.
    stated: Mapping[str, Any] = Field(default={}, exclude=True)
    #: By table, where the user's own columns stood, for the plugins that declare them.
    own_columns: Mapping[str, InstanceOf[OwnColumns]] = Field(default={}, exclude=True)
    #: Locates further places, if the case names a gazetteer.
    gazetteer: InstanceOf[Gazetteer] | None = Field(default=None, exclude=True)
    #: Reads the case anew with other overrides.
    read_again: Callable[[Mapping[str, Any]], "CaseData"] | None = Field(default=None, exclude=True)

    def with_fields(self, **fields: Any) -> Self:
        """A copy with just these fields changed, and no look-ups of the old ones."""
        case = type(self)(**{name: getattr(self, name) for name in CaseData.model_fields} | fields)
        if "runs" not in fields and "relations" in vars(self):  # they are slow to make
            vars(case)["relations"] = self.relations
        return case

    def order(self, name: str) -> Order:
        return self.orders_by_name[name]

    def run(self, name: str) -> Run:
        return self.runs_by_name[name]

    def splits(self, order: Order) -> bool:
        """Whether each of the order's boxes travels on its own."""
        return self.split_orders if order.split is None else order.split

    def show_chance(self, order: Order) -> float:
        """The chance that each of the order's lots comes at all."""
        return self.default_show_chance if order.show_chance is None else order.show_chance

    def storage_at(self, place: str) -> Storage:
        """The rates for waiting at that place."""
        return self._storage_by_place.get(place, self.storage)

    def open_hours(self, place: str) -> Calendar:
        """When that place's gate lets trucks load and arrive."""
        listed = self.places_by_name.get(place)
        return listed.open_hours if listed else ALL_DAY

    def delay(self, service: Road | Relation | Run) -> AnyDistribution | None:
        """How many hours late an arrival by that service may be."""
        default = self.delays.truck if isinstance(service, Road) else self.delays.train
        return service.delay_hours or default

    @cached_property
    def relations(self) -> tuple[Relation, ...]:
        """All that a leg can book."""
        return tuple(relation for run in self.runs for relation in run.bookable())

    @cached_property
    def relations_by_run(self) -> Mapping[str, list[Relation]]:
        grouped: dict[str, list[Relation]] = {}
        for relation in self.relations:
            grouped.setdefault(relation.name, []).append(relation)
        return grouped

    @cached_property
    def places_by_name(self) -> Mapping[str, Place]:
        return {place.name: place for place in self.places}

    @cached_property
    def _storage_by_place(self) -> Mapping[str, Storage]:
        rates = {
            place.name: {
                "cost_per_teu_hour": place.storage_cost_per_teu_hour,
                "free_hours": place.free_hours,
            }
            for place in self.places
        }
        return {
            name: self.storage.model_copy(
                update={k: v for k, v in place_rates.items() if v is not None}
            )
            for name, place_rates in rates.items()
        }

    @cached_property
    def orders_by_name(self) -> Mapping[str, Order]:
        return {order.name: order for order in self.orders}

    @cached_property
    def runs_by_name(self) -> Mapping[str, Run]:
        return {run.name: run for run in self.runs}

    @cached_property
    def roads_by_ends(self) -> Mapping[tuple[str, str], list[Road]]:
        grouped: dict[tuple[str, str], list[Road]] = {}
        for road in self.roads:
            grouped.setdefault((road.origin, road.destination), []).append(road)
        return grouped

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """`road`, then the modes of the timetable."""
        return (ROAD, *dict.fromkeys(run.mode for run in self.relations))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that a plan's times and costs depend on, plugins aside."""
        # What a case does not use is left out, so that the hashes in stored plans hold.
        used = {"split_orders": self.split_orders, "delays": self.delays != Delays()}
        used["default_show_chance"] = self.default_show_chance != 1
        data = self.model_dump_json(include=_FINGERPRINTED | {key for key in used if used[key]})
        for place in self.places:
            if self.storage_at(place.name) != self.storage or place.open_hours != ALL_DAY:
                data += place.model_dump_json(include=_PLACE_TERMS)
        data += "".join(position.model_dump_json() for position in self.positions)
        settings = given_settings(self)
        data += "".join(f"{key}={settings[key]}" for key in sorted(filter(position_key, settings)))
        return hashlib.sha256(data.encode()).hexdigest()[:16]


def given_settings(case: CaseData) -> dict[str, Any]:
    """The settings that the case states, after its overrides."""
    return {**case.stated, **case.overrides}

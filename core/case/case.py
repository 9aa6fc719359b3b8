"""A whole case."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self

from .calendars import Calendar
from .choices import Choices
from .clock import ALL_DAY, Clock
from .fuzzy import Fuzzy
from .records import (
    ROAD,
    Delays,
    FailureRates,
    Order,
    Place,
    Record,
    Relation,
    Road,
    Run,
    Storage,
    Train,
)


class Case(Record):
    """Timetable, roads, orders, prices and the plugins to plan them with.

    Made by `load_case` and varied by `configure`. `notices` are the reader's routine remarks;
    `warnings` name what it left unread or had to guess, where that could change the plan.
    """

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
    format: int = 1
    split_orders: bool = False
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

    def replace(self, **fields: Any) -> Self:
        """A copy with other field values. Unlike `model_copy`, it keeps no stale look-ups."""
        return type(self)(**{name: getattr(self, name) for name in Case.model_fields} | fields)

    def order(self, name: str) -> Order:
        return self.orders_by_name[name]

    def run(self, name: str) -> Run:
        return self.runs_by_name[name]

    def splits(self, order: Order) -> bool:
        """Whether each of the order's boxes travels on its own."""
        return self.split_orders if order.split is None else order.split

    def storage_at(self, place: str) -> Storage:
        """The rates for waiting at that place."""
        return self._own_storage.get(place, self.storage)

    def open_hours(self, place: str) -> Calendar:
        """When that place's gate lets trucks load and arrive."""
        own = self.places_by_name.get(place)
        return own.open_hours if own else ALL_DAY

    def delay(self, service: Road | Relation | Run) -> Fuzzy | None:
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
    def _own_storage(self) -> Mapping[str, Storage]:
        rates = {
            place.name: {
                "cost_per_teu_hour": place.storage_cost_per_teu_hour,
                "free_hours": place.free_hours,
            }
            for place in self.places
        }
        return {
            name: self.storage.model_copy(update={k: v for k, v in own.items() if v is not None})
            for name, own in rates.items()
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
        data = self.model_dump_json(
            include={"clock", "storage", "carbon_price", "runs", "roads", "orders"}
        )
        return hashlib.sha256(data.encode()).hexdigest()[:16]

    def configure(
        self,
        overrides: Mapping[str, Any] | None = None,
        *,
        policy: str | None = None,
        uncertainty: str | None = None,
        windows: str | None = None,
        rules: Iterable[str] = (),
    ) -> "Case":
        """The same case with other plugins or settings; `overrides` has the keys of `--set`."""
        from .overrides import as_overrides, overridden  # noqa: PLC0415 - it imports this module

        return overridden(self, as_overrides(overrides, policy, uncertainty, windows, rules))

"""A whole case."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self

from .choices import Choices
from .clock import Clock
from .fuzzy import Fuzzy
from .records import ROAD, Order, Place, Record, Road, Run, Storage, Train


class Case(Record):
    """Timetable, roads, orders, prices and the plugins to plan them with.

    Made by `load_case` and varied by `configure`. `notices` are things that the reader wants
    the user to know, such as a guessed encoding.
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
    choices: Choices = Choices()
    overrides: Mapping[str, Any] = {}
    notices: tuple[str, ...] = ()
    source: str = ""
    settings_file: str = "case.toml"

    def replace(self, **fields: Any) -> Self:
        """A copy with other field values. Unlike `model_copy`, it keeps no stale look-ups."""
        return type(self)(**{name: getattr(self, name) for name in Case.model_fields} | fields)

    def order(self, name: str) -> Order:
        return self.orders_by_name[name]

    def run(self, name: str) -> Run:
        return self.runs_by_name[name]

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
        return (ROAD, *dict.fromkeys(run.mode for run in self.runs))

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

"""Every hook of the planner. A plugin's method may take fewer arguments than its hook offers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pluggy

from ..case import Case
from ..domain import Order, Road, Window, WindowKind
from .events import Event
from .measures import Ban
from .results import Contribution, Evaluation, PriceRange, TruckEmissions

if TYPE_CHECKING:
    from ..model import Model
    from ..plan import Outcome

PROJECT = "railhaul"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


class EventHooks:
    """Open to plugins of every kind."""

    @hookspec
    def on_event(self, event: Event) -> None:
        """Follow a solve or a replay. Always called from the thread that started it."""


class ModelHooks:
    """Open to policies, treatments, window modes and rules."""

    @hookspec(firstresult=True)
    def build(self, block: Any, model: "Model") -> Contribution | None:
        """Add linear variables and constraints to `block`, and return named costs.

        `block` is the plugin's own Pyomo Block; nothing outside it may change. A policy is built
        first and must return `paid_kg`, which the others then read from `model`.
        """

    @hookspec(firstresult=True)
    def evaluate(self, plan: "Outcome") -> Evaluation | None:
        """Judge a finished plan in plain numbers: what `build` charges, and what it forbids."""

    @hookspec(firstresult=True)
    def carbon_price_range(self, case: Case, market: PriceRange) -> PriceRange | None:
        """Say what one more kg can cost, where that does not show from the plugin's constraints.

        It only saves time, since fewer truck speeds need to be kept. A treatment gives all that
        one kg of `paid_kg` costs. That becomes `market` for the policy, which gives the cost of
        one kg emitted. A rule gives what it adds to that.
        """

    @hookspec(firstresult=True)
    def forbidden_legs(self, case: Case) -> Sequence[Ban] | None:
        """The legs that some or all orders may not take."""


class EmissionHooks:
    """Open to emission models."""

    @hookspec(firstresult=True)
    def truck_emissions(self, road: Road, speed_kmh: float) -> TruckEmissions | None:
        """What trucks emit on that road at that speed."""


class WindowHooks:
    """Open to window modes."""

    @hookspec(firstresult=True)
    def windows(self, case: Case, order: Order, kind: WindowKind) -> Sequence[Window] | None:
        """The windows that count for this order's pickup or delivery. None at all: any time."""

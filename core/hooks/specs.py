"""Every hook of the planner. A plugin's method may take fewer arguments than its hook offers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pluggy

from ..case.case import Case
from ..case.records import Order, Window, WindowKind
from .events import Event
from .results import Contribution, Evaluation, PriceRange

if TYPE_CHECKING:
    from ..model.view import Model
    from ..plan.outcome import Outcome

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
        """Say what one more kg can cost, so that fewer truck speeds need to be kept.

        A treatment gives the whole weight of one kg of `paid_kg`, the mean price included. That
        becomes `market` for the policy, which gives the cost of one kg emitted. A rule gives what
        it adds to that. A plugin that reads emissions and says nothing counts as 0 to infinity.
        """


class WindowHooks:
    """Open to window modes."""

    @hookspec(firstresult=True)
    def windows(self, case: Case, order: Order, kind: WindowKind) -> Sequence[Window] | None:
        """The windows that count for this order's pickup or delivery. None at all: any time."""

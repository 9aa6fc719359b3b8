"""Every hook of the planner, and the records that hooks return.

A plugin's method may take fewer arguments than its hook offers.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import pluggy

from ..case import Case
from ..domain import Order, Road, Window, WindowKind
from .charges import Charge
from .events import Event
from .figures import Figure
from .quantities import Ban

if TYPE_CHECKING:
    from ..model import Model
    from ..plan import Outcome

PROJECT = "railhaul"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


class PriceRange(NamedTuple):
    """The least and the most that one more kg of CO2 can add to the objective."""

    low: float = 0.0
    high: float = math.inf


@dataclass(frozen=True)
class Violation:
    """A rule that a plan breaks. `kind` is a short fixed word; `where` names an order or run."""

    kind: str
    where: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """What `build` adds to the objective: named linear costs and, from a policy, `paid_kg`."""

    costs: Mapping[str, Any] = field(default_factory=dict)
    paid_kg: Any = None


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """What `evaluate` finds: the same costs and `paid_kg` as `build`, in plain numbers.

    A treatment may also give `alpha`, the one confidence level at which the plan holds, and name
    under `expected` those of its costs that are part of the expected cost, not a charge for risk.

    One that plans with other odds than the capacities' own gives, by run, the `chances` that the
    load fits and the `short_teu` expected not to, and the `chance` that all loads fit at once.
    The plan states these figures. It also shows the `warnings` of any plugin, and its
    `figures`. Those are read only for the finished plan, so a generator costs a replay nothing.
    """

    costs: Mapping[str, float] = field(default_factory=dict)
    violations: Sequence[Violation] = ()
    paid_kg: float | None = None
    alpha: float | None = None
    expected: Sequence[str] = ()
    chances: Mapping[str, float] = field(default_factory=dict)
    short_teu: Mapping[str, float] = field(default_factory=dict)
    chance: float | None = None
    warnings: Sequence[str] = ()
    figures: Iterable[Figure] = ()


class TruckEmissions(NamedTuple):
    """Kg of CO2 per km, for each box, each TEU and each tonne carried. The three are added."""

    per_box_km: float = 0.0
    per_teu_km: float = 0.0
    per_tonne_km: float = 0.0


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` passes `limit` by more than a solver's rounding explains."""
    return value > limit + 1e-5 + 1e-11 * abs(limit)


class EventHooks:
    """The hooks that are open to plugins of every kind."""

    @hookspec
    def on_event(self, event: Event) -> None:
        """Follow a solve or a replay. Always called from the thread that started it."""


class ModelHooks:
    """The hooks that are open to policies, treatments, window modes and rules."""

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

    @hookspec(firstresult=True)
    def order_charges(self, case: Case) -> Sequence[Charge] | None:
        """What orders pay, or emit, on their legs, departure or delivery. No `build` is needed."""


class EmissionHooks:
    """The hooks that are open to emission models."""

    @hookspec(firstresult=True)
    def truck_emissions(self, road: Road, speed_kmh: float) -> TruckEmissions | None:
        """What trucks emit on that road at that speed."""


class WindowHooks:
    """The hooks that are open to window modes."""

    @hookspec(firstresult=True)
    def windows(self, case: Case, order: Order, kind: WindowKind) -> Sequence[Window] | None:
        """The windows that count for this order's pickup or delivery. None at all: any time."""

"""Typed events, sent to every subscriber through the `on_event` hook."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..case import Case
    from ..plan import Plan


@dataclass(frozen=True, kw_only=True)
class Event:
    """Base of all events. Later releases may add kinds: ignore those you do not know."""


@dataclass(frozen=True, kw_only=True)
class CaseLoaded(Event):
    """A solve begins, with this case."""

    case: "Case"


@dataclass(frozen=True, kw_only=True)
class ModelBuilt(Event):
    """The Pyomo model is built. Itineraries are not counted among its variables."""

    formulation: str
    variables: int
    constraints: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class ItinerariesFound(Event):
    """Itineraries are listed. `open_orders` have too many to list, and get more on demand."""

    count: int
    open_orders: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class SearchProgress(Event):
    """Where the search stands. `objective` is None until a plan serves all must-go orders."""

    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float


@dataclass(frozen=True, kw_only=True)
class BetterPlan(SearchProgress):
    """The search found a better plan."""


@dataclass(frozen=True, kw_only=True)
class BetterBound(SearchProgress):
    """The search proved a higher lower bound."""


@dataclass(frozen=True, kw_only=True)
class Solved(Event):
    """The solve is over and its plan is checked."""

    plan: "Plan"


Subscriber = Callable[[Event], None]

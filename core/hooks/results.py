"""What hooks return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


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
    The plan states these figures. It also shows the `warnings` of any plugin.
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


class TruckEmissions(NamedTuple):
    """Kg of CO2 per km, for each box, each TEU and each tonne carried. The three are added."""

    per_box_km: float = 0.0
    per_teu_km: float = 0.0
    per_tonne_km: float = 0.0


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` passes `limit` by more than a solver's rounding explains."""
    return value > limit + 1e-5 + 1e-11 * abs(limit)

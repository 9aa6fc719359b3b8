"""The report of `tune`."""

from typing import Any

import polars as pl

from ...core import Plan
from ..replay import Rates
from ..results import Difference, ReportRecord, Share


class TunedPlan(ReportRecord):
    """Some settings, with their plan's realised cost and the share of weeks in which it holds."""

    settings: dict[str, Any]
    scenarios: int
    cost: Difference
    feasible: Share
    #: The TEU that must go and are left out.
    dropped_teu: int = 0


class Tuned(ReportRecord):
    """What `tune` found: the `best` settings and their `plan`, beside the case's `own`.

    If `fresh`, these two are measured on scenarios that had no part in the choice. The differences
    are the best less the own, scenario by scenario. `candidates` has the figures of the race.
    """

    format: int = 1
    case: str
    currency: str
    holds: float | None
    #: Whether the best plan holds as often as was asked, sampling error allowed for.
    holds_met: bool
    fresh: bool
    best: TunedPlan
    own: TunedPlan | None
    cost_difference: Difference | None
    feasible_difference: Difference | None
    rates: Rates
    candidates: tuple[TunedPlan, ...]
    interrupted: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    plan: Plan

    @property
    def settings(self) -> dict[str, Any]:
        """The settings to keep, as `Case.configure` takes them."""
        return self.best.settings

    def frontier(self) -> list[TunedPlan]:
        """The candidates that no other beats in both cost and holding, the cheapest first."""
        efficient: list[TunedPlan] = []
        complete = (c for c in self.candidates if c.dropped_teu == self.best.dropped_teu)
        for candidate in sorted(complete, key=lambda c: (c.cost.mean, -c.feasible.share)):
            if not efficient or candidate.feasible.share > efficient[-1].feasible.share:
                efficient.append(candidate)
        return efficient

    def candidates_table(self) -> pl.DataFrame:
        """A row per candidate, the most promising first."""
        keys = list(dict.fromkeys(key for c in self.candidates for key in c.settings))
        rows = [
            {key: candidate.settings.get(key) for key in keys}
            | {"scenarios": candidate.scenarios, "dropped_teu": candidate.dropped_teu}
            | {f"cost_{name}": value for name, value in candidate.cost}
            | {f"feasible_{name}": value for name, value in candidate.feasible}
            for candidate in self.candidates
        ]
        return pl.DataFrame(rows, infer_schema_length=None, strict=False)

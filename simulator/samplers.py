"""The samplers that ship: by the membership function, uniform, and from past weeks."""

import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
from pydantic import Field

from ..core import Case, Parameters, Run, hookimpl
from ..core.arrays import Floats, floats
from ..core.wording import listing
from .hooks import Coverage
from .kinds import Sampler
from .sampling import CARBON_PRICE, Draws, Quantity, membership_quantile, read_past_weeks

_NORMAL = NormalDist()


class Membership(Sampler):
    """The membership function, scaled to area 1, is the density."""

    name = "membership"

    class Params(Parameters):
        correlation: float = Field(
            default=0, ge=0, le=1, description="How far the runs' capacities move together"
        )

    params: Params

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        shares = draws.uniform(quantity.name)
        correlation = self.params.correlation
        if correlation and quantity.kind == "capacity":
            # A Gaussian copula: any two runs' normal scores have this correlation.
            shared, individual = (
                _normal_scores(draws.uniform("all capacities")),
                _normal_scores(shares),
            )
            scores = math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * individual
            shares = floats(map(_NORMAL.cdf, scores.tolist()))
        return membership_quantile(quantity.fuzzy, shares)


def _normal_scores(shares: Floats) -> Floats:
    return floats(map(_NORMAL.inv_cdf, np.maximum(shares, 1e-300).tolist()))


class Uniform(Sampler):
    """All values between the outer points are equally likely."""

    name = "uniform"

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        fuzzy = quantity.fuzzy
        return fuzzy.min + (fuzzy.max - fuzzy.min) * draws.uniform(quantity.name)


class History(Sampler):
    """Past weeks from a file, in turn; what the file lacks is drawn by membership."""

    name = "history"

    class Params(Parameters):
        file: str = Field(description="Records, or a table with a row per week")

    params: Params

    @hookimpl
    def prepare(self, case: Case) -> Coverage:
        weeks = self._weeks = read_past_weeks(Path(self.params.file), case)
        lacking = [run.name for run in case.runs if weeks.capacity(run) is None]
        if CARBON_PRICE not in weeks.columns:
            lacking.append(CARBON_PRICE)
        notes = list(weeks.notes)
        if lacking:
            notes.append(f"Not in the history, so drawn by membership: {listing(lacking, 5)}.")
        return Coverage(
            scenarios=weeks.count,
            notes=notes,
            warnings=weeks.warnings,
            train_delays=bool(weeks.late_hours),
        )

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        values = membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))
        column = self._weeks.columns.get(CARBON_PRICE) if quantity.kind == "price" else None
        if quantity.kind == "capacity" and quantity.run:
            column = self._weeks.capacity(quantity.run)
        if quantity.kind == "delay" and quantity.run:
            column = self._weeks.late_hours.get(quantity.run.whole_run)
        if column is None:
            return values
        seen = column[draws.scenarios % self._weeks.count]
        return np.where(np.isnan(seen), values, seen)

    @hookimpl
    def sample_cancellation(self, run: Run, draws: Draws) -> Floats | None:
        column = self._weeks.cancelled.get(run.whole_run)
        return None if column is None else column[draws.scenarios % self._weeks.count]

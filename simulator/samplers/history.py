"""The sampler that repeats past weeks."""

from pathlib import Path

import numpy as np
from pydantic import Field

from ...core import Case, Parameters, hookimpl
from ...core.arrays import Floats
from ...core.wording import listing
from ..hooks import Coverage
from ..kinds import Sampler
from ..sampling import CARBON_PRICE, Draws, Quantity, membership_quantile, read_past_weeks


class History(Sampler):
    """Past weeks from a CSV file, in turn; what the file lacks is drawn by membership."""

    name = "history"

    class Params(Parameters):
        file: str = Field(description="CSV with a row per week and a column per run or train")

    params: Params

    @hookimpl
    def prepare(self, case: Case) -> Coverage:
        weeks = self._weeks = read_past_weeks(Path(self.params.file), case)
        lacking = [run.name for run in case.runs if weeks.capacity(run) is None]
        lacking += [CARBON_PRICE] * (CARBON_PRICE not in weeks.columns)
        notes = list(weeks.notes)
        if lacking:
            notes.append(f"Not in the history, so drawn by membership: {listing(lacking, 5)}.")
        return Coverage(scenarios=weeks.count, notes=notes, warnings=weeks.warnings)

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        values = membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))
        column = self._weeks.columns.get(CARBON_PRICE) if quantity.kind == "price" else None
        if quantity.kind == "capacity" and quantity.run:
            column = self._weeks.capacity(quantity.run)
        if column is None:
            return values
        seen = column[draws.scenarios % self._weeks.count]
        return np.where(np.isnan(seen), values, seen)

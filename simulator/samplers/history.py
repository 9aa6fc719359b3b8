"""The sampler that repeats past weeks."""

from pathlib import Path

import numpy as np
from pydantic import Field

from ...core import Case, Parameters, hookimpl
from ...core.arrays import Floats
from ..hooks import Coverage
from ..kinds import Sampler
from ..sampling.draws import Draws, Quantity, membership_quantile
from ..sampling.history_file import CARBON_PRICE, read_history


class History(Sampler):
    """Past weeks from a CSV file, in turn; what the file lacks is drawn by membership."""

    name = "history"

    class Params(Parameters):
        file: str = Field(description="CSV with a row per week and a column per run or train")

    params: Params

    @hookimpl
    def prepare(self, case: Case) -> Coverage:
        self._weeks, self._columns, notes = read_history(Path(self.params.file), case)
        lacking = [
            run.name for run in case.runs if not {run.name, run.train} & self._columns.keys()
        ]
        lacking += [CARBON_PRICE] * (CARBON_PRICE not in self._columns)
        if lacking:
            more = f" and {len(lacking) - 5:,} more" if len(lacking) > 5 else ""
            notes.append(
                f"Not in the history, so drawn by membership: {', '.join(lacking[:5])}{more}."
            )
        return Coverage(scenarios=self._weeks, notes=notes)

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        values = membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))
        names = [CARBON_PRICE] if quantity.kind == "price" else []
        if quantity.kind == "capacity" and quantity.run:
            names = [quantity.run.train, quantity.run.name]  # the run's own column wins
        for name in names:
            if name in self._columns:
                seen = self._columns[name][draws.scenarios % self._weeks]
                values = np.where(np.isnan(seen), values, seen)
        return values

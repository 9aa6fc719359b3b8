"""Which lots to re-solve together: those that compete for the same runs."""

import numpy as np

from ..arrays import Floats, Ints
from ..model.master import Master
from .column_generation import Duals

_ALTERNATIVES_SEEN = 6
_RIVALS_PER_RUN = 6


class Neighbourhood:
    """Grows from where the plan loses most against the LP: a dear choice, or dear room unused.

    Each run that it reaches frees lots on that run and lots that want it, and each freed
    lot leads on to its own runs and to those of one good alternative.
    """

    def __init__(
        self, master: Master, duals: Duals, choice: Ints, random: np.random.Generator
    ) -> None:
        self.duals, self.choice, self.random = duals, choice, random
        self.is_load, self.demand_of, self.count = (
            master.is_load,
            master.lots.demand_of,
            master.lots.count,
        )
        taken = duals.columns.take(choice)
        self.rows_of = taken.row
        #: What the plan puts in each row, with a last 0 for NO_ROW.
        self.activity: Floats = np.append(master.activity(taken), 0)
        idle = np.clip(master.room - self.activity, 0, 1e9) * self.is_load
        loss = np.concatenate([duals.excess[choice], np.maximum(-duals.row, 0) * idle])
        self.typical_loss = max(1e-6, float(loss.sum()) / max(1, int((loss > 1e-6).sum())))
        loss[: len(choice)] += 0.1 * self.typical_loss / len(choice)  # no lot is out of reach
        self.cumulative_loss = np.cumsum(loss)
        self.free: set[int] = set()
        self.reached: set[int] = set()
        self.frontier: list[int] = []

    def lots(self, size: int) -> Ints:
        if size >= len(self.choice):
            return np.arange(len(self.choice))
        for _ in range(10 * size):
            if len(self.free) >= size:
                break
            if self.frontier:
                older_first = int(len(self.frontier) * self.random.random() ** 2)
                self._free_lots_of(self.frontier.pop(older_first), max(4, size // 4))
            else:
                self._seed()
        return np.array(sorted(self.free), dtype=np.int64)

    def _seed(self) -> None:
        draw = self.random.random() * self.cumulative_loss[-1]
        at = int(np.searchsorted(self.cumulative_loss, draw))
        if at < len(self.choice):
            self._free(at)
        else:
            self.frontier.append(at - len(self.choice))

    def _free_lots_of(self, row: int, most_riders: int) -> None:
        riders = np.flatnonzero(self.rows_of.ravel() == row) // self.rows_of.shape[1]
        wanting = self.duals.on_row(row)[: 3 * _RIVALS_PER_RUN]
        demand = self.duals.columns.demand[wanting]
        rivals = np.searchsorted(self.demand_of, demand) + self.random.integers(self.count[demand])
        rivals = rivals[self.choice[rivals] != wanting]
        for lots, most in ((riders, most_riders), (rivals, _RIVALS_PER_RUN)):
            for lot in self.random.permutation(lots)[:most].tolist():
                self._free(lot)

    def _free(self, lot: int) -> None:
        if lot in self.free:
            return
        self.free.add(lot)
        ranked, groups = self.duals.by_demand
        own = ranked[groups.of(self.demand_of[lot])[:_ALTERNATIVES_SEEN]]
        noisy = self.duals.excess[own] / self.typical_loss + self.random.exponential(size=len(own))
        alternative = own[np.where(own == self.choice[lot], np.inf, noisy).argmin()]
        for row in (*self.rows_of[lot].tolist(), *self.duals.columns.row[alternative].tolist()):
            if self.is_load[row] and row not in self.reached:
                self.reached.add(row)
                self.frontier.append(row)

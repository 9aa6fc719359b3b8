"""A bound that knows that lots are whole: Lagrangian decomposition, by subgradient steps."""

import numpy as np

from ...arrays import Floats, middle
from ...deadline import Deadline
from ...model import Columns
from ...solvers import Inequalities
from ..columns.generation import Duals
from ..columns.pool import ColumnPool
from ..incumbent import Incumbent
from ..kernels.cache import Kernels
from .decomposition import Decomposition

_MOMENTUM = 0.95
# Shares of a seat's price. The steps shrink from the first to the last.
_FIRST_STEP, _LAST_STEP = 0.2, 0.001
# Seat prices seldom raise a lot's cost by more than this share, so dearer columns need no listing.
_MARGIN = 0.05
_LISTING_WIDTHS = (50, 400, 3200)


class KnapsackBound:
    """`bound` is the best so far, and `cuts` pass what it knows on to a MIP."""

    def __init__(
        self, pool: ColumnPool, duals: Duals, kernels: Kernels, deadline: Deadline
    ) -> None:
        self._parts = parts = Decomposition(pool, duals)
        self._kernels, unlisted = kernels, np.full(len(pool.is_open), np.inf)
        if pool.is_open.any():
            prices, fixed = pool.master.prices(duals.goal, parts.row_prices)
            limit = duals.least + _MARGIN * np.abs(duals.least)
            unlisted = pool.explore(prices, limit - fixed, _LISTING_WIDTHS, deadline) + fixed
        self._terms, self._price = terms, price = parts.terms(unlisted)
        self._joint_price = parts.joint_price
        lots = np.diff(np.concatenate([[0], np.cumsum(terms.copies)])[terms.first_seat])
        self._layers = np.zeros(int(((lots + 1) * np.diff(terms.first_cell)).max(initial=0)))
        typical = middle(price[price > 0]) if price.any() else 0.0
        share_of_teu = terms.teu / max(1.0, terms.teu.sum() / max(1, len(price)))
        self._scale = np.sqrt(
            typical * (price + typical * share_of_teu) / np.maximum(terms.copies, 1)
        )
        self.bound = -np.inf

    def ascend(self, incumbent: Incumbent, steps: int, deadline: Deadline) -> None:
        """Start from the best prices so far. The steps shrink sooner if time is short."""
        price, joint_price, limit = self._price, self._joint_price, self._parts.joint_limit
        direction, joint_direction = np.zeros(len(price)), np.zeros(len(limit))
        began, seconds = deadline.elapsed, max(deadline.left, 1e-9)
        for step in range(steps if self._scale.any() else 1):
            bound, wanted, usage, _ = self._evaluate(price, joint_price)
            if bound > self.bound:
                self.bound, self._price, self._joint_price = bound, price, joint_price
                incumbent.prove(bound)
            if deadline.passed:
                return
            progress = max(step / steps, (deadline.elapsed - began) / seconds)
            size = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
            direction += (1 - _MOMENTUM) * (wanted - direction)
            price = np.maximum(price + size * self._scale * direction, 0)
            overuse = np.clip((usage - limit) / np.maximum(np.abs(limit), 1e-9), -1, 1)
            joint_direction += (1 - _MOMENTUM) * (overuse - joint_direction)
            joint_price = joint_price * (1 + size * joint_direction / 2)

    def cuts(self, columns: Columns) -> Inequalities:
        """No run earns more than its knapsack. For a program whose last columns are these."""
        *_, profit = self._evaluate(self._price, self._joint_price)
        return self._parts.cuts(columns, self._price, self._joint_price, profit)

    def _evaluate(self, price: Floats, joint_price: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The bound, each seat's lots wanted but not taken, limits' usage, and runs' profits."""
        parts, terms, kernels = self._parts, self._terms, self._kernels
        wanted, usage, profit = (np.zeros(len(each)) for each in (price, joint_price, terms.joint))
        bound = parts.constant + kernels.cheapest_columns(terms, price, wanted)
        kernels.best_loads(terms, price, joint_price, wanted, usage, profit, self._layers)
        return bound - float(profit.sum() + joint_price @ parts.joint_limit), wanted, usage, profit

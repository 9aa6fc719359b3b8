"""Bounds that need no LP over the itineraries: each lot takes its cheapest at given prices.

Any prices on the tie rows give a true bound. Good ones also show which columns the LP will want.
"""

import math
from dataclasses import replace

import highspy
import numpy as np

from ...arrays import Floats, Ints, least_by_group, rank_in_group
from ...deadline import Deadline
from ...model import MasterProblem
from ...routing import cheapest_ways, move_prices
from ...solvers import Goal, load_highs, run_highs
from ..columns.assignments import Subproblem
from ..columns.generation import Duals, LpSolution, priced
from ..columns.pool import ColumnPool
from ..incumbent import Solution

_OPTIMAL = highspy.HighsModelStatus.kOptimal


def estimate(
    pool: ColumnPool, goal: Goal, plan: Solution, deadline: Deadline
) -> tuple[Duals, LpSolution] | None:
    """Prices near the LP's, the bound that they prove, and the lots' shares at those prices."""
    master, columns = pool.master, pool.columns
    row = _prices_of_totals(pool, goal, plan, deadline)
    if row is None:
        return None
    row[master.dropped_row] = -goal.price_of_dropped
    row, weights = _balanced(pool, goal, row, pool.load_terms.costs(plan.values).room, deadline)
    prices, fixed = master.prices(goal, row)
    floor = pool.known_floor(prices) + fixed
    listed = least_by_group(columns.demand, priced(columns, goal, row), len(floor))
    least = np.minimum(listed, floor)
    bound = _of_plugins(master, goal, row, deadline) + float(least @ master.lots.count)
    return Duals(goal, columns, row, listed, bound, 0.0), LpSolution(plan.values, weights)


def timeless_bound(pool: ColumnPool, plan: Solution, deadline: Deadline) -> float:
    """A bound on plans that serve as much, for which no itinerary need have been listed.

    Each lot takes its shortest path as if there were no timetable, and room for all.
    """
    master, columns, lots = pool.master, pool.columns, pool.master.lots
    goal = Goal(most_dropped=plan.dropped)
    row = _prices_of_totals(pool, Goal(), plan, deadline)
    if row is None:
        return -math.inf
    prices, fixed = master.prices(goal, row)
    floor = pool.known_floor(prices)
    unlisted = np.flatnonzero(floor == -np.inf)
    # A charge may be a discount, which no path's price would show.
    if len(unlisted) and not pool.demands.moves.charges:
        _, typical = np.unique(pool.demands.profile[unlisted], return_index=True)
        of_move = move_prices(pool.demands, unlisted[typical], prices).min(axis=0)
        floor[unlisted] = lots.teu[unlisted] * cheapest_ways(pool.demands, unlisted, of_move)
    floor += fixed

    def least() -> Floats:
        listed = least_by_group(columns.demand, priced(columns, goal, row), len(floor))
        return np.minimum(listed, floor)

    # The best price for dropping is that at which the dearest TEU, as many as may stay, do so.
    row[master.dropped_row] = -max(plan.cost, 1.0)
    per_teu = least() / lots.teu
    dearest = np.argsort(-per_teu)
    teu = np.cumsum((lots.teu * lots.count * (lots.must_go & ~pool.cannot_go))[dearest])
    marginal = dearest[min(int(np.searchsorted(teu, plan.dropped, "right")), len(teu) - 1)]
    if per_teu[marginal] == -np.inf:
        return -math.inf
    row[master.dropped_row] = -max(per_teu[marginal], 0.0)
    return _of_plugins(master, goal, row, deadline) + float(least() @ lots.count)


def _prices_of_totals(
    pool: ColumnPool, goal: Goal, plan: Solution, deadline: Deadline
) -> Floats | None:
    """What the plugins charge in that plan for more of each total, such as CO2. Room is free."""
    master, fixed = pool.master, pool.columns.take(plan.assignment)
    highs = load_highs(Subproblem(pool, goal, fixed, fixed.take(slice(0))).program(), relaxed=True)
    if run_highs(highs, deadline) != _OPTIMAL:
        return None
    row = np.append(highs.getSolution().row_dual, 0.0)
    row[: master.first_tie] = row[master.is_load] = 0
    return row


def _of_plugins(master: MasterProblem, goal: Goal, row: Floats, deadline: Deadline) -> float:
    """The least that the plugins' variables cost, if they pay the tie rows' prices instead."""
    base, ties = goal.applied(master.base, master.dropped), slice(master.first_tie, None)
    cost, lower, upper = base.cost.copy(), base.row_lower.copy(), base.row_upper.copy()
    cost[master.tie_column] += row[:-1][ties]
    lower[ties], upper[ties] = -np.inf, np.inf
    highs = load_highs(replace(base, cost=cost, row_lower=lower, row_upper=upper), relaxed=True)
    highs.setOptionValue("time_limit", min(deadline.left, 1e9))
    highs.run()  # at these prices, it is no plugin's fault if the cost has no limit
    if highs.getModelStatus() != _OPTIMAL:
        return -math.inf
    return float(highs.getInfo().objective_function_value - row @ master.kept)


def _balanced(
    pool: ColumnPool, goal: Goal, row: Floats, room: Floats, deadline: Deadline
) -> tuple[Floats, Floats]:
    """Those prices with one for each run's room, and how many lots then take each column.

    This is Sinkhorn's scaling. Lots spread over their columns by a logit rule, and a run's price
    follows the logarithm of its load over its room. The rule sharpens from stage to stage.
    """
    master, tuning, columns = pool.master, pool.tuning, pool.columns
    limited = master.is_load & np.isfinite(room)
    teu, count = master.lots.teu[columns.demand], master.lots.count
    base, price = priced(columns, goal, row) / teu, np.zeros(len(room))
    room, weights = np.where(limited, np.maximum(room, 1e-3), 1.0), np.zeros(len(columns))
    unit = max(abs(pool.typical_cost), 1e-6) if pool.typical_cost < math.inf else 1.0
    for spread in unit * np.geomspace(*tuning.balancing_spread, tuning.balancing_stages):
        deadline.check()
        value = base + np.einsum("ij,ij->i", price[columns.row], columns.value) / teu
        near = _near_best(columns.demand, value, 12 * spread, tuning.balancing_columns)
        demand = columns.demand[near]
        heads = np.searchsorted(demand, np.arange(len(count)))
        owner, entry = np.nonzero(limited[columns.row[near]])
        on_row, amount = columns.row[near[owner], entry], columns.value[near[owner], entry]
        per_teu, cost, lots = amount / teu[near[owner]], base[near], count[demand]
        step = np.zeros(len(room))
        for _ in range(tuning.balancing_steps):
            value = cost + np.bincount(owner, price[on_row] * per_teu, len(near))
            odds = np.exp((np.minimum.reduceat(value, heads)[demand] - value) / spread)
            shares = lots * odds / np.add.reduceat(odds, heads)[demand]
            load = np.bincount(on_row, shares[owner] * amount, len(room))
            excess = np.clip(np.log(np.maximum(load, 1e-9) / room), -1, 1)
            step = tuning.balancing_momentum * step + tuning.balancing_rate * spread * excess
            step = np.maximum(step, -price) * limited
            price += step
        weights[:] = 0
        weights[near] = shares
    return row - price, weights


def _near_best(demand: Ints, value: Floats, margin: float, most: int) -> Ints:
    """Each demand's best columns, as far as they are within the margin, sorted by demand."""
    least = least_by_group(demand, value, int(demand.max()) + 1)
    near = np.flatnonzero(value <= least[demand] + margin)
    near = near[rank_in_group(demand[near], value[near]) < most]
    return near[np.argsort(demand[near], kind="stable")]

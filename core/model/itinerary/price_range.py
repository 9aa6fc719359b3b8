"""What one more kg of a truck's CO2 can cost, so that speeds which never pay can be dropped."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...deadline import Deadline
from ...hooks import Measure, PriceRange
from ...routing import Moves
from ...solvers import MipRequest, Program, solve_with_highs
from ..plugin_model import PluginModel
from ..variables import EMISSIONS

ANY_PRICE = PriceRange(-math.inf, math.inf)
# With more measures of CO2 than this, only the signs of their coefficients are looked at.
_MOST_LPS = 8


def carbon_price_range(
    plugin_model: PluginModel, moves: Moves, program: Program, shared: Ints
) -> PriceRange:
    """What one more kg of a truck's CO2 can cost, under all the plugins together.

    The range is proved from the plugins' constraints. What they declare counts only on a side where
    those prove nothing. `shared` are the columns of the shared variables.
    """
    of_co2 = {m: key for m, key in plugin_model.variables.measures.items() if m.amount == "co2_kg"}
    total = PriceRange(0, 0)
    for measure, key in of_co2.items():
        column = plugin_model.compiler.column(plugin_model.variables.by_key[key])
        low, high = marginal_cost(program, column, shared, exactly=len(of_co2) <= _MOST_LPS)
        if key == EMISSIONS:
            declared = declared_range(plugin_model) if len(of_co2) == 1 else ANY_PRICE
            low = low if math.isfinite(low) else declared.low
            high = high if math.isfinite(high) else declared.high
        prices = [
            price * factor if factor else 0.0
            for price in (low, high)
            for factor in _factors(measure, moves)
        ]
        total = PriceRange(total.low + min(prices), total.high + max(prices))
    return total


def has_one_price(measures: Iterable[Measure], moves: Moves) -> bool:
    """Whether a kg of an order's CO2 costs the same on all its trucks."""
    return all(len(_truck_factors(m, moves)) == 1 for m in measures if m.amount == "co2_kg")


def marginal_cost(program: Program, column: int, held: Ints, *, exactly: bool = True) -> PriceRange:
    """The least that one unit less of that variable saves, and the most that one more costs.

    Both hold in every solution, with the `held` and the integer variables as they are.
    """
    entries = slice(program.start[column], program.start[column + 1])
    rising = program.value[entries] > 0
    capped = np.isfinite(program.row_upper[program.row[entries]])
    floored = np.isfinite(program.row_lower[program.row[entries]])
    costs = []
    for step, blocked in (
        (-1, np.where(rising, floored, capped)),
        (1, np.where(rising, capped, floored)),
    ):
        cost = math.inf if blocked.any() else step * float(program.cost[column])
        if exactly and entries.stop > entries.start:
            cost = min(cost, _cost_of_step(program, column, held, step))
        costs.append(cost)
    return PriceRange(-costs[0], costs[1])


def declared_range(plugin_model: PluginModel) -> PriceRange:
    """The range of carbon prices that the plugins declare.

    A plugin that reads emissions and declares nothing may put any price on them.
    """
    configured, reads = plugin_model.configured, plugin_model.reads
    mean = configured.case.carbon_price.mean
    at_mean = PriceRange(mean, mean)
    market = configured.declared_range(configured.treatment, at_mean)
    market = market or (ANY_PRICE if "paid_kg" in reads[configured.treatment] else at_mean)
    ranges = [configured.declared_range(configured.policy, market) or ANY_PRICE]
    if "emissions_kg" in reads[configured.treatment]:
        ranges.append(ANY_PRICE)
    for plugin in (configured.window_mode, *configured.rules):
        if reads[plugin] & {"emissions_kg", "paid_kg"}:
            ranges.append(configured.declared_range(plugin, market) or ANY_PRICE)
    return PriceRange(sum(low for low, _ in ranges), sum(high for _, high in ranges))


def _cost_of_step(program: Program, column: int, held: Ints, step: int) -> float:
    """The cheapest way to follow a step of that variable which every solution has room for."""

    def directions(lower: np.ndarray, upper: np.ndarray) -> Iterator[np.ndarray]:
        return (np.where(np.isfinite(side), 0.0, side) for side in (lower, upper))

    lower, upper = directions(program.lower, program.upper)
    row_lower, row_upper = directions(program.row_lower, program.row_upper)
    free = ~program.is_integer & (lower < upper)
    free[held] = False
    lower[column] = upper[column] = step
    cone = replace(
        program, offset=0.0, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
    )
    nearby = cone.restricted(cone.reached_from(np.array([column]), free), np.zeros(len(lower)))
    answer = solve_with_highs(nearby, MipRequest(deadline=Deadline(5)))
    return answer.bound if answer.finished else math.inf


def _factors(measure: Measure, moves: Moves) -> list[float]:
    """The least and the most that the measure counts of a kg that a truck emits."""
    of_trucks = _truck_factors(measure, moves)
    if measure.orders.function:
        of_orders = [measure.orders.factor(order) for order in moves.case.orders]
    else:
        of_orders = [1.0, float(measure.orders.names is None)]
    return [
        a * b for a in (min(of_trucks), max(of_trucks)) for b in (min(of_orders), max(of_orders))
    ]


def _truck_factors(measure: Measure, moves: Moves) -> set[float]:
    """The distinct factors that the measure gives to trucks, with 0 if it leaves any out."""
    move, factor = moves.factors(measure.legs)
    counted = factor[moves.road[move] >= 0]
    factors = set(counted.tolist())
    if not factors or len(counted) < (moves.road >= 0).sum():
        factors.add(0.0)
    return factors

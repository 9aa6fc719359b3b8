"""The costs that plugins state through `total`, as charges for a search that has no model."""

from collections.abc import Iterator

from ..arrays import ints
from ..hooks import Charge, ConfiguredCase
from .itinerary.price_range import marginal_cost
from .plugin_model import build_own_costs

# With more totals in equations than this, only their own coefficients are looked at.
_MOST_LPS = 50
_SAME_PRICE = 1e-9


def charges_in_totals(configured: ConfiguredCase, max_hours: float) -> Iterator[Charge]:
    """A charge for each total of which one more unit always adds the same to a plugin's costs.

    What depends on the rest of the plan, such as a limit or a price above a threshold, has none.
    """
    plugin_model = build_own_costs(configured, max_hours)
    variables, compiler = plugin_model.variables, plugin_model.compiler
    shared = ints(map(compiler.column, variables.by_key.values()))
    program = compiler.program()
    if not program.cost.any():
        return
    is_equation = program.row_lower == program.row_upper
    solved = 0
    for measure, key in variables.measures.items():
        column = compiler.column(variables.by_key[key])
        price = float(program.cost[column])
        rows = program.row[program.start[column] : program.start[column + 1]]
        if len(rows) and (is_equation[rows].any() or key[0] != "load") and solved < _MOST_LPS:
            solved += 1  # a variable of the plugin's own may stand between the total and its cost
            low, high = marginal_cost(program, column, shared)
            price = low if abs(high - low) <= _SAME_PRICE else price
        if price:
            charge = Charge("total", price, measure.amount)
            charge.legs, charge.orders = measure.legs, measure.orders
            yield charge

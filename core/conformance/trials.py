"""The checks on one planning plugin in one tiny case."""

import random
from collections.abc import Iterator

import numpy as np

from ..deadline import Deadline
from ..errors import PluginError
from ..hooks.chosen import Chosen
from ..hooks.results import Violation
from ..model.frame import Frame, build_frame
from ..model.master import Master
from ..model.price_range import declared_range
from ..model.variables import Key
from ..plan.costing import Costing, cost_plan, evaluate_all
from ..planning.solve import solve_chosen
from ..routing.horizon import last_useful_hour
from ..search.attempt import Options
from ..search.column_pool import ColumnPool
from ..search.routes import entries_of
from ..search.tuning import Tuning
from ..solvers.highs import solve_with_highs
from ..solvers.mip import Request

_PLANS_PER_CASE = 25
_SECONDS = 20


def mistakes(chosen: Chosen, name: str) -> Iterator[Violation]:
    hours = last_useful_hour(chosen.case, chosen.windows)
    frame = build_frame(chosen, hours)
    plans = list(_sample_plans(chosen, hours))
    for costing in plans:
        if found := _disagreement(frame, costing):
            yield Violation("disagreement", name, f"its block and its evaluation disagree: {found}")
            return
    if not frame.tying_times:
        yield from _different_optima(chosen, name)
        yield from _wrong_price_range(frame, plans, name)
    else:
        solve_chosen(chosen, Options(), _SECONDS)


def _sample_plans(chosen: Chosen, hours: float) -> Iterator[Costing]:
    """Any itineraries will do, good or bad: a block must also be right about plans it rejects."""
    pool, draw = ColumnPool(Master(build_frame(chosen, hours)), Tuning()), random.Random(0)
    pool.list_itineraries(Deadline(_SECONDS))
    options = [np.flatnonzero(pool.columns.demand == demand).tolist() for demand in pool.nobody()]
    for _ in range(_PLANS_PER_CASE):
        yield cost_plan(chosen, entries_of(pool, np.array([draw.choice(own) for own in options])))


def _disagreement(frame: Frame, costing: Costing) -> str | None:
    """Fix the shared variables at a plan's values, and see what the blocks make of it."""
    known = {
        frame.compiler.column(var): _value(frame, key, costing)
        for key, var in frame.variables.by_key.items()
    }
    program = frame.compiler.program()
    for column, value in known.items():
        if value is not None:
            program.lower[column] = program.upper[column] = value
    values = solve_with_highs(program, Request(deadline=Deadline(_SECONDS))).values
    objections = [v.message for e in costing.evaluations.values() for v in e.violations]
    plan = f"a plan of {costing.outcome.emissions_kg:,.0f} kg"
    if values is None:
        return None if objections else f"the block forbids {plan}, and evaluate has no objection"
    if objections:
        return f"the block allows {plan}, of which evaluate says: {objections[0]}"
    modelled = program.objective(values)
    plain = _plugin_costs(frame.chosen, costing)
    if abs(modelled - plain) > 0.01 + 1e-7 * abs(plain):
        return f"for {plan} plugins cost {modelled:,.2f} in the model, {plain:,.2f} evaluated"
    return None


def _value(frame: Frame, key: Key, costing: Costing) -> float | None:
    for measure in (m for m, own in frame.variables.measures.items() if own == key):
        return costing.outcome.of(measure)
    quantity = getattr(costing.outcome, key[0])
    value = quantity(*key[1:]) if callable(quantity) else quantity
    return None if value is None else float(value)


def _plugin_costs(chosen: Chosen, costing: Costing, extra_kg: float = 0.0) -> float:
    outcome = costing.outcome.with_trips({})
    outcome.emissions_kg += extra_kg
    evaluations = evaluate_all(chosen, outcome, chosen.plugins).values()
    costs = sum(sum(evaluation.costs.values()) for evaluation in evaluations)
    costs -= outcome.window_evaluation().costs["windows"]  # these are in the itineraries
    return costs + chosen.case.carbon_price.mean * outcome.paid_kg


def _different_optima(chosen: Chosen, name: str) -> Iterator[Violation]:
    listed, arc = (
        solve_chosen(chosen, Options(formulation=f), _SECONDS) for f in ("itinerary", "arc")
    )
    if "feasible" in (listed.status, arc.status):
        raise PluginError(f"Plugin {name} keeps a case of three orders unsolved for {_SECONDS} s.")
    costs = [plan.objective or 0.0 for plan in (listed, arc)]
    if listed.status != arc.status or abs(costs[0] - costs[1]) > 0.01 + 1e-7 * abs(costs[1]):
        message = (
            f"the formulations give different optima: {costs[0]:,.2f} by itinerary and "
            f"{costs[1]:,.2f} by arc. Is its carbon_price_range too narrow?"
        )
        yield Violation("formulations", name, message)


def _wrong_price_range(frame: Frame, plans: list[Costing], name: str) -> Iterator[Violation]:
    """Between any two amounts of CO2, the cost must change at a rate within the range."""
    low, high = declared_range(frame)
    for costing in plans[:3]:
        emitted = costing.outcome.emissions_kg
        levels = [0.0, *np.geomspace(1e2, 1e8, 40).tolist()]
        costs = [_plugin_costs(frame.chosen, costing, level - emitted) for level in levels]
        for rate, level in zip(np.diff(costs) / np.diff(levels), levels, strict=False):
            if not low - 1e-6 <= rate <= high + 1e-6:
                message = (
                    f"near {level:,.0f} kg one more kg costs {rate:.4g}, outside {low:.4g} to "
                    f"{high:.4g}, so the formulations can give different optima. "
                    "Give a carbon_price_range that holds it."
                )
                yield Violation("price-range", name, message)
                return

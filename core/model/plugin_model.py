"""The part of the model that both formulations share: the plugins' blocks and the objective."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo

from ..arrays import Floats
from ..domain import Run
from ..hooks import ConfiguredCase, Contribution, Plugin, hook_error
from ..plan import ExecutedPlan
from ..solvers import implied_upper_bounds
from .compiler import Compiler, NotLinearError
from .guard import guarding, require_supported
from .variables import SharedVariables
from .view import Model

Checkpoint = Callable[[], None]


@dataclass
class PluginModel:
    """The plugins' part of the model, compiled. A formulation adds the itineraries to it.

    For each plugin, `terms` holds the functions that give its costs in a solution, and `reads` the
    quantities that it asked for.
    """

    chosen: ConfiguredCase
    past: ExecutedPlan | None
    variables: SharedVariables
    compiler: Compiler = field(default_factory=Compiler)
    terms: dict[Plugin, list[Callable[[Floats], float]]] = field(default_factory=dict)
    reads: dict[Plugin, set[str]] = field(default_factory=dict)

    @property
    def tying_times(self) -> list[Plugin]:
        return [plugin for plugin, read in self.reads.items() if "times" in read]


def build_plugin_model(
    chosen: ConfiguredCase,
    max_hours: float,
    *,
    past: ExecutedPlan | None = None,
    timed: bool = False,
    checkpoint: Checkpoint = lambda: None,
) -> PluginModel:
    """`timed` gives the model pickup and delivery times, for the arc formulation."""
    variables = SharedVariables(chosen.case, max_hours, timed)
    if past:
        variables.journeys += max(len(c.kept) for own in past.commitments.values() for c in own)
    frame, model = PluginModel(chosen, past, variables), Model(chosen, variables)
    for plugin in chosen.plugins:
        checkpoint()
        _add_plugin(frame, model, plugin, checkpoint)
    _add_timetable_terms(frame, model, checkpoint)
    return frame


def _add_plugin(frame: PluginModel, model: Model, plugin: Plugin, checkpoint: Checkpoint) -> None:
    variables, block = frame.variables, pyo.Block(concrete=True)
    variables.root.add_component(f"{plugin.kind}_{plugin.name.replace('-', '_')}", block)
    variables.read = frame.reads[plugin] = set()
    with guarding(plugin, block, variables):
        given = frame.chosen.hooks.call(plugin, "build", block=block, model=model)
    variables.read = set()
    given = Contribution() if given is None else given
    if not isinstance(given, Contribution):
        raise hook_error(plugin, "build", f"it must return a Contribution, not {given!r:.80}")
    costs: list[tuple[str, Any]] = [(f"the cost {name}", x) for name, x in given.costs.items()]
    if not frame.chosen.counts_costs:
        costs.clear()
    if plugin is frame.chosen.policy:
        if given.paid_kg is None:
            raise hook_error(plugin, "build", "a policy must return Contribution(paid_kg=...)")
        variables.paid_kg = given.paid_kg
        costs.append(("paid_kg", model.case.carbon_price.mean * given.paid_kg))
    require_supported(plugin, block)
    try:
        constraints = block.component_data_objects(pyo.Constraint, active=True)
        frame.compiler.add_constraints(constraints, checkpoint)
        frame.terms[plugin] = [frame.compiler.add_cost(term, name) for name, term in costs]
    except NotLinearError as error:
        what = f"{error} is not linear, or holds a number that is not finite"
        raise hook_error(plugin, "build", what) from None


def _add_timetable_terms(frame: PluginModel, model: Model, checkpoint: Checkpoint) -> None:
    """What the timetable itself asks of whole runs: weight limits, and a price for using one."""
    block = frame.variables.root.timetable = pyo.Block(concrete=True)
    block.within_weight, block.run_is_used = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    for run in model.case.runs if any(order.tonnes for order in model.case.orders) else ():
        if run.capacity_tonnes is not None:
            block.within_weight[run.name] = model.total("tonnes", run=run) <= run.capacity_tonnes
    if priced := [run for run in model.case.runs if run.cost_per_run]:
        _charge_runs(frame, model, block, priced)
    frame.compiler.add_constraints(block.component_data_objects(pyo.Constraint), checkpoint)


def _charge_runs(frame: PluginModel, model: Model, block: Any, sections: list[Run]) -> None:
    prices = {section.whole_run: section.cost_per_run for section in sections}
    block.used = pyo.Var(list(prices), domain=pyo.Binary)
    loads = [frame.compiler.column(model.load(section)) for section in sections]
    most = implied_upper_bounds(frame.compiler.program())[loads].tolist()
    for section, teu in zip(sections, most, strict=True):
        block.run_is_used[section.name] = model.load(section) <= teu * block.used[section.whole_run]
    cost = pyo.quicksum(price * block.used[run] for run, price in prices.items())
    frame.compiler.add_cost(cost, "runs")

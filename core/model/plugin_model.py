"""The part of the model that both formulations share: the plugins' blocks and the objective.

Each plugin's block is checked as it is built, for mistakes that Pyomo would let pass.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import pyomo.core as pyo

from ..arrays import Floats
from ..domain import Run
from ..hooks import ConfiguredCase, Contribution, Plugin, hook_error
from ..plan import ExecutedPlan
from ..solvers import implied_upper_bounds
from .compiler import Compiler, NotLinearError
from .variables import SharedVariables
from .view import Model

_LINEAR_PARTS = (
    *(pyo.Block, pyo.Var, pyo.Constraint, pyo.Expression, pyo.Param, pyo.Suffix),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck, pyo.Piecewise),
    # On their own these demand nothing, and a transformation leaves them behind.
    *(pyo.BooleanVar, pyo.ExternalFunction),
)
_REMEDIES = {
    "SOSConstraint": 'Write it with binary variables, or give a Piecewise pw_repn="CC"',
    "Disjunction": "Write it with binary variables, or apply Pyomo's gdp.bigm to the block",
}
Checkpoint = Callable[[], None]


@dataclass
class PluginModel:
    """The plugins' part of the model, compiled. A formulation adds the itineraries to it.

    For each plugin, `terms` holds the functions that give its costs in a solution, and `reads` the
    quantities that it asked for.
    """

    configured: ConfiguredCase
    executed: ExecutedPlan | None
    variables: SharedVariables
    compiler: Compiler = field(default_factory=Compiler)
    terms: dict[Plugin, list[Callable[[Floats], float]]] = field(default_factory=dict)
    reads: dict[Plugin, set[str]] = field(default_factory=dict)

    @property
    def tying_times(self) -> list[Plugin]:
        """The plugins that read a pickup or delivery time, and so need the arc formulation."""
        return [plugin for plugin, read in self.reads.items() if "times" in read]


def build_plugin_model(
    configured: ConfiguredCase,
    max_hours: float,
    *,
    executed: ExecutedPlan | None = None,
    timed: bool = False,
    checkpoint: Checkpoint = lambda: None,
) -> PluginModel:
    """Have each plugin build its block, and compile them all.

    `timed` gives the model pickup and delivery times, for the arc formulation.
    """
    variables = SharedVariables(configured.case, max_hours, timed)
    if executed:
        commitments = chain.from_iterable(executed.commitments.values())
        variables.journeys += max(len(commitment.kept) for commitment in commitments)
    plugin_model = PluginModel(configured, executed, variables)
    model = Model(configured, variables)
    for plugin in configured.plugins:
        checkpoint()
        _add_plugin(plugin_model, model, plugin, checkpoint)
    _add_timetable_terms(plugin_model, model, checkpoint)
    return plugin_model


def build_own_costs(configured: ConfiguredCase, max_hours: float) -> PluginModel:
    """The blocks of the policy and the rules alone, with their own costs but no carbon price."""
    plugin_model = PluginModel(configured, None, SharedVariables(configured.case, max_hours, False))
    model = Model(configured, plugin_model.variables)
    for plugin in (configured.policy, *configured.rules):
        _add_plugin(plugin_model, model, plugin, lambda: None, prices_carbon=False)
    return plugin_model


def _add_plugin(
    plugin_model: PluginModel,
    model: Model,
    plugin: Plugin,
    checkpoint: Checkpoint,
    prices_carbon: bool = True,
) -> None:
    variables = plugin_model.variables
    block = pyo.Block(concrete=True)
    variables.root.add_component(f"{plugin.kind}_{plugin.name.replace('-', '_')}", block)
    variables.read = plugin_model.reads[plugin] = set()
    with _guarding(plugin, block, variables):
        contribution = plugin_model.configured.hooks.call(plugin, "build", block=block, model=model)
    variables.read = set()
    if contribution is None:
        contribution = Contribution()
    if not isinstance(contribution, Contribution):
        raise hook_error(
            plugin, "build", f"it must return a Contribution, not {contribution!r:.80}"
        )
    costs: list[tuple[str, Any]] = []
    if plugin_model.configured.counts_costs:
        costs += [(f"the cost {name}", cost) for name, cost in contribution.costs.items()]
    if plugin is plugin_model.configured.policy:
        if contribution.paid_kg is None:
            raise hook_error(plugin, "build", "a policy must return Contribution(paid_kg=...)")
        variables.paid_kg = contribution.paid_kg
        if prices_carbon:
            costs.append(("paid_kg", model.case.carbon_price.mean * contribution.paid_kg))
    _require_supported(plugin, block)
    try:
        constraints = block.component_data_objects(pyo.Constraint, active=True)
        plugin_model.compiler.add_constraints(constraints, checkpoint)
        plugin_model.terms[plugin] = [
            plugin_model.compiler.add_cost(term, name) for name, term in costs
        ]
    except NotLinearError as error:
        problem = f"{error} is not linear, or holds a number that is not finite"
        raise hook_error(plugin, "build", problem) from None


def _add_timetable_terms(plugin_model: PluginModel, model: Model, checkpoint: Checkpoint) -> None:
    """Add what the timetable asks of whole runs: weight limits, and a price for using one."""
    block = plugin_model.variables.root.timetable = pyo.Block(concrete=True)
    block.within_weight, block.run_is_used = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    if any(order.tonnes for order in model.case.orders):
        for run in model.case.runs:
            if run.capacity_tonnes is not None:
                tonnes = model.total("tonnes", run=run)
                block.within_weight[run.name] = tonnes <= run.capacity_tonnes
    priced = [run for run in model.case.runs if run.cost_per_run]
    if priced:
        _charge_runs(plugin_model, model, block, priced)
    plugin_model.compiler.add_constraints(block.component_data_objects(pyo.Constraint), checkpoint)


def _charge_runs(plugin_model: PluginModel, model: Model, block: Any, sections: list[Run]) -> None:
    prices = {section.whole_run: section.cost_per_run for section in sections}
    block.used = pyo.Var(list(prices), domain=pyo.Binary)
    loads = [plugin_model.compiler.column(model.load(section)) for section in sections]
    most = implied_upper_bounds(plugin_model.compiler.program())[loads].tolist()
    for section, teu in zip(sections, most, strict=True):
        block.run_is_used[section.name] = model.load(section) <= teu * block.used[section.whole_run]
    cost = pyo.quicksum(price * block.used[run] for run, price in prices.items())
    plugin_model.compiler.add_cost(cost, "runs")


class _ReplacementFilter(logging.Filter):
    """A log filter that notes a name used twice, of which Pyomo only warns."""

    seen = ""

    def filter(self, record: logging.LogRecord) -> bool:
        if "Implicitly replacing" in record.getMessage():
            self.seen = record.getMessage().split("attribute")[1].split()[0]
            return False
        return record.levelno < logging.ERROR  # an error is raised as well, and reported then


@contextmanager
def _guarding(plugin: Plugin, block: Any, variables: SharedVariables) -> Iterator[None]:
    """Watch a plugin's `build` for the mistakes that Pyomo lets pass, and refuse them."""
    before = _state_outside(block, variables)
    replacements = _ReplacementFilter()
    logger = logging.getLogger("pyomo.core")
    logger.addFilter(replacements)
    try:
        yield
    finally:
        logger.removeFilter(replacements)
    if next(variables.root.component_objects(pyo.Objective), None) is not None:
        problem = "it adds a second objective. Return its costs in a Contribution instead"
        raise hook_error(plugin, "build", problem)
    changed = _changed_component(block, variables, before)
    if changed is not None:
        problem = (
            f"it changes {changed}, outside its own block. Add a constraint to the block instead"
        )
        raise hook_error(plugin, "build", problem)
    if replacements.seen:
        problem = f"it uses the name {replacements.seen} twice, which drops the first component"
        raise hook_error(plugin, "build", problem)


def _changed_component(
    block: Any, variables: SharedVariables, before: dict[int, tuple[Any, ...]]
) -> str | None:
    """The name of something outside the block that is no longer as it was, if there is one."""
    for key, var in variables.by_key.items():
        if _state(var) != (*variables.domains[key], False):
            return str(var.name)
    after = _state_outside(block, variables)
    for identity in before.keys() | after.keys():
        if before.get(identity) != after.get(identity):
            return str((after.get(identity) or before[identity])[0].component.name)
    return None


def _require_supported(plugin: Plugin, block: Any) -> None:
    """Refuse what a linear model would drop in silence."""
    for component in block.component_objects(active=True):
        if component.ctype in _LINEAR_PARTS or not _has_active_entry(component):
            continue
        problem = f"{component.name} is a {component.ctype.__name__}, which HiGHS cannot take"
        remedy = _REMEDIES.get(component.ctype.__name__, "Write it with binary variables instead")
        raise hook_error(plugin, "build", f"{problem}. {remedy}")
    for var in block.component_data_objects(pyo.Var):
        if not (var.is_continuous() or var.is_integer() or var.domain is pyo.Any):
            problem = f"the domain of {var.name} is neither a range nor a range of whole numbers"
            raise hook_error(
                plugin, "build", f"{problem}. Choose among its values with binary variables"
            )


def _has_active_entry(component: Any) -> bool:
    entries = component.values() if hasattr(component, "values") else [component]
    return any(getattr(entry, "active", True) for entry in entries)


class _ByIdentity:
    """A component that compares by identity, since `==` in Pyomo builds an expression."""

    __slots__ = ("component",)

    def __init__(self, component: Any) -> None:
        self.component = component

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.component is self.component

    def __hash__(self) -> int:
        return id(self.component)


def _state_outside(block: Any, variables: SharedVariables) -> dict[int, tuple[Any, ...]]:
    """The state of all but the plugin's block and the shared variables."""
    shared = {f"plan_{key[0]}" for key in variables.by_key}
    state: dict[int, tuple[Any, ...]] = {}
    for top in variables.root.component_objects(descend_into=False):
        if top is block or top.local_name in shared:
            continue
        state[id(top)] = (_ByIdentity(top), top.active)
        if top.ctype is not pyo.Block:
            continue
        for var in top.component_data_objects(pyo.Var):
            state[id(var)] = (_ByIdentity(var), *_state(var))
        for part in top.component_data_objects((pyo.Constraint, pyo.Expression)):
            state[id(part)] = (_ByIdentity(part), part.active, _ByIdentity(part.expr))
    return state


def _state(var: Any) -> tuple[Any, ...]:
    return (*var.bounds, var.is_integer(), var.fixed)

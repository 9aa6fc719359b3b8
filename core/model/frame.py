"""The part of the model that both formulations share: the plugins' blocks and the objective."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo

from ..arrays import Floats
from ..hooks.calling import misbehaved
from ..hooks.chosen import Chosen
from ..hooks.plugin import Plugin
from ..hooks.results import Contribution, PriceRange
from .compiling import Compiler, NotLinearError
from .guard import guarding
from .view import Model

Checkpoint = Callable[[], None]


@dataclass
class Frame:
    """`terms` holds, for each plugin, the functions that give its costs in a solution."""

    chosen: Chosen
    model: Model
    compiler: Compiler = field(default_factory=Compiler)
    terms: dict[Plugin, list[Callable[[Floats], float]]] = field(default_factory=dict)
    price_range: PriceRange = field(default_factory=PriceRange)
    tying_times: list[Plugin] = field(default_factory=list)


def build_frame(chosen: Chosen, model: Model, checkpoint: Checkpoint) -> Frame:
    frame = Frame(chosen, model)
    reads = {plugin: _add_plugin(frame, plugin, checkpoint) for plugin in chosen.plugins}
    frame.tying_times = [plugin for plugin, read in reads.items() if "times" in read]
    frame.price_range = _price_range(chosen, reads)
    return frame


def _add_plugin(frame: Frame, plugin: Plugin, checkpoint: Checkpoint) -> set[str]:
    """Let a plugin fill its block, and return the quantities that it read."""
    checkpoint()
    model, block = frame.model, pyo.Block(concrete=True)
    model._pyomo.add_component(f"{plugin.kind}_{plugin.name.replace('-', '_')}", block)
    model._read = set()
    with guarding(plugin, block, model):
        given = frame.chosen.hooks.call(plugin, "build", block=block, model=model)
    given = Contribution() if given is None else given
    if not isinstance(given, Contribution):
        raise misbehaved(plugin, "build", f"it must return a Contribution, not {given!r:.80}")
    costs: list[tuple[str, Any]] = [(f"the cost {name}", x) for name, x in given.costs.items()]
    if not frame.chosen.counts_costs:
        costs.clear()
    if plugin is frame.chosen.policy:
        if given.paid_kg is None:
            raise misbehaved(plugin, "build", "a policy must return Contribution(paid_kg=...)")
        model._paid_kg = given.paid_kg
        costs.append(("paid_kg", model.case.carbon_price.mean * given.paid_kg))
    try:
        constraints = block.component_data_objects(pyo.Constraint, active=True)
        frame.compiler.add_constraints(constraints, checkpoint)
        frame.terms[plugin] = [frame.compiler.add_cost(term, name) for name, term in costs]
    except NotLinearError as error:
        what = f"{error} is not linear, or holds a number that is not finite"
        raise misbehaved(plugin, "build", what) from None
    if next(block.component_objects(pyo.SOSConstraint), None) is not None:
        raise misbehaved(plugin, "build", "HiGHS has no SOS constraints. Use binary variables")
    return model._read


def _price_range(chosen: Chosen, reads: dict[Plugin, set[str]]) -> PriceRange:
    """What one more kg can cost under all the plugins together."""
    mean, anything = chosen.case.carbon_price.mean, PriceRange()
    at_mean = PriceRange(mean, mean)
    market = chosen.declared_range(chosen.treatment, at_mean)
    market = market or (anything if "paid_kg" in reads[chosen.treatment] else at_mean)
    ranges = [chosen.declared_range(chosen.policy, market) or anything]
    if "emissions_kg" in reads[chosen.treatment]:
        ranges.append(anything)
    for plugin in (chosen.window_mode, *chosen.rules):
        if reads[plugin] & {"emissions_kg", "paid_kg"}:
            ranges.append(chosen.declared_range(plugin, market) or anything)
    return PriceRange(sum(low for low, _ in ranges), sum(high for _, high in ranges))

"""Watches a plugin's `build` for the mistakes that Pyomo lets pass."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo

from ..hooks import Plugin, hook_error
from .variables import SharedVariables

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


class _Replacements(logging.Filter):
    """Pyomo only warns when a second component takes the name of a first."""

    seen = ""

    def filter(self, record: logging.LogRecord) -> bool:
        if "Implicitly replacing" in record.getMessage():
            self.seen = record.getMessage().split("attribute")[1].split()[0]
            return False
        return record.levelno < logging.ERROR  # an error is raised as well, and reported then


@contextmanager
def guarding(plugin: Plugin, block: Any, variables: SharedVariables) -> Iterator[None]:
    before = _outside(block, variables)
    replacements, logger = _Replacements(), logging.getLogger("pyomo.core")
    logger.addFilter(replacements)
    try:
        yield
    finally:
        logger.removeFilter(replacements)
    if next(variables.root.component_objects(pyo.Objective), None) is not None:
        what = "it adds a second objective. Return its costs in a Contribution instead"
        raise hook_error(plugin, "build", what)
    changed = next(
        (
            var.name
            for key, var in variables.by_key.items()
            if _state(var) != (*variables.domains[key], False)
        ),
        None,
    )
    after = _outside(block, variables)
    if changed is None and after != before:
        keys = before.keys() | after.keys()
        key = next(key for key in keys if before.get(key) != after.get(key))
        changed = (after.get(key) or before[key])[0].component.name
    if changed is not None:
        what = f"it changes {changed}, outside its own block. Add a constraint to the block instead"
        raise hook_error(plugin, "build", what)
    if replacements.seen:
        what = f"it uses the name {replacements.seen} twice, which drops the first component"
        raise hook_error(plugin, "build", what)


def require_supported(plugin: Plugin, block: Any) -> None:
    """Refuse what a linear model would drop in silence."""
    for component in block.component_objects(active=True):
        if component.ctype in _LINEAR_PARTS or not _has_active_entry(component):
            continue
        what = f"{component.name} is a {component.ctype.__name__}, which HiGHS cannot take"
        remedy = _REMEDIES.get(component.ctype.__name__, "Write it with binary variables instead")
        raise hook_error(plugin, "build", f"{what}. {remedy}")
    for var in block.component_data_objects(pyo.Var):
        if not (var.is_continuous() or var.is_integer() or var.domain is pyo.Any):
            what = f"the domain of {var.name} is neither a range nor a range of whole numbers"
            raise hook_error(
                plugin, "build", f"{what}. Choose among its values with binary variables"
            )


def _has_active_entry(component: Any) -> bool:
    entries = component.values() if hasattr(component, "values") else [component]
    return any(getattr(entry, "active", True) for entry in entries)


class _Same:
    """Compares by identity, since `==` on Pyomo objects builds an expression."""

    __slots__ = ("component",)

    def __init__(self, component: Any) -> None:
        self.component = component

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.component is self.component

    def __hash__(self) -> int:
        return id(self.component)


def _outside(block: Any, variables: SharedVariables) -> dict[int, tuple[Any, ...]]:
    """The state of all but the plugin's block and the shared variables."""
    shared = {f"plan_{key[0]}" for key in variables.by_key}
    state: dict[int, tuple[Any, ...]] = {}
    for top in variables.root.component_objects(descend_into=False):
        if top is block or top.local_name in shared:
            continue
        state[id(top)] = (_Same(top), top.active)
        if top.ctype is not pyo.Block:
            continue
        for var in top.component_data_objects(pyo.Var):
            state[id(var)] = (_Same(var), *_state(var))
        for part in top.component_data_objects((pyo.Constraint, pyo.Expression)):
            state[id(part)] = (_Same(part), part.active, _Same(part.expr))
    return state


def _state(var: Any) -> tuple[Any, ...]:
    return (*var.bounds, var.is_integer(), var.fixed)

"""Watches a plugin's `build` for the mistakes that Pyomo lets pass."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo

from ..hooks.calling import misbehaved
from ..hooks.plugin import Plugin
from .view import Model


class _Replacements(logging.Filter):
    """Pyomo only warns when a second component takes the name of a first."""

    seen = ""

    def filter(self, record: logging.LogRecord) -> bool:
        if "Implicitly replacing" in record.getMessage():
            self.seen = record.getMessage().split("attribute")[1].split()[0]
            return False
        return record.levelno < logging.ERROR  # an error is raised as well, and reported then


@contextmanager
def guarding(plugin: Plugin, block: Any, model: Model) -> Iterator[None]:
    before = _outside(block, model)
    replacements, logger = _Replacements(), logging.getLogger("pyomo.core")
    logger.addFilter(replacements)
    try:
        yield
    finally:
        logger.removeFilter(replacements)
    if next(model._pyomo.component_objects(pyo.Objective), None) is not None:
        what = "it adds a second objective. Return its costs in a Contribution instead"
        raise misbehaved(plugin, "build", what)
    changed = next(
        (var.name for key, var in model._links.items() if _state(var) != model._bounds[key]), None
    )
    after = _outside(block, model)
    if changed is None and after != before:
        keys = before.keys() | after.keys()
        key = next(key for key in keys if before.get(key) != after.get(key))
        changed = (after.get(key) or before[key])[0].component.name
    if changed is not None:
        what = f"it changes {changed}, outside its own block. Add a constraint to the block instead"
        raise misbehaved(plugin, "build", what)
    if replacements.seen:
        what = f"it uses the name {replacements.seen} twice, which drops the first component"
        raise misbehaved(plugin, "build", what)


class _Same:
    """Compares by identity, since `==` on Pyomo objects builds an expression."""

    __slots__ = ("component",)

    def __init__(self, component: Any) -> None:
        self.component = component

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.component is self.component

    def __hash__(self) -> int:
        return id(self.component)


def _outside(block: Any, model: Model) -> dict[int, tuple[Any, ...]]:
    """The state of all but the plugin's block and the shared variables."""
    shared = {f"plan_{key[0]}" for key in model._links}
    state: dict[int, tuple[Any, ...]] = {}
    for top in model._pyomo.component_objects(descend_into=False):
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
    return (*var.bounds, var.fixed, var.is_integer())

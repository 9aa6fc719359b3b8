"""The base classes of samplers and recourses, and what `railhaul plugins check` tries on them."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import numpy as np

from ..core import Case, Fuzzy, Plan, Plugin, Violation, solve
from ..core.conformance import UNTRIED, made_up_events
from ..core.domain import Choice, Choices
from ..core.hooks import EventHooks, PluginDispatcher, configure_plugin, discover
from .hooks import RecourseHooks, SamplerHooks
from .replay import Cause, Recovery, Setback
from .sampling import Draws, Quantity
from .validation import validate

_MOST_ORDERS, _MOST_RUNS, _SCENARIOS, _SOLVE_SECONDS = 40, 200, 40, 10
_TRAIN_DELAY, _TRUCK_DELAY = Fuzzy(0, 0, 6, 30), Fuzzy(0, 0, 4, 20)
_DELAYS: dict[str, Any] = {"train_delay": _TRAIN_DELAY, "truck_delay": _TRUCK_DELAY}
# Loads each run up to its highest capacity, so that many weeks go wrong.
_DARING = Choice(name="bpccp", parameters={"alpha": 0, "measure": "possibility"})


class Sampler(Plugin):
    """A plugin that draws capacities, carbon prices and delays."""

    kind = "sampler"
    hook_groups = (EventHooks, SamplerHooks)
    required_hooks = ("sample",)

    @classmethod
    def own_trial(cls, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        return _check_sampler(cls, case, parameters)


class Recourse(Plugin):
    """A plugin that decides what becomes of an order that cannot go on as planned."""

    kind = "recourse"
    hook_groups = (EventHooks, RecourseHooks)
    required_hooks = ("recover",)

    @classmethod
    def own_trial(cls, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        return _check_recourse(cls, case, parameters)


def _check_sampler(
    plugin: type[Plugin], case: Case, parameters: Mapping[str, Any]
) -> Iterator[Violation]:
    """Yield a violation for each way in which a sampler breaks its contract."""
    sampler, hooks = _started_plugin(plugin, case, parameters)
    hooks.call(sampler, "prepare", case=case)
    questions = (_questions(case, draws) for draws in (Draws(1, 0, 60), Draws(1, 25, 35)))
    for pair in zip(*questions, strict=True):
        in_one_block, later = (hooks.call(sampler, hook, **arguments) for hook, arguments in pair)
        # Values of the wrong shape are for the validation below to report.
        numbers = np.shape(in_one_block) == (60,) and np.asarray(in_one_block).dtype.kind in "fiub"
        if numbers and not np.array_equal(in_one_block[25:], later, equal_nan=later is not None):
            message = "its values depend on how scenarios are split. Take all randomness from draws"
            yield Violation("repeatability", plugin.name, message)
            return
    if not case.runs:
        yield Violation(UNTRIED, plugin.name, "it drew no capacity: the case has no runs.")
    _validate(
        plugin, *_daring_plan(case), sampling=plugin.name, sampler_parameters=parameters, **_DELAYS
    )


def _check_recourse(
    plugin: type[Plugin], case: Case, parameters: Mapping[str, Any]
) -> Iterator[Violation]:
    """Yield a violation for each way in which a recourse breaks its contract."""
    _started_plugin(plugin, case, parameters)
    original = inspect.getattr_static(plugin, "recover")
    causes, unsteady = set(), []
    takes_setback = "setback" in inspect.signature(original).parameters

    def recover(self: Plugin, setback: Setback) -> Any:
        first, second = (
            original(self, setback) if takes_setback else original(self) for _ in range(2)
        )
        causes.add(setback.cause)
        if _comparable(first) != _comparable(second):
            unsteady.append(setback)
        return first

    watched = type(plugin.__name__, (plugin,), {"recover": recover, "name": "watched"})
    case, plan = _daring_plan(case)
    for disruptions in ({"cancel_chance": 0.2}, {"cancel_chance": 0.1, **_DELAYS}):
        settings: dict[str, Any] = {"sampling": "uniform", "recourse_parameters": parameters}
        # First as it is, so that a fault is reported under its own name.
        _validate(plugin, case, plan, recourse=plugin.name, **settings, **disruptions)
        _validate(watched, case, plan, recourse="watched", **settings, **disruptions)
    if unsteady:
        message = "its answers depend on more than the setback, so replays cannot be shared"
        yield Violation("repeatability", plugin.name, message)
    for cause in get_args(Cause):
        if cause not in causes:
            yield Violation(UNTRIED, plugin.name, f"it met no setback with the cause {cause}.")


def _started_plugin(
    plugin: type[Plugin], case: Case, parameters: Mapping[str, Any]
) -> tuple[Plugin, PluginDispatcher]:
    """The plugin with its parameters, once it has been sent an event of each kind."""
    choice = Choice(name=plugin.name, parameters=parameters)
    instance = configure_plugin(discover([plugin], [plugin.kind]), plugin.kind, plugin.kind, choice)
    hooks = PluginDispatcher([instance])
    for event in made_up_events(case):
        hooks.emit(event)
    return instance, hooks


def _questions(case: Case, draws: Draws) -> Iterator[tuple[str, dict[str, Any]]]:
    """Calls of each of a sampler's hooks that draw, with their arguments."""
    for quantity in _quantities(case):
        yield "sample", {"quantity": quantity, "draws": draws}
    for run in case.runs[:_MOST_RUNS]:
        yield "sample_cancellation", {"run": run, "draws": draws}
    for road in case.roads[:_MOST_RUNS]:
        departure = 3.0 * draws.scenarios
        yield "sample_road_delay", {"road": road, "departure": departure, "draws": draws}


def _quantities(case: Case) -> Iterator[Quantity]:
    yield Quantity("price", "carbon price", case.carbon_price)
    yield Quantity("delay", f"delay of {case.orders[0].name}, truck 1", _TRUCK_DELAY)
    for run in case.runs[:_MOST_RUNS]:
        yield Quantity("capacity", f"capacity of {run.name}", run.capacity, run)
        yield Quantity("delay", f"delay of {run.whole_run}", _TRAIN_DELAY, run)


def _daring_plan(case: Case) -> tuple[Case, Plan]:
    """Return the case with some of its orders, and a plan for it that often goes wrong."""
    case = case.with_fields(
        orders=case.orders[:: 1 + (len(case.orders) - 1) // _MOST_ORDERS],
        choices=Choices(uncertainty=_DARING),
        overrides={},
    )
    return case, solve(case, gap=0.02, time_limit=_SOLVE_SECONDS)


def _validate(plugin: type[Plugin], case: Case, plan: Plan, **settings: Any) -> None:
    validate(case, plan, scenarios=_SCENARIOS, plugins=[plugin], workers=1, trace=1, **settings)


def _comparable(recovery: object) -> object:
    if not isinstance(recovery, Recovery):
        return None
    return recovery.stranded, recovery.cost, recovery.way and (recovery.way.cost, recovery.way.runs)

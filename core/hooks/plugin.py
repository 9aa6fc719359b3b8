"""The base classes of plugins."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from .parameters import Parameters
from .results import Contribution, Evaluation, Violation
from .specs import EmissionHooks, EventHooks, ModelHooks, WindowHooks

if TYPE_CHECKING:
    from ..case.case import Case
    from ..model.view import Model
    from ..plan.outcome import Outcome

PLUGIN_API_VERSION = 1


class Plugin:
    """A named class whose methods implement hooks. Its docstring's first line is its help.

    `Params` declares its parameters, which it finds in `self.params`. `api_version` is the
    plugin API that it was written for.
    """

    name: ClassVar[str]
    kind: ClassVar[str]
    api_version: ClassVar[int] = 1
    Params: ClassVar[type[Parameters]] = Parameters

    hook_groups: ClassVar[tuple[type, ...]] = (EventHooks,)
    required_hooks: ClassVar[tuple[str, ...]] = ()

    def __init__(self, params: Parameters) -> None:
        self.params: Any = params

    @classmethod
    def own_trial(cls, case: "Case", parameters: Mapping[str, Any]) -> Iterator[Violation] | None:
        """How the plugin check tries a kind that is not the planner's own."""
        return None


class Policy(Plugin):
    """An emission policy: says how many kg are paid for at the market price."""

    kind = "policy"
    hook_groups = (EventHooks, ModelHooks)
    required_hooks = ("build", "evaluate")


class Treatment(Plugin):
    """A treatment of uncertainty: limits each run's load, and may charge for risk."""

    kind = "uncertainty"
    hook_groups = (EventHooks, ModelHooks)
    required_hooks = ("build", "evaluate")


class Rule(Plugin):
    """Adds constraints or costs, or only follows events. Any number can be active."""

    kind = "rule"
    hook_groups = (EventHooks, ModelHooks)


class WindowMode(Plugin):
    """Says which windows count. Its Pyomo block and its evaluation follow from them."""

    kind = "windows"
    hook_groups = (EventHooks, ModelHooks, WindowHooks)
    required_hooks = ("windows",)

    def build(self, block: Any, model: "Model") -> Contribution:
        return Contribution(costs={"windows": model.window_cost(block)})

    def evaluate(self, plan: "Outcome") -> Evaluation:
        return plan.window_evaluation()


class EmissionModel(Plugin):
    """Says what trucks emit. Plans are made, checked and reported with its figures."""

    kind = "emissions"
    hook_groups = (EventHooks, EmissionHooks)
    required_hooks = ("truck_emissions",)

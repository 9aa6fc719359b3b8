"""The base classes of plugins."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from ..case.choices import RULES
from ..errors import BadValue, InputError
from .names import suggest_among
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

    # These and `own_trial` are read from `kind_of` a plugin, so its own may bear the same names.
    hook_groups: ClassVar[tuple[type, ...]] = (EventHooks,)
    required_hooks: ClassVar[tuple[str, ...]] = ()

    def __init__(self, params: Parameters) -> None:
        self.params: Any = params

    def require_known(self, parameter: str, known: Collection[str], what: str) -> None:
        """Refuse a parameter that names something not in `known`, and suggest what was meant.

        `what` completes "is not ...", as in "a place of the case".
        """
        given = getattr(self.params, parameter)
        for name in [given] if isinstance(given, str) else given or ():
            if name not in known:
                bad = BadValue(f"is not {what}", suggest_among(name, known))
                raise InputError(bad.at("", None, f"{table_of(type(self))}.{parameter}", name))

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


def kind_of(plugin: type[Plugin]) -> type[Plugin]:
    """The base class that states the plugin's kind, such as `Rule`."""
    bases = (base for base in reversed(plugin.__mro__) if issubclass(base, Plugin))
    return next((base for base in bases if "kind" in vars(base)), Plugin)


def table_of(plugin: type[Plugin]) -> str:
    """The table of the settings that holds the plugin's parameters."""
    return f"{RULES}.{plugin.name}" if plugin.kind == "rule" else plugin.kind

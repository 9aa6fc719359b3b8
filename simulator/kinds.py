"""The base classes of samplers and recourses."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..core import Case, Plugin, Violation
from ..core.hooks import EventHooks
from .conformance import recourse_mistakes, sampler_mistakes
from .hooks import RecourseHooks, SamplerHooks


class Sampler(Plugin):
    """Draws capacities, carbon prices and delays."""

    kind = "sampler"
    hook_groups = (EventHooks, SamplerHooks)
    required_hooks = ("sample",)

    @classmethod
    def own_trial(cls, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        return sampler_mistakes(cls, case, parameters)


class Recourse(Plugin):
    """Decides what becomes of an order that cannot go on as planned."""

    kind = "recourse"
    hook_groups = (EventHooks, RecourseHooks)
    required_hooks = ("recover",)

    @classmethod
    def own_trial(cls, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        return recourse_mistakes(cls, case, parameters)

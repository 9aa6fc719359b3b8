"""Events that a short solve does not send, so that all of a plugin's `on_event` runs."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from ..case.case import Case
from ..hooks.events import Event, SearchProgress
from ..hooks.specs import PROJECT


@dataclass(frozen=True, kw_only=True)
class UnknownEvent(Event):
    """Stands for a kind that a later release adds, which a plugin must ignore."""


def made_up_events(case: Case) -> Iterator[Event]:
    """One of each kind that holds only numbers and text, the simulator's too if it is loaded."""
    order = case.orders[0]
    texts = {"kind": "pickup", "subject": order.name, "place": order.origin, "what": "scenarios"}
    for kind in (*Event.__subclasses__(), *SearchProgress.__subclasses__()):
        types: dict[str, Any] = {field.name: field.type for field in fields(kind)}
        plain = all(own in (str, int, float, float | None) for own in types.values())
        if plain and kind is not SearchProgress and kind.__module__.startswith(f"{PROJECT}."):
            yield kind(**{k: texts.get(k, k) if own is str else 1 for k, own in types.items()})

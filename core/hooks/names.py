"""The names that a plugin may select legs and orders by, so that a slip is never a silent 0."""

from collections.abc import Collection
from functools import cached_property
from numbers import Integral

from ..case.case import Case
from ..errors import refuse, suggest
from .measures import LegFilter, OrderFilter

# A plugin may name these for any case. Where the case has none, they select nothing.
_COMMON_MODES = ("road", "rail", "barge")
_MOST_LISTED = 8


class Names:
    """Those of one case. A cancelled run keeps its name, its mode and its places."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def require(self, legs: LegFilter, orders: OrderFilter, asker: str = "a plugin") -> None:
        """Refuse filters that name what the case does not have."""
        if legs.mode not in (None, *_COMMON_MODES):
            require_name(legs.mode, self._modes, "a mode of the case", asker)
        for place in (legs.origin, legs.destination):
            if place is not None:
                require_name(place, self._places, "a place of the case", asker)
        if legs.run is not None and legs.run not in self._case.runs_by_name:
            require_name(legs.run, self._runs, "a run of the case", asker)
        if legs.day is not None and not (isinstance(legs.day, Integral) and legs.day >= 1):
            remedy = "Give a whole number: the case's first day is 1."
            raise refuse(f"is asked for by {asker}, but is not a day", remedy, value=legs.day)
        for name in sorted(orders.names or (), key=str):
            require_name(name, self._case.orders_by_name, "an order of the case", asker)

    @cached_property
    def _modes(self) -> set[str]:
        case = self._case
        return {*case.modes, *(row.mode for row in (*case.trains, *case.cancelled_runs))}

    @cached_property
    def _places(self) -> set[str]:
        case = self._case
        rows = (*case.roads, *case.trains, *case.relations, *case.cancelled_runs)
        ends = {place for row in rows for place in (row.origin, row.destination)}
        ends.update(place for order in case.orders for place in (order.origin, order.destination))
        return ends.union(case.places_by_name)

    @cached_property
    def _runs(self) -> set[str]:
        sections = (*self._case.runs, *self._case.cancelled_runs)
        return {name for section in sections for name in (section.name, section.whole_run)}


def require_name(name: object, known: Collection[str], what: str, asker: str = "a plugin") -> None:
    if name not in known:
        remedy = suggest_among(str(name), known)
        raise refuse(f"is asked for by {asker}, but is not {what}", remedy, value=name)


def suggest_among(name: str, known: Collection[str]) -> str:
    """A remedy that names the nearest of the known names, or else the first few."""
    names = sorted(known)
    listed = ", ".join(names[:_MOST_LISTED]) + (", ..." if names[_MOST_LISTED:] else ".")
    return suggest(name, names, f"Use one of: {listed}" if names else "There is none.")

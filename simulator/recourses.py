"""The recourses that ship: booking another way, and leaving the plan as it is."""

from ..core import hookimpl
from .kinds import Recourse
from .replay import Recovery, Setback


class Rebook(Recourse):
    """Take the cheapest way on, by later runs with room or by truck."""

    name = "rebook"

    @hookimpl
    def recover(self, setback: Setback) -> Recovery:
        way = setback.cheapest_way_on()
        return Recovery.take(way) if way else Recovery.strand()


class NoRecourse(Recourse):
    """The plan stands, and each TEU that does not fit costs the shortfall rate."""

    name = "none"

    @hookimpl
    def recover(self, setback: Setback) -> Recovery:
        return Recovery.carry_on(setback.teu_over_capacity * setback.rates.shortfall_cost)

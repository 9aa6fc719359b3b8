"""The recourse that books another way."""

from ...core import hookimpl
from ..kinds import Recourse
from ..replay import Recovery, Setback


class Rebook(Recourse):
    """Take the cheapest way on, by later runs with room or by truck."""

    name = "rebook"

    @hookimpl
    def recover(self, setback: Setback) -> Recovery:
        way = setback.cheapest_way_on()
        return Recovery.take(way) if way else Recovery.strand()

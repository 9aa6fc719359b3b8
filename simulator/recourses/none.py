"""The recourse that changes nothing."""

from ...core import hookimpl
from ..kinds import Recourse
from ..replay import Recovery, Setback


class NoRecourse(Recourse):
    """The plan stands, and each TEU that does not fit costs the shortfall rate."""

    name = "none"

    @hookimpl
    def recover(self, setback: Setback) -> Recovery:
        return Recovery.carry_on(setback.teu_over_capacity * setback.rates.shortfall_cost)

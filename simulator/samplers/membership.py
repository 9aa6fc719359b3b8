from ...core import hookimpl
from ...core.routing.arrays import Floats
from ..draws import Draws, Quantity, membership_quantile
from ..hooks import Sampler


class Membership(Sampler):
    """The membership function, scaled to area 1, is the density."""

    name = "membership"

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        return membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))

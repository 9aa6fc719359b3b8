from ...core import hookimpl
from ...core.arrays import Floats
from ..hooks import Sampler
from .draws import Draws, Quantity, membership_quantile


class Membership(Sampler):
    """The membership function, scaled to area 1, is the density."""

    name = "membership"

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        return membership_quantile(quantity.fuzzy, draws.uniform(quantity.name))

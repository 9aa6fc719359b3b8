from ...core import hookimpl
from ...core.routing.arrays import Floats
from ..draws import Draws, Quantity
from ..hooks import Sampler


class Uniform(Sampler):
    """All values between the outer points are equally likely."""

    name = "uniform"

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        fuzzy = quantity.fuzzy
        return fuzzy.min + (fuzzy.max - fuzzy.min) * draws.uniform(quantity.name)

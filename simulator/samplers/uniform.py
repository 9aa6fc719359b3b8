"""The sampler that favours no value."""

from ...core import hookimpl
from ...core.arrays import Floats
from ..kinds import Sampler
from ..sampling import Draws, Quantity


class Uniform(Sampler):
    """All values between the outer points are equally likely."""

    name = "uniform"

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        fuzzy = quantity.fuzzy
        return fuzzy.min + (fuzzy.max - fuzzy.min) * draws.uniform(quantity.name)

"""The sampler that follows the membership function."""

import math
from statistics import NormalDist

import numpy as np
from pydantic import Field

from ...core import Parameters, hookimpl
from ...core.arrays import Floats, floats
from ..kinds import Sampler
from ..sampling import Draws, Quantity, membership_quantile

_NORMAL = NormalDist()


class Membership(Sampler):
    """The membership function, scaled to area 1, is the density."""

    name = "membership"

    class Params(Parameters):
        correlation: float = Field(
            default=0, ge=0, le=1, description="How far the runs' capacities move together"
        )

    params: Params

    @hookimpl
    def sample(self, quantity: Quantity, draws: Draws) -> Floats:
        luck, correlation = draws.uniform(quantity.name), self.params.correlation
        if correlation and quantity.kind == "capacity":
            # A Gaussian copula: any two runs' normal scores have this correlation.
            shared, own = _normal_scores(draws.uniform("all capacities")), _normal_scores(luck)
            scores = math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own
            luck = floats(map(_NORMAL.cdf, scores.tolist()))
        return membership_quantile(quantity.fuzzy, luck)


def _normal_scores(shares: Floats) -> Floats:
    return floats(map(_NORMAL.inv_cdf, np.maximum(shares, 1e-300).tolist()))

from ...core import Contribution, Evaluation, Policy, PriceRange, hookimpl


class NoPolicy(Policy):
    """Carbon is counted, but neither priced nor limited."""

    name = "none"

    @hookimpl
    def build(self) -> Contribution:
        return Contribution(paid_kg=0)

    @hookimpl
    def evaluate(self) -> Evaluation:
        return Evaluation(paid_kg=0)

    @hookimpl
    def carbon_price_range(self) -> PriceRange:
        return PriceRange(0, 0)

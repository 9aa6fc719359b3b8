import random
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from ...core import Order, Parameters, Window, WindowKind, WindowMode, hookimpl


class Single(WindowMode):
    """Only one window of each kind counts: a given one, or one drawn at random."""

    name = "single"

    class Params(Parameters):
        index: int = Field(1, ge=1, description="Which window, by file order; the last if fewer")
        seed: int | None = Field(None, description="Draw each window at random instead")

        @model_validator(mode="after")
        def _one_way(self) -> Self:
            if self.seed is not None and self.index != 1:
                raise ValueError("Give either index or seed, not both")
            return self

    params: Params

    @hookimpl
    def windows(self, order: Order, kind: WindowKind) -> Sequence[Window]:
        listed = order.windows(kind)
        if listed and self.params.seed is not None:
            # Seeded by name, so that an order's draw does not depend on the other orders.
            draw = random.Random(f"{self.params.seed} {kind} {order.name}").random()
            return [listed[int(draw * len(listed))]]
        return listed[: self.params.index][-1:]

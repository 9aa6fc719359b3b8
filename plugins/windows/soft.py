from collections.abc import Sequence

from pydantic import Field

from ...core import Order, Parameters, Window, WindowKind, WindowMode, hookimpl


class Soft(WindowMode):
    """A time outside the windows is allowed at a price; a side with no price stays forbidden."""

    name = "soft"

    class Params(Parameters):
        early_cost_per_teu_hour: float | None = Field(
            None, ge=0, description="Cost per TEU and hour before a window"
        )
        late_cost_per_teu_hour: float | None = Field(
            None, ge=0, description="Cost per TEU and hour after a window"
        )

    params: Params

    @hookimpl
    def windows(self, order: Order, kind: WindowKind) -> Sequence[Window]:
        return [
            window.model_copy(update={k: v for k, v in self.params if getattr(window, k) is None})
            for window in order.windows(kind)
        ]

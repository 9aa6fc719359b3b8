from collections.abc import Sequence
from functools import cached_property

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
        return [self._priced(window) for window in order.windows(kind)]

    def _priced(self, window: Window) -> Window:
        """The window with the prices that it lacks. Orders that share it share the copy too."""
        original, priced = self._copies.get(id(window), (None, window))
        if original is not window:
            lacking = {name: rate for name, rate in self.params if getattr(window, name) is None}
            priced = window.model_copy(update=lacking)
            self._copies[id(window)] = (window, priced)
        return priced

    @cached_property
    def _copies(self) -> dict[int, tuple[Window, Window]]:
        return {}

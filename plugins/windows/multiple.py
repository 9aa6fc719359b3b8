from collections.abc import Sequence

from ...core import Order, Window, WindowKind, WindowMode, hookimpl


class Multiple(WindowMode):
    """Pickup and delivery each fall in one of the order's windows (Eqs. 16-21)."""

    name = "multiple"

    @hookimpl
    def windows(self, order: Order, kind: WindowKind) -> Sequence[Window]:
        return order.windows(kind)

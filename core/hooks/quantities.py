"""What the model and a finished plan share in the eyes of a plugin."""

from collections.abc import Mapping, Sequence

from ..case.case import Case
from ..case.records import Order, Run, Window, WindowKind
from ..errors import refuse, suggest


class Quantities:
    """Orders and runs may be given as records or by name."""

    def __init__(
        self, case: Case, windows: Mapping[tuple[str, WindowKind], Sequence[Window]]
    ) -> None:
        self.case = case
        self._windows = windows

    def windows(self, order: Order | str, kind: WindowKind) -> Sequence[Window]:
        """The `pickup` or `delivery` windows that the window mode lets count."""
        return self._windows[self._order_name(order), kind]

    def _order_name(self, order: Order | str) -> str:
        if isinstance(order, Order):
            return order.name
        return _known(order, self.case.orders_by_name, "an order")

    def _run_name(self, run: Run | str) -> str:
        return run.name if isinstance(run, Run) else _known(run, self.case.runs_by_name, "a run")


def _known(name: str, known: Mapping[str, object], what: str) -> str:
    if name not in known:
        remedy = suggest(str(name), known, "Check the plugin's parameters.")
        raise refuse(f"is asked for by a plugin, but is not {what} of the case", remedy, value=name)
    return name

"""A quote: the ways that one order could take beside a plan, with what each would add."""

from typing import TYPE_CHECKING, Any, Literal

from ..domain import Clock
from ..notebook import html_paragraphs, html_summary, html_table
from ..wording import duration, money
from .records import Leg, PlanRecord
from .views.wording import way_text, when

if TYPE_CHECKING:
    import polars as pl

Merit = Literal["cheapest", "earliest", "cleanest"]
OPTION_HEADINGS = ("", "Added cost", "Pickup", "Delivery", "CO2 kg", "Slack", "Way", "Remark")


class QuotedWay(PlanRecord):
    """One way. `added_cost` is the plan's objective with it, less the objective without.

    `best` says in what no other option beats it, and `booked` that the plan has it. A way that
    cannot be had has an `obstacle`, whose `obstacle_kind` is a short fixed word.
    """

    added_cost: float
    pickup: float
    delivery: float
    emissions_kg: float
    slack_hours: float | None = None
    best: tuple[Merit, ...] = ()
    booked: bool = False
    obstacle: str | None = None
    obstacle_kind: str | None = None
    legs: tuple[Leg, ...]


class Quote(PlanRecord):
    """An order's `options`, the cheapest first, and the better ways that are `blocked`.

    `reason` says why there is no option, or why an order of the plan goes as it does. `row` is the
    row to add to the orders, and `window_rows` are those for the windows of a case in format 1.
    """

    case: str
    currency: str
    clock: Clock
    order: str
    title: str
    reason: str | None = None
    options: tuple[QuotedWay, ...]
    blocked: tuple[QuotedWay, ...] = ()
    row: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies it
    window_rows: tuple[dict[str, Any], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def table(self) -> "pl.DataFrame":
        """A row for each option, and then for each way that is blocked."""
        import polars as pl  # noqa: PLC0415 - slow to import

        numbers = ("added_cost", "pickup", "delivery", "emissions_kg", "slack_hours")
        schema: dict[str, Any] = dict.fromkeys(numbers, pl.Float64)
        schema |= {"way": pl.String, "best": pl.String, "booked": pl.Boolean}
        schema |= {"obstacle_kind": pl.String, "obstacle": pl.String}
        rows = [
            vars(way) | {"way": way_text(way.legs), "best": ", ".join(way.best)}
            for way in (*self.options, *self.blocked)
        ]
        return pl.DataFrame({name: [row[name] for row in rows] for name in schema}, schema)

    def cells(self, way: QuotedWay, label: str = "") -> tuple[str, ...]:
        """A way as text, under `OPTION_HEADINGS`."""
        merits = ("booked", *way.best) if way.booked else way.best
        return (
            label,
            money(way.added_cost, self.currency),
            when(self.clock, way.pickup),
            when(self.clock, way.delivery),
            f"{way.emissions_kg:,.0f}",
            "" if way.slack_hours is None else duration(way.slack_hours),
            way_text(way.legs),
            way.obstacle or ", ".join(merits),
        )

    def __str__(self) -> str:
        lines = ("  ".join(filter(None, row)) for row in self._rows())
        return "\n".join(filter(None, [self.title, self.reason, *lines]))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        remarks = html_paragraphs(filter(None, [self.reason, *self.warnings]))
        return html_summary(self.title, remarks, html_table(self._rows(), OPTION_HEADINGS))

    def _rows(self) -> list[tuple[str, ...]]:
        options = [self.cells(way, str(number)) for number, way in enumerate(self.options, 1)]
        return options + [self.cells(way, "no") for way in self.blocked]

"""The figures that a plugin reports of a plan."""

from dataclasses import KW_ONLY, dataclass
from datetime import date


@dataclass(frozen=True)
class Figure:
    """A number, text or date that a plan's reports show: of the plan, or of one order or run.

    Of a split order, `part` may say which of `plan.trips[order]` is meant; otherwise all are.
    """

    name: str
    value: float | str | date
    unit: str = ""
    _: KW_ONLY
    order: str | None = None
    part: int | None = None
    run: str | None = None

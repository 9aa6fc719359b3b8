"""From the table of positions to their records."""

from ...domain import ReportedPosition
from ...parsing import lacks_clock
from .lines import Table
from .times import Context, read_time


def read_positions(table: Table) -> tuple[ReportedPosition, ...]:
    """The rows. Whether their orders and places fit is told later, since that takes the plan."""
    context = Context(case_format=2, before_start=True)
    first_rows: dict[tuple[object, ...], tuple[int, str]] = {}
    positions = []
    for line in table.lines:
        if line.is_valid and lacks_clock(line.cells["time"]):
            table.reject(line, "time", "has no time of day", "Write it as 2027-03-02 08:00.")
        if line.is_valid:
            read_time(table, line, "time", context, "date")
        if not line.is_valid:
            continue
        fields = {name: line.values.get(name) for name in ("order", "place", "time", "part")}
        position = ReportedPosition.model_validate(
            fields | {"file": table.label, "row": line.number}
        )
        key = (position.order, position.part, position.time)
        row, place = first_rows.setdefault(key, (line.number, position.place))
        if place != position.place:
            message = f"is not where row {row} has the same order at that time"
            remedy = "Correct a time, delete a row, or name the parts of a split order."
            table.reject(line, "place", message, remedy, "two places")
        positions.append(position)
    return tuple(positions)

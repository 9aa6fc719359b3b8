"""From the table of orders, with a row per booking or per container, to orders."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

from ...case import joined_bookings
from ...domain import MAX_TEU, MAX_TONNES_PER_BOX, MAX_WINDOWS, Order, Window
from ...errors import Problem
from ...parsing import VAGUE_AMOUNTS, length_in_feet, names_long_box, squeezed, teu_per_box
from .headings import DATE_SUFFIX
from .lines import (
    Line,
    Table,
    record_fields,
    require_known,
    require_order,
    require_two_places,
    require_unique,
)
from .times import Context, following, read_time

_KINDS = ("pickup", "delivery")
_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")
_CONTAINER_NUMBER = re.compile(r"[a-z]{4}\d{6,7}")
# The lightest that a load is likely to be declared, and more than any container is rated for.
_BOX_TONNES = (0.1, 40)


def read_orders(
    table: Table,
    windows: Table | None,
    places: set[str] | None,
    case_format: int,
    together: bool = False,
    gazetteer: str = "",
) -> tuple[Order, ...]:
    """The orders with their windows. `places` is None if the places could not be read.

    `together` is the default of that column, and `gazetteer` names where places were looked for.
    """
    if not table.lines:
        table.diagnostics.problems.append(
            Problem(message="has no orders", remedy="Add a row for each.", file=table.label)
        )
    bookings = {line.number: line.values.get("order") for line in table.lines}
    if case_format > 1:
        _require_amounts(table)
        _name_containers(table)
    else:
        _refuse_boxes_as_teu(table)
    hint = "Give each row its own id, or number the boxes in a column container."
    require_unique(table, "order", hint if case_format > 1 else "")
    for line in table.lines:
        require_two_places(table, line)
        if line.is_valid and case_format > 1:
            _count_boxes(table, line)
            _weigh(table, line)
    if places is not None:
        remedy = "Add a train or road that serves it, or list it under places."
        message = "is not a known place"
        if gazetteer:
            message += f", and is not in {gazetteer}"
            remedy = (
                "Check its spelling, a postcode's leading zeros and gazetteer_countries, "
                "or give its lat and lon under places."
            )
        require_known(table, ("from", "to"), places, message, remedy)
    names = {*bookings.values(), *(line.values.get("order") for line in table.lines)} - {None}
    known = set(map(str, names)) if table.columns & {"order", "container"} else None
    listed = _read_windows(windows, known, case_format) if windows else {}
    readers = {kind: _WindowReader(table, case_format, f"{kind}_") for kind in _KINDS}
    orders: list[tuple[Line, Order]] = []
    wanted = Order.model_fields
    for line in table.lines:
        inline = {kind: window_of(line) for kind, window_of in readers.items()}
        if line.is_valid:
            fields = record_fields(line, "order", wanted)
            name = fields["name"]
            booking = bookings[line.number] or name
            for kind, window in inline.items():
                own = listed.get((name, kind), ())
                shared = listed.get((booking, kind), ()) if booking != name else ()
                more = (*shared, *own)
                fields[f"{kind}_windows"] = (window, *more) if window else more
            orders.append((line, Order(**fields)))
    _warn_of_repeated_containers(table, orders)
    rows = tuple(order for _, order in orders)
    return joined_bookings(rows, together) if together or "together" in table.columns else rows


class _WindowReader:
    """A reader of the window in a table's columns `open` and `close`, which may have a prefix."""

    def __init__(self, table: Table, case_format: int, prefix: str = "") -> None:
        self._table = table
        self._format = case_format
        self._prefix = prefix
        beginnings = prefix or ("open", "close", "date")
        self._times = [column for column in table.columns if column.startswith(beginnings)]
        self._columns = [*self._times, *table.columns.intersection(_RATES)]
        self._known: dict[tuple[object, ...], Window | None] = {}

    def __call__(self, line: Line) -> Window | None:
        """A line's window; None if it has none, or is at fault."""
        if not self._times:
            return None
        # Most orders share their windows with many others.
        cells = tuple(map(line.cells.get, self._columns))
        extra = () if self._prefix else line.extra.items()
        key = (*cells, *map(type, cells), *extra)
        if line.is_valid and key in self._known:
            return self._known[key]
        window = None
        if any(column in line.cells for column in self._times):
            window = _window_of(self._table, line, self._format, self._prefix)
        if line.is_valid:
            self._known[key] = window
        return window


def _window_of(table: Table, line: Line, case_format: int, prefix: str) -> Window | None:
    """The window in a line that fills at least one of its times; None if it is at fault."""
    opens, closes, day = (prefix + column for column in ("open", "close", "date"))
    # With a later start, the windows of orders that are under way or done lie before it.
    dated = any(style.clock.start for style in table.styles.values())
    context = Context(case_format, whole_days=True, before_start=dated)
    read_time(table, line, opens, context._replace(before_start=True), day)
    read_time(
        table, line, closes, following(table, line, opens, context._replace(day_end=True)), day
    )
    remedy = "A window must open, then close."
    if day in line.cells or closes + DATE_SUFFIX in line.cells:
        remedy += " Write 06:00+1 for the next day."
    require_order(table, line, opens, closes, remedy)
    if not line.is_valid:
        return None
    return Window(
        open=line.values.get(opens, -math.inf),
        close=line.values.get(closes, math.inf),
        extra={} if prefix else line.extra,
        **{rate: line.values[rate] for rate in _RATES if rate in line.values},
    )


def _read_windows(
    table: Table, orders: set[str] | None, case_format: int
) -> Mapping[tuple[str, str], list[Window]]:
    """The windows by order and kind. `orders` is None if their names could not be read."""
    if orders is not None:
        remedy = "Add the order, or delete this row."
        require_known(table, ("order",), orders, "is not a known order", remedy)
    absent = [column for column in ("open", "close") if column not in table.columns]
    if "date" not in table.columns and (len(absent) == 2 or (absent and table.own_headings)):
        # One of the user's own columns is likely to be the missing end.
        for column in absent:
            remedy = "Add it, and leave a cell empty where the window has no such end."
            table.reject_column(column, "is missing", remedy + table.renaming_hint)
    grouped: dict[tuple[str, str], list[Window]] = {}
    window_of = _WindowReader(table, case_format)
    for line in table.lines:
        if window := window_of(line):
            windows = grouped.setdefault((line.values["order"], line.values["kind"]), [])
            windows.append(window)
            if len(windows) == MAX_WINDOWS + 1:
                message = (
                    f"has more than the limit of {MAX_WINDOWS:,} {line.values['kind']} windows"
                )
                table.reject(line, "order", message, "Join those that overlap, or drop the last.")
        elif line.is_valid:
            table.reject(line, "close", "is empty, and so is open", "Fill in one or both.")
    return grouped


def _warn_of_repeated_containers(table: Table, orders: list[tuple[Line, Order]]) -> None:
    """Warn of a container in two rows, unless their windows put one trip after the other."""
    trips: dict[str, list[tuple[float, float, Line]]] = {}
    for line, order in orders:
        number = squeezed(order.container or order.name)
        if _CONTAINER_NUMBER.fullmatch(number):
            begin = min((window.open for window in order.pickup_windows), default=-math.inf)
            end = max((window.close for window in order.delivery_windows), default=math.inf)
            trips.setdefault(number, []).append((begin, end, line))
    for number, box_trips in trips.items():
        for (_, end, first), (begin, _, second) in pairwise(sorted(box_trips, key=lambda t: t[:2])):
            if begin < end:
                table.warn(
                    second,
                    "container twice",
                    f"the container {number.upper()} is also in row {first.number}, and is planned "
                    "as two boxes. Delete one row, or give windows that keep its trips apart.",
                )


def _refuse_boxes_as_teu(table: Table) -> None:
    """Reject `Qty`, which format 1 reads as TEU, if the rows name 40-foot boxes."""
    heading = table.written_headings.get("teu", "")
    if squeezed(heading) not in VAGUE_AMOUNTS:
        return
    # A column that is called size has its own warning, since format 2 would read it.
    for column in table.own_headings:
        if squeezed(column) == "size":
            continue
        sizes = (line.extra.get(column) for line in table.lines)
        if size := next(filter(names_long_box, sizes), None):
            table.reject_column(
                "teu",
                f"could count boxes or TEU, since the column '{column}' holds sizes such as {size}",
                "If it counts TEU, head it teu. If it counts boxes, set format = 2.",
                heading,
            )
            return


def _require_amounts(table: Table) -> None:
    """Reject a header that does not say how many TEU the orders are."""
    columns = table.columns
    if "quantity" in columns and ("size" not in columns or "boxes" in columns):
        table.reject_column(
            "quantity",
            "could count boxes or TEU",
            "Which is it? Head it teu, or head it boxes and give their size.",
            table.written_headings["quantity"],
        )
    elif not columns & {"teu", "size"} and any(line.is_valid for line in table.lines):
        remedy = f"Add it, or add size, such as 20 or 40HC.{table.renaming_hint}"
        table.reject_column("teu", "is missing", remedy)


def _name_containers(table: Table) -> None:
    """Make each container's row an order of its own."""
    if table.columns.isdisjoint(("order", "container")):
        remedy = f"Add it, or a column container.{table.renaming_hint}"
        table.reject_column("order", "is missing", remedy)
    for line in table.lines:
        if line.is_valid and line.cells.keys().isdisjoint(("order", "container")):
            table.reject(line, "order", "is empty", "Fill in the order's id.")
    lines = [line for line in table.lines if "container" in line.values]
    sized = next((line for line in lines if names_long_box(line.cells["container"])), None)
    if sized:
        remedy = "Head this column size; container is for the number of a single box."
        table.reject(sized, "container", "is a size, not a container's number", remedy)
    seen: Counter[str] = Counter()
    for line in lines:
        parts = (line.values.get("order"), line.values["container"])
        name = line.values["order"] = "/".join(filter(None, parts))
        seen[name] += 1
        if seen[name] > 1:
            del line.values["order"]
            table.reject(line, "container", "is listed twice in its order", "Delete the duplicate.")


def _count_boxes(table: Table, line: Line) -> None:
    """Work out a line's TEU and boxes from those of teu, boxes and size that it gives."""
    values = line.values
    column = "quantity" if "quantity" in values else "boxes"
    teu, boxes = values.get("teu"), values.get(column)
    feet = length_in_feet(values["size"]) if "size" in values else None
    if "container" in values:
        if (boxes or 1) > 1:
            remedy = "Give each box its own row, or leave container empty."
            table.reject(line, column, "is more than the one box of a container's row", remedy)
        boxes = 1
    if feet:
        values["tags"] = tuple(dict.fromkeys((*values.get("tags", ()), str(feet))))
        if teu and not boxes and teu % teu_per_box(feet):
            remedy = "Such a box is 2 TEU. Correct it, or give boxes as well."
            table.reject(
                line, "teu", f"is not a whole number of {feet}-foot boxes", remedy, "odd teu"
            )
        boxes = boxes or (teu // teu_per_box(feet) if teu else 1)
        teu = teu or boxes * teu_per_box(feet)
    if not teu:
        lacking = "teu" if "size" not in table.columns else "size"
        table.reject(line, lacking, "is empty", "Give the TEU, or the size of the boxes.")
    elif teu > MAX_TEU:
        table.reject(line, column, f"makes more than {MAX_TEU:,} TEU", "Split the order.")
    elif boxes and teu % boxes and values.get("split"):
        remedy = "Give each size of box its own row, or set split to no."
        message = f"cannot share {teu} TEU evenly among {boxes} boxes"
        table.reject(line, "split", message, remedy, "uneven split")
    elif boxes and teu > 3 * boxes:
        table.warn(line, "large boxes", f"{teu} TEU in {boxes} boxes is more than boxes hold.")
    values |= {"teu": teu, "boxes": boxes}


def _weigh(table: Table, line: Line) -> None:
    """Put a line's weight in tonnes, and check what that makes for one box."""
    values = line.values
    for stated, other in (("kg", "tonnes"), ("tonnes", "kg")):
        if stated in values and stated in table.labels and other not in table.labels:
            values.pop(other, None)  # what the case describes beats a built-in heading
    if "kg" in values:
        if "tonnes" in values:
            table.reject(line, "kg", "stands beside tonnes", "Give the weight once.")
        values["tonnes"] = values["kg"] / 1000
    if not (line.is_valid and values.get("tonnes")):
        return
    column = "kg" if "kg" in values else "tonnes"
    least, most = _BOX_TONNES
    each = values["tonnes"] / (values["boxes"] or values["teu"])
    if each > MAX_TONNES_PER_BOX:
        message = f"is more than {MAX_TONNES_PER_BOX} tonnes a box"
        table.reject(line, column, message, "If the weights are in kg, head the column kg.")
    elif not least <= each <= most:
        if each < least:
            weight = f"{1000 * each:.4g} kg"
            remedy = "decimal_mark"
        else:
            weight = f"{each:.4g} tonnes"
            remedy = "the number of boxes"
        table.warn(
            line,
            ("box weight", each < least),
            f"'{line.cells[column]}' under {table.written_headings[column]} "
            f"makes {weight} a box, and no box weighs that. Check the column's unit and {remedy}.",
        )

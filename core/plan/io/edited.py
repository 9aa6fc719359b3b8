"""The entries of a plan, from a sheet of itineraries that a planner may have edited."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import TypeVar

from ...case import Case
from ...domain import ROAD
from ...errors import BadValue, InputError
from ...parsing import Cell, Style, decimal_marks, key_form, parse_number, parse_text
from ...reading import Diagnostics, Grid, Line, Table
from ..records import Leg, PlanData, PlannedOrder
from ..services import service_key
from ..views.rows import numbered_entries
from .written_times import cell_time, parse_plan_time

#: The columns of the itineraries that are read back.
DECISION_COLUMNS = (
    *("order", "part", "boxes", "leg", "mode", "from", "to", "run", "road"),
    *("pickup", "load_start", "speed_kmh", "delivery"),
)
_NEEDED = ("order", "from", "to", "run", "load_start", "speed_kmh")
_HEADER_SEARCH_ROWS = 20
_TRUCK = (ROAD, "truck")
_LEG_COLUMNS = ("mode", "run", "load_start", "speed_kmh")
_CLOCK_ALONE = re.compile(r"\d\d?[:h]\d\d(:[\d.]+)?( ?[aApP][mM])?")
_TAKEN_OUT = "It was taken out of the itineraries by hand."
T = TypeVar("T")
P = TypeVar("P", bound=PlanData)


def edited_entries(grid: Grid, recorded: PlanData, case: Case | None) -> list[PlannedOrder]:
    """The sheet's entries. `recorded` is the plan that it held when it was written."""
    diagnostics = Diagnostics()
    table = _decision_table(grid, diagnostics)
    before: dict[str, dict[int, PlannedOrder]] = {}
    for part, entry in numbered_entries(recorded.orders):
        before.setdefault(entry.order, {})[part] = entry
    after = _grouped(table)
    entries = []
    for order in {**before, **after}:
        reader = _OrderReader(table, order, before.get(order, {}), recorded, case)
        parts = after.get(order, {})
        order_entries = [reader.entry(part, parts[part]) for part in sorted(parts)]
        entries += order_entries
        if before.get(order, {}).keys() - parts.keys():
            entries += reader.left_over(order_entries)
    if diagnostics.problems:
        problems = dict.fromkeys(diagnostics.problems)
        raise InputError(*sorted(problems, key=lambda problem: problem.row or 0))
    return entries


def _decision_table(grid: Grid, diagnostics: Diagnostics) -> Table:
    """The rows under the header that hold any decision.

    Headings must be exact, unlike a case's: the user's own columns stand among them.
    """
    headers = [
        [key_form(str(cell or "")) for cell in cells]
        for _, cells in grid.rows[:_HEADER_SEARCH_ROWS]
    ]
    header = max(headers, key=lambda names: len(set(names) & set(_NEEDED)), default=[])
    top = headers.index(header) if headers else 0
    header_row = grid.rows[top][0] if headers else 1
    styles = dict.fromkeys(DECISION_COLUMNS, Style())
    table = Table(grid.label, diagnostics, header_row=header_row, styles=styles)
    for name in _NEEDED:
        if name not in header:
            table.reject_column(name, "is missing", "Add it, under that heading.")
    for name in DECISION_COLUMNS:
        if header.count(name) > 1:
            table.reject_column(name, "is there twice", "Remove or rename one.")
    if diagnostics.problems:
        raise InputError(*diagnostics.problems)
    for number, cells in grid.rows[top + 1 :]:
        named = zip(header, cells, strict=False)
        filled: dict[str, Cell] = {
            name: cell for name, cell in named if name in DECISION_COLUMNS and cell is not None
        }
        if filled and cells != grid.rows[top][1]:
            table.lines.append(Line(number, filled, {}, {}))
    return table


def _read(
    table: Table, row: Line, column: str, parser: Callable[[Cell, Style], T], needed: str = ""
) -> T | None:
    """A cell's value; None if it is wrong or empty. `needed` is the remedy if it must be filled."""
    if column in row.cells:
        value: T | None = table.parse(row, column, parser)
        return value
    if needed:
        table.reject(row, column, "is empty", needed)
    return None


def _text(cell: Cell, _: Style) -> str:
    return parse_text(cell)


def _number(cell: Cell, _: Style) -> float:
    return parse_number(cell, frozenset(decimal_marks([cell])))


def _count(cell: Cell, style: Style) -> int:
    number = _number(cell, style)
    if number < 1 or number != int(number):
        raise BadValue("is not a count", "Give a whole number from 1.")
    return int(number)


def _grouped(table: Table) -> dict[str, dict[int, list[Line]]]:
    """The rows by order and part. One that names no part is of its order's part above."""
    grouped: dict[str, dict[int, list[Line]]] = {}
    latest: dict[str, int] = {}
    for row in table.lines:
        if order := _read(table, row, "order", _text, "Name the order in each of its rows."):
            latest[order] = _read(table, row, "part", _count) or latest.get(order, 1)
            grouped.setdefault(order, {}).setdefault(latest[order], []).append(row)
    return grouped


def _in_sequence(table: Table, rows: Sequence[Line]) -> list[Line]:
    """The rows by leg number if each has its own, as after sorting; else as they stand."""
    numbered = {_read(table, row, "leg", _count): row for row in rows}
    if None in numbered or len(numbered) < len(rows):
        return list(rows)
    return [numbered[number] for number in sorted(filter(None, numbered))]


class _OrderReader:
    """A reader of one order's rows, beside what was recorded for each of its parts."""

    def __init__(
        self,
        table: Table,
        order: str,
        recorded: dict[int, PlannedOrder],
        plan: PlanData,
        case: Case | None,
    ) -> None:
        self._table = table
        self._order = order
        self._recorded = recorded
        self._case = case
        self._clock = plan.clock
        self._earlier = plan.replanned.earlier if plan.replanned else ()
        self._now = plan.replanned.now if plan.replanned else -math.inf

    def entry(self, part: int, rows: Sequence[Line]) -> PlannedOrder:
        """The entry that the rows of one part give."""
        old = self._recorded.get(part) or PlannedOrder(order=self._order)
        # A new part is most likely a copy of another, with that one's times.
        sources = [old] if part in self._recorded else list(self._recorded.values())
        boxes = self._agreed(rows, "boxes", _count) or old.boxes
        shared = {"order": self._order, "boxes": boxes, "earlier": old.earlier}
        travelling = _in_sequence(
            self._table, [r for r in rows if any(c in r.cells for c in _LEG_COLUMNS)]
        )
        if not travelling:
            taken_out = PlannedOrder.model_validate(shared | {"reason": _TAKEN_OUT})
            return taken_out if old.legs else old.model_copy(update=shared)
        for row in rows:
            if not any(column in row.cells for column in _LEG_COLUMNS) and old.legs:
                self._table.reject(
                    row, "run", "is empty", "Fill in a run, or a truck's load_start and speed_kmh."
                )
        legs = tuple(self._leg(row, sources) for row in travelling)
        pickup, delivery = (
            self._agreed(rows, column, self._time_parser([getattr(e, column) for e in sources]))
            for column in ("pickup", "delivery")
        )
        # A lot that starts from a position may wait there for its truck.
        to_come = [
            source.pickup
            for source in sources
            if (source.pickup or 0.0) >= self._now and not self._is_on_its_way(source)
        ]
        if not legs[0].run and (pickup is None or pickup in to_come):
            pickup = legs[0].load_start
        elif pickup is None and "pickup" not in travelling[0].cells:
            self._table.reject(
                travelling[0], "pickup", "is empty", "Say when it is handed over at the terminal."
            )
        if _decisions(legs) == _decisions(old.legs):
            shared |= {
                "stranded": old.stranded,
                "reason": old.reason,
                "reason_kind": old.reason_kind,
            }
        elif any(
            delivery == s.delivery and _decisions(legs) != _decisions(s.legs) for s in sources
        ):
            delivery = None  # it was that of other legs
        times = {"pickup": pickup, "delivery": delivery}
        return PlannedOrder.model_validate(shared | times | {"legs": legs})

    def _is_on_its_way(self, entry: PlannedOrder) -> bool:
        return any(
            e.start for e in self._earlier[entry.earlier or 0 :][:1] if e.order == entry.order
        )

    def left_over(self, entries: Sequence[PlannedOrder]) -> list[PlannedOrder]:
        """The boxes whose rows were deleted, as an entry that does not travel."""
        known = self._case.orders_by_name.get(self._order) if self._case else None
        if self._case and not known:
            return []
        boxes = sum(entry.boxes or 0 for entry in self._recorded.values())
        boxes = min(boxes, known.box_count) if known else boxes
        boxes -= sum(entry.boxes or 0 for entry in entries)
        if entries and boxes <= 0:
            return []
        return [PlannedOrder(order=self._order, boxes=boxes or None, reason=_TAKEN_OUT)]

    def _leg(self, row: Line, sources: Sequence[PlannedOrder]) -> Leg:
        table = self._table
        origin = _read(table, row, "from", _text, "Name the place.") or ""
        destination = _read(table, row, "to", _text, "Name the place.") or ""
        ends = {"from": origin, "to": destination}
        mode = (_read(table, row, "mode", _text) or "").casefold()
        if run := _read(table, row, "run", _text):
            if mode in _TRUCK:
                self._table.reject(
                    row, "run", "is a run, but the mode is road", "Clear one of the two cells."
                )
            offered = self._case.relations_by_run.get(run, []) if self._case else []
            modes = (relation.mode for relation in offered if relation.origin == origin)
            return Leg.model_validate(ends | {"mode": next(modes, mode or "rail"), "run": run})
        if mode and mode not in _TRUCK and "load_start" not in row.cells:
            self._table.reject(
                row, "run", "is empty", f"Name the {mode} run, or give a truck's load_start."
            )
            return Leg.model_validate(ends | {"mode": mode})
        trucks = [leg for entry in sources for leg in entry.legs if leg.origin == origin]
        needed = "Give the time at which the truck starts loading, or fill in a run."
        parser = self._time_parser([leg.load_start for leg in trucks])
        start = _read(table, row, "load_start", parser, needed)
        day = next((leg.day for leg in trucks if leg.load_start == start), None)
        road = _read(table, row, "road", _text)
        needed = "Give the truck's speed, or fill in a run."
        speed = _read(table, row, "speed_kmh", _number, needed)
        drive = {"road": road, "load_start": start, "speed_kmh": speed}
        return Leg.model_validate({**ends, "mode": ROAD, **drive, "day": day})

    def _time_parser(self, exact: Sequence[float | None]) -> Callable[[Cell, Style], float]:
        """A parser of times, for which a cell that still shows an `exact` time is that time."""
        shown = {cell_time(self._clock, hours): hours for hours in exact if hours is not None}

        def parse(cell: Cell, _: Style) -> float:
            # Before parsing too: a time that the clocks show twice is otherwise refused.
            if isinstance(cell, datetime | str) and cell in shown:
                return shown[cell]
            if _CLOCK_ALONE.fullmatch(str(cell)):
                raise BadValue("has no day", "Write the date too, or D2 08:00 for day 2.")
            hours = parse_plan_time(cell, self._clock)
            return next(
                (t for t in shown.values() if abs(round(t * 60) - hours * 60) < 1e-3), hours
            )

        return parse

    def _agreed(
        self, rows: Sequence[Line], column: str, parser: Callable[[Cell, Style], T]
    ) -> T | None:
        """The one value that these rows give."""
        values = [(row, _read(self._table, row, column, parser)) for row in rows]
        given = [(row, value) for row, value in values if value is not None]
        for row, value in given[1:]:
            if value != given[0][1]:
                self._table.reject(
                    row,
                    column,
                    f"differs from row {given[0][0].number}, of the same itinerary",
                    "Make them agree, or clear one. Boxes that go another way need their own part.",
                )
        return given[0][1] if given else None


def with_written_figures(plan: P) -> P:
    """A workbook's plan with the figures of each unedited entry, and its totals if all are so."""

    def key(entry: PlannedOrder) -> tuple[object, ...]:
        return entry.order, entry.boxes, entry.pickup, entry.delivery, *_decisions(entry.legs)

    original = plan.as_written
    if not (original and original.orders):
        return plan
    written = {key(entry): entry for entry in original.orders}
    orders = tuple(
        written.get(key(entry), entry).model_copy(update={"earlier": entry.earlier})
        for entry in plan.orders
    )
    unedited = list(map(key, plan.orders)) == list(map(key, original.orders))
    totals = {"objective": original.objective, "costs": original.costs} if unedited else {}
    return plan.model_copy(update={"orders": orders, **totals})


def _decisions(legs: Sequence[Leg]) -> list[object]:
    return [
        (service_key(leg), None if leg.run else (leg.load_start, leg.speed_kmh)) for leg in legs
    ]

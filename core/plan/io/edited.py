"""The entries of a plan, from a sheet of itineraries that a planner may have edited."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from ...case import Case
from ...domain import ROAD
from ...errors import BadValue, InputError, Problem
from ...parsing import Cell, decimal_marks, key_form, parse_number, parse_text
from ...reading import Grid
from ..plan import Leg, Plan, PlannedOrder
from ..views.rows import numbered_entries
from .record import DECISIONS, cell_time
from .written_times import parse_plan_time

_NEEDED = ("order", "from", "to", "run", "load_start", "speed_kmh")
_HEADER_SEARCH_ROWS = 20
T = TypeVar("T")
_TRUCK = (ROAD, "truck")
_LEG_COLUMNS = ("mode", "run", "load_start", "speed_kmh")
_CLOCK_ALONE = re.compile(r"\d\d?[:h]\d\d(:[\d.]+)?( ?[aApP][mM])?")
_TAKEN_OUT = "It was taken out of the itineraries by hand."


@dataclass(frozen=True)
class SheetRow:
    """One row's filled cells. Its mistakes go to `problems`, which the whole sheet shares."""

    label: str
    number: int
    cells: dict[str, Cell]
    problems: list[Problem]

    def reject(self, column: str, message: str, remedy: str) -> None:
        bad = BadValue(message, remedy)
        self.problems.append(
            bad.at(self.label, self.number, f"column {column}", self.cells.get(column))
        )

    def read(self, column: str, parse: Callable[[Cell], T], needed: str = "") -> T | None:
        """None if the cell is wrong or empty. `needed` is the remedy if it must be filled."""
        if column not in self.cells:
            if needed:
                self.reject(column, "is empty", needed)
            return None
        try:
            return parse(self.cells[column])
        except BadValue as bad:
            self.reject(column, bad.message, bad.remedy)
            return None

    def text(self, column: str, needed: str = "") -> str | None:
        return self.read(column, parse_text, needed)

    def count(self, column: str) -> int | None:
        return self.read(column, _count)

    def speed(self) -> float | None:
        return self.read("speed_kmh", _number, "Give the truck's speed, or fill in a run.")


def sheet_rows(grid: Grid, problems: list[Problem]) -> list[SheetRow]:
    """The rows under the header that hold any decision."""
    headers = [
        [key_form(str(cell or "")) for cell in cells]
        for _, cells in grid.rows[:_HEADER_SEARCH_ROWS]
    ]
    header = max(headers, key=lambda names: len(set(names) & set(_NEEDED)), default=[])
    top = headers.index(header) if headers else 0
    number = grid.rows[top][0] if headers else 1
    mistakes = [
        *(
            (name, "is missing", "Add it, under that heading.")
            for name in _NEEDED
            if name not in header
        ),
        *(
            (name, "is there twice", "Remove or rename one.")
            for name in DECISIONS
            if header.count(name) > 1
        ),
    ]
    if mistakes:
        raise InputError(
            *(
                BadValue(message, remedy).at(grid.label, number, f"column {name}", None)
                for name, message, remedy in mistakes
            )
        )
    columns = {at: name for at, name in enumerate(header) if name in DECISIONS}
    rows = []
    for number, cells in grid.rows[top + 1 :]:
        filled = {name: cells[at] for at, name in columns.items() if at < len(cells)}
        filled = {name: cell for name, cell in filled.items() if cell is not None}
        if filled and cells != grid.rows[top][1]:
            rows.append(SheetRow(grid.label, number, filled, problems))
    return rows


def _number(cell: Cell) -> float:
    return parse_number(cell, frozenset(decimal_marks([cell])))


def _count(cell: Cell) -> int:
    number = _number(cell)
    if number < 1 or number != int(number):
        raise BadValue("is not a count", "Give a whole number from 1.")
    return int(number)


def edited_entries(
    rows: Sequence[SheetRow], recorded: Plan, case: Case | None
) -> list[PlannedOrder]:
    """The sheet's entries. `recorded` is the plan that it held when it was written."""
    before: dict[str, dict[int, PlannedOrder]] = {}
    for part, entry in numbered_entries(recorded.orders):
        before.setdefault(entry.order, {})[part] = entry
    after = _grouped(rows)
    entries = []
    for order in {**before, **after}:
        reader = _OrderReader(order, before.get(order, {}), recorded, case)
        parts = after.get(order, {})
        entries += (own := [reader.entry(part, parts[part]) for part in sorted(parts)])
        if before.get(order, {}).keys() - parts.keys():
            entries += reader.left_over(own)
    return entries


def _grouped(rows: Sequence[SheetRow]) -> dict[str, dict[int, list[SheetRow]]]:
    """By order and part. A row that names no part belongs to that of its order's row above."""
    grouped: dict[str, dict[int, list[SheetRow]]] = {}
    latest: dict[str, int] = {}
    for row in rows:
        if order := row.text("order", "Name the order in each of its rows."):
            latest[order] = row.count("part") or latest.get(order, 1)
            grouped.setdefault(order, {}).setdefault(latest[order], []).append(row)
    return grouped


def _in_sequence(rows: Sequence[SheetRow]) -> list[SheetRow]:
    """By their numbers if each has its own, as after sorting the sheet; else as they stand."""
    numbered = {row.count("leg"): row for row in rows}
    if None in numbered or len(numbered) < len(rows):
        return list(rows)
    return [numbered[number] for number in sorted(filter(None, numbered))]


class _OrderReader:
    """Reads one order's rows, beside what was recorded for each of its parts."""

    def __init__(
        self, order: str, recorded: dict[int, PlannedOrder], plan: Plan, case: Case | None
    ) -> None:
        self._order, self._recorded, self._case = order, recorded, case
        self._clock, self._now = plan.clock, plan.replanned.now if plan.replanned else -math.inf

    def entry(self, part: int, rows: Sequence[SheetRow]) -> PlannedOrder:
        old = self._recorded.get(part) or PlannedOrder(order=self._order)
        # A new part is most likely a copy of another, with that one's times.
        sources = [old] if part in self._recorded else list(self._recorded.values())
        boxes = self._agreed(rows, "boxes", lambda row: row.count("boxes")) or old.boxes
        shared = {"order": self._order, "boxes": boxes, "earlier": old.earlier}
        travelling = _in_sequence([r for r in rows if any(c in r.cells for c in _LEG_COLUMNS)])
        if not travelling:
            taken_out = PlannedOrder.model_validate(shared | {"reason": _TAKEN_OUT})
            return taken_out if old.legs else old.model_copy(update=shared)
        for row in rows:
            if not any(column in row.cells for column in _LEG_COLUMNS) and old.legs:
                row.reject(
                    "run", "is empty", "Fill in a run, or a truck's load_start and speed_kmh."
                )
        legs = tuple(self._leg(row, sources) for row in travelling)
        pickup, delivery = (
            self._agreed(rows, column, self._reader(column, [getattr(e, column) for e in sources]))
            for column in ("pickup", "delivery")
        )
        to_come = [source.pickup for source in sources if (source.pickup or 0.0) >= self._now]
        if not legs[0].run and (pickup is None or pickup in to_come):
            pickup = legs[0].load_start
        elif pickup is None and "pickup" not in travelling[0].cells:
            travelling[0].reject(
                "pickup", "is empty", "Say when it is handed over at the terminal."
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

    def _leg(self, row: SheetRow, sources: Sequence[PlannedOrder]) -> Leg:
        origin, destination = (row.text(end, "Name the place.") or "" for end in ("from", "to"))
        mode, ends = (row.text("mode") or "").casefold(), {"from": origin, "to": destination}
        if run := row.text("run"):
            if mode in _TRUCK:
                row.reject("run", "is a run, but the mode is road", "Clear one of the two cells.")
            offered = self._case.relations_by_run.get(run, []) if self._case else []
            modes = (relation.mode for relation in offered if relation.origin == origin)
            return Leg.model_validate(ends | {"mode": next(modes, mode or "rail"), "run": run})
        if mode and mode not in _TRUCK and "load_start" not in row.cells:
            row.reject("run", "is empty", f"Name the {mode} run, or give a truck's load_start.")
            return Leg.model_validate(ends | {"mode": mode})
        trucks = [leg for entry in sources for leg in entry.legs if leg.origin == origin]
        needed = "Give the time at which the truck starts loading, or fill in a run."
        start = self._reader("load_start", [leg.load_start for leg in trucks], needed)(row)
        day = next((leg.day for leg in trucks if leg.load_start == start), None)
        drive = {"road": row.text("road"), "load_start": start, "speed_kmh": row.speed()}
        return Leg.model_validate({**ends, "mode": ROAD, **drive, "day": day})

    def _reader(
        self, column: str, exact: Sequence[float | None], needed: str = ""
    ) -> Callable[[SheetRow], float | None]:
        """Reads a time. A cell that still shows one of the `exact` times is that time."""
        shown = {cell_time(self._clock, hours): hours for hours in exact if hours is not None}

        def parse(cell: Cell) -> float:
            # Before parsing too: a time that the clocks show twice is otherwise refused.
            if isinstance(cell, datetime | str) and cell in shown:
                return shown[cell]
            if _CLOCK_ALONE.fullmatch(str(cell)):
                raise BadValue("has no day", "Write the date too, or D2 08:00 for day 2.")
            hours = parse_plan_time(cell, self._clock)
            return next(
                (t for t in shown.values() if abs(round(t * 60) - hours * 60) < 1e-3), hours
            )

        return lambda row: row.read(column, parse, needed)

    def _agreed(
        self, rows: Sequence[SheetRow], column: str, read: Callable[[SheetRow], T | None]
    ) -> T | None:
        """The one value that these rows give."""
        given = [(row, value) for row in rows if (value := read(row)) is not None]
        for row, value in given[1:]:
            if value != given[0][1]:
                row.reject(
                    column,
                    f"differs from row {given[0][0].number}, of the same itinerary",
                    "Make them agree, or clear one. Boxes that go another way need their own part.",
                )
        return given[0][1] if given else None


def _decisions(legs: Sequence[Leg]) -> list[object]:
    return [
        (leg.origin, leg.destination, leg.run or (leg.road, leg.load_start, leg.speed_kmh))
        for leg in legs
    ]

"""A history: past weeks, from a table with a row for each week or from records of runs."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core import Case, InputError, Run
from ...core.arrays import Floats, floats
from ...core.errors import refuse
from ...core.parsing import RECORDS, Cell, Field, Spellings, squeezed, tidy
from ...core.reading import Diagnostics, Headings, NamedFiles, Table, read_table, style_beside
from ...core.wording import listing
from .records import RECORD_FIELDS, Records, are_records, record_headings, records_in

CARBON_PRICE = "carbon_price"
_SUMMARIES = {"total", "totals", "sum", "summe", "average", "mean", "合计"}
# A number or a duration, perhaps with its unit.
_FIGURE = re.compile(r"[+-]?\d[\d.,:' ]*\D{0,8}")
_MOST_NAMED = 20
_GENERAL = (
    Field("week", "text", "A label", synonyms=("scenario", "date")),
    Field(CARBON_PRICE, "amount", "Price per kg", synonyms=("price", "price_per_kg")),
)


class _HistoryHeadings(Headings):
    """The headings of a file of past weeks.

    Ids differ in their punctuation (X11, X1#1), so they are matched letter for letter.
    """

    def __init__(self, ids: Sequence[str]) -> None:
        super().__init__(_GENERAL)
        self.fields |= {name: Field(name, "amount", "Capacity, TEU") for name in ids}
        self._ids = {name.casefold(): name for name in ids} | {name: name for name in ids}

    def match(self, cells: Sequence[Cell]) -> dict[int, str]:
        texts = [tidy(str(cell or "")).strip('"') for cell in cells]
        ids = (self._ids.get(text) or self._ids.get(text.casefold()) for text in texts)
        return super().match(cells) | {column: name for column, name in enumerate(ids) if name}


@dataclass(frozen=True)
class PastWeeks:
    """A file of past weeks: each column's values (NaN where empty), and remarks on reading it.

    Records also give `late_hours` and `cancelled` (1 or 0), by the name of the whole run.
    """

    count: int
    columns: dict[str, Floats]
    notes: list[str]
    warnings: list[str]
    late_hours: dict[str, Floats] = field(default_factory=dict)
    cancelled: dict[str, Floats] = field(default_factory=dict)

    def capacity(self, run: Run) -> Floats | None:
        """Each week's capacity, from the most particular column that has a figure for it."""
        capacity = None
        for name in (run.train, run.whole_run, run.name):
            if (seen := self.columns.get(name)) is not None:
                capacity = seen if capacity is None else np.where(np.isnan(seen), capacity, seen)
        return capacity


def read_history(path: Path, case: Case) -> tuple[int, dict[str, Floats], list[str]]:
    """The number of weeks, each column's values (NaN where empty), and remarks."""
    weeks = read_past_weeks(path, case)
    return weeks.count, weeks.columns, [*weeks.warnings, *weeks.notes]


def read_past_weeks(path: Path, case: Case) -> PastWeeks:
    """Read records, or a table with a row per week and a column per run, train or carbon price."""
    label = str(path)
    diagnostics = Diagnostics()
    runs = (*case.runs, *case.cancelled_runs)
    names = [name for run in runs for name in (run.whole_run, run.name)]
    headings = _HistoryHeadings([*(train.name for train in case.trains), *names])
    either = Headings([*headings.fields.values(), *RECORD_FIELDS], table=RECORDS)
    either = either.described(record_headings(case).meanings, Spellings({}))
    grid = NamedFiles(path.parent, diagnostics).grid(path.name, either)
    if are_records(grid, case):
        return _weeks_of(records_in(grid, case, diagnostics), label)
    table = read_table(grid, headings, style_beside(case, grid), diagnostics, least_columns=1)
    if table:
        _reject_other_rows(table)
    if table and diagnostics.problems:
        raise InputError(*diagnostics.by_cause())
    if not table or not table.lines or not table.columns - {"week"}:
        remedy = "Give a row per week, and head the columns with runs, trains or carbon_price."
        remedy += " Or give records, with the columns date, train and capacity."
        remedy += table.renaming_hint if table else ""
        raise refuse("holds no past weeks", remedy, file=label)
    columns = {
        name: floats(line.values.get(name, math.nan) for line in table.lines)
        for name in sorted(table.columns - {"week"})
    }
    empty = sum(math.isnan(value) for values in columns.values() for value in values)
    if empty:
        diagnostics.notices.append(f"{label}: {empty:,} empty cells are drawn by membership.")
    _name_unread_columns(table)
    return PastWeeks(len(table.lines), columns, diagnostics.notices, diagnostics.warnings)


def _weeks_of(records: Records, label: str) -> PastWeeks:
    capacity, late_hours, cancelled = records.replayed()
    notes = list(records.notes)
    if gaps := sum(int(np.isnan(weeks).sum()) for weeks in capacity.values()):
        notes.append(f"{label}: where a week has no record of a run ({gaps:,} times), it is drawn.")
    return PastWeeks(len(records.weeks), capacity, notes, records.warnings, late_hours, cancelled)


def _name_unread_columns(table: Table) -> None:
    """Warn of unread columns with figures, which may have been meant to count; note others."""
    cells = (item for line in table.lines for item in line.extra.items())
    counting = {name for name, cell in cells if _FIGURE.fullmatch(cell)}
    if figures := [f"'{name}'" for name in table.own_headings if name in counting]:
        table.diagnostics.warnings.append(
            f"{table.label}: columns with figures that are not read: "
            f"{listing(figures, _MOST_NAMED)}. A history gives only capacities, under the names "
            f"of this case's trains, runs or sections, and {CARBON_PRICE}."
        )
    if others := [f"'{name}'" for name in table.own_headings if name not in counting]:
        named = listing(others, _MOST_NAMED)
        table.diagnostics.notices.append(f"{table.label}: columns not read: {named}.")


def _reject_other_rows(table: Table) -> None:
    """Reject a sum or a remark under the weeks, which must not count as one more week."""
    for line in table.lines:
        label = squeezed(line.values.get("week", ""))
        if label in _SUMMARIES or (line.is_valid and line.values.keys() <= {"week"}):
            table.reject(line, "week", "is not a week with figures", "Delete this row.")

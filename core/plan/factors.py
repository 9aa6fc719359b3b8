"""The user's table of emission factors: by mode, by train, and for a change at a hub."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..case import Case
from ..errors import InputError, refuse
from ..files import StrPath
from ..parsing import Field
from ..reading import Diagnostics, Headings, Line, NamedFiles, Table, read_table, style_beside

HUB = "hub"
_LEG_COLUMNS = ("wtw_g_per_tonne_km", "ttw_g_per_tonne_km")
_HUB_COLUMNS = ("wtw_kg_per_box", "ttw_kg_per_box")
_MOST_FACTOR = 1_000_000
FACTOR_FIELDS = (
    Field("mode", "text", "road, rail, another mode of the case, or hub", required=True),
    Field("train", "text", "The one train that the row is for"),
    Field(_LEG_COLUMNS[0], "amount", "CO2e from well to wheel, g per tonne-km"),
    Field(_LEG_COLUMNS[1], "amount", "CO2e from tank to wheel, g per tonne-km"),
    Field(_HUB_COLUMNS[0], "amount", "CO2e of a change from well to wheel, kg per box"),
    Field(_HUB_COLUMNS[1], "amount", "CO2e of a change from tank to wheel, kg per box"),
    Field("source", "text", "Where the row's factors come from", required=True),
)


class Factor(NamedTuple):
    """CO2e from well to wheel and from tank to wheel: kg per box, or else g per tonne-km."""

    wtw: float
    ttw: float
    source: str
    per_box: bool

    def applied_to(self, amount: float) -> dict[str, Any]:
        """The emissions of so many boxes or tonne-km, with the factors behind them."""
        per_kg = 1 if self.per_box else 1000
        return {
            "wtw_kg": round(amount * self.wtw / per_kg, 6),
            "ttw_kg": round(amount * self.ttw / per_kg, 6),
            "wtw_factor": self.wtw,
            "ttw_factor": self.ttw,
            "factor_unit": "kg/box" if self.per_box else "g/tonne-km",
            "source": self.source,
        }


@dataclass(frozen=True)
class Factors:
    """A file's factors by mode and train, both in small letters, and the remarks on reading it."""

    label: str
    rows: Mapping[tuple[str, str], Factor]
    trains: list[str]
    notes: list[str]
    warnings: list[str]

    @property
    def hub(self) -> Factor | None:
        return self.rows.get((HUB, ""))

    def of_leg(self, mode: str, train: str | None) -> Factor:
        """The train's own factor, or else its mode's."""
        for name in (train or "", ""):
            if factor := self.rows.get((mode.casefold(), name.casefold())):
                return factor
        remedy = f"Add one with no train, and with {', '.join(_LEG_COLUMNS)} and source."
        raise refuse(f"has no row for the mode {mode}, which a plan uses", remedy, file=self.label)


def read_factors(path: StrPath, case: Case) -> Factors:
    """Read the factors in a CSV file or a workbook. Raises `InputError` with every mistake."""
    file, diagnostics = Path(path), Diagnostics()
    grid = NamedFiles(file.parent, diagnostics).grid(
        file.name, Headings(FACTOR_FIELDS, table="factors")
    )
    table = read_table(grid, Headings(FACTOR_FIELDS), style_beside(case, grid), diagnostics)
    if table is None:
        raise InputError(*diagnostics.by_cause())
    modes = {(row.mode, row.name.casefold()) for row in case.trains}
    trains = {train for _, train in modes}
    rows: dict[tuple[str, str], Factor] = {}
    numbers: dict[tuple[str, str], int] = {}
    for line in table.lines:
        if not (line.is_valid and (factor := _factor(table, line))):
            continue
        key = line.values["mode"].casefold(), line.values.get("train", "").casefold()
        if numbers.setdefault(key, line.number) != line.number:
            table.reject(line, "mode", f"is already in row {numbers[key]}", "Keep one of the two.")
        elif key[1] and factor.per_box:
            table.reject(line, "train", f"stands in the row {HUB}", "Leave it empty.")
        elif key[1] in trains and key not in modes:
            remedy = "Give the mode that the train has in the case."
            table.reject(line, "mode", f"is not the mode of {line.values['train']}", remedy)
        rows[key] = factor
    if diagnostics.problems:
        raise InputError(*diagnostics.by_cause())
    named = [line.values["train"] for line in table.lines if "train" in line.values]
    return Factors(grid.label, rows, named, diagnostics.notices, diagnostics.warnings)


def _factor(table: Table, line: Line) -> Factor | None:
    per_box = line.values["mode"].casefold() == HUB
    needed, others = (_HUB_COLUMNS, _LEG_COLUMNS) if per_box else (_LEG_COLUMNS, _HUB_COLUMNS)
    for column in needed:
        if column not in line.values:
            table.reject(line, column, "is empty", f"This row needs {' and '.join(needed)}.")
        elif line.values[column] > _MOST_FACTOR:
            table.reject(line, column, "is out of range", f"Give up to {_MOST_FACTOR:,}.")
    for column in others:
        if line.values.get(column):
            table.reject(line, column, "does not count for this mode", "Leave it empty.")
    if not line.is_valid:
        return None
    wtw, ttw = (line.values[column] for column in needed)
    if ttw > wtw:
        remedy = "Well to wheel includes tank to wheel: see if the two are swapped."
        table.reject(line, needed[1], f"is above {needed[0]}", remedy)
    return Factor(wtw, ttw, line.values["source"], per_box)

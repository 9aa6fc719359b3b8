"""A plan's workbook read back, and the hidden sheet that holds its settings and exact decisions.

Only decisions are read, so no figure can be stale. The figures are kept aside for `replan` and
`co2`, which need them for legs and orders that the case no longer has.
"""

import base64
import re
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...case import Case
from ...domain import Clock
from ...errors import refuse
from ...files import StrPath
from ...parsing import key_form
from ...reading import Diagnostics, Grid
from ..records import PLAN_FORMAT, Leg, PlanData, PlannedOrder
from .edited import edited_entries

ITINERARIES_SHEET = "Itineraries"
RECORD_SHEET = "Plan record"
WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
_OWN_SHEETS = (key_form(ITINERARIES_SHEET), key_form(RECORD_SHEET))
_SHEET_TITLE = re.compile(rb'sheet (?:[^>]*? )?name="([^"]*)"')
_CELL_CHARACTERS = 30_000
_MOST_BYTES = 1 << 29
# What the hidden sheet records of a leg, of an entry and of the plan.
_LEG = {"mode", "origin", "destination", "run", "road", "load_start", "speed_kmh", "day"}
_ENTRY = ("order", "boxes", "pickup", "delivery", "reason", "reason_kind", "earlier", "stranded")
_LEG_FIGURES = {
    *("km", "km_estimated", "wait_hours", "departure", "arrival", "unloaded", "stops", "sections"),
    *("parked_hours", "buffer_hours", "reported", "travel_cost", "handling_cost", "emissions_kg"),
}
_ENTRY_FIGURES = (
    *("origin", "destination", "size", "teu", "tonnes", "extra"),
    *("cost", "change_cost", "window_cost", "late_hours"),
)
_PLAN = (
    "format",
    "status",
    "objective",
    "costs",
    "case",
    "currency",
    "clock",
    "fingerprint",
    "plugins",
    "overrides",
    "replanned",
)


def holds_a_plan(path: StrPath) -> bool:
    """Whether a workbook has a plan's sheets and not a case's. It loads no spreadsheet library."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            titles = _SHEET_TITLE.findall(part.read(1 << 20))
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False  # whoever reads it as a case will say what is wrong
    sheets = {key_form(title.decode(errors="replace")) for title in titles}
    return not sheets.isdisjoint(_OWN_SHEETS) and "settings" not in sheets


def read_plan_workbook(path: Path, case: Case | None) -> PlanData:
    """The plan that the sheet of itineraries now shows, under the recorded settings."""
    from ...reading.sources.sheets import Sheets  # noqa: PLC0415 - slow to import

    # Its warning of hidden rows is dropped: to filter the sheet is not to leave orders out.
    sheets = Sheets(path, Diagnostics())
    titles = {key_form(title): title for title in sheets.titles}
    itineraries, record = (sheets.grid(titles[n]) if n in titles else None for n in _OWN_SHEETS)
    if itineraries is None:
        remedy = "Give a workbook from railhaul solve --out, and keep that sheet's name."
        raise refuse(f"has no sheet {ITINERARIES_SHEET}", remedy, file=path)
    written = _recorded(record) if record else _unrecorded(path, case)
    decided = tuple(map(_decided, written.orders))
    plan = written.model_copy(update={"orders": decided, "objective": None, "costs": {}})
    entries = edited_entries(itineraries, plan, case)
    # Nothing says any longer how far from the best it is.
    unfinished = plan.status in ("partial", "failed") and not all(e.served for e in entries)
    status = "partial" if unfinished else "feasible"
    if plan.status == "failed" and not any(entry.legs for entry in entries):
        status = "failed"
    return plan.model_copy(update={"orders": tuple(entries), "status": status}).written_as(written)


def _decided(entry: PlannedOrder) -> PlannedOrder:
    legs = tuple(Leg(**{name: getattr(leg, name) for name in _LEG}) for leg in entry.legs)
    return PlannedOrder(legs=legs, **{name: getattr(entry, name) for name in _ENTRY})


def _recorded(record: Grid) -> PlanData:
    try:
        plan = PlanData.model_validate_json(unpack_plan(cells[0] for _, cells in record.rows[1:]))
    except ValueError:
        raise refuse(
            "is damaged, or is from a later release",
            "Write the workbook again, or delete this hidden sheet and lose the plan's settings.",
            file=record.label,
        ) from None
    if plan.format > PLAN_FORMAT:
        raise refuse(f"has format {plan.format}", "Upgrade Railhaul.", file=record.label)
    return plan


def _unrecorded(path: Path, case: Case | None) -> PlanData:
    warning = (
        f"{path.name} has no sheet {RECORD_SHEET}, so its times are read as shown, "
        "and the case's own plugins and settings apply."
    )
    return PlanData(orders=(), clock=case.clock if case else Clock(), warnings=(warning,))


def pack_plan(plan: PlanData) -> list[str]:
    """The plan's settings and entries, as cells of text that no spreadsheet alters."""
    entry: Any = dict.fromkeys((*_ENTRY, *_ENTRY_FIGURES), True)
    entry["legs"] = {"__all__": _LEG | _LEG_FIGURES}
    text = plan.model_dump_json(
        include={**dict.fromkeys(_PLAN, True), "orders": {"__all__": entry}}
    )
    letters = base64.b64encode(zlib.compress(text.encode())).decode()
    starts = range(0, len(letters), _CELL_CHARACTERS)
    return [letters[start : start + _CELL_CHARACTERS] for start in starts]


def unpack_plan(cells: Iterable[object]) -> str:
    """The JSON text that `pack_plan` stored. Raises ValueError if the cells are damaged."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode("".join(map(str, cells))), _MOST_BYTES)
    except zlib.error as error:
        raise ValueError(error) from None
    if not stream.eof:
        raise ValueError("it is incomplete")
    return data.decode()

"""Reading a plan back from its workbook. Only decisions are read, so no figure can be stale."""

import re
import zipfile
import zlib
from pathlib import Path

from ...case import Case
from ...domain import Clock
from ...errors import InputError, Problem, refuse
from ...files import StrPath
from ...parsing import key_form
from ...reading import Diagnostics, Grid
from ..plan import PLAN_FORMAT, Plan
from .edited import edited_entries, sheet_rows
from .record import ITINERARIES, RECORD, unpacked

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
_OWN_SHEETS = (key_form(ITINERARIES), key_form(RECORD))
_SHEET_TITLE = re.compile(rb'sheet (?:[^>]*? )?name="([^"]*)"')


def holds_a_plan(path: StrPath) -> bool:
    """Whether a workbook has a plan's sheets and not a case's. It loads no spreadsheet library."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as part:
            titles = _SHEET_TITLE.findall(part.read(1 << 20))
    except (OSError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return False  # whoever reads it as a case will say what is wrong
    sheets = {key_form(title.decode(errors="replace")) for title in titles}
    return not sheets.isdisjoint(_OWN_SHEETS) and "settings" not in sheets


def read_plan_workbook(path: Path, case: Case | None) -> Plan:
    from ...reading.sources.sheets import Sheets  # noqa: PLC0415 - slow to import

    # Its warning of hidden rows is dropped: to filter the sheet is not to leave orders out.
    sheets = Sheets(path, Diagnostics())
    titles = {key_form(title): title for title in sheets.titles}
    itineraries, record = (sheets.grid(titles[n]) if n in titles else None for n in _OWN_SHEETS)
    if itineraries is None:
        remedy = "Give a workbook from railhaul solve --out, and keep that sheet's name."
        raise refuse(f"has no sheet {ITINERARIES}", remedy, file=path)
    plan = _recorded(record) if record else _unrecorded(path, case)
    problems: list[Problem] = []
    entries = edited_entries(sheet_rows(itineraries, problems), plan, case)
    if problems:
        raise InputError(*sorted(dict.fromkeys(problems), key=lambda problem: problem.row or 0))
    # Nothing says any longer how far from the best it is.
    unfinished = plan.status in ("partial", "failed") and not all(e.served for e in entries)
    status = "partial" if unfinished else "feasible"
    if plan.status == "failed" and not any(entry.legs for entry in entries):
        status = "failed"
    return plan.model_copy(update={"orders": tuple(entries), "status": status})


def _recorded(record: Grid) -> Plan:
    try:
        plan = Plan.model_validate_json(unpacked(cells[0] for _, cells in record.rows[1:]))
    except ValueError:
        raise refuse(
            "is damaged, or is from a later release",
            "Write the workbook again, or delete this hidden sheet and lose the plan's settings.",
            file=record.label,
        ) from None
    if plan.format > PLAN_FORMAT:
        raise refuse(f"has format {plan.format}", "Upgrade Railhaul.", file=record.label)
    return plan


def _unrecorded(path: Path, case: Case | None) -> Plan:
    warning = (
        f"{path.name} has no sheet {RECORD}, so its times are read as shown, "
        "and the case's own plugins and settings apply."
    )
    return Plan(orders=(), clock=case.clock if case else Clock(), warnings=(warning,))

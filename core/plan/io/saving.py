"""Saving a result in the form that the file's name asks for."""

from importlib.metadata import entry_points
from pathlib import Path

from pydantic import BaseModel

from ...case import Case
from ...errors import refuse
from ...files import StrPath, write_text

# The writers of tables, workbooks and pages stand above core, so it finds them by name.
_WRITERS = "railhaul.reports"
_REPORTS = {".csv": "csv", ".xlsx": "xlsx", ".html": "html", ".htm": "html"}
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".pdf", ".parquet", ".tsv", ".png", ".svg", ".docx")


def save_as(result: BaseModel, path: StrPath, case: Case | None = None) -> list[str]:
    """Write a plan, validation or comparison, all or nothing.

    A name that ends in `.csv`, `.xlsx` or `.html` gets a table, workbook or page; others get JSON.
    A validation's scenarios may also go to a `.parquet` file. Returns a note for each thing that
    a workbook cannot hold in full.
    """
    ending = Path(path).suffix.lower()
    scenarios = getattr(result, "scenarios_table", None)
    if ending == ".parquet" and scenarios:
        from ...csv_output import write_parquet  # noqa: PLC0415 - slow to import

        write_parquet(scenarios(), Path(path))
        return []
    if ending in _NOT_WRITTEN:
        raise refuse("has an unknown ending", "End it in .json, .csv, .xlsx or .html.", value=path)
    if ending not in _REPORTS:
        write_text(path, result.model_dump_json(indent=1) + "\n")
        return []
    writer = next(iter(entry_points(group=_WRITERS, name=_REPORTS[ending])), None)
    if writer is None:
        raise refuse("has no writer installed", "Install Railhaul again with pip.", value=path)
    return writer.load()(result, path, case) or []

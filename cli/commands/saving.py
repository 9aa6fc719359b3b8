"""Writing a plan, a validation or a difference in the form that a file's ending names."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from ...core import Case
from .output import Output

RESULT_SUFFIXES = (".json", ".xlsx", ".csv")


def write_results(
    output: Output, result: Any, case: Case, paths: Iterable[Path], html: Path | None = None
) -> None:
    """Call this before printing, so that a reader who is slow or gone delays and loses no file."""
    for path in paths:
        output.write(path, partial(_write, output, result, case))
    if html:
        output.write(html, partial(_write_page, result, case))


def _write(output: Output, result: Any, case: Case, path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            from ..reports import write_csv

            write_csv(result, path, case)
        case ".xlsx":
            from ..reports import write_workbook

            output.notes(write_workbook(result, path, case))
        case ".parquet":
            from ...core.csv_output import write_parquet

            write_parquet(result.scenarios_table(), path)
        case _:
            result.save(path)


def _write_page(result: Any, case: Case, path: Path) -> None:
    from ..reports import write_page

    write_page(result, path, case)

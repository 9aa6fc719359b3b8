"""A plan, a validation or another result as a page, a workbook or a CSV table.

Each function writes all or nothing, and imports its libraries only when it is called.
"""

from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from ...core import Case, Diff, Plan, Statement
from ...core.files import StrPath

if TYPE_CHECKING:
    from ...simulator import Fit, Validation

__all__ = ["write_csv", "write_page", "write_workbook"]

Result: TypeAlias = "Plan | Diff | Validation | Fit | Statement"


def write_page(result: Result, path: StrPath, case: Case | None = None) -> None:
    """Write one HTML file that needs no network.

    A plan's map and windows come from `case`, or else from the case that it was solved for.
    """
    if isinstance(result, Plan):
        from .pages.plan import write_plan_page

        write_plan_page(case or result.solved_case, result, Path(path))
    elif isinstance(result, Diff):
        from .pages.diff import write_diff_page

        write_diff_page(result, Path(path))
    elif _is_fit(result):
        from .pages.fit import write_fit_page

        write_fit_page(result, Path(path))
    else:
        from .pages.validation import write_validation_page

        write_validation_page(_validation(result), Path(path))


def write_workbook(result: Result, path: StrPath, case: Case | None = None) -> list[str]:
    """Write an .xlsx workbook. A plan's can be edited, and read back with `load_plan`.

    Returns a note for each thing that a workbook cannot hold in full; its last sheet has them too.
    """
    if isinstance(result, Plan):
        from .workbooks.plan import write_plan_workbook

        return write_plan_workbook(result, Path(path), case or result.solved_case)
    if isinstance(result, Diff):
        from .workbooks.diff import write_diff_workbook

        return write_diff_workbook(result, Path(path))
    if isinstance(result, Statement):
        from .workbooks.co2 import write_statement_workbook

        return write_statement_workbook(result, Path(path))
    from .workbooks.validation import write_validation_workbook

    return write_validation_workbook(_validation(result), Path(path))


def write_csv(result: Result, path: StrPath, case: Case | None = None) -> None:
    """Write a plan's legs, a comparison's orders or a validation's scenarios. None needs `case`."""
    from ...core import csv_output
    from .csv_tables import write_diff_csv, write_legs_csv

    if isinstance(result, Plan):
        write_legs_csv(result, Path(path))
    elif isinstance(result, Diff):
        write_diff_csv(result, Path(path))
    elif isinstance(result, Statement):
        csv_output.write_csv(result.legs_table(), path)
    else:
        csv_output.write_csv(_validation(result).scenarios_table(), path)


def _is_fit(result: object) -> "TypeGuard[Fit]":
    from ...simulator import Fit

    return isinstance(result, Fit)


def _validation(result: object) -> "Validation":
    from ...simulator import Validation

    if not isinstance(result, Validation):
        raise TypeError(f"expected a Plan, a Validation or a Diff, not {type(result).__name__}")
    return result

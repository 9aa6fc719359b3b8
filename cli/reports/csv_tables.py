"""Tables as CSV files, with times as the clock shows them and again as hours."""

from collections.abc import Collection
from pathlib import Path

import polars as pl

from ...core import Clock, Diff, Plan
from ...core.csv_output import write_csv
from ...core.plan.views import TIME_COLUMNS


def write_legs_csv(plan: Plan, path: Path) -> None:
    write_csv(_with_clock_times(plan.legs_table(), TIME_COLUMNS, plan.clock), path)


def write_diff_csv(diff: Diff, path: Path) -> None:
    times = ("old_pickup", "new_pickup", "old_delivery", "new_delivery")
    write_csv(_with_clock_times(diff.table(), times, diff.clock), path)


def _with_clock_times(table: pl.DataFrame, times: Collection[str], clock: Clock) -> pl.DataFrame:
    """The table with its times as the clock shows them, and again as hours at the end.

    Columns are never selected by name: polars takes one such as ^x$ or * for a pattern.
    """
    shown, hours = [], []
    for column in table.get_columns():
        if column.name not in times or column.dtype == pl.String:
            shown.append(column)
            continue
        labels = [None if time is None else clock.label(time) for time in column]
        shown.append(pl.Series(column.name, labels, pl.String))
        if f"{column.name}_hours" not in table.columns:
            hours.append(column.alias(f"{column.name}_hours"))
    return pl.DataFrame([*shown, *hours])

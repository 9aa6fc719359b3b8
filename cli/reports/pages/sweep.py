"""A sweep's page."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ....core import Case
from ...columns import cell_text, short_names
from ...wording import counted
from .charts import lines
from .page import Chart, Section, Table, write_page

_CHARTED = {
    "objective": "Total cost {}",
    "emissions_kg": "CO2 kg",
    "expected_cost": "Expected cost {}",
    "chance": "Chance that no run is short",
    "feasible_share": "Share of scenarios that hold",
    "cost_mean": "Mean realised cost {}",
}
_MOST_SERIES = 16


def write_sweep_page(case: Case, table: pl.DataFrame, keys: Sequence[str], path: Path) -> None:
    *others, along = sorted(
        keys, key=lambda key: (table[key].dtype.is_numeric(), table[key].n_unique())
    )
    charts = [
        chart_of(table, title.format(case.currency), along, column, others)
        for column, title in _CHARTED.items()
        if column in table.columns
    ]
    texts = ["Only complete plans are drawn."] if table["reason"].is_not_null().any() else []
    if others and table.select(others).n_unique() > _MOST_SERIES:
        texts.append(f"The charts show the first {_MOST_SERIES} series; the table has all.")
    sections = [
        Section("Results", texts, charts),
        Section("Points", tables=[table_of(table.drop("fingerprint"))]),
    ]
    write_page(
        path,
        f"Sweep of {case.name}",
        f"{counted(len(table), 'point')} over {', '.join(keys)}.",
        sections,
    )


def chart_of(table: pl.DataFrame, title: str, x: str, y: str, by: Sequence[str] = ()) -> Chart:
    """A series for each combination of the `by` columns. Incomplete plans leave a gap."""
    rows = table.to_dicts()
    fewest = min((row["unserved_teu"] for row in rows if row["status"] != "failed"), default=0)
    series: dict[str, list[tuple[Any, float | None]]] = {}
    for row in rows:
        name = ", ".join(
            f"{short} {row[key]}" for short, key in zip(short_names(by), by, strict=True)
        )
        if row[x] is not None and (name in series or len(series) < _MOST_SERIES):
            series.setdefault(name, []).append(
                (row[x], row[y] if _comparable(row, fewest) else None)
            )
    if table[x].dtype.is_numeric():
        series = {
            name: sorted(points, key=lambda point: point[0]) for name, points in series.items()
        }
    return lines(title, series, "" if x == "setting" else x)


def _comparable(row: Mapping[str, Any], fewest_unserved: int) -> bool:
    """A partial plan is cheap for the wrong reason, unless no other serves more."""
    return bool(row["status"] != "partial" or row["unserved_teu"] == fewest_unserved)


def table_of(table: pl.DataFrame, folded_under: str = "") -> Table:
    shown = [column for column in table if column.null_count() < len(column)]
    rows = zip(
        *([cell_text(column.name, value) for value in column] for column in shown), strict=True
    )
    align = "".join(">" if column.dtype.is_numeric() else "<" for column in shown)
    return Table(
        [column.name.replace("_", " ") for column in shown], list(rows), align, folded_under
    )

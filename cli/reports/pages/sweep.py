"""A sweep's page."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from ....core import Case
from ....core.wording import counted
from .page import Section, write_page
from .results import MOST_SERIES, chart_of, column_title, named_plugins, tables_of

_CHARTED = (
    "objective",
    "emissions_kg",
    "expected_cost",
    "chance",
    "expected_short_teu",
    "feasible_share",
    "cost_mean",
)


def write_sweep_page(case: Case, table: pl.DataFrame, keys: Sequence[str], path: Path) -> None:
    """Write the page: each figure against the key with the most numbers, and then every point."""
    *others, along = sorted(
        keys, key=lambda key: (table[key].dtype.is_numeric(), table[key].n_unique())
    )
    charted = [column for column in _CHARTED if column in table.columns]
    if table["unserved_teu"].drop_nulls().n_unique() > 1:
        charted.append("unserved_teu")
    charts = [
        chart_of(table, column_title(column, case.currency), along, column, others)
        for column in charted
        if table[column].count()
    ]
    texts = [] if table[along].dtype.is_numeric() else [f"Each row is a value of {along}."]
    if table["reason"].count():
        texts.append("A plan that serves less than it must is left out of the charts.")
    if others and table.select(others).n_unique() > MOST_SERIES:
        texts.append(f"The charts show the first {MOST_SERIES} series; the table has all.")
    write_page(
        path,
        f"Sweep of {case.name}",
        f"{counted(len(table), 'point')} over {', '.join(keys)}. Each point is a plan of its own.",
        [
            Section("Results", texts, charts),
            Section("Points", tables=tables_of(table, case.currency, folded=False)),
        ],
        warnings=case.warnings,
        settings=[fact for key in keys for fact in named_plugins(key.split(".")[0], table[key])],
    )

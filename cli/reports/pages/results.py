"""Charts and tables of solved points, which the pages of sweeps and studies share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from ....core.plan.views import MEANINGS
from ....core.wording import counted, money
from ...columns import cell_text, short_names
from ...wording import plugin_meaning
from .charts import lines
from .page import Chart, Fact, PageTable

MOST_SERIES = 16
#: What each figure of a point is called; `{}` stands for the currency.
_TITLES = {
    "objective": "Total cost {}",
    "expected_cost": "Expected cost {}",
    "cost_mean": "Mean simulated cost {}",
    "cost_cvar95": "Mean of the dearest 5% {}",
    "travel_cost": "Travel cost {}",
    "optimality_robustness": "Charge for price risk {}",
    "feasibility_robustness": "Charge for capacity risk {}",
    "emissions_kg": "CO2 (kg)",
    "road_emissions_kg": "CO2 by road (kg)",
    "cap_kg": "Cap on CO2 (kg)",
    "alpha": "Confidence level",
    "alpha_min": "Least confidence level",
    "chance": "Chance of holding",
    "feasible_share": "Simulated weeks that hold",
    "feasible_low": "95% interval, from",
    "feasible_high": "95% interval, to",
    "unserved_teu": "TEU not served",
    "expected_short_teu": "TEU expected to be left behind",
    "left_behind_teu": "TEU left behind, mean",
    "missed_teu": "TEU missing a link, mean",
    "cost_without_rebooking": "Mean cost with no rebooking {}",
    "cover": "Share of delays covered",
}
_MEANINGS = MEANINGS | {
    "expected_cost": "At the mean carbon price, without charges for risk.",
    "cost_mean": "What a simulated week costs on average, with what goes wrong in it.",
    "cost_cvar95": "What a bad simulated week costs.",
    "cost_without_rebooking": "With no delays; each TEU over capacity pays a fixed price.",
    "missed_teu": "Too late for the next run or truck.",
    "feasible_share": "Those in which every order travels as planned.",
}
_DECIMALS = {
    "expected_short_teu": 2,
    "left_behind_teu": 2,
    "missed_teu": 2,
    "cost_without_rebooking": 0,
}
_SHARES = ("chance", "feasible_share", "cover")


def column_title(column: str, currency: str = "") -> str:
    """A figure's name in plain words. A setting keeps its key."""
    if column in _TITLES:
        return _TITLES[column].format(f"({currency})" if currency else "").strip()
    return column if "." in column else column.replace("_", " ").capitalize()


def named_plugins(kind: str, names: Iterable[Any]) -> list[Fact]:
    """What each of those plugins does, as far as they are shipped ones of that kind."""
    meanings = {name: plugin_meaning(kind, str(name)) for name in names}
    return [Fact(kind.capitalize(), name, meaning) for name, meaning in meanings.items() if meaning]


def chart_of(table: pl.DataFrame, title: str, x: str, y: str, by: Sequence[str] = ()) -> Chart:
    """A series for each combination of the `by` columns. Incomplete plans leave a gap."""
    rows = table.to_dicts()
    fewest = min((row["unserved_teu"] for row in rows if row["status"] != "failed"), default=0)
    series: dict[str, list[tuple[Any, float | None]]] = {}
    for row in rows:
        name = ", ".join(
            f"{short} {row[key]}" for short, key in zip(short_names(by), by, strict=True)
        )
        if row[x] is not None and (name in series or len(series) < MOST_SERIES):
            drawn = y == "unserved_teu" or _comparable(row, fewest)
            series.setdefault(name, []).append((row[x], row[y] if drawn else None))
    if table[x].dtype.is_numeric():
        for points in series.values():
            points.sort(key=lambda point: point[0])
    chart = lines(title, series, column_title(x), x_share=x in _SHARES, y_share=y in _SHARES)
    return replace(chart, meaning=_MEANINGS.get(y, ""))


def _comparable(row: Mapping[str, Any], fewest_unserved: int) -> bool:
    """A partial plan is cheap for the wrong reason, unless no other serves more."""
    return bool(row["status"] != "partial" or row["unserved_teu"] == fewest_unserved)


def varied(table: pl.DataFrame) -> list[str]:
    """The columns that tell the points apart, which stand before their figures."""
    return table.columns[: table.columns.index("status")]


def tables_of(table: pl.DataFrame, currency: str, *, folded: bool) -> list[PageTable]:
    """The points as planned, as simulated, and why any fell short; one table would be too wide."""
    keys, figures = varied(table), table.drop("reason", "fingerprint", strict=False)
    names = figures.columns
    simulated = names[names.index("feasible_share") :] if "feasible_share" in names else []
    tables = [table_of(figures.drop(simulated), "Show the plans" if folded else "", currency)]
    if simulated:
        fared = table_of(figures.select(*keys, *simulated), currency=currency)
        tables.append(
            replace(fared, folded_under="Show how they fared when simulated")
            if folded
            else replace(fared, title="When simulated")
        )
    if "reason" in table.columns and (short := table["reason"].count()):
        reasons = table.select(*keys, "reason").drop_nulls("reason")
        tables.append(table_of(reasons, f"Show why {counted(short, 'point')} fell short"))
    return tables


def table_of(table: pl.DataFrame, folded_under: str = "", currency: str = "") -> PageTable:
    """The columns that are not empty, under their plain names."""
    shown = [column for column in table if column.null_count() < len(column)]
    rows = zip(*([_cell(column.name, value) for value in column] for column in shown), strict=True)
    align = "".join(">" if column.dtype.is_numeric() else "<" for column in shown)
    header = [column_title(column.name, currency) for column in shown]
    return PageTable(header, list(rows), align, folded_under)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, float) and column in _DECIMALS:
        return money(value, "", _DECIMALS[column])
    return cell_text(column, value)

"""A plan as polars tables. The user's own columns follow the fixed ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ..records import PlanData
from .rows import (
    CAPACITY_COLUMNS,
    SLOT_COLUMNS,
    ReportRow,
    co2_rows,
    columns_of,
    leg_rows,
    order_rows,
    run_rows,
)

Schema = Mapping[str, type]
_TYPES: Mapping[type, pl.DataType] = {
    str: pl.String(),
    int: pl.Int64(),
    float: pl.Float64(),
    bool: pl.Boolean(),
}


def orders_table(plan: PlanData) -> pl.DataFrame:
    """A row for each order, or for each part of one that is split."""
    always = {
        **dict.fromkeys(("order", "from", "to"), str),
        "teu": int,
        "served": bool,
        "runs": str,
        **dict.fromkeys(("pickup", "delivery", "cost", "emissions_kg"), float),
        "reason": str,
    }
    where_used = {
        **dict.fromkeys(("part", "boxes"), int),
        **dict.fromkeys(("size", "tags"), str),
        **dict.fromkeys(("tonnes", "least_slack_hours", "late_hours"), float),
        "changed": bool,
        "why_by_road": str,
    }
    return _table(order_rows(plan), always, where_used)


def legs_table(plan: PlanData) -> pl.DataFrame:
    """A row for each leg, and one for each entry that has none."""
    always = {
        "order": str,
        **dict.fromkeys(("teu", "leg"), int),
        **dict.fromkeys(("mode", "from", "to", "run", "road"), str),
        **dict.fromkeys(("km", "speed_kmh", "wait_hours"), float),
        **dict.fromkeys(("load_start", "departure", "arrival", "unloaded"), float),
        **dict.fromkeys(("travel_cost", "handling_cost", "storage_cost", "emissions_kg"), float),
        "reason": str,
    }
    where_used = {
        **dict.fromkeys(("part", "boxes"), int),
        **dict.fromkeys(("size", "tags"), str),
        **dict.fromkeys(("tonnes", "pickup", "delivery", "slack_hours", "buffer_hours"), float),
        **dict.fromkeys(("parked_hours", "parked_cost"), float),
        **dict.fromkeys(("stops", "sections"), str),
        **dict.fromkeys(("km_estimated", "kept"), bool),
        **dict.fromkeys(SLOT_COLUMNS, float),
    }
    return _table(leg_rows(plan), always, where_used)


def runs_table(plan: PlanData) -> pl.DataFrame:
    """A row for each used run, or section of one."""
    always = {
        **dict.fromkeys(("run", "mode", "from", "to"), str),
        "cut_off": float,
        "load": int,
        **dict.fromkeys((*CAPACITY_COLUMNS, "chance"), float),
    }
    where_used = dict.fromkeys(("expected_short_teu", "tonnes", "capacity_tonnes"), float)
    return _table(run_rows(plan), always, where_used)


def co2_table(plan: PlanData) -> pl.DataFrame:
    """A row for each order and mode, with its TEU-km, tonne-km, CO2 and the factors used."""
    always = {
        **dict.fromkeys(("order", "mode"), str),
        "teu": int,
        **dict.fromkeys(("teu_km", "tonne_km", "emissions_kg"), float),
        **dict.fromkeys(("kg_per_teu_km", "kg_per_tonne_km"), float),
        "factors": str,
    }
    return _table(co2_rows(plan), always, {"tonnes": float, "km_estimated": bool})


def costs_table(plan: PlanData) -> pl.DataFrame:
    """A row for each named cost."""
    columns = {"term": list(plan.costs), "cost": list(plan.costs.values())}
    return pl.DataFrame(columns, schema={"term": pl.String, "cost": pl.Float64})


def _table(rows: Sequence[ReportRow], always: Schema, where_used: Schema) -> pl.DataFrame:
    """A column of `where_used` that is empty leaves its name to the user's own column."""
    users_columns = {name for row in rows for name in row.own}
    schema = dict(always) | {
        name: kind
        for name, kind in where_used.items()
        if name not in users_columns or any(row.values.get(name) is not None for row in rows)
    }
    columns = columns_of(rows, schema)
    # Built from series, since polars takes a name such as ^x$ or * for a pattern elsewhere.
    return pl.DataFrame(
        [_series(name, values, schema.get(name)) for name, values in columns.items()]
    )


def _series(name: str, values: list[Any], kind: type | None) -> pl.Series:
    """A column. One of no stated `kind` holds text, unless all of it is a plugin's numbers."""
    if kind is None:
        kind = float if {type(value) for value in values} - {type(None)} == {float} else str
        values = [None if value is None else kind(value) for value in values]
    return pl.Series(name, values, _TYPES[kind])

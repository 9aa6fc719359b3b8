"""A plan as polars tables. The user's own columns follow the fixed ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from .plan import Plan

_TEXT, _NUMBER, _WHOLE = pl.String, pl.Float64, pl.Int64
_ORDER_COLUMNS = {
    **dict.fromkeys(("order", "from", "to"), _TEXT),
    "teu": _WHOLE,
    "served": pl.Boolean,
    "runs": _TEXT,
    **dict.fromkeys(("pickup", "delivery", "cost", "emissions_kg"), _NUMBER),
    "reason": _TEXT,
}
_LEG_COLUMNS = {
    "order": _TEXT,
    **dict.fromkeys(("teu", "leg"), _WHOLE),
    **dict.fromkeys(("mode", "from", "to", "run", "road"), _TEXT),
    **dict.fromkeys(("km", "speed_kmh", "wait_hours"), _NUMBER),
    **dict.fromkeys(("load_start", "departure", "arrival", "unloaded"), _NUMBER),
    **dict.fromkeys(("travel_cost", "handling_cost", "storage_cost", "emissions_kg"), _NUMBER),
    "reason": _TEXT,
}
_CAPACITY = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")
_RUN_COLUMNS = {
    **dict.fromkeys(("run", "mode", "from", "to"), _TEXT),
    "cut_off": _NUMBER,
    "load": _WHOLE,
    **dict.fromkeys((*_CAPACITY, "chance"), _NUMBER),
}
TIME_COLUMNS = ("pickup", "delivery", "load_start", "departure", "arrival", "unloaded", "cut_off")

Row = tuple[Mapping[str, Any], Mapping[str, str]]


def orders_table(plan: Plan) -> pl.DataFrame:
    rows: list[Row] = []
    for order in plan.orders:
        runs = " ".join(leg.run for leg in order.legs if leg.run)
        fields = order.model_dump(exclude={"legs"}) | {"served": bool(order.legs), "runs": runs}
        rows.append((fields, order.extra))
    return _table(rows, _ORDER_COLUMNS)


def legs_table(plan: Plan) -> pl.DataFrame:
    rows: list[Row] = []
    for order in plan.orders:
        shared = {"order": order.order, "teu": order.teu}
        for number, leg in enumerate(order.legs, 1):
            extra = {f"{leg.mode} {k}" if k in order.extra else k: v for k, v in leg.extra.items()}
            rows.append((leg.model_dump() | shared | {"leg": number}, {**order.extra, **extra}))
        if not order.legs:
            ends = {"from": order.origin, "to": order.destination, "reason": order.reason}
            rows.append((shared | ends, order.extra))
    return _table(rows, _LEG_COLUMNS)


def runs_table(plan: Plan) -> pl.DataFrame:
    rows = [run.model_dump() | dict(zip(_CAPACITY, run.capacity, strict=True)) for run in plan.runs]
    return _table([(row, {}) for row in rows], _RUN_COLUMNS)


def costs_table(plan: Plan) -> pl.DataFrame:
    columns = {"term": list(plan.costs), "cost": list(plan.costs.values())}
    return pl.DataFrame(columns, schema={"term": _TEXT, "cost": _NUMBER})


def _table(rows: Sequence[Row], schema: Mapping[str, Any]) -> pl.DataFrame:
    series = {
        name: pl.Series(name, [fields.get(name) for fields, _ in rows], kind)
        for name, kind in schema.items()
    }
    for own in dict.fromkeys(name for _, extra in rows for name in extra):
        name = own
        while name in series:
            name += " (own)"
        series[name] = pl.Series(name, [extra.get(own) for _, extra in rows], _TEXT)
    return pl.DataFrame(list(series.values()))

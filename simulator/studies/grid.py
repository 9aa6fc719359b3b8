"""The keys and values of a sweep."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from ...core import Case, InputError
from ...core.domain import RULES, SINGLE_KINDS, is_plugin_key
from ...core.errors import BadValue, refuse, suggest
from ...core.hooks import Catalog
from ...core.parsing import (
    SETTINGS,
    dotted_key,
    key_remedy,
    name_form,
    parse_typed_value,
    table_settings,
)

MAX_POINTS = 100_000
_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))
# A value: brackets, quotes or anything but a comma.
_ITEM = re.compile(r"""(?:\[[^\]]*\]|"[^"]*"|'[^']*'|[^,])+""")


def parse_values(text: str) -> list[Any]:
    """`A,B,C` or `FROM:TO:STEP`, both ends included."""
    if not (match := _RANGE.fullmatch(text)):
        if re.fullmatch(f"{_NUMBER}:{_NUMBER}", text):
            raise refuse("has no step", "Write FROM:TO:STEP.", file="--vary", value=text)
        return [parse_typed_value(item) for item in _ITEM.findall(text) if item.strip()]
    first, last, step = map(Decimal, match.groups())  # exact, so that 0.1 steps reach the end
    if not step or not 0 <= (last - first) / step < MAX_POINTS:
        remedy = f"Give a step that leads from the first to the last in under {MAX_POINTS:,} steps."
        raise refuse("is not a usable range", remedy, file="--vary", value=text)
    kind = int if all(re.fullmatch(r"[+-]?\d+", number) for number in match.groups()) else float
    return [kind(first + step * count) for count in range(int((last - first) / step) + 1)]


def grid_of(vary: Mapping[str, Iterable[Any] | str]) -> dict[str, list[Any]]:
    grid = {}
    for given, values in vary.items():
        key = dotted_key(given)
        if key not in SETTINGS and not is_plugin_key(key):
            raise refuse("is not a known key", key_remedy(key), file="--vary", value=given)
        listed = parse_values(values) if isinstance(values, str) else list(values)
        grid[key] = [value.item() if hasattr(value, "item") else value for value in listed]
        if not listed:
            raise refuse("has no values", "Write KEY=A,B,C.", file="--vary", value=given)
    if not 0 < math.prod(map(len, grid.values())) * bool(grid) <= MAX_POINTS:
        raise refuse(
            f"must give from 1 to {MAX_POINTS:,} points", "Change the values.", file="--vary"
        )
    return grid


def points_of(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination; the last key changes fastest."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def effective_values(case: Case, point: Mapping[str, Any], catalog: Catalog) -> dict[str, Any]:
    """The point's values that shape its plan. Points that agree in these are one problem."""
    idle = {key for key in point if key.startswith("validation.")}
    for kind in SINGLE_KINDS:
        name = name_form(str(point.get(f"{kind}.name", getattr(case.choices, kind).name)))
        if offer := catalog.offers.get((kind, name)):
            used = {"name", *offer.plugin.Params.model_fields}
            idle |= {f"{kind}.{key}" for key in table_settings(point, kind) if key not in used}
    return {key: value for key, value in point.items() if key not in idle}


def plugin_parameters(
    case: Case, grid: Mapping[str, Sequence[Any]], catalog: Catalog
) -> frozenset[str]:
    """The parameters that are set or varied. Each must belong to a chosen or swept plugin."""
    keys, problems = set(), []
    for key in dict.fromkeys([*case.overrides, *grid]):
        table, _, parameter = key.rpartition(".")
        if table in SINGLE_KINDS and parameter != "name":
            swept = grid.get(f"{table}.name", [getattr(case.choices, table).name])
            kind, names = table, [name_form(str(name)) for name in swept]
        elif table.startswith(f"{RULES}."):
            kind, names = "rule", [table.partition(".")[2]]
        else:
            continue
        keys.add(key)
        offers = [catalog.offers[kind, name] for name in names if (kind, name) in catalog.offers]
        declared = {name for offer in offers for name in offer.plugin.Params.model_fields}
        if offers and parameter not in declared:
            bad = BadValue(
                f"is not a parameter of {' or '.join(names)}", suggest(parameter, sorted(declared))
            )
            problems.append(bad.at("--vary" if key in grid else "--set", None, key, None))
    if problems:
        raise InputError(*problems)
    return frozenset(keys)

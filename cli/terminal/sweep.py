"""A sweep's rows in the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..columns import cell_text, short_names
from .text import Screen

_HEADINGS = {
    "status": "status",
    "objective": "objective",
    "emissions_kg": "CO2 kg",
    "alpha": "alpha",
    "gap": "gap",
    "feasible_share": "holds",
    "cost_mean": "mean cost",
}


def show_sweep(screen: Screen, rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> None:
    shown = [name for name in _HEADINGS if any(row.get(name) for row in rows)]
    header = [*short_names(keys), *(_HEADINGS[name] for name in shown)]
    cells = [[cell_text(name, row.get(name)) for name in (*keys, *shown)] for row in rows]
    if cells:
        screen.table(header, cells, "<" * (len(keys) + 1) + ">" * (len(shown) - 1), indent=0)
    for row in rows:
        if row.get("reason"):
            point = ", ".join(f"{key}={row[key]}" for key in keys)
            screen.paragraph(f"{point}: {row['reason']}", "yellow", indent=2)

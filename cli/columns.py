"""How the columns of sweeps and studies are shown."""

from collections.abc import Sequence
from typing import Any

from ..core.wording import money, percent

_SHARES = {"chance", "feasible_share", "feasible_low", "feasible_high"}
_WHOLE = {
    "objective",
    "expected_cost",
    "optimality_robustness",
    "feasibility_robustness",
    "emissions_kg",
    "road_emissions_kg",
    "travel_cost",
    "cost_mean",
    "cost_cvar95",
    "cap_kg",
    "unserved_teu",
}


def cell_text(column: str, value: Any) -> str:
    if value is None:
        return ""
    if column in _SHARES:
        return percent(value)
    if column in _WHOLE:
        return money(value, "", 0)
    if column == "gap":
        return f"{100 * value:.2g}%"
    if column == "alpha":
        return f"{value:.3g}"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def short_names(keys: Sequence[str]) -> list[str]:
    """Each key's last part, or its table for a plugin's name, if that tells them apart."""
    short = [key.removesuffix(".name").rpartition(".")[2] for key in keys]
    return short if len({*short, "alpha"}) > len(keys) else list(keys)

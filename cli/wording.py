"""One set of plain words for the terminal, the workbooks and the pages."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core import Diff, Plan
from ..core.domain import SINGLE_KINDS
from ..core.hooks import PROJECT
from ..core.plan import PluginUse
from ..core.plan.views import cost_name
from ..core.wording import counted, money, percent

CO2_CAVEAT = (
    "CO2 is each leg's distance times the factor shown, for loaded legs only. "
    "It follows no reporting standard."
)
GLOSSARY = {
    "TEU": "Twenty-foot equivalent unit: a 20-foot container is 1 TEU, and a longer one 2.",
    "Run": "One journey of a timetabled train or barge.",
    "Section": "The part of a run from one loading stop to the next; it has its own capacity.",
    "Cut-off": "The time by which freight must be loaded onto a run.",
    "Capacity": "A run's room in TEU: the least, the usual range, and the most.",
    "Slack": "How much later a leg could arrive without upsetting the next step.",
    "Buffer": "The delay that the plan allows for at the end of a leg.",
    "Gap": "How much cheaper, at most, the best possible plan could be.",
}
_KINDS = {
    "policy": "Carbon policy",
    "uncertainty": "Uncertainty",
    "windows": "Time windows",
    "emissions": "Truck emissions",
    "rule": "Rule",
    "sampler": "Sampling",
    "recourse": "Recourse",
}
_PLUGINS = {
    "policy": {
        "tax": "The carbon price is paid on each kg of CO2.",
        "cap-and-trade": "CO2 above the cap is bought, and what is left of the cap is sold.",
        "offset": "CO2 above the cap is paid for, and nothing is sold.",
        "cap": "CO2 may not pass the cap, and has no price.",
        "none": "CO2 is counted, but has neither price nor limit.",
    },
    "uncertainty": {
        "bpccp": "Basic possibilistic chance-constrained programming (BPCCP): "
        "each run is loaded to a confidence level that you set.",
        "overbook": "Runs are booked beyond their room, since some orders will not come.",
        "rpp2": "Robust possibilistic programming (RPP), second form: "
        "it chooses the confidence level by charging for risk.",
        "worst-case": "It counts on each run's least capacity and the worst carbon price.",
        "reliability": "The chance that all runs have room is at least your target.",
        "stochastic": "It pays a price for each TEU that is expected to find no room.",
    },
    "windows": {
        "multiple": "Pickup and delivery may each use any of the order's windows.",
        "single": "Only one pickup window and one delivery window of each order count.",
        "soft": "An order may be early or late, at a price for each hour.",
    },
    "emissions": {
        "meet": "MEET (Methodologies for Estimating Emissions from Transport): a loaded truck's "
        "CO2 by its speed, where the road has no figure of its own.",
    },
    "rule": {
        "min-rail-share": "At least a set share of all TEU-km goes by timetabled services.",
        "co2-budget": "The orders of one customer, or another group, stay within a CO2 budget.",
        "fleet": "Only so many trucks leave one place on a day.",
        "empties": "Empty boxes go back to a depot, or come from one, at a price.",
        "demurrage": "Each box pays for the days after its free time.",
        "commitments": "Booked room that stays empty is paid for.",
    },
    "sampler": {
        "membership": "Values in the usual range are drawn most often, the extremes seldom.",
        "uniform": "Each value from the least to the most is drawn equally often.",
        "history": "Whole weeks are drawn from your own records.",
    },
    "recourse": {
        "rebook": "Freight that is left behind takes the cheapest way on.",
        "none": "The plan stands, and each TEU over capacity pays the shortfall cost.",
    },
}
# Columns of sweeps and studies, by how they are shown.
_SHARE_COLUMNS = {"chance", "feasible_share", "feasible_low", "feasible_high"}
_WHOLE_NUMBER_COLUMNS = {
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


class PluginDescription(NamedTuple):
    """A plugin in use: its kind in plain words, its name, its parameters, and what it does."""

    kind: str
    name: str
    parameters: str
    meaning: str


def plugin_meaning(kind: str, name: str) -> str:
    """What a shipped plugin does, with its name spelt out; nothing for any other plugin."""
    return _PLUGINS.get(kind, {}).get(name, "")


def plugin_descriptions(plan: Plan) -> list[PluginDescription]:
    """The plan's plugins. It does not record the usual emission model, which is named if used."""
    uses = list(plan.plugins)
    case = plan.solved_case
    by_speed = not case or any(road.co2_kg_per_teu_km is None for road in case.roads)
    trucks = any(not leg.run for entry in plan.orders for leg in entry.legs)
    if uses and trucks and by_speed and all(use.kind != "emissions" for use in uses):
        uses.append(PluginUse(kind="emissions", name=SINGLE_KINDS["emissions"]))
    return [_description(use) for use in uses]


def _description(use: PluginUse) -> PluginDescription:
    parameters = ", ".join(
        f"{key} {value:,.10g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in use.parameters.items()
        if value is not None
    )
    # A user's plugin may have the name of a shipped one.
    shipped = not use.origin or use.origin.startswith(f"{PROJECT} ")
    meaning = plugin_meaning(use.kind, use.name) if shipped else ""
    meaning = meaning or f"A plugin from {use.origin or 'elsewhere'}."
    return PluginDescription(_KINDS[use.kind], use.name, parameters, meaning)


def nonzero_costs(plan: Plan) -> list[tuple[str, float]]:
    """The name and amount of each cost term that does not round to nothing."""
    return [(cost_name(term), cost) for term, cost in plan.costs.items() if round(cost, 2)]


def estimates_text(plan: Plan) -> str:
    """How many legs rest on an estimated distance, if any do."""
    legs = [leg for entry in plan.orders for leg in entry.legs]
    estimated = sum(leg.km_estimated for leg in legs)
    if not estimated:
        return ""
    share = f"{estimated:,} of {counted(len(legs), 'leg')}"
    return f"The distance of {share} is estimated from coordinates."


def compared_text(diff: Diff) -> str:
    """Which plans are compared, with their names if they have any."""
    old, new = (f" ({plan.name})" if plan.name else "" for plan in (diff.old, diff.new))
    return f"from the old plan{old} to the new{new}"


def changes_text(diff: Diff) -> str:
    """How many orders changed in each way: `3 re-routed, 1 left out, 96 same`."""
    counts = sorted(diff.counts.items(), key=lambda item: (item[0] == "same", -item[1]))
    return ", ".join(f"{count:,} {change}" for change, count in counts)


def diff_figures(diff: Diff) -> list[tuple[str, float | None, float | None]]:
    """Each total's name, with its value in the old plan and in the new."""
    old, new = diff.old, diff.new
    unit = f" ({diff.currency})" if diff.currency else ""
    terms = [
        term for term in {**old.costs, **new.costs} if old.costs.get(term) or new.costs.get(term)
    ]
    return [
        (f"Total cost{unit}", old.objective, new.objective),
        *(
            (
                f"  {cost_name(term)}",
                old.costs.get(term, 0.0) if old.costs else None,
                new.costs.get(term, 0.0) if new.costs else None,
            )
            for term in terms
        ),
        (f"Expected cost{unit}", old.expected_cost, new.expected_cost),
        ("CO2 (kg)", old.emissions_kg, new.emissions_kg),
        ("TEU served", old.served_teu, new.served_teu),
    ]


def total_text(total: float | None) -> str:
    """A value of `diff_figures` as text. A count has no decimals."""
    if total is None:
        return "unknown"
    return money(total, "", 0 if isinstance(total, int) else 2)


def cell_text(column: str, value: Any) -> str:
    """A value in a column of a sweep or a study, as text."""
    if value is None:
        return ""
    if column in _SHARE_COLUMNS:
        return percent(value)
    if column in _WHOLE_NUMBER_COLUMNS:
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

"""A plan as rows of named values, from which its tables and its workbook are made."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..records import Leg, PlanData, PlannedOrder
from .wording import figure_text, stops_text

CAPACITY_COLUMNS = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")
SLOT_COLUMNS = ("pickup_open", "pickup_close", "delivery_open", "delivery_close")
TIME_COLUMNS = (
    *("pickup", "delivery", "load_start", "departure", "arrival", "unloaded", "cut_off"),
    *SLOT_COLUMNS,
)


class ReportRow(NamedTuple):
    """A row of a report: Railhaul's values by column, the user's own, and plugins' figures."""

    values: Mapping[str, Any]
    own: Mapping[str, str] = {}
    figures: Mapping[str, float | str] = {}


def numbered_entries(entries: Sequence[PlannedOrder]) -> Iterator[tuple[int, PlannedOrder]]:
    """Each entry with its `part`, which counts the entries of one order from 1."""
    seen: Counter[str] = Counter()
    for entry in entries:
        seen[entry.order] += 1
        yield seen[entry.order], entry


def order_rows(plan: PlanData) -> list[ReportRow]:
    """A row for each order, or for each part of one that is split."""
    rows = []
    for entry, shared in _entries(plan):
        slacks = [leg.slack_hours for leg in entry.legs if leg.slack_hours is not None]
        values = {
            "from": entry.origin,
            "to": entry.destination,
            "served": entry.served,
            "runs": " ".join(leg.run for leg in entry.legs if leg.run),
            "least_slack_hours": min(slacks, default=None),
            "late_hours": entry.late_hours or None,
            "changed": entry.changed if plan.replanned else None,
        }
        values |= _slots(entry.pickup_slot, entry.delivery_slot)
        charges = {f"{name}_cost": cost for name, cost in entry.charges.items()}
        rows.append(
            ReportRow(vars(entry) | shared | values, entry.extra, {**charges, **entry.figures})
        )
    return rows


def leg_rows(plan: PlanData) -> list[ReportRow]:
    """A row for each leg, and one for each entry that has none."""
    rows = []
    for entry, shared in _entries(plan):
        if not entry.legs:
            ends = {"from": entry.origin, "to": entry.destination, "reason": entry.reason}
            rows.append(ReportRow(shared | ends, entry.extra, entry.figures))
        for number, leg in enumerate(entry.legs, 1):
            first, last = number == 1, number == len(entry.legs)
            values = {
                "leg": number,
                "from": leg.origin,
                "to": leg.destination,
                "pickup": entry.pickup if first else None,
                "delivery": entry.delivery if last else None,
                "reason": entry.reason if last else None,
                "km_estimated": leg.km_estimated or None,
                "stops": stops_text(plan.clock, leg.stops) or None,
                "parked_hours": leg.parked_hours or None,
                "parked_cost": leg.parked_cost or None,
                "buffer_hours": leg.buffer_hours or None,
                "sections": ", ".join(leg.sections) or None,
                "kept": leg.kept if plan.replanned else None,
            }
            values |= _slots(
                entry.pickup_slot if first else None, entry.delivery_slot if last else None
            )
            extra = {f"{leg.mode} {k}" if k in entry.extra else k: v for k, v in leg.extra.items()}
            own = {**entry.extra, **extra}
            rows.append(ReportRow(vars(leg) | shared | values, own, entry.figures))
    return rows


def run_rows(plan: PlanData) -> list[ReportRow]:
    """A row for each used run, or section of one."""
    figures = figures_by_run(plan)
    return [
        ReportRow(
            vars(run)
            | {"from": run.origin, "to": run.destination, "tonnes": run.tonnes or None}
            | dict(zip(CAPACITY_COLUMNS, run.capacity, strict=True)),
            figures=figures.get(run.run, {}),
        )
        for run in plan.runs
    ]


def figures_by_run(plan: PlanData) -> dict[str, dict[str, float | str]]:
    """For each run of which plugins report anything, used or not, their figures by heading."""
    by_run: dict[str, dict[str, float | str]] = {}
    for figure in plan.figures:
        if figure.run:
            heading = f"{figure.name} ({figure.unit})" if figure.unit else figure.name
            by_run.setdefault(figure.run, {})[heading] = figure.value
    return by_run


def run_figure_table(plan: PlanData) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, as text, of what plugins report of runs."""
    by_run = figures_by_run(plan)
    headings = list(dict.fromkeys(heading for figures in by_run.values() for heading in figures))
    rows = [
        [run, *(figure_text(figures.get(heading, "")) for heading in headings)]
        for run, figures in by_run.items()
    ]
    return ["Run", *headings], rows


def co2_rows(plan: PlanData) -> list[ReportRow]:
    """A row for each order and each mode by which it travels."""
    groups: dict[tuple[str, str], list[tuple[PlannedOrder, Leg]]] = {}
    for entry in plan.orders:
        for leg in entry.legs:
            groups.setdefault((entry.order, leg.mode), []).append((entry, leg))
    rows = []
    for (order, mode), legs in groups.items():
        entries = {id(entry): entry for entry, _ in legs}.values()
        values = {
            "order": order,
            "mode": mode,
            "teu": sum(entry.teu or 0 for entry in entries),
            "tonnes": sum(entry.tonnes for entry in entries) or None,
            "factors": "; ".join(filter(None, dict.fromkeys(_factor(*pair) for pair in legs))),
        }
        work = (
            {
                "teu_km": (entry.teu or 0) * (leg.km or 0.0),
                "tonne_km": entry.tonnes * (leg.km or 0.0),
                "emissions_kg": leg.emissions_kg,
                "km_estimated": leg.km_estimated,
            }
            for entry, leg in legs
        )
        rows.append(ReportRow(values | co2_totals(work), legs[0][0].extra))
    return rows


def co2_totals(parts: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The transport work and CO2 of these rows together, with their mean factors."""
    teu_km = tonne_km = kg = weighed_kg = 0.0
    estimated = False
    for part in parts:
        teu_km += part["teu_km"]
        kg += part["emissions_kg"] or 0.0
        estimated = estimated or bool(part["km_estimated"])
        if part["tonne_km"]:  # freight of unknown weight has no share in the factor per tonne
            tonne_km += part["tonne_km"]
            weighed_kg += part["emissions_kg"] or 0.0
    return {
        "teu_km": teu_km,
        "tonne_km": tonne_km or None,
        "emissions_kg": kg,
        "kg_per_teu_km": kg / teu_km if teu_km else None,
        "kg_per_tonne_km": weighed_kg / tonne_km if tonne_km else None,
        "km_estimated": estimated or None,
    }


def columns_of(rows: Sequence[ReportRow], names: Iterable[str]) -> dict[str, list[Any]]:
    """The named columns, the figures and the user's own. Those give way to a name that is taken."""
    columns = {name: [row.values.get(name) for row in rows] for name in names}
    for heading in dict.fromkeys(name for row in rows for name in row.figures):
        name = f"{heading} (plugin)" if heading in columns else heading
        columns[name] = [row.figures.get(heading) for row in rows]
    for heading in dict.fromkeys(name for row in rows for name in row.own):
        name = heading
        while name in columns:
            name += " (own)"
        columns[name] = [row.own.get(heading) for row in rows]
    return columns


def _slots(*slots: tuple[float | None, float | None] | None) -> dict[str, Any]:
    """The columns of the pickup's slot and the delivery's."""
    ends = (end for slot in slots for end in slot or (None, None))
    return dict(zip(SLOT_COLUMNS, ends, strict=True))


def _entries(plan: PlanData) -> Iterator[tuple[PlannedOrder, dict[str, Any]]]:
    """Each entry, with the values that all of its rows share."""
    any_split = len({entry.order for entry in plan.orders}) < len(plan.orders)
    # Format 1 knows only TEU, and a column of the user's own may be called boxes.
    has_boxes = any_split or plan.format > 1 or any(e.boxes != e.teu for e in plan.orders)
    for part, entry in numbered_entries(plan.orders):
        size = {
            "boxes": entry.boxes if has_boxes else None,
            "teu": entry.teu,
            "tonnes": entry.tonnes or None,
            "size": entry.size,
            "tags": " ".join(entry.tags) or None,
        }
        yield entry, {"order": entry.order, "part": part if any_split else None, **size}


def _factor(entry: PlannedOrder, leg: Leg) -> str:
    if not (leg.km and entry.teu) or leg.emissions_kg is None:
        return ""
    if leg.run:
        return f"{leg.emissions_kg / leg.km / entry.teu:.4g} kg per TEU-km"
    per_truck = leg.emissions_kg / leg.km / (entry.boxes or entry.teu)
    return f"{per_truck:.4g} kg per truck-km at {leg.speed_kmh or 0:g} km/h"

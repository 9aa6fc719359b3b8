"""A plan's page."""

from collections import Counter, defaultdict
from pathlib import Path

from ....core import Case, Plan, PlannedOrder
from ...wording import cost_name, counted, money, size_text
from .charts import BLUE, TEAL, bars, mode_colours
from .headline import headline_facts, plugin_facts, to_do_section
from .legs import legs_section
from .network import network_section
from .page import Chart, Section, Table, write_page
from .runs import runs_section
from .timeline import timeline_section

_MOST_REASONS_UNFOLDED = 5


def write_plan_page(case: Case | None, plan: Plan, path: Path) -> None:
    """Write the page. With no case it lacks the windows, the trucks' hours and the map."""
    sections = [_unserved(plan)] if plan.unserved else []
    legs = [leg for entry in plan.orders for leg in entry.legs]
    if any(leg.unloaded is not None for leg in legs):
        sections.append(timeline_section(case, plan))
    if legs:
        sections += [legs_section(plan), network_section(case, plan)]
    if charts := [chart for chart in (_costs(plan), _emissions(plan)) if chart.rows]:
        sections.append(Section("Cost and CO2", charts=charts))
    if plan.runs:
        sections.append(runs_section(plan))
    write_page(
        path,
        plan.case or "Plan",
        " ".join(plan.notes),
        sections,
        headline_facts(plan),
        warnings=plan.warnings,
        settings=plugin_facts(plan),
        opening=to_do_section(plan),
    )


def _unserved(plan: Plan) -> Section:
    entries = sorted(plan.unserved, key=lambda entry: not entry.must_go)
    rows = [
        (
            entry.order,
            size_text(entry.boxes, entry.teu),
            entry.origin or "",
            entry.destination or "",
            {True: "yes", False: "no", None: ""}[entry.must_go],
            _reason(entry),
        )
        for entry in entries
    ]
    header = ("Order", "Size", "From", "To", "Must go", "Reason")
    folded = f"Show {counted(len(rows), 'reason')}" if len(rows) > _MOST_REASONS_UNFOLDED else ""
    table = Table(header, rows, "<<<<<<", folded).without_empty_columns()
    return Section("Not served", tables=[table])


def _reason(entry: PlannedOrder) -> str:
    stands = f"Stranded at {entry.legs[-1].destination}. " if entry.legs else ""
    return stands + (entry.reason or "")


def _costs(plan: Plan) -> Chart:
    costs = {cost_name(term): cost for term, cost in plan.costs.items() if round(cost, 2)}
    colours = [TEAL if cost < 0 else BLUE for cost in costs.values()]
    texts = [money(cost, "", 0 if abs(cost) >= 1 else 2) for cost in costs.values()]
    return bars(f"Cost in {plan.currency}" if plan.currency else "Cost", costs, texts, colours)


def _emissions(plan: Plan) -> Chart:
    emitted: defaultdict[str, float] = defaultdict(float)
    teu_km: Counter[str] = Counter()
    for entry in plan.orders:
        for leg in entry.legs:
            if leg.emissions_kg is not None:
                emitted[leg.mode] += leg.emissions_kg
                teu_km[leg.mode] += round((entry.teu or 0) * (leg.km or 0))
    colours, total = mode_colours(plan), max(1, teu_km.total())
    named = {f"{mode} ({teu_km[mode] / total:.0%} of TEU-km)": kg for mode, kg in emitted.items()}
    texts = [f"{kg:,.0f}" for kg in emitted.values()]
    return bars("CO2 in kg", named, texts, [colours[mode] for mode in emitted])

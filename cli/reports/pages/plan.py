"""A plan's page."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ....core import Case, Plan, RunLoad
from ...wording import carrier, cost_name, counted, money, percent, plan_facts, plugins_text
from .charts import BLUE, RED, TEAL, bars, mode_colours, named_rows
from .network import network_chart
from .page import Chart, Section, Table, literal, write_page
from .timeline import timeline

_MOST_RUNS_DRAWN = 30


def write_plan_page(case: Case, plan: Plan, path: Path) -> None:
    sections = [_unserved(plan)] if plan.unserved else []
    if plan.status != "failed":
        sections += [
            Section("Timeline", timeline=timeline(case, plan), tables=[_legs_table(plan)]),
            Section("Cost and CO2", charts=[_costs(plan), _emissions(case, plan)]),
            Section("Network", charts=[network_chart(case, plan)]),
            *([_runs(plan)] if plan.runs else []),
        ]
    subtitle = " ".join([f"Planned with {plugins_text(plan)}.", *plan.notes])
    write_page(path, plan.case, subtitle, sections, plan_facts(plan))


def _unserved(plan: Plan) -> Section:
    orders = sorted(plan.unserved, key=lambda order: not order.must_go)
    rows = [(o.order, f"{o.teu}", "yes" if o.must_go else "no", o.reason or "") for o in orders]
    folded = f"Show {counted(len(rows), 'reason')}" if len(rows) > 10 else ""
    return Section(
        "Not served", tables=[Table(("Order", "TEU", "Must go", "Reason"), rows, "<><<", folded)]
    )


def _legs_table(plan: Plan) -> Table:
    own = list(dict.fromkeys(name for order in plan.orders for name in order.extra))
    rows = [
        (
            order.order,
            f"{order.teu}",
            carrier(leg),
            leg.origin,
            leg.destination,
            *(
                plan.clock.label(t or 0)
                for t in (leg.load_start, leg.departure, leg.arrival, leg.unloaded)
            ),
            *(order.extra.get(name, "") for name in own),
        )
        for order in plan.orders
        for leg in order.legs
    ]
    header = ("Order", "TEU", "By", "From", "To", "Loading", "Leaves", "Arrives", "Unloaded", *own)
    return Table(
        header, rows, "<><<<>>>>" + "<" * len(own), f"Show {counted(len(rows), 'leg')} as a table"
    )


def _costs(plan: Plan) -> Chart:
    costs = {cost_name(term): cost for term, cost in plan.costs.items() if round(cost, 2)}
    colours = [TEAL if cost < 0 else BLUE for cost in costs.values()]
    return bars(
        f"Cost {plan.currency}".strip(), costs, [money(c, "", 0) for c in costs.values()], colours
    )


def _emissions(case: Case, plan: Plan) -> Chart:
    emitted: dict[str, float] = {}
    teu_km: Counter[str] = Counter()
    for order in plan.orders:
        for leg in order.legs:
            emitted[leg.mode] = emitted.get(leg.mode, 0.0) + (leg.emissions_kg or 0.0)
            teu_km[leg.mode] += round((order.teu or 0) * (leg.km or 0))
    colours, total = mode_colours(case.modes), max(1, teu_km.total())
    named = {f"{mode} ({teu_km[mode] / total:.0%} of TEU-km)": kg for mode, kg in emitted.items()}
    return bars(
        "CO2 kg", named, [f"{kg:,.0f}" for kg in emitted.values()], [colours[m] for m in emitted]
    )


def _runs(plan: Plan) -> Section:
    runs = sorted(plan.runs, key=lambda run: (run.chance, -run.load / max(1, run.capacity[0])))
    rows = [
        (
            run.run,
            run.mode,
            run.origin,
            run.destination,
            plan.clock.label(run.cut_off),
            f"{run.load:,}",
            " / ".join(f"{teu:g}" for teu in run.capacity),
            percent(run.chance),
        )
        for run in runs
    ]
    header = ("Run", "Mode", "From", "To", "Cut-off", "TEU", "Capacity", "Holds")
    table = Table(header, rows, "<<<<>>>>", f"Show {counted(len(runs), 'run')} as a table")
    which = (
        f"the {_MOST_RUNS_DRAWN} least sure" if len(runs) > _MOST_RUNS_DRAWN else "least sure first"
    )
    return Section("Runs", charts=[_loads(runs[:_MOST_RUNS_DRAWN], which)], tables=[table])


def _loads(runs: Sequence[RunLoad], which: str) -> Chart:
    rows = list(range(len(runs)))
    shared = {"type": "bar", "orientation": "h", "y": rows, "hoverinfo": "text"}
    shared["hovertext"] = [
        literal(f"{run.run}: {run.load} TEU, holds {percent(run.chance)}") for run in runs
    ]
    traces = [
        shared
        | {
            "name": name,
            "base": [run.capacity[first] for run in runs],
            "x": [max(0.3, run.capacity[last] - run.capacity[first]) for run in runs],
            "width": 0.8,
            "marker": {"color": colour},
        }
        for name, first, last, colour in (
            ("possible capacity", 0, 3, "#dde2e7"),
            ("likely capacity", 1, 2, "#9aa5b1"),
        )
    ]
    for name, colour, sure in (
        ("load, always holds", BLUE, True),
        ("load, may not hold", RED, False),
    ):
        if any(loads := [run.load if (run.chance == 1) == sure else None for run in runs]):
            traces.append(
                shared | {"name": name, "x": loads, "width": 0.36, "marker": {"color": colour}}
            )
    names = [f"{run.run} · {run.origin} to {run.destination}" for run in runs]
    axes = {"xaxis": {"title": {"text": "TEU"}, "rangemode": "tozero"}, "yaxis": named_rows(names)}
    layout = {"height": 110 + 22 * len(runs), "barmode": "overlay"} | axes
    return Chart(f"Load against fuzzy capacity, {which}", traces, layout, wide=True)

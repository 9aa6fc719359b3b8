"""A validation's page."""

from itertools import cycle
from pathlib import Path

import numpy as np

from ....simulator import PlanResult, Validation
from ...validation_wording import figure_rows, rates_text, remarks, setting_text
from ...wording import money, percent
from .charts import PALETTE, bars
from .page import Chart, Section, Table, literal, write_page

_BINS, _RISKS_DRAWN = 70, 10


def write_validation_page(result: Validation, path: Path) -> None:
    names = [plan.name for plan in result.plans]
    figures = Table(["", *names], figure_rows(result), "<" + ">" * len(names))
    sections = [
        Section("Realised cost", remarks(result), _distributions(result)),
        Section("Figures", [rates_text(result), *result.notes], tables=[figures]),
        *(
            _risks(plan, colour, len(names) > 1)
            for plan, colour in zip(result.plans, cycle(PALETTE))
        ),
    ]
    facts = []
    for plan in result.plans:
        of = f"{plan.name}: " if len(names) > 1 else ""
        facts.append((f"{of}holds as planned", percent(plan.feasible.share)))
        facts.append((f"{of}mean cost", money(plan.cost.mean, result.currency, 0)))
    write_page(path, f"Validation of {result.case}", setting_text(result), sections, facts)


def _distributions(result: Validation) -> list[Chart]:
    costs = {name: columns["cost"] for name, columns in result._by_scenario.items()}
    least = min(float(values.min()) for values in costs.values())
    # A few very dear scenarios would squeeze all others into one bar; the second chart has them.
    most = max(float(np.quantile(values, 0.99)) for values in costs.values())
    edges = np.linspace(least, max(most, least + 1), _BINS + 1)
    shares = np.geomspace(1, 1 / result.scenarios, 200)
    histograms, tails = [], []
    for (name, values), colour in zip(costs.items(), cycle(PALETTE)):
        shared = {"name": literal(name), "marker": {"color": colour}}
        heights = np.histogram(values, edges)[0] / len(values)
        middles = ((edges[1:] + edges[:-1]) / 2).tolist()
        histograms.append(
            shared | {"type": "bar", "x": middles, "y": heights.tolist(), "opacity": 0.65}
        )
        levels = np.quantile(values, 1 - shares, method="higher").tolist()
        tails.append(
            shared | {"type": "scatter", "mode": "lines", "x": levels, "y": (100 * shares).tolist()}
        )
    across = {
        "xaxis": {"title": {"text": literal(f"cost {result.currency}")}, "nticks": 6},
        "showlegend": len(costs) > 1,
    }
    overlaid = {"barmode": "overlay", "bargap": 0, "yaxis": {"tickformat": ".0%"}}
    steep = {"yaxis": {"type": "log", "dtick": 1, "ticksuffix": "%"}}
    return [
        Chart("Share of scenarios, up to the 99th percentile", histograms, across | overlaid),
        Chart("Chance of costing at least this much", tails, across | steep),
    ]


def _risks(plan: PlanResult, colour: str, named: bool) -> Section:
    title = f"Most at risk in {plan.name}" if named else "Most at risk"
    runs = {f"{run.run} · {run.load} TEU": run.short for run in plan.runs_at_risk[:_RISKS_DRAWN]}
    orders = {f"{o.order} · {o.teu} TEU": o.upset for o in plan.orders_at_risk[:_RISKS_DRAWN]}
    charts = [
        bars(caption, shares, list(map(percent, shares.values())), colour)
        for caption, shares in (
            ("Runs: how often short", runs),
            ("Orders: how often off plan", orders),
        )
        if shares
    ]
    return Section(title, [] if charts else ["No order left its plan in any scenario."], charts)

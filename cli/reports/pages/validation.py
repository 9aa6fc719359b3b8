"""A validation's page."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import numpy as np

from ....core import RailhaulError
from ....core.arrays import Floats
from ....core.wording import money, percent
from ....simulator import PlanResult, Validation
from ...validation_wording import method_text, rates_text, remarks, setting_text, validation_figures
from .charts import PALETTE, line_style, share_bars
from .page import Chart, Fact, PageTable, Section, literal, write_html

_MOST_BINS = 60
_RISKS_DRAWN = 10


def write_validation_page(result: Validation, path: Path) -> None:
    """Write the page. A stored report holds no single scenarios, so it has no charts of them."""
    names = [plan.name for plan in result.plans]
    rows = [
        (figure.name, *map(figure.shown, result.plans), figure.meaning)
        for figure in validation_figures(result)
    ]
    figures = PageTable(["Figure", *names, "Meaning"], rows, f"<{'>' * len(names)}<")
    costs = _costs_by_plan(result)
    charts = _distributions(costs, result.currency) if costs else []
    texts = remarks(result)
    sections = [Section("Realised cost", texts, charts)] if texts or charts else []
    sections.append(Section("Figures", [rates_text(result), *result.notes], tables=[figures]))
    for plan, colour in zip(result.plans, cycle(PALETTE)):
        sections.append(_risks(plan, colour, len(names) > 1))
    subtitle = f"{setting_text(result)} {method_text(result)}"
    title = f"Validation of {result.case}"
    write_html(path, title, subtitle, sections, _facts(result), warnings=result.warnings)


def _facts(result: Validation) -> list[Fact]:
    facts = []
    for plan in result.plans:
        suffix = f" ({plan.name})" if len(result.plans) > 1 else ""
        facts += [
            Fact(
                f"Holds as planned{suffix}",
                percent(plan.feasible.share),
                "The share of simulated weeks in which every order travels as planned.",
            ),
            Fact(
                f"Left behind{suffix}",
                f"{plan.left_behind_teu:,.2f} TEU",
                "The freight that finds no room on its run, in an average week.",
            ),
            Fact(
                f"Mean cost{suffix}",
                money(plan.cost.mean, result.currency, 0),
                "What a simulated week costs on average, with what goes wrong in it.",
            ),
        ]
    return facts


def _costs_by_plan(result: Validation) -> dict[str, Floats]:
    try:
        table = result.scenarios_table()
    except RailhaulError:
        return {}
    return {plan.name: table.filter(plan=plan.name)["cost"].to_numpy() for plan in result.plans}


def _distributions(costs: Mapping[str, Floats], currency: str) -> list[Chart]:
    scenarios = max(map(len, costs.values()))
    least = min(float(values.min()) for values in costs.values())
    # A few very dear scenarios would squeeze all others into one bar; the second chart has them.
    most = max(float(np.quantile(values, 0.99)) for values in costs.values())
    bins = min(_MOST_BINS, max(10, round(2 * scenarios**0.5)))
    edges = np.linspace(least, max(most, least + 1), bins + 1)
    # An empty bin at each end closes the outline.
    middles = (least + (edges[1] - least) * (np.arange(-1, bins + 1) + 0.5)).tolist()
    shares = np.geomspace(1, 1 / scenarios, 200)
    histograms, tails = [], []
    for number, (name, values) in enumerate(costs.items()):
        line = line_style(number, len(costs))["line"]
        shared = {"type": "scatter", "mode": "lines", "name": literal(name), "line": line}
        heights = np.pad(np.histogram(values, edges)[0] / len(values), 1).tolist()
        steps = {"line": line | {"shape": "hvh"}, "fill": "tozeroy"}
        steps["fillcolor"] = f"{line['color']}33"
        histograms.append(shared | steps | {"x": middles, "y": heights})
        levels = np.quantile(values, 1 - shares, method="higher").tolist()
        tails.append(shared | {"x": levels, "y": (100 * shares).tolist()})
    title = f"Cost of the week ({currency})" if currency else "Cost of the week"
    across = {
        "xaxis": {"title": {"text": literal(title)}, "nticks": 4, "tickangle": 0},
        "showlegend": len(costs) > 1,
    }
    even = {"yaxis": {"tickformat": ".0%", "rangemode": "tozero"}}
    steep = {"yaxis": {"type": "log", "dtick": 1, "ticksuffix": "%"}}
    return [
        Chart("Share of simulated weeks, without the dearest 1%", histograms, across | even),
        Chart("Chance of costing at least this much", tails, across | steep),
    ]


def _risks(plan: PlanResult, colour: str, named: bool) -> Section:
    title = f"Most at risk in {plan.name}" if named else "Most at risk"
    runs = {f"{run.run} · {run.load} TEU": run.short for run in plan.runs_at_risk[:_RISKS_DRAWN]}
    orders = {
        f"{order.order} · {order.teu} TEU": order.upset
        for order in plan.orders_at_risk[:_RISKS_DRAWN]
    }
    charts = [
        share_bars(caption, shares, list(map(percent, shares.values())), colour)
        for caption, shares in (
            ("Runs: weeks in which freight is left behind", runs),
            ("Orders: weeks in which the plan is upset", orders),
        )
        if shares
    ]
    return Section(title, [] if charts else ["No order left its plan in any scenario."], charts)

"""A validation's page."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from ....core import RailhaulError
from ....core.arrays import Floats
from ....core.wording import counted, money, percent
from ....simulator import Validation
from ...validation_wording import method_text, rates_text, remarks, setting_text, validation_figures
from .charts import PALETTE, bars, line_style, on_one_scale, share_axis
from .page import Chart, Fact, PageTable, Section, literal, write_html

_MOST_BINS = 60
_RISKS_DRAWN = 10
# Earlier releases stored no more runs or orders at risk than this.
_MOST_RISKS_ONCE_STORED = 20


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
    runs = {p.name: [(r.run, r.load, r.short) for r in p.runs_at_risk] for p in result.plans}
    orders = {p.name: [(o.order, o.teu, o.upset) for o in p.orders_at_risk] for p in result.plans}
    sections += [
        _risks("run", "Weeks in which freight is left behind", runs, stored=not costs),
        _risks("order", "Weeks in which its plan is upset", orders, stored=not costs),
    ]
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


def _risks(
    noun: str, measure: str, by_plan: Mapping[str, list[tuple[str, int, float]]], *, stored: bool
) -> Section:
    """Each plan's runs or orders at risk, as name, TEU and share of weeks: all on one scale."""
    axis = share_axis(max((share for risks in by_plan.values() for *_, share in risks), default=0))
    texts, charts, tables = [], [], []
    for (plan, risks), colour in zip(by_plan.items(), cycle(PALETTE)):
        where = f" in {plan}" if len(by_plan) > 1 else ""
        if not risks:
            texts.append(f"No {noun}{where} was at risk in any simulated week.")
            continue
        shares = {f"{name} · {teu} TEU": share for name, teu, share in risks[:_RISKS_DRAWN]}
        title = f"{counted(len(risks), noun)} at risk{where}"
        if len(risks) > _RISKS_DRAWN:
            title = f"The first {_RISKS_DRAWN} of {title}"
            rows = [(name, f"{teu:,}", percent(share)) for name, teu, share in risks]
            folded = f"Show all {counted(len(rows), noun)}{where}"
            tables.append(
                PageTable((f"{noun.title()}{where}", "TEU", measure), rows, "<>>", folded)
            )
        if stored and len(risks) == _MOST_RISKS_ONCE_STORED:
            texts.append(f"There may be more{where}: older reports list only {len(risks)}.")
        chart = bars(title, shares, list(map(percent, shares.values())), colour, axis)
        charts.append(replace(chart, meaning=f"{measure}."))
    return Section(f"{noun.title()}s at risk", texts, on_one_scale(charts, axis), tables)

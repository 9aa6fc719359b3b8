"""A study's page."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from ....simulator import Experiment, Study
from .charts import lines
from .page import Chart, Fact, PageTable, Section, write_page
from .results import chart_of, column_title, named_plugins, tables_of, varied

_SUBTITLE = (
    "The experiments of Sun (2022), section 6, and further comparisons, on this case. "
    "Charts give the costs and CO2 of complete plans only."
)
_GAMMA = Fact("Parameter", "gamma", "The weight that RPP gives to the worst carbon price.")


class Axes(NamedTuple):
    """The column along x, those that are drawn against it, and those that name the series."""

    x: str
    figures: tuple[str, ...]
    series: tuple[str, ...] = ()


_AXES = {
    "treatments": Axes("setting", ("objective", "expected_cost")),
    "caps": Axes("setting", ("objective", "emissions_kg", "travel_cost", "road_emissions_kg")),
    "sensitivity": Axes("alpha_min", ("objective", "emissions_kg"), ("gamma",)),
    "carbon_frontier": Axes("emissions_kg", ("objective",)),
    "stochastic": Axes(
        "setting", ("cost_mean", "cost_without_rebooking", "expected_cost", "left_behind_teu")
    ),
    "delay_frontier": Axes("cover", ("expected_cost", "cost_mean", "feasible_share", "missed_teu")),
}


def write_study_page(study: Study, path: Path) -> None:
    """Write the page: the paper's findings, and then each experiment with its charts."""
    rows = [
        (
            f"{finding.number}. {finding.claim}",
            finding.verdict,
            finding.evidence.replace("; ", ";\n"),
        )
        for finding in study.findings
    ]
    findings = PageTable(("Finding of Sun (2022)", "Verdict on this case", "Evidence"), rows, "<<<")
    sections = [Section("The paper's findings on this case", study.notes, tables=[findings])]
    for experiment in study.experiments:
        charts = _charts(experiment, study.currency) if len(experiment.table) else []
        tables = tables_of(experiment.table, study.currency, folded=True)
        sections.append(Section(experiment.title, [experiment.sentence], charts, tables))
    settings = [
        *named_plugins("uncertainty", _treatments(study)),
        *named_plugins("policy", ("cap-and-trade", "tax")),
        _GAMMA,
    ]
    title = f"Study of {study.case}"
    write_page(path, title, _SUBTITLE, sections, warnings=study.warnings, settings=settings)


def _treatments(study: Study) -> list[str]:
    """The first word of each setting, which is a treatment's name where treatments are compared."""
    tables = [e.table for e in study.experiments if "setting" in e.table.columns]
    return [setting.split()[0] for table in tables for setting in table["setting"].drop_nulls()]


def _charts(experiment: Experiment, currency: str) -> list[Chart]:
    table = experiment.table
    if experiment.name == "reliability_frontier":
        return _reliability(table, currency)
    x, figures, series = _AXES.get(experiment.name) or _usual_axes(table)
    if table["unserved_teu"].drop_nulls().n_unique() > 1:
        figures += ("unserved_teu",)
    return [
        chart_of(table, column_title(y, currency), x, y, series)
        for y in figures
        if y in table.columns and table[y].count()
    ]


def _usual_axes(table: pl.DataFrame) -> Axes:
    """Figures against what was varied. Simulated plans are compared by how they fared."""
    x, *others = varied(table) or ["status"]
    series = tuple(others) if table[x].n_unique() < len(table) else ()
    if "cost_mean" in table.columns:
        return Axes(x, ("expected_cost", "cost_mean", "feasible_share", "cost_cvar95"), series)
    return Axes(x, ("objective", "emissions_kg"), series)


def _reliability(table: pl.DataFrame, currency: str) -> list[Chart]:
    rows = [row for row in table.to_dicts() if row["status"] != "failed"]
    rows = [row for row in rows if row["status"] != "partial"] or rows
    costs = {
        "as planned": sorted((row["chance"], row["expected_cost"]) for row in rows),
        "simulated, with rebooking": sorted(
            (row["feasible_share"], row["cost_mean"]) for row in rows
        ),
    }
    chances = {
        name: [(row["target"], row[column]) for row in rows]
        for name, column in (
            ("asked for", "target"),
            ("computed", "chance"),
            ("simulated", "feasible_share"),
        )
    }
    holding = column_title("chance")
    return [
        lines(column_title("expected_cost", currency), costs, holding, x_share=True),
        lines(holding, chances, "The chance that was asked for", x_share=True, y_share=True),
    ]

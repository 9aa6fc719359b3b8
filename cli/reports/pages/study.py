"""A study's page."""

from pathlib import Path

from ....simulator import Experiment, Study
from .charts import lines
from .page import Chart, Section, Table, write_page
from .sweep import chart_of, table_of

_TITLES = {
    "objective": "Total cost {}",
    "expected_cost": "Expected cost {}",
    "emissions_kg": "CO2 kg",
    "road_emissions_kg": "CO2 by road kg",
    "travel_cost": "Travel cost {}",
    "unserved_teu": "TEU left out",
}
# For each experiment: the column along x, those drawn against it, and those that name series.
_CHARTS = {
    "treatments": ("setting", ("objective", "expected_cost"), ()),
    "caps": ("setting", ("objective", "emissions_kg", "travel_cost", "road_emissions_kg"), ()),
    "windows": ("setting", ("objective", "emissions_kg"), ()),
    "trucks": ("setting", ("objective", "emissions_kg"), ()),
    "sensitivity": ("alpha_min", ("objective", "emissions_kg"), ("gamma",)),
    "carbon_frontier": ("emissions_kg", ("objective",), ()),
}


def write_study_page(study: Study, path: Path) -> None:
    rows = [(f"{f.number}", f.claim, f.verdict, f.evidence) for f in study.findings]
    findings = Table(("", "Finding of Sun (2022)", "Here it", "Evidence"), rows, "><<<")
    sections = [Section("The paper's findings on this case", study.notes, tables=[findings])]
    sections += [
        Section(
            e.title, [e.sentence], _charts(e, study.currency), [table_of(e.table, "Show the table")]
        )
        for e in study.experiments
    ]
    subtitle = (
        "The experiments of Sun (2022), section 6, and two frontiers. "
        "Charts give costs and CO2 of complete plans only."
    )
    write_page(path, f"Study of {study.case}", subtitle, sections)


def _charts(experiment: Experiment, currency: str) -> list[Chart]:
    table = experiment.table
    if experiment.name not in _CHARTS:
        return _reliability(experiment, currency)
    x, columns, by = _CHARTS[experiment.name]
    charts = [chart_of(table, _TITLES[y].format(currency), x, y, by) for y in columns]
    if x == "setting" and table["unserved_teu"].n_unique() > 1:
        left_out = list(zip(table[x], table["unserved_teu"], strict=True))
        charts.append(lines(_TITLES["unserved_teu"], {"": left_out}, ""))
    return charts


def _reliability(experiment: Experiment, currency: str) -> list[Chart]:
    rows = [row for row in experiment.table.to_dicts() if row["status"] != "failed"]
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
            ("computed", "chance"),
            ("simulated", "feasible_share"),
            ("asked for", "target"),
        )
    }
    return [
        lines(f"Cost {currency}", costs, "chance of holding"),
        lines("Chance of holding", chances, "target"),
    ]

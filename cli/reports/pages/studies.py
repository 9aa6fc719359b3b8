"""The pages of `sweep`, `study`, `tune` and `slots`: charts and tables of many solved points."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ....core import Case
from ....core.domain import news_key
from ....core.plan.views import MEANINGS
from ....core.wording import counted, money, sentence
from ....simulator import Experiment, Slots, Study, Tuned
from ....simulator.studies import TREATMENT, Limits, TunedPlan
from ...study_wording import (
    CANDIDATE_HEADINGS,
    FRONTIER_TEXT,
    OWN_SETTINGS_TEXT,
    SLOTS_TEXT,
    by_saving,
    candidate_cells,
    keeps_own_settings,
    limits_text,
    settings_text,
    settings_typed,
    slots_rows,
    slots_title,
    tuned_rows,
    tuned_title,
    tuned_verdict,
)
from ...wording import cell_text, plugin_meaning
from .charts import GREY, ORANGE, PALETTE, TEAL, bars, lines, on_one_scale
from .page import Chart, Fact, PageTable, Section, Spec, literal, write_html

_MOST_SERIES = 16
_MOST_BARS = 25
#: What each figure of a point is called; `{}` stands for the currency.
_TITLES = {
    "objective": "Total cost {}",
    "expected_cost": "Expected cost {}",
    "cost_mean": "Mean simulated cost {}",
    "cost_cvar95": "Mean of the dearest 5% {}",
    "travel_cost": "Travel cost {}",
    "optimality_robustness": "Charge for price risk {}",
    "feasibility_robustness": "Charge for capacity risk {}",
    "emissions_kg": "CO2 (kg)",
    "road_emissions_kg": "CO2 by road (kg)",
    "cap_kg": "Cap on CO2 (kg)",
    "alpha": "Confidence level",
    "alpha_min": "Least confidence level",
    "chance": "Chance of holding",
    "feasible_share": "Simulated weeks that hold",
    "feasible_low": "95% interval, from",
    "feasible_high": "95% interval, to",
    "unserved_teu": "TEU not served",
    "expected_short_teu": "TEU expected to be left behind",
    "left_behind_teu": "TEU left behind, mean",
    "missed_teu": "TEU missing a link, mean",
    "cost_without_rebooking": "Mean cost with no rebooking {}",
    "cover": "Share of delays covered",
}
#: Likewise for the settings whose keys do not say it in plain words.
_SETTING_TITLES = {
    "carbon.price_per_kg": "Carbon price per kg {}",
    "policy.name": "Carbon policy",
    "policy.cap_kg": "Cap on CO2 (kg)",
    "uncertainty.name": "Treatment of uncertainty",
    "uncertainty.alpha": "Confidence level",
    "uncertainty.alpha_min": "Least confidence level",
    "uncertainty.gamma": "Weight of the worst carbon price",
    "uncertainty.delta": "Cost per TEU of capacity that may be missing {}",
    "uncertainty.target": "Chance of holding that is asked for",
    "uncertainty.shortfall_cost": "Cost per TEU over a run's capacity {}",
    "windows.name": "Time windows",
    "windows.index": "Number of the window",
    "emissions.name": "Model of truck emissions",
    "delays.cover": "Share of delays covered",
    "delays.train": "Delay of trains (hours)",
    "delays.truck": "Delay of trucks (hours)",
    "horizon_hours": "Horizon (hours)",
}
_SPELLINGS = {"teu": "TEU", "co2": "CO2", "kmh": "in km/h"}
_MEANINGS = MEANINGS | {
    "expected_cost": "At the mean carbon price, without charges for risk.",
    "cost_mean": "What a simulated week costs on average, with what goes wrong in it.",
    "cost_cvar95": "What a bad simulated week costs.",
    "cost_without_rebooking": "With no delays; each TEU over capacity pays a fixed price.",
    "missed_teu": "Too late for the next run or truck.",
    "feasible_share": "Those in which every order travels as planned.",
}
_DECIMALS = {
    "expected_short_teu": 2,
    "left_behind_teu": 2,
    "missed_teu": 2,
    "cost_without_rebooking": 0,
}
_SHARES = ("chance", "feasible_share", "cover", "uncertainty.target", "delays.cover")
_STUDY_SUBTITLE = (
    "The experiments of Sun (2022), section 6, and further comparisons, on this case. "
    "Charts give the costs and CO2 of complete plans only."
)
_GAMMA = Fact("Parameter", "gamma", "The weight that RPP gives to the worst carbon price.")
_CHARTED_IN_SWEEP = (
    "objective",
    "emissions_kg",
    "expected_cost",
    "chance",
    "expected_short_teu",
    "feasible_share",
    "cost_mean",
)


class Axes(NamedTuple):
    """A chart's columns: the one along x, those drawn against it, and those that name series."""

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


def write_sweep_page(case: Case, table: pl.DataFrame, keys: Sequence[str], path: Path) -> None:
    """Write the page: each figure against the key with the most numbers, and then every point."""
    *others, along = sorted(
        keys, key=lambda key: (table[key].dtype.is_numeric(), table[key].n_unique())
    )
    charted = [column for column in _CHARTED_IN_SWEEP if column in table.columns]
    if table["unserved_teu"].drop_nulls().n_unique() > 1:
        charted.append("unserved_teu")
    charts = [
        _points_chart(table, case.currency, along, column, others)
        for column in charted
        if table[column].count()
    ]
    titles = {key: _column_title(key, case.currency) for key in keys}
    texts = [] if table[along].dtype.is_numeric() else [f"{titles[along]}: a row for each value."]
    if table["reason"].count():
        texts.append("A plan that serves less than it must is left out of the charts.")
    if others and table.select(others).n_unique() > _MOST_SERIES:
        texts.append(f"The charts show the first {_MOST_SERIES} series; the table has all.")
    write_html(
        path,
        f"Sweep of {case.name}",
        f"{counted(len(table), 'point')} over {', '.join(keys)}. Each point is a plan of its own.",
        [
            Section("Results", texts, charts),
            Section("Points", tables=_points_tables(table, case.currency, folded=False)),
        ],
        warnings=case.warnings,
        settings=[
            *(Fact(title, key) for key, title in titles.items()),
            *(fact for key in keys for fact in _plugin_facts(key.split(".")[0], table[key])),
        ],
    )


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
        charts = _experiment_charts(experiment, study.currency) if len(experiment.table) else []
        tables = _points_tables(experiment.table, study.currency, folded=True)
        sections.append(Section(experiment.title, [experiment.sentence], charts, tables))
    settings = [
        *_plugin_facts("uncertainty", _treatments(study)),
        *_plugin_facts("policy", ("cap-and-trade", "tax")),
        _GAMMA,
    ]
    title = f"Study of {study.case}"
    write_html(path, title, _STUDY_SUBTITLE, sections, warnings=study.warnings, settings=settings)


def write_tune_page(tuned: Tuned, path: Path) -> None:
    """Write the page: the winner beside the case's own, its settings, and then all candidates."""
    header, *rows = tuned_rows(tuned)
    comparison = PageTable(header, rows, "<" + ">" * (len(header) - 1))
    frontier, tried = (
        PageTable(CANDIDATE_HEADINGS, list(map(candidate_cells, candidates)), ">>><")
        for candidates in (tuned.frontier(), tuned.candidates)
    )
    tables = [frontier, replace(tried, folded_under="Show all candidates", title="All candidates")]
    settings = OWN_SETTINGS_TEXT if keeps_own_settings(tuned) else settings_typed(tuned.settings)
    sections = [
        Section("The best plan", [tuned_verdict(tuned), *tuned.notes], tables=[comparison]),
        Section("Settings to keep", [settings]),
        Section("What safety costs", [FRONTIER_TEXT], [_frontier_chart(tuned)], tables),
    ]
    treatments = (candidate.settings[TREATMENT] for candidate in tuned.candidates)
    write_html(
        path,
        f"Tuning of {tuned.case}",
        sentence(tuned_title(tuned)),
        sections,
        warnings=tuned.warnings,
        settings=_plugin_facts("uncertainty", treatments),
    )


def _frontier_chart(tuned: Tuned) -> Chart:
    """A dot for each candidate, coloured by its treatment, and a line through the efficient."""

    def trace(name: str, candidates: Sequence[TunedPlan], **style: Any) -> Spec:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": literal(name),
            "x": [candidate.feasible.share for candidate in candidates],
            "y": [round(candidate.cost.mean, 2) for candidate in candidates],
            "hovertext": [literal(settings_text(candidate.settings)) for candidate in candidates],
            "hoverinfo": "x+y+text",
            "cliponaxis": False,
        } | style

    drawn = [c for c in tuned.candidates if c.dropped_teu == tuned.best.dropped_teu]
    traces = [
        trace("least cost for its safety", tuned.frontier(), mode="lines", line={"color": GREY})
    ]
    names = dict.fromkeys(candidate.settings[TREATMENT] for candidate in drawn)
    for name, colour in zip(names, cycle(PALETTE)):
        alike = [candidate for candidate in drawn if candidate.settings[TREATMENT] == name]
        traces.append(trace(name, alike, marker={"color": colour, "size": 9}))
    marked = (("best", tuned.best, "circle-open"), ("the case's own", tuned.own, "square-open"))
    for name, plan, symbol in marked:
        raced = [candidate for candidate in drawn if plan and candidate.settings == plan.settings]
        marker = {"color": PALETTE[-1], "size": 20, "symbol": symbol, "line": {"width": 2}}
        traces.append(trace(name, raced[:1], marker=marker))
    holding = {"title": {"text": _column_title("feasible_share")}, "tickformat": ".0%"}
    layout = {"height": 420, "showlegend": True, "xaxis": holding | {"range": [-0.03, 1.03]}}
    return Chart(_column_title("cost_mean", tuned.currency), traces, layout, wide=True)


def write_slots_page(slots: Slots, path: Path) -> None:
    """Write the page: a bar for what more slots save and what fewer cost, and the table."""
    unit = f" ({slots.currency})" if slots.currency else ""
    trains = by_saving(slots)[:_MOST_BARS]
    charts = [
        _limits_chart(f"More slots save{unit}", {t.train: t.more for t in trains}, TEAL),
        _limits_chart(f"Fewer slots cost{unit}", {t.train: t.fewer for t in trains}, ORANGE),
    ]
    limits = [limit for t in trains for limit in (t.more, t.fewer) if limit]
    ends = [0.0, *(end or 0.0 for limit in limits for end in (limit.low, limit.high))]
    charts = on_one_scale(charts, {"range": [min(ends), 1.03 * max(ends) or 1]})
    header, *rows = slots_rows(slots)
    section = Section(
        "By train", [SLOTS_TEXT, *slots.notes], charts, [PageTable(header, rows, "<>>>>")]
    )
    title = f"Slots of {slots.case}"
    write_html(path, title, sentence(slots_title(slots)), [section], warnings=slots.warnings)


def _limits_chart(title: str, by_train: Mapping[str, Limits | None], colour: str) -> Chart:
    """A bar to each lower limit, with a whisker to the upper."""
    known = [limits or Limits(low=None, high=None) for limits in by_train.values()]
    lows = [limits.low or 0.0 for limits in known]
    spans = [0.0 if k.high is None else k.high - low for k, low in zip(known, lows, strict=True)]
    texts = list(map(limits_text, by_train.values()))
    chart = bars(title, dict(zip(by_train, lows, strict=True)), texts, colour)
    whiskers = {"array": spans, "symmetric": False, "color": PALETTE[-1], "thickness": 1.2}
    return replace(chart, traces=[chart.traces[0] | {"error_x": whiskers}])


def _column_title(column: str, currency: str = "") -> str:
    """A figure's or a setting's name in plain words."""
    if title := _TITLES.get(column) or _SETTING_TITLES.get(column):
        return title.format(f"({currency})" if currency else "").strip()
    if news := news_key(column):
        return f"{news[0]}: {_plain(news[1])}"
    table, _, name = column.removeprefix("rules.").rpartition(".")
    title = ": ".join(_plain(part) for part in (table, name) if part)
    unit = f" ({currency})" if currency and table and "cost" in name.split("_") else ""
    return title[:1].upper() + title[1:] + unit


def _plain(key: str) -> str:
    return " ".join(_SPELLINGS.get(word, word) for word in re.split(r"[-_.]", key))


def _plugin_facts(kind: str, names: Iterable[Any]) -> list[Fact]:
    """What each of those plugins does, as far as they are shipped ones of that kind."""
    meanings = {name: plugin_meaning(kind, str(name)) for name in names}
    return [Fact(kind.capitalize(), name, meaning) for name, meaning in meanings.items() if meaning]


def _points_chart(
    table: pl.DataFrame, currency: str, x: str, y: str, by: Sequence[str] = ()
) -> Chart:
    """A series for each combination of the `by` columns. Incomplete plans leave a gap."""
    rows = table.to_dicts()
    fewest = min((row["unserved_teu"] for row in rows if row["status"] != "failed"), default=0)
    series: dict[str, list[tuple[Any, float | None]]] = {}
    for row in rows:
        name = ", ".join(f"{_column_title(key, currency)}: {row[key]}" for key in by)
        if row[x] is not None and (name in series or len(series) < _MOST_SERIES):
            drawn = y == "unserved_teu" or _comparable(row, fewest)
            series.setdefault(name, []).append((row[x], row[y] if drawn else None))
    if table[x].dtype.is_numeric():
        for points in series.values():
            points.sort(key=lambda point: point[0])
    title, x_title = (_column_title(column, currency) for column in (y, x))
    chart = lines(title, series, x_title, x_share=x in _SHARES, y_share=y in _SHARES)
    return replace(chart, meaning=_MEANINGS.get(y, ""))


def _comparable(row: Mapping[str, Any], fewest_unserved: int) -> bool:
    """Whether to draw the point: a plan that serves less than others is cheap for that reason."""
    return bool(row["status"] != "partial" or row["unserved_teu"] == fewest_unserved)


def _varied_columns(table: pl.DataFrame) -> list[str]:
    """The columns that tell the points apart, which stand before their figures."""
    return table.columns[: table.columns.index("status")]


def _points_tables(table: pl.DataFrame, currency: str, *, folded: bool) -> list[PageTable]:
    """The points as planned, as simulated, and why any fell short; one table would be too wide."""
    keys = _varied_columns(table)
    figures = table.drop("reason", "fingerprint", strict=False)
    names = figures.columns
    simulated = names[names.index("feasible_share") :] if "feasible_share" in names else []
    tables = [_page_table(figures.drop(simulated), "Show the plans" if folded else "", currency)]
    if simulated:
        fared = _page_table(figures.select(*keys, *simulated), currency=currency)
        fold = "Show how they fared when simulated" if folded else ""
        tables.append(replace(fared, folded_under=fold, title="When simulated"))
    short = table["reason"].count() if "reason" in table.columns else 0
    if short:
        reasons = table.select(*keys, "reason").drop_nulls("reason")
        tables.append(_page_table(reasons, f"Show why {counted(short, 'point')} fell short"))
    return tables


def _page_table(table: pl.DataFrame, folded_under: str = "", currency: str = "") -> PageTable:
    """The columns that are not empty, under their plain names."""
    shown = [column for column in table if column.null_count() < len(column)]
    rows = zip(*([_cell(column.name, value) for value in column] for column in shown), strict=True)
    align = "".join(">" if column.dtype.is_numeric() else "<" for column in shown)
    header = [_column_title(column.name, currency) for column in shown]
    return PageTable(header, list(rows), align, folded_under)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, float) and column in _DECIMALS:
        return money(value, "", _DECIMALS[column])
    return cell_text(column, value)


def _treatments(study: Study) -> list[str]:
    """The first word of each setting, which is a treatment's name where treatments are compared."""
    tables = [e.table for e in study.experiments if "setting" in e.table.columns]
    return [setting.split()[0] for table in tables for setting in table["setting"].drop_nulls()]


def _experiment_charts(experiment: Experiment, currency: str) -> list[Chart]:
    table = experiment.table
    if experiment.name == "reliability_frontier":
        return _reliability_charts(table, currency)
    x, figures, series = _AXES.get(experiment.name) or _usual_axes(table)
    if table["unserved_teu"].drop_nulls().n_unique() > 1:
        figures += ("unserved_teu",)
    return [
        _points_chart(table, currency, x, y, series)
        for y in figures
        if y in table.columns and table[y].count()
    ]


def _usual_axes(table: pl.DataFrame) -> Axes:
    """Figures against what was varied. Simulated plans are compared by how they fared."""
    x, *others = _varied_columns(table) or ["status"]
    series = tuple(others) if table[x].n_unique() < len(table) else ()
    if "cost_mean" in table.columns:
        return Axes(x, ("expected_cost", "cost_mean", "feasible_share", "cost_cvar95"), series)
    return Axes(x, ("objective", "emissions_kg"), series)


def _reliability_charts(table: pl.DataFrame, currency: str) -> list[Chart]:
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
    holding = _column_title("chance")
    return [
        lines(_column_title("expected_cost", currency), costs, holding, x_share=True),
        lines(holding, chances, "The chance that was asked for", x_share=True, y_share=True),
    ]

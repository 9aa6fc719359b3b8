"""A fit's page: each fitted distribution drawn against its records."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....simulator import Fit
from ....simulator.fitting import CapacityFit, DelayFit
from ...fit_wording import HELD_OUT_TEXT, TextTable, fit_tables, held_out_table
from .charts import BLUE, GREY, ORANGE
from .page import Chart, PageTable, Section, Spec, write_html

_MOST_LOADS = 200
_CAPACITY_TEXT = (
    "Each chart shows how often a run has too little room for a load. The scale is logarithmic, "
    "because a reliable plan depends on the rare shortfalls at the lower left."
)
_DELAY_TEXT = "Each chart shows how often a run is at least so many hours late."


def write_fit_page(fit: Fit, path: Path) -> None:
    capacities, delays, cancellations = fit_tables(fit)
    parts: list[tuple[TextTable, list[str], list[Chart]]] = [
        (held_out_table(fit), [HELD_OUT_TEXT], []),
        (capacities, [_CAPACITY_TEXT], [_capacity_chart(item) for item in fit.capacities]),
        (delays, [_DELAY_TEXT], [_delay_chart(item) for item in fit.delays]),
        (cancellations, [], []),
    ]
    sections = [Section("What the records can support", [*fit.support, *fit.notes])]
    sections += [
        Section(table.title, texts, charts, [PageTable(table.header, table.rows, table.align)])
        for table, texts, charts in parts
        if table.rows
    ]
    subtitle = f"Records from {fit.first_date} to {fit.last_date}."
    write_html(path, f"Fit of {fit.case.name}", subtitle, sections, warnings=fit.warnings)


def _capacity_chart(item: CapacityFit) -> Chart:
    least = math.floor(min(item.capacity.min, item.before.min))
    most = math.floor(max(*item.records, item.before.max)) + 1
    loads = list(range(least, most + 1, 1 + (most - least) // _MOST_LOADS))
    recorded = np.searchsorted(np.sort(item.records), loads) / len(item.records)
    before, fitted = (
        [1 - capacity.chance_at_least(load) for load in loads]
        for capacity in (item.before, item.capacity)
    )
    traces = [
        _trace("Before", loads, before) | {"line": {"color": GREY, "dash": "dot"}},
        *_fit_and_records(_trace("Fit", loads, fitted), loads, recorded.tolist()),
    ]
    return Chart(f"{item.train} from {item.origin}", traces, _layout("Load, TEU"))


def _delay_chart(item: DelayFit) -> Chart:
    shares = np.geomspace(1, 0.001, 80).tolist()
    fitted = _trace("Fit", [item.delay_hours.quantile(1 - share) for share in shares], shares)
    hours = sorted(set(item.records))
    recorded = 1 - np.searchsorted(np.sort(item.records), hours) / len(item.records)
    traces = _fit_and_records(fitted, hours, recorded.tolist())
    return Chart(item.train, traces, _layout("Hours late"))


def _fit_and_records(fitted: Spec, x: Sequence[float], shares: Sequence[float]) -> list[Spec]:
    dots = {"mode": "markers", "marker": {"color": ORANGE, "size": 6}}
    return [fitted | {"line": {"color": BLUE, "width": 2.5}}, _trace("Records", x, shares) | dots]


def _trace(name: str, x: Sequence[float], shares: Sequence[float]) -> Spec:
    percents = [round(100 * share, 4) or None for share in shares]
    return {"type": "scatter", "mode": "lines", "name": name, "x": list(x), "y": percents}


def _layout(x_title: str) -> Spec:
    return {
        "height": 280,
        "showlegend": True,
        "xaxis": {"title": {"text": x_title}},
        "yaxis": {"type": "log", "dtick": 1, "ticksuffix": "%", "range": [-1.1, 2.1]},
    }

"""A plan's page: what to do, its legs, its costs and CO2, and the loads of its runs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from ....core import Case, Leg, Plan, PlannedOrder, RunLoad
from ....core.domain import merged_spans
from ....core.plan import what_to_do
from ....core.plan.views import (
    connections,
    figure_text,
    plan_figures,
    run_figure_table,
    size_text,
    slack_text,
    slot_text,
    when,
)
from ....core.wording import counted, duration, money, percent
from ...wording import GLOSSARY, estimates_text, nonzero_costs, plugin_descriptions
from .charts import BLUE, TEAL, bars, beside_rows, mode_colours
from .network import network_section
from .page import Chart, Fact, PageTable, Section, Spec, literal, write_html
from .timeline import carriers, timeline_section

_MOST_RUNS_DRAWN = 25
# The highest chance of being short that each shade stands for.
_SHADES = (
    (0.0, "load, no risk", BLUE),
    (0.01, "risk up to 1%", "#e9c05a"),
    (0.05, "risk 1 to 5%", "#e8912d"),
    (0.2, "risk 5 to 20%", "#d1492e"),
    (1.0, "risk over 20%", "#85161d"),
)
_ABOUT_RUNS = (
    "A run is one journey of a train or barge. Its risk, the figure on the right, is the chance "
    "that its capacity turns out below its load. Click a run's bar to see its orders."
)
_ABOUT_SECTIONS = (
    "A run with several stops has a row for each section, named by @ and where it starts."
)
_MOST_ACTIONS_UNFOLDED = 15
_TIGHTEST_LISTED = 5
_MOST_REASONS_UNFOLDED = 5


def write_plan_page(case: Case | None, plan: Plan, path: Path) -> None:
    """Write the page. With no case it lacks the windows, the trucks' hours and the map."""
    sections = [_unserved_section(plan)] if plan.unserved else []
    legs = [leg for entry in plan.orders for leg in entry.legs]
    if any(leg.unloaded is not None for leg in legs):
        sections.append(timeline_section(case, plan))
    if legs:
        sections += [legs_section(plan), network_section(case, plan)]
    charts = [chart for chart in (_costs_chart(plan), _emissions_chart(plan)) if chart.rows]
    if charts:
        sections.append(Section("Cost and CO2", charts=charts))
    if plan.runs:
        sections.append(_runs_section(plan))
    header, rows = run_figure_table(plan)
    if rows:
        folded = f"Show {counted(len(rows), 'run')}" if len(rows) > _MOST_ACTIONS_UNFOLDED else ""
        table = PageTable(header, rows, "<".ljust(len(header), ">"), folded, of_runs=True)
        sections.append(Section("What the rules report of runs", tables=[table]))
    write_html(
        path,
        plan.case or "Plan",
        " ".join(plan.notes),
        sections,
        _headline_facts(plan),
        warnings=plan.warnings,
        settings=_plugin_facts(plan),
        opening=_to_do_section(plan),
    )


def _to_do_section(plan: Plan) -> Section | None:
    """The steps from the earlier plan, if this is a re-planned week."""
    to_do = what_to_do(plan) if plan.replanned else None
    if not (plan.replanned and to_do):
        return None
    lists = [
        PageTable(
            (f"{heading} ({len(actions):,})",),
            [(action.text,) for action in actions],
            "<",
            f"{heading}: show {counted(len(actions), 'line')}"
            if len(actions) > _MOST_ACTIONS_UNFOLDED
            else "",
        )
        for heading, actions in to_do.groups()
    ]
    title = f"What to do, as of {when(plan.clock, plan.replanned.now)}"
    return Section(title, [to_do.summary], tables=lists)


def _headline_facts(plan: Plan) -> list[Fact]:
    return [Fact(figure.name, figure.text, figure.meaning) for figure in plan_figures(plan)]


def _plugin_facts(plan: Plan) -> list[Fact]:
    return [
        Fact(kind, f"{name} ({parameters})" if parameters else name, meaning)
        for kind, name, parameters, meaning in plugin_descriptions(plan)
    ]


def _unserved_section(plan: Plan) -> Section:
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
    table = PageTable(header, rows, "<<<<<<", folded).without_empty_columns()
    return Section("Not served", tables=[table])


def _reason(entry: PlannedOrder) -> str:
    stands = f"Stranded at {entry.legs[-1].destination}. " if entry.legs else ""
    return stands + (entry.reason or "")


def legs_section(plan: Plan) -> Section:
    """The tightest connections, and all legs folded beneath them."""
    tightest = _tightest(plan)
    header = ("Order", "Arrives at", "For", "Slack")
    tables = (
        [PageTable(header, tightest, "<<<>", title="The tightest connections")] if tightest else []
    )
    texts = [f"Slack: {GLOSSARY['Slack']}"] if tightest else []
    if any(leg.buffer_hours for entry in plan.orders for leg in entry.legs):
        texts.append(f"Buffer: {GLOSSARY['Buffer']}")
    if estimates := estimates_text(plan):
        estimates += " The table marks these with ≈."
    paragraphs = (" ".join([*texts, slack_text(plan)]).strip(), estimates)
    kinds = sorted({leg.kept for entry in plan.orders for leg in entry.legs})
    tables += (_all_legs(plan, kept=kept) for kept in kinds)
    return Section("Legs", list(filter(None, paragraphs)), tables=tables)


def _tightest(plan: Plan) -> list[tuple[str, ...]]:
    """A row for each of the tightest connections; orders that share one share its row."""
    sharing: dict[tuple[str, str, int], dict[str, None]] = {}
    for link in connections(plan):
        key = (link.place, link.next_step, round(60 * link.slack_hours))
        if key in sharing or len(sharing) < _TIGHTEST_LISTED:
            sharing.setdefault(key, {})[link.order] = None
    return [
        (first + (f" and {len(more):,} more" if more else ""), place, step, duration(minutes / 60))
        for (place, step, minutes), (first, *more) in sharing.items()
    ]


def _all_legs(plan: Plan, *, kept: bool) -> PageTable:
    """The legs that are still to do, or those that are kept."""

    @cache
    def label(minutes: int, dated: bool) -> str:
        return when(plan.clock, minutes / 60, dated=dated)

    def time(hours: float | None, dated: bool = False) -> str:
        return "" if hours is None else label(round(60 * hours), dated)

    extra_columns = list(dict.fromkeys(name for entry in plan.orders for name in entry.extra))
    figures = list(dict.fromkeys(name for entry in plan.orders for name in entry.figures))
    slot = cache(partial(slot_text, plan.clock))
    boxed = any(entry.boxes for entry in plan.orders)
    rows = [
        (
            entry.order,
            f"{entry.boxes or entry.teu or ''}" if boxed else "",
            f"{entry.teu or ''}",
            carriers(entry, leg) + (" (kept)" if leg.kept else ""),
            leg.origin,
            leg.destination,
            _km(leg),
            time(leg.load_start, dated=True),
            *map(time, (leg.departure, leg.arrival, leg.unloaded)),
            _standing(leg),
            duration(leg.buffer_hours) if leg.buffer_hours else "",
            "" if leg.slack_hours is None else duration(leg.slack_hours),
            slot(entry.delivery_slot) if leg is entry.legs[-1] else "",
            *(figure_text(entry.figures.get(name, "")) for name in figures),
            *(entry.extra.get(name, "") for name in extra_columns),
        )
        for entry in plan.orders
        for leg in entry.legs
        if leg.kept == kept
    ]
    header = ["Order", "Boxes", "TEU", "By", "From", "To", "km", "Loading", "Leaves", "Arrives"]
    header += ["Unloaded", "Stops", "Buffer", "Slack", "Delivery slot", *figures, *extra_columns]
    which = " already begun" if kept else " still to do" if plan.replanned else ""
    folded = f"Show {counted(len(rows), 'leg')}{which} as a table"
    return PageTable(
        header, rows, "<>><<<><<<<>>>".ljust(len(header), "<"), folded, f"All legs{which}"
    ).without_empty_columns()


def _km(leg: Leg) -> str:
    if leg.km is None:
        return ""
    return f"≈ {leg.km:,.0f}" if leg.km_estimated else f"{leg.km:,.0f}"


def _standing(leg: Leg) -> str:
    """How long a truck stands in all. A rest may overlap a ban."""
    spans = merged_spans([(stop.begin, stop.end) for stop in leg.stops])
    return duration(sum(end - begin for begin, end in spans)) if spans else ""


def _costs_chart(plan: Plan) -> Chart:
    costs = dict(nonzero_costs(plan))
    colours = [TEAL if cost < 0 else BLUE for cost in costs.values()]
    texts = [money(cost, "", 0 if abs(cost) >= 1 else 2) for cost in costs.values()]
    return bars(f"Cost in {plan.currency}" if plan.currency else "Cost", costs, texts, colours)


def _emissions_chart(plan: Plan) -> Chart:
    emitted: defaultdict[str, float] = defaultdict(float)
    teu_km: Counter[str] = Counter()
    for entry in plan.orders:
        for leg in entry.legs:
            if leg.emissions_kg is not None:
                emitted[leg.mode] += leg.emissions_kg
                teu_km[leg.mode] += round((entry.teu or 0) * (leg.km or 0))
    colours = mode_colours(plan)
    total = max(1, teu_km.total())
    named = {f"{mode} ({teu_km[mode] / total:.0%} of TEU-km)": kg for mode, kg in emitted.items()}
    texts = [f"{kg:,.0f}" for kg in emitted.values()]
    return bars("CO2 in kg", named, texts, [colours[mode] for mode in emitted])


def _runs_section(plan: Plan) -> Section:
    """The runs most at risk as a chart, and all of them as a table."""
    runs = sorted(plan.runs, key=lambda run: (run.chance, -run.load / max(1, run.capacity[0])))
    sectioned = any(leg.sections for entry in plan.orders for leg in entry.legs)
    title = "Load and capacity in TEU, " + (
        f"for the {_MOST_RUNS_DRAWN} of {len(runs):,} that are most at risk"
        if len(runs) > _MOST_RUNS_DRAWN
        else "the highest risk first"
    )
    return Section(
        "Runs",
        [f"{_ABOUT_RUNS} {_ABOUT_SECTIONS}" if sectioned else _ABOUT_RUNS],
        charts=[_loads_chart(title, runs[:_MOST_RUNS_DRAWN])],
        tables=[_runs_table(plan, runs)],
    )


def _runs_table(plan: Plan, runs: Sequence[RunLoad]) -> PageTable:
    aboard = _orders_aboard(plan)
    rows = [
        (
            run.run,
            run.mode,
            run.origin,
            run.destination,
            when(plan.clock, run.cut_off),
            f"{run.load:,}",
            _capacity(run),
            _tonnes(run),
            percent(1 - run.chance),
            "" if run.expected_short_teu is None else f"{run.expected_short_teu:,.2f}",
            ", ".join(f"{order} ({teu:,})" for order, teu in aboard[run.run].items()),
        )
        for run in runs
    ]
    header = ["Run", "Mode", "From", "To", "Cut-off", "TEU", "Capacity in TEU", "Tonnes"]
    header += ["Risk", "TEU expected to be left behind", "Orders (TEU)"]
    folded = f"Show {counted(len(runs), 'row')} as a table, with their orders"
    table = PageTable(header, rows, "<<<<>>>>>><", folded, "All runs", of_runs=True)
    return table.without_empty_columns()


def _orders_aboard(plan: Plan) -> defaultdict[str, Counter[str]]:
    """The TEU of each order on each run, or on each of its sections."""
    aboard = defaultdict[str, Counter[str]](Counter)
    for entry in plan.orders:
        for leg in entry.legs:
            for name in leg.sections or filter(None, [leg.run]):
                aboard[name][entry.order] += entry.teu or 0
    return aboard


def _capacity(run: RunLoad) -> str:
    least, low, high, most = run.capacity
    likely = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return f"{least:g}" if least == most else f"{least:g} to {most:g}, likely {likely}"


def _tonnes(run: RunLoad) -> str:
    if run.capacity_tonnes is None:
        return f"{run.tonnes:,.0f}" if run.tonnes else ""
    return f"{run.tonnes:,.0f} of {run.capacity_tonnes:,.0f}"


def _loads_chart(title: str, runs: Sequence[RunLoad]) -> Chart:
    shared = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(runs))),
        "hoverinfo": "text",
        "hovertext": [
            literal(f"{run.run}: {run.load} TEU; capacity {_capacity(run)}") for run in runs
        ],
    }
    least, low, high, most = zip(*(run.capacity for run in runs), strict=True)
    thinnest = 0.004 * max(most)
    traces: list[Spec] = [
        shared
        | {
            "name": name,
            "base": begins,
            "x": [max(thinnest, end - begin) for begin, end in zip(begins, ends, strict=True)],
            "marker": {"color": colour},
        }
        for name, begins, ends, colour in (
            ("possible capacity", least, most, "#dde2e7"),
            ("likely capacity", low, high, "#9aa5b1"),
        )
    ]
    for _, name, colour in _SHADES:
        loads = [run.load if _shade(run) == colour else None for run in runs]
        if any(loads):
            traces.append(
                shared | {"name": name, "x": loads, "width": 0.32, "marker": {"color": colour}}
            )
    layout = {"height": 80, "barmode": "overlay", "xaxis": {"rangemode": "tozero"}}
    layout |= beside_rows([percent(1 - run.chance) for run in runs])
    rows, names = list(map(_run_label, runs)), [run.run for run in runs]
    return Chart(title, traces, layout, wide=True, rows=rows, runs=names)


def _run_label(run: RunLoad) -> str:
    """The run and its ends. A section's name already says where it starts."""
    start = "" if run.run.endswith(f"@{run.origin}") else f" · {run.origin}"
    return f"{run.run}{start} → {run.destination}"


def _shade(run: RunLoad) -> str:
    return next(colour for most, _, colour in _SHADES if 1 - run.chance <= most)

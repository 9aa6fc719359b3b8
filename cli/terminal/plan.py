"""A plan in the terminal: the result first, then costs, itineraries and loads."""

import re
from collections.abc import Callable
from functools import cache

from ...core import Clock, Leg, Plan, PlannedOrder
from ...core.case import CONTAINERS
from ...core.domain import TOLERANCE_HOURS
from ...core.plan import what_to_do
from ...core.plan.views import (
    carrier,
    connections,
    figure_text,
    plan_figures,
    run_figure_table,
    size_text,
    slack_text,
    status_text,
    stops_text,
    when,
)
from ...core.wording import duration, money, percent
from ..wording import estimates_text, nonzero_costs, plugin_descriptions
from .screen import Screen, shortened, show_rest, show_to_do, show_warnings

#: Gives a time, or none, as text.
Label = Callable[[float | None], str]

_HOURS_IN_SIX_DAYS = 144
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold yellow"}
_TIGHTEST_SHOWN = 3
_DATED_NAME = re.compile(r"#\d{4}-\d\d-\d\d")


def show_plan(screen: Screen, plan: Plan, *, show_all: bool) -> None:
    """Print the plan. Of a re-planned week, what to do comes before all else."""
    to_do = what_to_do(plan) if plan.replanned else None
    if plan.replanned and to_do:
        screen.line(f"What to do, as of {when(plan.clock, plan.replanned.now)}", "bold")
        show_to_do(screen, to_do, show_all)
        screen.line("")
    status, *figures = plan_figures(plan)
    screen.paragraph(f"{plan.case}: {status.text}", _STATUS_STYLES.get(plan.status, "bold red"))
    if plan.status == "failed":
        screen.paragraph(
            next((entry.reason for entry in plan.orders if entry.reason), status.meaning)
        )
        show_warnings(screen, plan.warnings)
        return
    screen.explained([(figure.name, figure.text, figure.meaning) for figure in figures])
    show_warnings(screen, plan.warnings)
    _show_method(screen, plan)
    _show_costs(screen, plan)
    _show_connections(screen, plan)
    _show_unserved(screen, plan, show_all)
    _show_itineraries(screen, plan, show_all)
    _show_runs(screen, plan, show_all)
    _show_run_figures(screen, plan, show_all)


def headline(plan: Plan) -> str:
    """The plan's status and cost, in a few words."""
    cost = "" if plan.objective is None else f", {money(plan.objective, plan.currency)}"
    return status_text(plan) + cost


def _show_method(screen: Screen, plan: Plan) -> None:
    if not plan.plugins:
        return
    method = "" if plan.seconds is None else f" ({plan.formulation} model, {plan.seconds:.2f} s)"
    screen.heading(f"Planned with{method}")
    screen.table((), [(plugin.name, plugin.meaning) for plugin in plugin_descriptions(plan)], "<<")


def _show_costs(screen: Screen, plan: Plan) -> None:
    if plan.objective is None:
        return
    screen.heading(f"Costs ({plan.currency})" if plan.currency else "Costs")
    costs = [*nonzero_costs(plan), ("Total", plan.objective)]
    rows = [(name, money(cost, "")) for name, cost in costs]
    screen.table((), rows, "<>")


def _show_connections(screen: Screen, plan: Plan) -> None:
    tightest = connections(plan, _TIGHTEST_SHOWN)
    if not tightest:
        return
    screen.heading("Tightest connections")
    buffer = ", its buffer included" if plan.delays and plan.delays.cover else ""
    rows = (
        (link.order, link.place, link.next_step, duration(link.slack_hours)) for link in tightest
    )
    screen.table(("Order", "At", "For", "Slack"), rows, "<<<>")
    screen.paragraph(
        f"  Slack is how much later it could arrive{buffer}. {slack_text(plan)}", indent=2
    )


def _show_unserved(screen: Screen, plan: Plan, show_all: bool) -> None:
    entries = sorted(plan.unserved, key=lambda entry: not entry.must_go)
    if entries:
        screen.heading("Not served")
    lines = []
    shown = shortened(entries, show_all)
    for entry in shown:
        about = size_text(entry.boxes, entry.teu) + (", must go" if entry.must_go else "")
        if entry.legs:
            about += f", stranded at {entry.legs[-1].destination}"
        lines += screen.wrapped(f"  {entry.order} ({about}): {entry.reason or 'left out'}", 4)
    screen.lines(lines)
    show_rest(screen, entries, shown)


def _show_itineraries(screen: Screen, plan: Plan, show_all: bool) -> None:
    entries = [entry for entry in plan.orders if entry.legs]
    if not show_all and (delivered := sum(_is_delivered(plan, entry) for entry in entries)):
        entries = [entry for entry in entries if not _is_delivered(plan, entry)]
        screen.line("")
        screen.paragraph(f"Delivered already: {delivered:,}. To list these too, give --all.", "dim")
    if not entries:
        return
    shown = shortened(entries, show_all)
    dated = _labels(plan.clock, dated=True)
    # Under an order's dates a weekday is enough. A journey that could meet that day twice has
    # its dates beneath each leg, so that it does not widen the columns of all the others.
    brief = _labels(plan.clock, dated=False)
    cells = [_leg_cells(leg, brief) for entry in shown for leg in entry.legs]
    table = [("By", "To", "Leaves", "Arrives", "Buffer", "Slack"), *cells]
    if not any(leg.buffer_hours for entry in shown for leg in entry.legs):
        table = [(*row[:-2], row[-1]) for row in table]
    header, *rows = screen.layout(table, "<<".ljust(len(table[0]), ">"), 4)
    screen.heading("Itineraries")
    styled = [(line, "dim") for line in header]
    remaining = iter(rows)
    for entry in shown:
        styled += [(line, "cyan") for line in _heading(screen, entry, dated)]
        if containers := entry.extra.get(CONTAINERS):
            styled += [
                (line, "dim") for line in screen.wrapped(f"    {CONTAINERS}: {containers}", 4)
            ]
        if entry.why_by_road:
            why = screen.wrapped(f"    By road: {entry.why_by_road}.", 4)
            styled += [(line, "dim") for line in why]
        if figures := _figures_text(entry):
            styled += [(line, "dim") for line in screen.wrapped(f"    {figures}", 4)]
        for leg in entry.legs:
            styled += [(line, "") for line in next(remaining)]
            if plan.clock.start and _journey_hours(entry) >= _HOURS_IN_SIX_DAYS:
                dates = f"      {dated(leg.departure)} to {dated(leg.arrival)}"
                styled += [(line, "dim") for line in screen.wrapped(dates, 6)]
            if remarks := _remarks(leg, plan.clock):
                styled += [(line, "dim") for line in screen.wrapped(f"      {remarks}", 6)]
    screen.styled_lines(styled)
    show_rest(screen, entries, shown)
    if any(leg.run for entry in shown for leg in entry.legs):
        screen.paragraph("  For a run, Leaves is its cut-off, when loading closes.", "dim", 2)
    if any(leg.kept for entry in shown for leg in entry.legs):
        screen.line("  * This leg had begun, and is kept.", "dim")
    if estimates := estimates_text(plan):
        screen.paragraph(f"  ~ {estimates}", "dim", indent=4)


def _is_delivered(plan: Plan, entry: PlannedOrder) -> bool:
    now = plan.replanned.now if plan.replanned else None
    return now is not None and entry.delivery is not None and entry.delivery < now


def _labels(clock: Clock, *, dated: bool) -> Label:
    return cache(lambda hours: "" if hours is None else when(clock, hours, dated=dated))


def _journey_hours(entry: PlannedOrder) -> float:
    return (entry.legs[-1].arrival or 0.0) - (entry.pickup or 0.0)


def _heading(screen: Screen, entry: PlannedOrder, label: Label) -> list[str]:
    size = ", ".join((size_text(entry.boxes, entry.teu, entry.tonnes), *entry.tags))
    what = f"  {entry.order}, {size}, from {entry.legs[0].origin}:"
    end = "stranded" if entry.stranded else f"delivery {label(entry.delivery)}"
    late = f", {duration(entry.late_hours)} late" if entry.late_hours else ""
    times = f"pickup {label(entry.pickup)}, {end}{late}"
    line = f"{what} {times}"
    if screen.fits(line):
        return screen.wrapped(line)
    return [*screen.wrapped(what, 4), *screen.wrapped(f"    {times}", 4)]


def _figures_text(entry: PlannedOrder) -> str:
    return "; ".join(f"{heading}: {figure_text(value)}" for heading, value in entry.figures.items())


def _leg_cells(leg: Leg, label: Label) -> tuple[str, ...]:
    place = f"{leg.destination} ~" if leg.km_estimated else leg.destination
    buffer = _rough_duration(leg.buffer_hours) if leg.buffer_hours else ""
    slack = "" if leg.slack_hours is None else _rough_duration(leg.slack_hours)
    by = f"{carrier(leg)} *" if leg.kept else carrier(leg)
    return by, place, label(leg.departure), label(leg.arrival), buffer, slack


def _rough_duration(hours: float) -> str:
    """Whole hours for a long time, which keeps its column narrow."""
    return duration(hours if hours < 10 else int(hours + TOLERANCE_HOURS))


def _remarks(leg: Leg, clock: Clock) -> str:
    """A truck's stops, how long it is parked, and a position at the leg's end."""
    parked = f"; parked {duration(leg.parked_hours)} in all" if leg.parked_hours else ""
    there = "" if leg.reported is None else f"; reported there {when(clock, leg.reported)}"
    return (stops_text(clock, leg.stops) + parked + there).removeprefix("; ")


def _show_runs(screen: Screen, plan: Plan, show_all: bool) -> None:
    runs = list(plan.runs)
    if plan.replanned and not show_all:
        runs = [run for run in runs if run.cut_off >= plan.replanned.now]
    if not runs:
        return
    shown = shortened(sorted(runs, key=lambda run: (run.chance, run.cut_off)), show_all)
    columns = {
        "Run": [run.run.removesuffix(f"@{run.origin}") for run in shown],
        "Leg": [f"{run.origin} to {run.destination}" for run in shown],
        "Cut-off": [when(plan.clock, run.cut_off) for run in shown],
        "TEU": [f"{run.load:,}" for run in shown],
        "Capacity": [_capacity(run.capacity) for run in shown],
        "Tonnes": [
            "" if run.capacity_tonnes is None else f"{run.tonnes:,.0f}/{run.capacity_tonnes:,.0f}"
            for run in shown
        ],
        "Holds": [percent(run.chance) for run in shown],
    }
    if any(_DATED_NAME.search(run.run) for run in shown):
        del columns["Cut-off"]  # the names say which day, and leave no room for more
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    sections = (
        " and their sections" if any(run.run.endswith(f"@{run.origin}") for run in shown) else ""
    )
    screen.heading(f"Runs{sections}, least sure first")
    screen.table(list(columns), zip(*columns.values(), strict=True), "<<".ljust(len(columns), ">"))
    show_rest(screen, runs, shown)
    if any(len(set(run.capacity)) > 1 for run in shown):
        screen.paragraph("  Capacity gives the least TEU, the usual range and the most.", "dim", 2)


def _show_run_figures(screen: Screen, plan: Plan, show_all: bool) -> None:
    header, rows = run_figure_table(plan)
    if rows:
        shown = shortened(rows, show_all)
        screen.heading("What the rules report of runs")
        screen.table(header, shown, "<".ljust(len(header), ">"))
        show_rest(screen, rows, shown)


def _capacity(points: tuple[float, ...]) -> str:
    return "/".join(f"{teu:g}" for teu in (points if len(set(points)) > 1 else points[:1]))

"""A plan's page."""

from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

from ....core import Case, Leg, Plan, PlannedOrder
from ....core.domain import merged
from ....core.plan import what_to_do
from ....core.plan.views import (
    carrier,
    connections,
    cost_name,
    plan_figures,
    size_text,
    slack_text,
    when,
)
from ....core.wording import counted, duration, money
from ...wording import GLOSSARY, estimates_text, plugin_terms
from .charts import BLUE, TEAL, bars, mode_colours
from .network import network_section
from .page import Chart, Fact, PageTable, Section, write_page
from .runs import runs_section
from .timeline import timeline_section

_MOST_ACTIONS_UNFOLDED = 15
_TIGHTEST_LISTED = 5
_MOST_REASONS_UNFOLDED = 5


def to_do_section(plan: Plan) -> Section | None:
    """The steps from the earlier plan, if this is a re-planned week."""
    if not (plan.replanned and (to_do := what_to_do(plan))):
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


def headline_facts(plan: Plan) -> list[Fact]:
    return [Fact(figure.name, figure.text, figure.meaning) for figure in plan_figures(plan)]


def plugin_facts(plan: Plan) -> list[Fact]:
    return [
        Fact(kind, f"{name} ({parameters})" if parameters else name, meaning)
        for kind, name, parameters, meaning in plugin_terms(plan)
    ]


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
    return Section("Legs", list(filter(None, paragraphs)), tables=[*tables, _all_legs(plan)])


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


def _all_legs(plan: Plan) -> PageTable:
    @cache
    def label(minutes: int, dated: bool) -> str:
        return when(plan.clock, minutes / 60, dated=dated)

    def time(hours: float | None, dated: bool = False) -> str:
        return "" if hours is None else label(round(60 * hours), dated)

    own = list(dict.fromkeys(name for entry in plan.orders for name in entry.extra))
    boxed = any(entry.boxes for entry in plan.orders)
    rows = [
        (
            entry.order,
            f"{entry.boxes or entry.teu or ''}" if boxed else "",
            f"{entry.teu or ''}",
            carrier(leg) + (" (kept)" if leg.kept else ""),
            leg.origin,
            leg.destination,
            "" if leg.km is None else f"{'≈ ' * leg.km_estimated}{leg.km:,.0f}",
            time(leg.load_start, dated=True),
            *map(time, (leg.departure, leg.arrival, leg.unloaded)),
            _standing(leg),
            duration(leg.buffer_hours) if leg.buffer_hours else "",
            "" if leg.slack_hours is None else duration(leg.slack_hours),
            *(entry.extra.get(name, "") for name in own),
        )
        for entry in plan.orders
        for leg in entry.legs
    ]
    header = ["Order", "Boxes", "TEU", "By", "From", "To", "km", "Loading", "Leaves", "Arrives"]
    header += ["Unloaded", "Stops", "Buffer", "Slack", *own]
    folded = f"Show {counted(len(rows), 'leg')} as a table"
    return PageTable(
        header, rows, "<>><<<><<<<>>>" + "<" * len(own), folded
    ).without_empty_columns()


def _standing(leg: Leg) -> str:
    """How long a truck stands in all. A rest may overlap a ban."""
    spans = merged([(stop.begin, stop.end) for stop in leg.stops])
    return duration(sum(end - begin for begin, end in spans)) if spans else ""


def write_plan_page(case: Case | None, plan: Plan, path: Path) -> None:
    """Write the page. With no case it lacks the windows, the trucks' hours and the map."""
    sections = [_unserved(plan)] if plan.unserved else []
    legs = [leg for entry in plan.orders for leg in entry.legs]
    if any(leg.unloaded is not None for leg in legs):
        sections.append(timeline_section(case, plan))
    if legs:
        sections += [legs_section(plan), network_section(case, plan)]
    if charts := [chart for chart in (_costs(plan), _emissions(plan)) if chart.rows]:
        sections.append(Section("Cost and CO2", charts=charts))
    if plan.runs:
        sections.append(runs_section(plan))
    write_page(
        path,
        plan.case or "Plan",
        " ".join(plan.notes),
        sections,
        headline_facts(plan),
        warnings=plan.warnings,
        settings=plugin_facts(plan),
        opening=to_do_section(plan),
    )


def _unserved(plan: Plan) -> Section:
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


def _costs(plan: Plan) -> Chart:
    costs = {cost_name(term): cost for term, cost in plan.costs.items() if round(cost, 2)}
    colours = [TEAL if cost < 0 else BLUE for cost in costs.values()]
    texts = [money(cost, "", 0 if abs(cost) >= 1 else 2) for cost in costs.values()]
    return bars(f"Cost in {plan.currency}" if plan.currency else "Cost", costs, texts, colours)


def _emissions(plan: Plan) -> Chart:
    emitted: defaultdict[str, float] = defaultdict(float)
    teu_km: Counter[str] = Counter()
    for entry in plan.orders:
        for leg in entry.legs:
            if leg.emissions_kg is not None:
                emitted[leg.mode] += leg.emissions_kg
                teu_km[leg.mode] += round((entry.teu or 0) * (leg.km or 0))
    colours, total = mode_colours(plan), max(1, teu_km.total())
    named = {f"{mode} ({teu_km[mode] / total:.0%} of TEU-km)": kg for mode, kg in emitted.items()}
    texts = [f"{kg:,.0f}" for kg in emitted.values()]
    return bars("CO2 in kg", named, texts, [colours[mode] for mode in emitted])

"""The runs that a plan uses: their loads, shaded by the risk that they are short of room."""

from collections.abc import Sequence

from ....core import Plan, RunLoad
from ....core.plan.views import when
from ....core.wording import counted, percent
from .charts import BLUE, beside_rows
from .page import Chart, PageTable, Section, Spec, literal

_MOST_DRAWN = 25
# The highest chance of being short that each shade stands for.
_SHADES = (
    (0.0, "load, no risk", BLUE),
    (0.01, "risk up to 1%", "#e9c05a"),
    (0.05, "risk 1 to 5%", "#e8912d"),
    (0.2, "risk 5 to 20%", "#d1492e"),
    (1.0, "risk over 20%", "#85161d"),
)
_READING = (
    "A run is one journey of a train or barge. Its risk, the figure on the right, is the chance "
    "that its capacity turns out below its load."
)
_SECTIONS = "A run with several stops has a row for each section, named by @ and where it starts."


def runs_section(plan: Plan) -> Section:
    """The runs most at risk as a chart, and all of them as a table."""
    runs = sorted(plan.runs, key=lambda run: (run.chance, -run.load / max(1, run.capacity[0])))
    sectioned = any(leg.sections for entry in plan.orders for leg in entry.legs)
    title = "Load and capacity in TEU, " + (
        f"for the {_MOST_DRAWN} of {len(runs):,} that are most at risk"
        if len(runs) > _MOST_DRAWN
        else "the highest risk first"
    )
    return Section(
        "Runs",
        [f"{_READING} {_SECTIONS}" if sectioned else _READING],
        charts=[_loads(title, runs[:_MOST_DRAWN])],
        tables=[_table(plan, runs)],
    )


def _table(plan: Plan, runs: Sequence[RunLoad]) -> PageTable:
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
        )
        for run in runs
    ]
    header = ["Run", "Mode", "From", "To", "Cut-off", "TEU", "Capacity in TEU", "Tonnes"]
    header += ["Risk", "TEU expected to be left behind"]
    folded = f"Show {counted(len(runs), 'row')} as a table"
    return PageTable(header, rows, "<<<<>>>>>>", folded).without_empty_columns()


def _capacity(run: RunLoad) -> str:
    least, low, high, most = run.capacity
    likely = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return f"{least:g}" if least == most else f"{least:g} to {most:g}, likely {likely}"


def _tonnes(run: RunLoad) -> str:
    if run.capacity_tonnes is None:
        return f"{run.tonnes:,.0f}" if run.tonnes else ""
    return f"{run.tonnes:,.0f} of {run.capacity_tonnes:,.0f}"


def _loads(title: str, runs: Sequence[RunLoad]) -> Chart:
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
    return Chart(title, traces, layout, wide=True, rows=list(map(_name, runs)))


def _name(run: RunLoad) -> str:
    """The run and its ends. A section's name already says where it starts."""
    start = "" if run.run.endswith(f"@{run.origin}") else f" · {run.origin}"
    return f"{run.run}{start} → {run.destination}"


def _shade(run: RunLoad) -> str:
    return next(colour for most, _, colour in _SHADES if 1 - run.chance <= most)

"""A case in a few words, for a prompt or a notebook."""

from .choices import SINGLE_KINDS
from .contents import Contents
from .inert import inert_html


def summary_line(case: Contents) -> str:
    counts = [_count(len(case.orders), "order"), _runs(case), _count(len(case.roads), "road")]
    warnings = [_count(len(case.warnings), "warning")] * bool(case.warnings)
    return f"<Case {case.name!r}: {', '.join(counts + warnings)}>"


def summary_html(case: Contents) -> str:
    teu, boxes = sum(o.teu for o in case.orders), sum(o.box_count for o in case.orders)
    cancelled = len({run.whole_run for run in case.cancelled_runs})
    chosen = {kind: getattr(case.choices, kind).name for kind in SINGLE_KINDS}
    facts = [
        ("Period", f"{case.clock.label(0)} to {case.clock.label(case.horizon_hours)}"),
        ("Orders", f"{len(case.orders):,}, with {teu:,} TEU in {_count(boxes, 'container')}"),
        (
            "Timetable",
            f"{_runs(case)} of {_count(len({run.train for run in case.runs}), 'service')}"
            + f"; {cancelled:,} more cancelled" * bool(cancelled),
        ),
        ("Roads", f"{len(case.roads):,}, counting each direction"),
        *((kind.capitalize(), name) for kind, name in chosen.items()),
        *(("Rule", rule.name) for rule in case.choices.rules),
        *(("Warning", warning) for warning in case.warnings),
    ]
    cell = 'style="text-align: left"'
    rows = (f"<tr><th {cell}>{a}</th><td {cell}>{inert_html(b)}</td></tr>" for a, b in facts)
    return f"<table><caption><b>{inert_html(case.name)}</b></caption>{''.join(rows)}</table>"


def _runs(case: Contents) -> str:
    return _count(len({run.whole_run for run in case.runs}), "run")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

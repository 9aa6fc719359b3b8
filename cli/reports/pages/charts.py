"""Colours, and the kinds of chart that several pages use."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

from .page import Chart, Spec, literal

BLUE, ORANGE, TEAL, RED, GREY = "#2563a8", "#e08a1e", "#1a9c8c", "#c2423a", "#9aa5b1"
PALETTE = (BLUE, ORANGE, TEAL, RED, "#7d5ba6", "#6b8e23", "#8c6d46", "#52606d")
Points = Sequence[tuple[Any, float | None]]


def mode_colours(modes: Iterable[str]) -> dict[str, str]:
    others = [mode for mode in dict.fromkeys(modes) if mode not in ("road", "rail")]
    return {"road": ORANGE, "rail": BLUE} | dict(zip(others, cycle((TEAL, *PALETTE[4:]))))


def named_rows(names: Sequence[str]) -> Spec:
    """A y axis with a row per name, top down. Rows are numbered, so that `007` is not read as 7."""
    ticks = [literal(name if len(name) <= 44 else f"{name[:43]}…") for name in names]
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": ticks,
        "range": [len(names) - 0.5, -0.5],
    }
    return rows | {"showgrid": False, "zeroline": False, "ticklabelstandoff": 6}


def bars(
    title: str, values: Mapping[str, float], texts: Sequence[str], colour: str | list[str]
) -> Chart:
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": list(range(len(values))),
        "text": list(map(literal, texts)),
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "marker": {"color": colour},
    }
    least, most = min(0, *values.values(), 0), max(0, *values.values(), 0)
    margin = 0.25 * (most - least) or 1
    layout = {
        "height": 50 + 28 * max(2, len(values)),
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "yaxis": named_rows(list(values)),
        "xaxis": {"visible": False, "range": [least - margin * (least < 0), most + margin]},
    }
    return Chart(title, [trace], layout)


def lines(title: str, series: Mapping[str, Points], x_title: str) -> Chart:
    """Values of x that are not numbers are set side by side, and their points are not joined."""
    xs = list(dict.fromkeys(x for points in series.values() for x, _ in points))
    numeric = all(isinstance(x, int | float) and not isinstance(x, bool) for x in xs)
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if numeric else "markers",
            "name": literal(name),
            "x": [x if numeric else xs.index(x) for x, _ in points],
            "y": [None if y is None else round(y, 4) for _, y in points],
            "marker": {"color": colour, "size": 7 if numeric else 11},
        }
        for (name, points), colour in zip(series.items(), cycle(PALETTE))
    ]
    axis: Spec = {"title": {"text": literal(x_title)}}
    if not numeric:
        ticks = {"tickvals": list(range(len(xs))), "ticktext": [_stacked(str(x)) for x in xs]}
        axis |= ticks | {"range": [-0.5, len(xs) - 0.5], "zeroline": False}
    ys = [y for points in series.values() for _, y in points if y is not None]
    # A level line would otherwise get an axis of mere rounding.
    level = ys and ys[0] and max(ys) - min(ys) < 1e-7 * abs(ys[0])
    around = {"range": sorted([0.98 * ys[0], 1.02 * ys[0]])} if level else {}
    return Chart(title, traces, {"xaxis": axis, "yaxis": around, "showlegend": len(series) > 1})


def _stacked(label: str) -> str:
    lines = textwrap.wrap(label, 10, break_long_words=False, break_on_hyphens=False)
    return "<br>".join(map(literal, lines))

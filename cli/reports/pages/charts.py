"""Colours, and the kinds of chart that several pages use."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

from ....core import Plan
from ....core.wording import money, percent
from .page import Chart, Spec, literal

BLUE, ORANGE, TEAL, RED, GREY = "#2563a8", "#e08a1e", "#1a9c8c", "#c2423a", "#9aa5b1"
PALETTE = (BLUE, ORANGE, TEAL, RED, "#7d5ba6", "#6b8e23", "#8c6d46", "#52606d")
Series = Sequence[tuple[Any, float | None]]

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")
# Shares are drawn on the least of these scales that holds them, so that small ones look small.
_SHARE_SCALES = (0.2, 0.5, 1.0)
# An axis spans at least this part of its values, or rounding would look like a trend.
_LEAST_SPAN = 1e-5
_PERCENT = ".1~%"


def mode_colours(plan: Plan) -> dict[str, str]:
    """A colour for each mode that the plan uses."""
    used = {leg.mode for order in plan.orders for leg in order.legs}
    fixed = {mode: colour for mode, colour in (("road", ORANGE), ("rail", BLUE)) if mode in used}
    return fixed | dict(zip(sorted(used - fixed.keys()), cycle((TEAL, *PALETTE[4:]))))


def line_style(number: int, count: int) -> Spec:
    """The look of one of `count` series. Later ones are thinner, so none hides one beneath it."""
    size = (count - 1 - number) / max(1, count - 1)
    colour = PALETTE[number % len(PALETTE)]
    return {
        "line": {
            "color": colour,
            "width": 1.6 + 2.4 * size,
            "dash": _DASHES[number % len(_DASHES)],
        },
        "marker": {
            "color": colour,
            "size": 7 + min(10, 4 * (count - 1)) * size,
            "symbol": _SYMBOLS[number % len(_SYMBOLS)] + ("-open" if count > 1 else ""),
            "line": {"width": 1.6 if count > 1 else 0.0},
        },
    }


def bars(
    title: str,
    values: Mapping[str, float],
    texts: Sequence[str],
    colour: str | list[str],
    axis: Spec | None = None,
) -> Chart:
    """A horizontal bar for each value, with its text in a column to the right."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": list(range(len(values))),
        "hovertext": list(map(literal, texts)),
        "hoverinfo": "text",
        "marker": {"color": colour},
    }
    plain = {"showticklabels": False, "showgrid": False}
    layout = {"height": 44 if axis else 20, "xaxis": (axis or plain) | {"fixedrange": True}}
    return Chart(title, [trace], layout | beside_rows(texts, bool(axis)), rows=list(values))


def share_axis(most: float) -> Spec:
    """An axis for bars of shares up to `most`. A small share does not fill it."""
    top = next((scale for scale in _SHARE_SCALES if most <= scale), 1.0)
    return {"range": [0, top], "tickformat": ".0%", "dtick": top / 2, "tickangle": 0}


def on_one_scale(charts: Sequence[Chart], axis: Spec) -> list[Chart]:
    """Charts of bars with the same axis and margins, so that equal values look equal."""
    peers = [row for chart in charts for row in chart.rows]
    room = max((chart.layout["margin"]["r"] for chart in charts), default=0)
    aligned = []
    for chart in charts:
        layout = chart.layout | {
            "xaxis": chart.layout["xaxis"] | axis,
            "margin": chart.layout["margin"] | {"r": room},
        }
        aligned.append(replace(chart, layout=layout, peers=peers))
    return aligned


def beside_rows(texts: Sequence[str], over_axis: bool = True) -> Spec:
    """The part of a layout that sets a text to the right of each row of bars."""
    room = 12 + 8 * max(map(len, texts), default=0)
    column = {"xref": "paper", "x": 1, "xanchor": "right", "xshift": room - 2, "showarrow": False}
    return {
        "margin": {"l": 12, "r": room, "t": 8, "b": 28 if over_axis else 10},
        "annotations": [
            column | {"y": row, "text": literal(text)} for row, text in enumerate(texts)
        ],
    }


def lines(
    title: str,
    series: Mapping[str, Series],
    x_title: str,
    *,
    x_share: bool = False,
    y_share: bool = False,
) -> Chart:
    """A line for each series. If x is not a number, each of its values has a row of dots."""
    xs = list(dict.fromkeys(x for points in series.values() for x, _ in points))
    ys = [y for points in series.values() for _, y in points if y is not None]
    value_axis = {"range": [-0.03, 1.03], "tickformat": _PERCENT} if y_share else _value_axis(ys)
    if not all(isinstance(x, int | float) and not isinstance(x, bool) for x in xs):
        # Only the ends are marked, since long figures would overprint each other.
        ends = [0, 1] if y_share else [min(ys, default=0), max(ys, default=0)]
        figure = percent if y_share else _amount
        ticks = {figure(end): end for end in (ends[:1] if _is_flat(ends) else ends)}
        value_axis |= {"tickvals": list(ticks.values()), "ticktext": list(ticks)}
        return _dots(title, series, xs, value_axis, figure)
    traces = [
        trace | {"mode": "lines+markers", "x": [x for x, _ in points], "y": _values(points)}
        for trace, points in _styled(series)
    ]
    x_axis = _value_axis(xs) | {"title": {"text": literal(x_title)}, "nticks": 6, "zeroline": False}
    if x_share:
        x_axis["tickformat"] = _PERCENT
    return Chart(title, traces, _with_legend(series, 310) | {"xaxis": x_axis, "yaxis": value_axis})


def _dots(
    title: str,
    series: Mapping[str, Series],
    rows: list[Any],
    axis: Spec,
    figure: Callable[[float], str],
) -> Chart:
    traces = [
        trace
        | {"mode": "markers", "x": _values(points), "y": [rows.index(row) for row, _ in points]}
        | {"hoverinfo": "x+name"}
        for trace, points in _styled(series)
    ]
    layout = _with_legend(series, 50) | {
        "xaxis": axis | {"tickangle": 0},
        "yaxis": {"showgrid": True},
    }
    if len(series) == 1:
        (by_row,) = map(dict, series.values())
        values = [by_row[row] for row in rows]
        layout |= beside_rows(["left out" if value is None else figure(value) for value in values])
    return Chart(title, traces, layout, rows=list(map(str, rows)))


def _styled(series: Mapping[str, Series]) -> Iterator[tuple[Spec, Series]]:
    for number, (name, points) in enumerate(series.items()):
        label = name if any(y is not None for _, y in points) else f"{name} (left out)"
        trace = {"type": "scatter", "name": literal(label), "cliponaxis": False}
        yield trace | line_style(number, len(series)), points


def _with_legend(series: Mapping[str, Series], height: int) -> Spec:
    several = len(series) > 1
    return {"showlegend": several, "height": height + (12 * len(series) if several else 0)}


def _values(points: Series) -> list[float | None]:
    return [None if y is None else round(y, 4) for _, y in points]


def _amount(value: float) -> str:
    return money(value, "", 0 if abs(value) >= 100 or value == round(value) else 2)


def _value_axis(values: Sequence[float]) -> Spec:
    if not any(values):
        return {"range": [-0.03, 1]}
    return {"range": sorted([0.995 * values[0], 1.005 * values[0]])} if _is_flat(values) else {}


def _is_flat(values: Sequence[float]) -> bool:
    """Whether the values differ by no more than rounding."""
    return bool(values) and max(values) - min(values) < _LEAST_SPAN * abs(values[0])

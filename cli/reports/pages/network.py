"""The network with its flows: on coordinates if the case has them, else in layers."""

import math
from collections import Counter, defaultdict

from ....core import Case, Plan
from .charts import mode_colours
from .page import Chart, Spec, literal

Position = tuple[float, float]
_WIDTH_CLASSES, _MOST_LABELS, _MOST_IDLE_LINKS = 6, 40, 300


def network_chart(case: Case, plan: Plan) -> Chart:
    flows: Counter[tuple[str, str, str]] = Counter()
    for order in plan.orders:
        for leg in order.legs:
            flows[leg.origin, leg.destination, leg.mode] += order.teu or 0
    links = list(dict.fromkeys((s.origin, s.destination) for s in (*case.trains, *case.roads)))
    if len(links) > _MOST_IDLE_LINKS:
        links = list(dict.fromkeys(flow[:2] for flow in flows))
    names = list(dict.fromkeys(name for link in links for name in link))
    located = {place.name: (place.lon, place.lat) for place in case.places}
    on_map = bool(names) and located.keys() >= set(names)
    at = _projected(located, names) if on_map else _layered(case, names)
    used = {flow[:2] for flow in flows}
    idle = _path([[at[a], at[b]] for a, b in links if (a, b) not in used])
    traces = [idle | {"name": "unused", "line": {"color": "#dde2e7", "width": 1}}]
    traces += [*_flow_traces(case, flows, at), _places(case, flows, names, at)]
    hidden = {"visible": False}
    layout = {
        "height": 480,
        "xaxis": hidden,
        "yaxis": hidden | ({"scaleanchor": "x"} if on_map else {}),
    }
    where = "" if on_map else "; a diagram, since not all places have coordinates"
    return Chart(f"Flows (thicker is more TEU{where})", traces, layout, wide=True)


def _projected(located: dict[str, Position], names: list[str]) -> dict[str, Position]:
    narrowing = math.cos(math.radians(sum(located[name][1] for name in names) / len(names)))
    return {name: (located[name][0] * narrowing, located[name][1]) for name in names}


def _layered(case: Case, names: list[str]) -> dict[str, Position]:
    """Left to right by the longest chain of links that leads to a place; loops are cut."""
    before: dict[str, set[str]] = defaultdict(set)
    for service in (*case.trains, *case.roads):
        before[service.destination].add(service.origin)
    origins = {order.origin for order in case.orders}
    depth: dict[str, int] = {}
    waiting = dict.fromkeys(names)
    while waiting:
        free = [name for name in waiting if before[name].isdisjoint(waiting)]
        started = [name for name in waiting if not before[name].isdisjoint(depth)]
        layer = free or started or [name for name in waiting if name in origins] or list(waiting)
        depth |= dict.fromkeys(layer, max(depth.values(), default=-1) + 1)
        waiting = dict.fromkeys(name for name in waiting if name not in depth)
    sizes, placed = Counter(depth.values()), Counter[int]()
    at = {}
    for name, column in depth.items():
        placed[column] += 1
        # A lone place swings off the middle line, or all links would lie on top of each other.
        swing = 0.3 * math.sin(2.2 * column) if sizes[column] == 1 and len(sizes) > 4 else 0
        at[name] = (float(column), 0.5 - placed[column] / (sizes[column] + 1) + swing)
    return at


def _path(lines: list[list[Position]]) -> Spec:
    points = [point for line in lines for point in (*line, (None, None))]
    xs, ys = (
        [None if p[axis] is None else round(p[axis] or 0, 4) for p in points] for axis in (0, 1)
    )
    return {"type": "scatter", "mode": "lines", "x": xs, "y": ys, "hoverinfo": "skip"}


def _curve(start: Position, end: Position, bend: float) -> list[Position]:
    """Bent to one side, so that modes and directions between the same places stay apart."""
    (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
    steps = ((step / 8, 4 * bend * step / 8 * (1 - step / 8)) for step in range(9))
    return [(x + along * dx - aside * dy, y + along * dy + aside * dx) for along, aside in steps]


def _flow_traces(
    case: Case, flows: Counter[tuple[str, str, str]], at: dict[str, Position]
) -> list[Spec]:
    most, colours = max(flows.values(), default=1), mode_colours(case.modes)
    classes: dict[tuple[str, int], list[list[Position]]] = defaultdict(list)
    middles, texts, parallel = [], [], Counter[tuple[str, str]]()
    for (origin, destination, mode), teu in sorted(flows.items()):
        curve = _curve(at[origin], at[destination], 0.008 + 0.016 * parallel[origin, destination])
        parallel[origin, destination] += 1
        classes[mode, math.ceil(_WIDTH_CLASSES * teu / most)].append(curve)
        middles.append(curve[4])
        texts.append(literal(f"{origin} to {destination} by {mode}: {teu:,} TEU"))
    traces, listed = [], set()
    for (mode, size), curves in sorted(classes.items()):
        line = {"color": colours[mode], "width": 1.3 * size}
        legend = {"name": literal(mode), "legendgroup": mode, "showlegend": mode not in listed}
        traces.append(_path(curves) | legend | {"line": line, "opacity": 0.8})
        listed.add(mode)
    return [
        *traces,
        _points(middles, texts) | {"marker": {"opacity": 0, "size": 14, "color": "#52606d"}},
    ]


def _places(
    case: Case, flows: Counter[tuple[str, str, str]], names: list[str], at: dict[str, Position]
) -> Spec:
    handled: Counter[str] = Counter()
    for (origin, destination, _), teu in flows.items():
        handled.update({origin: teu, destination: teu})
    busiest = set(sorted(names, key=lambda name: -handled[name])[:_MOST_LABELS])
    extras = {
        place.name: "".join(f"; {k}: {v}" for k, v in place.extra.items()) for place in case.places
    }
    texts = [
        literal(f"{name}: {handled[name]:,} TEU in and out{extras.get(name, '')}") for name in names
    ]
    return _points([at[name] for name in names], texts) | {
        "mode": "markers+text",
        "text": [literal(name) if name in busiest else "" for name in names],
        "textposition": "top center",
        "textfont": {"shadow": "auto"},
        "cliponaxis": False,
        "marker": {"size": 9, "color": "#fff", "line": {"color": "#1f2933", "width": 2}},
    }


def _points(positions: list[Position], texts: list[str]) -> Spec:
    xs, ys = [x for x, _ in positions], [y for _, y in positions]
    hover = {"hovertext": texts, "hoverinfo": "text", "showlegend": False}
    return {"type": "scatter", "mode": "markers", "x": xs, "y": ys} | hover

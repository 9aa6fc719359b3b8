"""The network with its flows, for `network.js`.

It is a map if most places have coordinates, and otherwise a diagram that is laid out here.
"""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ....core import Case, Leg, Plan, RunLoad
from ....core.arrays import Floats
from ....core.wording import counted
from .charts import mode_colours
from .page import Section, Spec

#: The km between the two ends of each link.
EdgeLengths = Mapping[tuple[str, str], float]
_ORDERING_SWEEPS = 6
_STRESS_ROUNDS = 80
# Origins that lie this share of the way to the edge set the direction of a diagram.
_CLEAR_FLOW = 0.3
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_CREDIT = "The map is made with Natural Earth."
_LAYERS = ("land", "lakes", "rivers")
_LEAST_MARGIN_DEGREES = 25
_MOST_IDLE_LINKS = 25
# Laying out a diagram takes time in the cube of its places.
_MOST_DIAGRAM_PLACES = 600
_READING = (
    "A flow is all freight of one mode from one stop to the next, with what stays aboard; "
    "a thicker line is more TEU. Click a place to see only its flows. Zoom in to see more names."
)


class Flow(NamedTuple):
    """Freight of one mode from one place to the next."""

    origin: str
    destination: str
    mode: str


class Point(NamedTuple):
    """A point of a diagram, or the longitude and latitude of one on a map."""

    x: float
    y: float


def network_section(case: Case | None, plan: Plan) -> Section:
    """The plan's flows, and in a small network also the links that it leaves unused."""
    runs = {run.run: run for run in plan.runs}
    teu: Counter[Flow] = Counter()
    handled: Counter[str] = Counter()
    aboard: Counter[str] = Counter()
    booked: dict[tuple[str, str], float] = {}
    shared_out: dict[tuple[str, str], float] = {}
    for order in plan.orders:
        amount = order.teu or 1
        for leg in order.legs:
            stops = stops_passed(leg, runs)
            booked[leg.origin, leg.destination] = km = leg.km or 1.0
            handled[leg.origin] += amount
            handled[leg.destination] += amount
            for stop in stops:
                aboard[stop] += amount
            for ends in pairwise((leg.origin, *stops, leg.destination)):
                teu[Flow(*ends, leg.mode)] += amount
                shared_out[ends] = km / (len(stops) + 1)
    # A plan has the length of a section only if some leg rides just that.
    used = {ends: booked.get(ends, km) for ends, km in shared_out.items()}
    idle = _idle_links(case, used | booked)
    links = used | idle
    names = list(dict.fromkeys(name for link in links for name in link))
    names.sort(key=lambda name: -handled[name] - aboard[name])
    located = _located(case, names)
    on_map = 2 * len(located) > len(names)
    if on_map:
        positions = _beside_neighbours(names, links, located)
        texts = [_READING, _CREDIT]
        if missing := len(names) - len(located):
            texts.append(
                f"A diamond is a place with no coordinates ({missing:,} in all), "
                "drawn near those that it is linked with."
            )
    else:
        positions = _busiest_in_diagram(plan, names, links)
        texts = [_why_no_map(case), _READING]
        if len(positions) < len(names):
            texts.append(f"Only the {counted(len(positions), 'busiest place')} are drawn.")
    terminals = {
        end for flow in teu if flow.mode != "road" for end in (flow.origin, flow.destination)
    }
    places = [
        {
            "name": name,
            "x": round(positions[name].x, 4),
            "y": round(positions[name].y, 4),
            "terminal": name in terminals,
            "guessed": on_map and name not in located,
            "about": _about(case, name, handled[name], aboard[name]),
        }
        for name in names
        if name in positions
    ]
    spec = _lines(teu, used, idle, [name for name in names if name in positions], plan) | {
        "places": places,
        "geography": _geography_around(located.values()) if on_map else None,
    }
    return Section("Network", [" ".join(texts)], network=spec)


def stops_passed(leg: Leg, runs: Mapping[str, RunLoad]) -> list[str]:
    """The stops of its run at which a leg's freight stays aboard."""
    if not leg.sections:
        return []
    starts = (runs[section].origin for section in leg.sections if section in runs)
    places = filter(None, (leg.origin, *starts, leg.destination))
    return [place for place, _ in groupby(places)][1:-1]


def _idle_links(case: Case | None, used: EdgeLengths) -> dict[tuple[str, str], float]:
    """The links that carry nothing either way; none if there are too many to take in."""
    idle: dict[tuple[str, str], float] = {}
    if case is None:
        return idle
    for service in (*case.trains, *case.roads):
        ends = (service.origin, service.destination)
        if not any(link in used or link in idle for link in (ends, ends[::-1])):
            idle[ends] = service.km
        if len(idle) > _MOST_IDLE_LINKS:
            return {}
    return idle


def _located(case: Case | None, names: list[str]) -> dict[str, Point]:
    """The longitude and latitude of each named place that has them."""
    places = (case.places_by_name.get(name) for name in names) if case else ()
    return {
        place.name: Point(place.lon, place.lat)
        for place in places
        if place and place.lon is not None and place.lat is not None
    }


def _busiest_in_diagram(plan: Plan, names: list[str], links: EdgeLengths) -> dict[str, Point]:
    """Positions in a diagram for the busiest places."""
    drawn = dict.fromkeys(names[:_MOST_DIAGRAM_PLACES])
    among = {ends: km for ends, km in links.items() if all(end in drawn for end in ends)}
    origins = {order.legs[0].origin for order in plan.orders if order.legs}
    return diagram(list(drawn), among, origins)


def _why_no_map(case: Case | None) -> str:
    if case is None:
        return "This is a diagram, since a plan without its case has no coordinates."
    return "This is a diagram. For a map, give the places their lat and lon in the table of places."


def _about(case: Case | None, name: str, handled: int, aboard: int) -> str:
    """The text shown when the pointer is over a place."""
    place = case.places_by_name.get(name) if case else None
    extra = [f"{column}: {value}" for column, value in place.extra.items()] if place else []
    staying = [f"{aboard:,} TEU staying aboard"] if aboard else []
    return "; ".join([f"{name}: {handled:,} TEU in and out", *staying, *extra])


def _lines(
    teu: Counter[Flow], used: EdgeLengths, idle: EdgeLengths, names: list[str], plan: Plan
) -> Spec:
    """The modes, the flows by falling TEU-km, and the idle links. Places are numbered."""
    number = {name: index for index, name in enumerate(names)}
    colours = mode_colours(plan)
    modes = list(colours)
    flows = []
    parallel: Counter[tuple[str, str]] = Counter()
    for flow in sorted(teu, key=lambda flow: -teu[flow] * used[flow.origin, flow.destination]):
        ends = (flow.origin, flow.destination)
        if number.keys() >= set(ends):
            sizes = (teu[flow], round(used[ends], 1), parallel[ends])
            flows.append((*(number[end] for end in ends), modes.index(flow.mode), *sizes))
            parallel[ends] += 1
    return {
        "modes": [{"name": mode, "colour": colour} for mode, colour in colours.items()],
        "flows": flows,
        "idle": [[number[end] for end in ends] for ends in idle if number.keys() >= set(ends)],
    }


def _geography_around(places: Collection[Point]) -> Spec:
    """The outlines that come near those places, with a margin to pan and zoom out into."""
    world: Spec = json.loads(Path(__file__).with_name("geography.json").read_bytes())

    def near(degrees: list[float], axis: int) -> tuple[float, float]:
        margin = max(_LEAST_MARGIN_DEGREES, max(degrees) - min(degrees))
        origin, unit = world["translate"][axis], world["scale"][axis]
        return (min(degrees) - margin - origin) / unit, (max(degrees) + margin - origin) / unit

    across, up = near([place.x for place in places], 0), near([place.y for place in places], 1)
    return world | {
        layer: [
            steps
            for steps in world[layer]
            if _reaches(steps[0::2], *across) and _reaches(steps[1::2], *up)
        ]
        for layer in _LAYERS
    }


def _reaches(steps: list[int], least: float, most: float) -> bool:
    """Whether an outline, given as steps along one axis, comes within those bounds."""
    values = list(accumulate(steps))
    return min(values) <= most and max(values) >= least


def diagram(names: Sequence[str], links: EdgeLengths, origins: Collection[str]) -> dict[str, Point]:
    """Positions from the `origins` on the left: in columns if no links form a loop."""
    try:
        return _in_columns(names, links)
    except CycleError:
        return _by_distance(names, links, origins)


def _in_columns(names: Sequence[str], links: EdgeLengths) -> dict[str, Point]:
    """Each place right of all that lead to it, and level with its neighbours where possible."""
    before: dict[str, list[str]] = {name: [] for name in names}
    after: dict[str, list[str]] = {name: [] for name in names}
    for origin, destination in links:
        before[destination].append(origin)
        after[origin].append(destination)
    depth: dict[str, int] = {}
    for name in TopologicalSorter(before).static_order():
        depth[name] = 1 + max((depth[other] for other in before[name]), default=-1)
    last = max(depth.values())
    columns = defaultdict(list)
    for name in sorted(names):
        # Places with no way on share the last column, and those that feed only them the one before.
        feeds_only_ends = before[name] and not any(after[other] for other in after[name])
        if not after[name]:
            columns[last].append(name)
        elif feeds_only_ends:
            columns[last - 1].append(name)
        else:
            columns[depth[name]].append(name)
    height = {
        name: -row / len(column) for column in columns.values() for row, name in enumerate(column)
    }
    for _ in range(_ORDERING_SWEEPS):
        for number, column in sorted(columns.items()):
            column.sort(
                key=lambda name: (
                    -fmean(height[other] for other in (name, *before[name], *after[name]))
                )
            )
            # A lone place swings off the middle line, or links would pass through it.
            swing = 0.2 * math.sin(2.2 * number) if len(column) == 1 and 0 < number < last else 0
            height |= {name: swing - (row + 0.5) / len(column) for row, name in enumerate(column)}
    return {name: Point(x, height[name]) for x, column in columns.items() for name in column}


def _by_distance(
    names: Sequence[str], links: EdgeLengths, origins: Collection[str]
) -> dict[str, Point]:
    """Positions that keep linked places near and others apart."""
    points = _least_stress(_distances(names, links))
    points -= points.mean(axis=0)
    across = np.linalg.svd(points, full_matrices=False).Vh[0]  # the long way lies along x
    flow = -points[[name in origins for name in names]].sum(axis=0) / max(1, len(origins))
    if np.hypot(*flow) > _CLEAR_FLOW * np.abs(points).max():
        across = flow / np.hypot(*flow)
    x, y = across if across @ flow >= 0 else -across
    points = points @ np.array([[x, -y], [y, x]])
    points /= np.abs(points).max()
    return {name: Point(x, y) for name, (x, y) in zip(names, points.tolist(), strict=True)}


def _beside_neighbours(
    names: Sequence[str], links: EdgeLengths, located: Mapping[str, Point]
) -> dict[str, Point]:
    """The known positions, and for each other place one near those that it is linked with."""
    neighbours = defaultdict(list)
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)
    positions = dict(located)
    extent = max(max(values) - min(values) for values in zip(*positions.values(), strict=True))
    aside = 0.05 * max(1.0, extent)
    for number, name in enumerate(name for name in names if name not in located):
        near = [positions[other] for other in neighbours[name] if other in positions] or list(
            located.values()
        )
        positions[name] = Point(
            fmean(place.x for place in near) + aside * math.cos(number * _GOLDEN_ANGLE),
            fmean(place.y for place in near) + aside * math.sin(number * _GOLDEN_ANGLE),
        )
    return positions


def _distances(names: Sequence[str], links: EdgeLengths) -> Floats:
    """The shortest way between each two places, by Floyd and Warshall."""
    number = {name: index for index, name in enumerate(names)}
    distances = np.full((len(names), len(names)), np.inf)
    for (origin, destination), km in links.items():
        one, other = number[origin], number[destination]
        # A root of the km, or a terminal and its customers would be a single dot.
        length = min(distances[one, other], (1 + km) ** (1 / 3))
        distances[one, other] = distances[other, one] = length
    np.fill_diagonal(distances, 0)
    for via in range(len(names)):
        np.minimum(distances, distances[:, via, None] + distances[via], out=distances)
    joined = np.isfinite(distances)
    return np.where(joined, distances, 1.2 * max(1.0, distances[joined].max()))


def _least_stress(distances: Floats) -> Floats:
    """Points in the plane about that far apart: classical scaling, then stress majorisation."""
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points: Floats = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    # Places with the same links start on one spot, and would never part.
    points += np.random.default_rng(0).normal(0, 0.02 * distances.mean(), points.shape)
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + weights.mean())
    for _ in range(_STRESS_ROUNDS):
        xs, ys = points.T
        apart = np.hypot(xs[:, None] - xs, ys[:, None] - ys)
        pull = weights * distances / np.maximum(apart, 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points

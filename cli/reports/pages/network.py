"""The network with its flows, for `network.js`: on a map if places have coordinates."""

import json
from collections import Counter
from collections.abc import Collection
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from ....core import Case, Plan
from ....core.wording import counted
from .charts import mode_colours
from .layout import EdgeLengths, Point, beside_neighbours, diagram
from .page import Section, Spec

CREDIT = "The map is made with Natural Earth."
_LAYERS = ("land", "lakes", "rivers")
_LEAST_MARGIN_DEGREES = 25
_MOST_IDLE_LINKS = 25
# Laying out a diagram takes time in the cube of its places.
_MOST_DIAGRAM_PLACES = 600
_READING = (
    "A flow is all freight of one mode from one place to the next; a thicker line is more TEU. "
    "Click a place to see only its flows. Zoom in to see more names."
)


def geography_around(places: Collection[Point]) -> Spec:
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
    values = list(accumulate(steps))
    return min(values) <= most and max(values) >= least


class Flow(NamedTuple):
    """Freight of one mode from one place to the next."""

    origin: str
    destination: str
    mode: str


def network_section(case: Case | None, plan: Plan) -> Section:
    """The plan's flows, and in a small network also the links that it leaves unused."""
    teu: Counter[Flow] = Counter()
    used: dict[tuple[str, str], float] = {}
    for order in plan.orders:
        for leg in order.legs:
            teu[Flow(leg.origin, leg.destination, leg.mode)] += order.teu or 1
            used[leg.origin, leg.destination] = leg.km or 1.0
    idle = _idle_links(case, used)
    links = used | idle
    handled = Counter({name: 0 for link in links for name in link})
    for flow, amount in teu.items():
        handled.update({flow.origin: amount, flow.destination: amount})
    names = [name for name, _ in handled.most_common()]
    located = _located(case, names)
    on_map = 2 * len(located) > len(names)
    if on_map:
        at, texts = beside_neighbours(names, links, located), [_READING, CREDIT]
        if missing := len(names) - len(located):
            texts.append(
                f"A diamond is a place with no coordinates ({missing:,} in all), "
                "drawn near those that it is linked with."
            )
    else:
        at, texts = _diagram(plan, names, links), [_why_no_map(case), _READING]
        if len(at) < len(names):
            texts.append(f"Only the {counted(len(at), 'busiest place')} are drawn.")
    terminals = {end for f in teu if f.mode != "road" for end in (f.origin, f.destination)}
    places = [
        {
            "name": name,
            "x": round(at[name].x, 4),
            "y": round(at[name].y, 4),
            "terminal": name in terminals,
            "guessed": on_map and name not in located,
            "about": _about(case, name, handled[name]),
        }
        for name in names
        if name in at
    ]
    spec = _lines(teu, used, idle, [name for name in names if name in at], plan) | {
        "places": places,
        "geography": geography_around(located.values()) if on_map else None,
    }
    return Section("Network", [" ".join(texts)], network=spec)


def _idle_links(case: Case | None, used: EdgeLengths) -> dict[tuple[str, str], float]:
    """The links that carry nothing either way; none if there are too many to take in."""
    idle: dict[tuple[str, str], float] = {}
    for service in (*case.trains, *case.roads) if case else ():
        ends = (service.origin, service.destination)
        if not any(link in used or link in idle for link in (ends, ends[::-1])):
            idle[ends] = service.km
        if len(idle) > _MOST_IDLE_LINKS:
            return {}
    return idle


def _located(case: Case | None, names: list[str]) -> dict[str, Point]:
    places = (case.places_by_name.get(name) for name in names) if case else ()
    return {
        place.name: Point(place.lon, place.lat)
        for place in places
        if place and place.lon is not None and place.lat is not None
    }


def _diagram(plan: Plan, names: list[str], links: EdgeLengths) -> dict[str, Point]:
    drawn = dict.fromkeys(names[:_MOST_DIAGRAM_PLACES])
    among = {ends: km for ends, km in links.items() if all(end in drawn for end in ends)}
    origins = {order.legs[0].origin for order in plan.orders if order.legs}
    return diagram(list(drawn), among, origins)


def _why_no_map(case: Case | None) -> str:
    if case is None:
        return "This is a diagram, since a plan without its case has no coordinates."
    return "This is a diagram. For a map, give the places their lat and lon in the table of places."


def _about(case: Case | None, name: str, teu: int) -> str:
    place = case.places_by_name.get(name) if case else None
    own = [f"{column}: {value}" for column, value in place.extra.items()] if place else []
    return "; ".join([f"{name}: {teu:,} TEU in and out", *own])


def _lines(
    teu: Counter[Flow], used: EdgeLengths, idle: EdgeLengths, names: list[str], plan: Plan
) -> Spec:
    """The modes, the flows by falling TEU-km, and the idle links. Places are numbered."""
    number = {name: at for at, name in enumerate(names)}
    colours = mode_colours(plan)
    modes = list(colours)
    flows, parallel = [], Counter[tuple[str, str]]()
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

"""Distances from coordinates, and the roads that settings add to those listed."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..domain import MAX_ROADS, Order, Place, Road, Train
from ..errors import BadValue
from ..parsing import ROAD_KEYS, TRAVEL_PRICES, keys_of
from .settings import FREE_BY_DEFAULT, service_fields

EARTH_RADIUS_KM = 6371.0
DEFAULT_CIRCUITY = 1.3
#: Latitude and longitude, in degrees, by the name of the place.
Coordinates = Mapping[str, tuple[float, float]]


def coordinates_of(places: Iterable[Place]) -> Coordinates:
    """The coordinates of the places that have them."""
    return {p.name: (p.lat, p.lon) for p in places if p.lat is not None and p.lon is not None}


def great_circle_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The distance over the globe between two pairs of latitude and longitude."""
    lat, lon, other_lat, other_lon = map(math.radians, (*one, *other))
    haversine = (
        math.sin((other_lat - lat) / 2) ** 2
        + math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def estimated_km(
    points: Coordinates, origin: str, destination: str, terms: Mapping[str, Any]
) -> float:
    """The great circle times the `circuity` of `terms`, which are `[road]` or `[rail]`."""
    circuity: float = terms.get("circuity") or DEFAULT_CIRCUITY
    return great_circle_km(points[origin], points[destination]) * circuity


def road_network(
    roads: Iterable[Road],
    terms: Mapping[str, Any],
    points: Coordinates,
    trains: Sequence[Train],
    orders: Sequence[Order],
    case_format: int,
    by_tariff: bool = False,
) -> tuple[Road, ...]:
    """The listed roads, then those that `both_ways` and `reach_km` in `terms` add.

    `by_tariff` says that the case has tariffs, which are yet to price these roads.
    """
    network = [road for road in roads if not road.added_by]
    joined = {(road.origin, road.destination) for road in network}
    if terms.get("both_ways"):
        network += [_reversed(r) for r in network if (r.destination, r.origin) not in joined]
        joined |= {(destination, origin) for origin, destination in joined}
    if terms.get("reach_km") is not None:
        typical = _typical_road(terms, case_format, by_tariff)
        direct = ((order.origin, order.destination) for order in orders)
        for origin, destination in (*_within_reach(points, trains, terms), *direct):
            if (origin, destination) not in joined and origin in points and destination in points:
                joined.add((origin, destination))
                km = estimated_km(points, origin, destination, terms)
                ends = {"origin": origin, "destination": destination, "km": km}
                network.append(typical.model_copy(update=ends))
    return tuple(network)


def _reversed(road: Road) -> Road:
    ends = {"origin": road.destination, "destination": road.origin}
    return road.model_copy(update={**ends, "added_by": "both_ways"})


def _typical_road(terms: Mapping[str, Any], case_format: int, by_tariff: bool) -> Road:
    """A road with no ends, on the terms of `[road]`."""
    lacking = [
        k.name for k in keys_of(ROAD_KEYS, case_format) if k.required and k.name not in terms
    ]
    if not by_tariff and not any(price in terms for price in TRAVEL_PRICES):
        lacking = lacking or ["cost_per_box_km"]
    if lacking:
        raise BadValue(
            "adds roads that no row gives terms for",
            f"Set {' and '.join(f'road.{name}' for name in lacking)}.",
        )
    fields = {**FREE_BY_DEFAULT, **service_fields(terms, ROAD_KEYS), "by_tariff": by_tariff}
    return Road(**fields, origin="", destination="", km=0, km_estimated=True, added_by="reach_km")


def _within_reach(
    points: Coordinates, trains: Sequence[Train], terms: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    """Each terminal with each place that the estimated road puts within reach, both ways."""
    stops = {place for train in trains for place in (train.origin, train.destination)}
    degrees = math.degrees(terms["reach_km"] / EARTH_RADIUS_KM)
    count = 0
    for terminal in (place for place in points if place in stops):
        lat = points[terminal][0]
        for place, (other_lat, _) in points.items():
            near = abs(other_lat - lat) <= degrees and place != terminal
            if near and estimated_km(points, terminal, place, terms) <= terms["reach_km"]:
                count += 2
                if count > MAX_ROADS:
                    raise BadValue(f"adds more than the limit of {MAX_ROADS:,} roads", "Lower it.")
                yield from ((place, terminal), (terminal, place))

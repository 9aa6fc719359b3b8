"""Pricing trucks by band of distance."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..domain import Band, Road
from ..errors import InputError, Problem
from ..parsing import TRAVEL_PRICES

_TOLERANCE_KM = 1e-9


def priced_by_band(
    roads: Iterable[Road], tariffs: Sequence[Band], terms: Mapping[str, Any]
) -> tuple[Road, ...]:
    """The roads, where each that goes `by_tariff` has the travel prices of its band.

    One that no band reaches has those of `terms`, which are `[road]`.
    """
    bands: dict[str | None, list[Band]] = {}
    for band in sorted(tariffs, key=lambda band: band.up_to_km):
        bands.setdefault(band.place, []).append(band)
    unpriced: list[Road] = []

    def priced(road: Road) -> Road:
        owners = (road.origin, road.destination, None)
        candidates = (band for place in owners for band in bands.get(place, ()))
        band = next((b for b in candidates if road.km <= b.up_to_km + _TOLERANCE_KM), None)
        prices = vars(band) if band else terms
        if prices.keys().isdisjoint(TRAVEL_PRICES):
            unpriced.append(road)
        return road.model_copy(update={name: prices.get(name, 0.0) for name in TRAVEL_PRICES})

    network = tuple(priced(road) if road.by_tariff else road for road in roads)
    if unpriced:
        road = max(unpriced, key=lambda road: road.km)
        others = f", nor {len(unpriced) - 1:,} more" if len(unpriced) > 1 else ""
        raise InputError(
            Problem(
                message=f"no band reaches the road of {road.km:,.6g} km from {road.origin} "
                f"to {road.destination}{others}",
                remedy="Add a wider band, or set road.cost_per_box_km for the longer roads.",
                file="tariffs",
                column="column up_to_km",
            )
        )
    return network

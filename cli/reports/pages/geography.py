"""The land, lakes and rivers around some places. See `geography-licence.txt` for their source."""

import json
from collections.abc import Collection
from itertools import accumulate
from pathlib import Path

from .layout import Position
from .page import Spec

CREDIT = "The map is made with Natural Earth."
_LAYERS = ("land", "lakes", "rivers")
_LEAST_MARGIN_DEGREES = 25


def geography_around(places: Collection[Position]) -> Spec:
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

"""What a plan's workbook holds out of sight: the plan's settings and its exact decisions."""

import base64
import zlib
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ...domain import Clock
from ..plan import Plan

ITINERARIES, RECORD = "Itineraries", "Plan record"
#: The columns of the itineraries that are read back.
DECISIONS = (
    *("order", "part", "boxes", "leg", "mode", "from", "to", "run", "road"),
    *("pickup", "load_start", "speed_kmh", "delivery"),
)
_CELL_CHARACTERS, _MOST_BYTES = 30_000, 1 << 29
_LEG = {"mode", "origin", "destination", "run", "road", "load_start", "speed_kmh", "day"}
_ENTRY = ("order", "boxes", "pickup", "delivery", "reason", "reason_kind", "earlier", "stranded")
_PLAN = (
    "format",
    "status",
    "case",
    "currency",
    "clock",
    "fingerprint",
    "plugins",
    "overrides",
    "replanned",
)


def cell_time(clock: Clock, hours: float) -> datetime | str:
    """A time as a cell shows it: to the minute, and by the local clock."""
    if not clock.start:
        return clock.label(hours)
    return clock.moment(round(hours * 60) / 60).replace(tzinfo=None)


def packed(plan: Plan) -> list[str]:
    """The plan without its derived figures, as cells of text that no spreadsheet alters."""
    entry: Any = {**dict.fromkeys(_ENTRY, True), "legs": {"__all__": _LEG}}
    text = plan.model_dump_json(
        include={**dict.fromkeys(_PLAN, True), "orders": {"__all__": entry}}
    )
    letters = base64.b64encode(zlib.compress(text.encode())).decode()
    starts = range(0, len(letters), _CELL_CHARACTERS)
    return [letters[start : start + _CELL_CHARACTERS] for start in starts]


def unpacked(cells: Iterable[object]) -> str:
    """The JSON text that `packed` stored. Raises ValueError if the cells are damaged."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.b64decode("".join(map(str, cells))), _MOST_BYTES)
    except zlib.error as error:
        raise ValueError(error) from None
    if not stream.eof:
        raise ValueError("it is incomplete")
    return data.decode()

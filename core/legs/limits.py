"""What a leg may not do."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..case import Case
from ..domain import ALL_DAY, CHECK_TOLERANCE_HOURS, Relation, Road, open_times
from ..parsing import format_spans
from .lot import Lot, Position
from .timing import calendars_at_start, last_hand_in

_TOLERANCE_TONNES = 1e-9


class Breach(NamedTuple):
    """A broken rule. `kind` is a short fixed word, and `message` speaks of the lot as "it"."""

    kind: str
    message: str


def cargo_breaches(service: Road | Relation, lot: Lot) -> Iterator[Breach]:
    """Why that service cannot take the lot at any time."""
    if lot.tags and (refused := [tag for tag in service.refuses if tag in lot.tags]):
        yield Breach("refused", f"{_name_of(service)} refuses {' and '.join(refused)}")
    if isinstance(service, Road) and (most := service.max_tonnes_per_box) is not None:
        weight = lot.box_tonnes
        if weight > most + _TOLERANCE_TONNES:
            name = _name_of(service)
            boxes = "heaviest box weighs" if lot.heaviest and lot.boxes > 1 else "boxes weigh"
            yield Breach("too-heavy", f"its {boxes} {weight:g} t, and {name} takes {most:g}")


def _name_of(service: Road | Relation) -> str:
    if isinstance(service, Road):
        return f"the road from {service.origin} to {service.destination}"
    return service.name


def start_breaches(
    case: Case, road: Road, lot: Lot, position: Position, start: float, *, may_wait: bool = False
) -> Iterator[Breach]:
    """Why a truck cannot start loading then. `may_wait` lifts `plan_departures = false`."""
    truck = f"its truck from {road.origin}"
    label = case.clock.label
    if start < position.safe - CHECK_TOLERANCE_HOURS:
        remedy = f"it can from {label(math.ceil(position.safe * 60 - 1e-6) / 60)}"
        if start < position.ready - CHECK_TOLERANCE_HOURS:
            early = position.ready - start
            yield Breach("not-ready", f"{truck} loads {early:.4g} h before it is ready; {remedy}")
        else:
            early = position.safe - start
            yield Breach("buffer", f"{truck} loads {early:.4g} h into the buffer; {remedy}")
    if not (road.plan_departures or may_wait) and start > position.safe + CHECK_TOLERANCE_HOURS:
        yield Breach("load-start", f"{truck} must load at once, at {label(position.safe)}")
    for name, calendar, after in calendars_at_start(case, road, lot):
        if calendar is not ALL_DAY and not open_times(case.clock, calendar).allows(start + after):
            action = "loads" if name == "open_hours" else "leaves"
            spans = format_spans(calendar)
            message = f"{truck} {action} {label(start + after)}, not in {spans}"
            yield Breach(name.replace("_", "-"), message)


def boarding_breaches(relation: Relation, lot: Lot, position: Position) -> Iterator[Breach]:
    """Why the lot cannot catch that run, or cannot be unloaded from it in time."""
    run = relation.name
    latest = last_hand_in(relation, lot)
    late = max(position.ready, relation.load_open) - latest
    short = position.safe - latest
    if late > CHECK_TOLERANCE_HOURS:
        yield Breach("cut-off", f"it misses the cut-off of {run} by {late:.4g} h")
    elif short > CHECK_TOLERANCE_HOURS:
        yield Breach("buffer", f"its buffer before the cut-off of {run} is {short:.4g} h short")
    if relation.unload_close is not None:
        unloaded = relation.unload_open + relation.far_end_hours_per_teu * lot.teu
        over = unloaded - relation.unload_close
        if over > CHECK_TOLERANCE_HOURS:
            yield Breach("unloading", f"unloading from {run} overruns by {over:.4g} h")

"""The rules on an itinerary as a whole: how its legs chain, and that its past stays."""

from collections.abc import Iterator, Sequence

from ..case.case import Case
from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.records import Order
from ..legs.limits import Breach
from .past import Commitment, pickup_of
from .plan import Leg, PlannedOrder
from .services import way_of


def shape_breaches(order: Order, legs: Sequence[Leg], commitment: Commitment) -> Iterator[Breach]:
    """Kept legs are beyond judging, and the open ones start afresh where they end."""
    kept = len(commitment.kept)
    place = commitment.position.place if commitment.position else order.origin
    seen, runs = {place}, {leg.run for leg in legs[:kept]}
    for number, leg in enumerate(legs[kept:], kept):
        if leg.origin != place:
            yield Breach("broken-chain", f"a leg starts at {leg.origin}, but it is at {place}")
        if leg.destination in seen:
            yield Breach("repeated-place", f"it visits {leg.destination} twice")
        if leg.run is not None and leg.run in runs:
            yield Breach("repeated-run", f"it has two legs on {leg.run}; book it through instead")
        if number > kept and leg.run is None and legs[number - 1].run is None:
            yield Breach("two-roads", f"it has two road legs in a row, at {leg.origin}")
        place = leg.destination
        seen.add(place)
        runs.add(leg.run)
    if legs[kept:] and place != order.destination:
        yield Breach("broken-chain", f"it ends at {place}, not at {order.destination}")


def past_breaches(
    case: Case, given: PlannedOrder, commitment: Commitment, now: float
) -> Iterator[Breach]:
    """How the entry rewrites what has happened, or adds to it."""
    pickup, earlier, kept = pickup_of(given), commitment.earlier, len(commitment.kept)
    if not (commitment.position and earlier):
        if pickup is not None and pickup < now - CHECK_TOLERANCE_HOURS:
            yield Breach("before-now", f"its pickup at {case.clock.label(pickup)} is in the past")
    elif not _same(pickup, left := pickup_of(earlier) or 0.0):
        yield Breach("past", f"it was picked up at {case.clock.label(left)}, which cannot change")
    elif way_of(case, given.legs[:kept]) != commitment.way[:kept] or not all(
        new.run or (_same(new.load_start, old.load_start) and new.speed_kmh == old.speed_kmh)
        for new, old in zip(given.legs[:kept], earlier.legs, strict=False)
    ):
        yield Breach(
            "past", f"its legs up to {commitment.position.place} have begun, and must stay"
        )


def _same(hours: float | None, other: float | None) -> bool:
    return None not in (hours, other) and abs((hours or 0) - (other or 0)) <= CHECK_TOLERANCE_HOURS

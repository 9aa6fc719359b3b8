"""What a re-planned week adds to a reason: where an order is stranded, and what its lock costs."""

from ...domain import Relation
from ...plan import ItineraryEvaluation, find_service
from ...wording import hours_rounded_up, listed
from ..reason import CauseAndRemedy, LeftOut, together
from ..relaxation import Relaxation

UNLOCK = "take off its --lock"
_MISSED_STEPS = ("not-ready", "buffer", "cut-off", "delivery-window")


def broken_lock(
    relaxation: Relaxation, left_out: LeftOut, obstacles: list[CauseAndRemedy]
) -> list[CauseAndRemedy]:
    """The findings for a locked entry whose way is broken. `obstacles` stop its other ways."""
    if obstacles and obstacles[0].kind in ("cancelled", "late-run", "too-large"):
        return obstacles  # no other way is open either, so the lock is not the cause
    cause = "it is locked to a way that it can no longer take"
    if breach := _what_broke(relaxation, left_out):
        cause += f": {breach}"
    return [together([CauseAndRemedy("locked", cause, UNLOCK), *obstacles[:1]])]


def stranded(
    relaxation: Relaxation, left_out: LeftOut, findings: list[CauseAndRemedy]
) -> list[CauseAndRemedy]:
    """The same findings, for an entry that is under way and cannot go on."""
    first, place, destination = findings[0], left_out.demand.place, left_out.order.destination
    cause = f"it is stranded at {place}"
    if first.kind not in ("cancelled", "late-run", "locked"):
        breach = _what_broke(relaxation, left_out)
        if breach:
            cause += f", since {breach}"
    cause += f". {first.cause[0].upper()}{first.cause[1:]}"
    findings = [CauseAndRemedy("stranded", cause, first.remedy), *findings[1:]]
    by_road = (place, destination) in relaxation.case.roads_by_ends
    if not (by_road or left_out.commitment.locked or first.kind == "no-connection"):
        findings.append(first._replace(remedy=f"add a road from {place} to {destination}"))
    return findings


def _what_broke(relaxation: Relaxation, left_out: LeftOut) -> str | None:
    """The first thing that is wrong with its itinerary in the earlier plan."""
    commitment, earlier = left_out.commitment, left_out.commitment.earlier
    if not (earlier and earlier.legs):
        return None
    services = [find_service(relaxation.case, leg) for leg in earlier.legs]
    relations = [service for service in services if isinstance(service, Relation)]
    itinerary = ItineraryEvaluation(
        relaxation.configured, left_out.order, earlier, 1, relaxation.executed, commitment
    )
    outside = itinerary.trip.outside if itinerary.trip else ()
    broken = [(v.kind, v.message) for v in itinerary.violations] + list(outside)
    late = [
        f"{r.name} is {hours_rounded_up(r.late_hours)} late" for r in relations if r.late_hours > 0
    ]
    if broken:
        kind, message = broken[0]
        return listed(late) if late and kind in _MISSED_STEPS else message
    ahead = (s for s in services[len(commitment.kept) :] if isinstance(s, Relation))
    if shortages := relaxation.room.shortages(ahead, left_out.lot):
        short = shortages[0]
        return f"{short.section} takes only {short.room:g} {short.unit}"
    return None

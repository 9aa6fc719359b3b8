"""What a re-planned week adds to a reason: where an order is stranded, and what its lock costs."""

from ..case.records import Relation
from ..plan.derive import Derivation
from ..plan.services import find_service
from .left_out import LeftOut
from .reason import Finding, together
from .terms import Terms

UNLOCK = "take off its --lock"


def broken_lock(terms: Terms, left: LeftOut, obstacles: list[Finding]) -> list[Finding]:
    """For a locked entry whose way is broken. `obstacles` are what stops it on other ways too."""
    if obstacles and obstacles[0].kind in ("cancelled", "late-run", "too-large"):
        return obstacles  # no other way is open either, so the lock is not the cause
    cause = "it is locked to a way that it can no longer take"
    if breach := _what_broke(terms, left):
        cause += f": {breach}"
    return [together([Finding("locked", cause, UNLOCK), *obstacles[:1]])]


def stranded(terms: Terms, left: LeftOut, findings: list[Finding]) -> list[Finding]:
    """The same findings, for an entry that is under way and cannot go on."""
    first, place, destination = findings[0], left.demand.place, left.order.destination
    cause = f"it is stranded at {place}"
    if first.kind not in ("cancelled", "locked") and (breach := _what_broke(terms, left)):
        cause += f", since {breach}"
    cause += f". {first.cause[0].upper()}{first.cause[1:]}"
    findings = [Finding("stranded", cause, first.remedy), *findings[1:]]
    by_road = (place, destination) in terms.case.roads_by_ends
    if not (by_road or left.commitment.locked or first.kind == "no-connection"):
        findings.append(first._replace(remedy=f"add a road from {place} to {destination}"))
    return findings


def _what_broke(terms: Terms, left: LeftOut) -> str | None:
    """The first thing that is wrong with its itinerary in the earlier plan."""
    commitment, earlier = left.commitment, left.commitment.earlier
    if not (earlier and earlier.legs):
        return None
    derived = Derivation(terms.chosen, left.order, earlier, 1, terms.past, commitment)
    breaches = [violation.message for violation in derived.violations]
    breaches += (breach.message for breach in (derived.trip.outside if derived.trip else ()))
    services = (find_service(terms.case, leg) for leg in earlier.legs[len(commitment.kept) :])
    relations = (service for service in services if isinstance(service, Relation))
    for short in terms.room.shortages(relations, left.lot):
        breaches.append(f"{short.section} takes only {short.room:g} {short.unit}")
    return next(iter(breaches), None)

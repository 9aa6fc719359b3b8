"""Matching a plan's entries to the orders of a case, box by box."""

from collections.abc import Iterable, Iterator

from ..case.records import Order
from ..hooks.chosen import Chosen
from ..hooks.results import Violation
from ..legs.lot import lots_of
from .derive import Derivation
from .past import Commitment, Past, lots_in
from .plan import PlannedOrder
from .services import way_of
from .shape import past_breaches

UNSERVED = "unserved"


def derive_entries(
    chosen: Chosen, given: Iterable[PlannedOrder], past: Past | None
) -> tuple[list[Derivation], list[Violation]]:
    """Entries in the order of the case, which hold each box once; and what is wrong with them."""
    listed: dict[str, list[PlannedOrder]] = {}
    violations, derived = [], []
    for planned in given:
        if planned.order in chosen.case.orders_by_name:
            listed.setdefault(planned.order, []).append(planned)
        else:
            violations.append(Violation("unknown-order", planned.order, "it is not in the case"))
    for order in chosen.case.orders:
        for entry in _entries_of(chosen, order, listed.get(order.name, []), past, violations):
            derived.append(entry)
            violations += entry.violations
    return derived, violations


def _entries_of(
    chosen: Chosen,
    order: Order,
    listed: list[PlannedOrder],
    past: Past | None,
    violations: list[Violation],
) -> Iterator[Derivation]:
    lot, lots = lots_of(chosen.case, order)
    commitments = past.commitments[order.name] if past else [Commitment(order, lots)]
    left = [commitment.count for commitment in commitments]
    # Entries that say what they continue choose first.
    for planned in sorted(listed, key=lambda entry: entry.earlier is None) if past else listed:
        wanted = (lots > 1 and lots_in(planned, lot)) or max(1, sum(left))
        if lots == 1 and chosen.case.format > 1 and planned.boxes not in (None, lot.boxes):
            message = f"its {lot.boxes} boxes travel together, but an entry has {planned.boxes}"
            violations.append(Violation("boxes", order.name, message))
        for at in _best_matches(chosen, planned, commitments, past):
            if count := min(wanted, left[at]):
                wanted, left[at] = wanted - count, left[at] - count
                entry = Derivation(chosen, order, planned, count, past, commitments[at])
                if entry.result.stranded or (entry.result.must_go and not planned.legs):
                    what = "is stranded" if entry.result.stranded else "has no legs"
                    violations.append(Violation(UNSERVED, order.name, f"it must go, but {what}"))
                yield entry
        if wanted:
            what = f"the plan has {wanted} boxes too many" if lots > 1 else "it is planned twice"
            violations.append(Violation("duplicate-order", order.name, what))
    if missing := sum(left):
        what = f"{missing} of its boxes are" if missing < lots else "it is"
        violations.append(Violation("missing-order", order.name, f"{what} not in the plan"))
        for count, commitment in zip(left, commitments, strict=True):
            if count:
                yield Derivation(
                    chosen, order, PlannedOrder(order=order.name), count, past, commitment
                )


def _best_matches(
    chosen: Chosen, planned: PlannedOrder, commitments: list[Commitment], past: Past | None
) -> list[int]:
    """The commitments' positions, the one that the entry most likely continues first."""
    if past is None or len(commitments) == 1:
        return [0]
    way = way_of(chosen.case, planned.legs)

    def misfit(at: int) -> tuple[bool, ...]:
        commitment = commitments[at]
        rewrites = any(past_breaches(chosen.case, planned, commitment, past.now))
        return rewrites, commitment.entry != planned.earlier, commitment.way != way

    return sorted(range(len(commitments)), key=misfit)

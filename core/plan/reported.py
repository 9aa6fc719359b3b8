"""What reported positions make of the entries of a plan."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..case import Case, positions_of
from ..domain import CHECK_TOLERANCE_HOURS, Order, ReportedPosition
from ..errors import InputError, Problem, suggest
from ..hooks import ConfiguredCase, Violation
from ..legs import Lot, picked_up
from ..wording import counted, listing
from .history import ExecutedPlan, names_in, pickup_of
from .made_legs import position_after
from .past_runs import PastRuns
from .records import Leg, PlanData, PlannedOrder

#: How long an order is remembered once its row has gone, in case an old export still names it.
REMEMBERED_HOURS = 168.0


class Visit(NamedTuple):
    """A place on an entry's way, which it reaches after that many `legs`, at the hour `begins`.

    At a stop that the last of those legs rides through, `cut_off` is that of its run.
    """

    place: str
    legs: int
    begins: float
    cut_off: float | None = None


def visits_of(entry: PlannedOrder, past: PastRuns) -> list[Visit]:
    """The places on the entry's way, in order."""
    order = past.case.orders_by_name.get(entry.order)
    first = entry.legs[0].origin if entry.legs else entry.start or entry.origin
    visits = [Visit(first or (order.origin if order else ""), 0, -math.inf)]
    for number, leg in enumerate(entry.legs, 1):
        stops = sorted(past.stops(leg), key=lambda stop: stop[1])
        visits += (Visit(place, number, arrival, cut_off) for place, arrival, cut_off in stops)
        times = (leg.reported, leg.arrival)
        arrival = min((hours for hours in times if hours is not None), default=visits[-1].begins)
        visits.append(Visit(leg.destination, number, arrival))
    return visits


def visit_at(visits: Sequence[Visit], row: ReportedPosition) -> Visit | None:
    """Of the visits to the row's place, the last that had begun by its time, or else the first."""
    there = [visit for visit in visits if visit.place == row.place]
    begun = [visit for visit in there if visit.begins <= row.time + CHECK_TOLERANCE_HOURS]
    return begun[-1] if begun else next(iter(there), None)


def latest_rows(
    entries: Sequence[PlannedOrder],
    past: PastRuns,
    known: Collection[ReportedPosition],
    closed: Collection[str],
) -> tuple[dict[int, ReportedPosition], list[Problem]]:
    """The row that counts for each entry, by its number, and the rows that fit no way.

    An entry with no `teu` and no legs stands for an order that no plan has had, which may be
    anywhere. The rows that are `known` were taken in by an earlier plan.
    """
    by_order: dict[str, list[ReportedPosition]] = {}
    for row in reversed(positions_of(past.case)):
        by_order.setdefault(row.order, []).append(row)
    numbers: dict[str, list[int]] = {}
    for number, entry in enumerate(entries if by_order else ()):
        for name in names_in(past.case, entry.order):
            numbers.setdefault(name, []).append(number)
    done = {name for order in closed for name in names_in(past.case, order)}
    latest: dict[int, ReportedPosition] = {}
    problems, unknown = [], []
    for name, rows in by_order.items():
        rows.sort(key=lambda row: -row.time)
        if name not in numbers:
            new = [r for r in rows if r not in known and r.time >= past.now - REMEMBERED_HOURS]
            if new and name not in done:
                remedy = suggest(name, sorted(numbers), "Add the order, or delete this row.")
                unknown.append(new[0].problem("order", "is not a known order", remedy))
            continue
        parts = {number: entries[number] for number in numbers[name]}
        counts = set[int]()
        for row in rows:
            held = _held_by(row, parts, past, row in known)
            # A row that a later one has overtaken may name a way that has since changed.
            if not (held or row in known or (counts and (len(parts) == 1 or not row.part))):
                problems.append(_misfit(row, list(parts.values()), past))
                break
            for number in held - counts:
                if number not in latest or latest[number].time < row.time:
                    latest[number] = row
            counts |= held
    if unknown:
        raise InputError(*unknown, *problems)
    return latest, problems


def is_new(entry: PlannedOrder) -> bool:
    """Whether the entry only stands in for an order that no plan has had."""
    return entry == PlannedOrder(order=entry.order)


def _held_by(
    row: ReportedPosition, parts: dict[int, PlannedOrder], past: PastRuns, known: bool
) -> set[int]:
    """The entries for which a row holds."""
    if known and (row.part or len(parts) > 1):  # parts are numbered anew in each plan
        return {number for number, entry in parts.items() if _shows(entry, row)}
    return {
        number
        for part, (number, entry) in enumerate(parts.items(), 1)
        if row.part in (None, part)
        and (
            row.place in _places(past.case)
            if is_new(entry)
            else visit_at(visits_of(entry, past), row)
        )
    }


def _shows(entry: PlannedOrder, row: ReportedPosition) -> bool:
    times = (entry.released, *(leg.reported for leg in entry.legs))
    return any(t is not None and abs(t - row.time) <= CHECK_TOLERANCE_HOURS for t in times)


def _places(case: Case) -> set[str]:
    ends = (*case.roads_by_ends, *((row.origin, row.destination) for row in case.trains))
    return {place for pair in ends for place in pair} | case.places_by_name.keys()


def _misfit(row: ReportedPosition, parts: Sequence[PlannedOrder], past: PastRuns) -> Problem:
    if row.part and row.part > len(parts):
        message = f"is not a part of {row.order}, which has {counted(len(parts), 'part')}"
        return row.problem("part", message, "Give the number in the plan's column part, or none.")
    if is_new(parts[0]):
        remedy = suggest(row.place, sorted(_places(past.case)), "Name a place of the case.")
        return row.problem("place", "is not a known place", remedy)
    meant = [parts[row.part - 1]] if row.part else parts
    places = dict.fromkeys(visit.place for entry in meant for visit in visits_of(entry, past))
    return row.problem(
        "place",
        f"is not on the way of {row.order}, which is {listing(places, 30)}",
        "Name one of those places. If it went another way, first change its legs in the plan.",
    )


def started_at(order: Order, entry: PlannedOrder, row: ReportedPosition) -> PlannedOrder:
    """An entry that does not travel, as it starts from that position."""
    if row.place != order.origin:
        fields = {"start": row.place, "pickup": row.time, "released": row.time, "stranded": True}
        return entry.model_copy(update=fields)
    opens = min((window.open for window in order.pickup_windows), default=-math.inf)
    says_more = row.time > opens or entry.released is not None
    return entry.model_copy(update={"released": row.time}) if says_more else entry


def at_position(
    entry: PlannedOrder, row: ReportedPosition, past: PastRuns, lot: Lot, count: int
) -> PlannedOrder:
    """An entry that travels, with the legs that the row shows it to have made."""
    visits = visits_of(entry, past)
    visit = visit_at(visits, row)
    assert visit, "the row holds for this entry"
    pickup = pickup_of(entry) or 0.0
    if not visit.legs:
        if row.time <= pickup + CHECK_TOLERANCE_HOURS:
            corrected = entry.released is not None and not entry.start and row.time < entry.released
            return entry.model_copy(update={"released": row.time}) if corrected else entry
        stays = {"pickup": row.time} if entry.start else {"waiting": True}
        return entry.model_copy(update={"released": row.time, "made": (), **stays})
    made = [past.required(leg, leg) for leg in entry.legs[: visit.legs - 1]]
    leg: Leg = entry.legs[visit.legs - 1].model_copy(update={"reported": row.time})
    if visit.cut_off is not None:
        before = position_after(made[-1]) if made else picked_up(visits[0].place, pickup)
        relation = past.as_run(leg, lot, count)
        if relation and row.time <= visit.cut_off + CHECK_TOLERANCE_HOURS:  # it is still aboard
            leg = leg.model_copy(update={"reported": None})
        else:
            relation = past.to_stop(leg, visit.place)
        leg = past.ridden(leg, relation, lot, count, before)
    return entry.model_copy(update={"made": (*made, past.required(leg, leg))})


def position_violations(
    plan: PlanData,
    entries: Sequence[PlannedOrder],
    configured: ConfiguredCase,
    executed: ExecutedPlan | None,
) -> list[Violation]:
    """Where the plan's derived entries contradict a position that it has not taken in."""
    case = executed.given_case if executed else configured.case
    known = {*executed.record.positions} if executed else set()
    if known.issuperset(positions_of(case)):
        return []
    past, label = PastRuns(case, plan, executed.now if executed else 0.0, 0.0), case.clock.label
    latest, problems = latest_rows(entries, past, known, executed.record.closed if executed else ())
    violations = [Violation("position", problem.where, problem.text) for problem in problems]
    for number, row in latest.items():
        leaves = None if row in known else leaves_before(entries[number], row, past)
        if leaves is not None:
            where = f"it was still at {row.place} at {label(row.time)}"
            message = f"{where}, but the plan needs it by {label(leaves)}"
            violations.append(Violation("position", entries[number].order, message))
    return violations


def leaves_before(entry: PlannedOrder, row: ReportedPosition, past: PastRuns) -> float | None:
    """When the entry goes on from the row's place, if that is before the row's time."""
    visit = visit_at(visits_of(entry, past), row)
    if visit is None:
        return None
    leaves = visit.cut_off if visit.legs else pickup_of(entry)
    if visit.legs and leaves is None:
        onward = entry.legs[visit.legs :]
        leaves = entry.delivery
        if onward:
            leaves = onward[0].departure if onward[0].run else onward[0].load_start
    return leaves if leaves is not None and leaves < row.time - CHECK_TOLERANCE_HOURS else None

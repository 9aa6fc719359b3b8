"""Causes in the timetable: a run that is cancelled, late, past the horizon or not on that day."""

import calendar
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from ...case import Case
from ...domain import MAX_HOURS, Relation, Run, ServiceDays, Train, with_news
from ...errors import InputError
from ...routing import WEEK, Demand
from ...wording import hours_rounded_up, listed
from ..reason import CauseAndRemedy, LeftOut
from ..relaxation import PROHIBITIVE, BlockingRule, Relaxation, RelaxedRoute, SectionCapacities


def added_relations(candidate: RelaxedRoute) -> list[Relation]:
    """The relations of the route that the true case does not have."""
    return [
        relation
        for relation in candidate.relations
        if not _offers(candidate.relaxation.case, relation)
    ]


def longer_horizon(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Case | None:
    """The case with its trains repeating for as long as these entries could use them."""
    case = relaxation.judged
    periods = [train.repeat_hours or WEEK for train in case.trains if repeats(train)]
    if not periods:
        return None
    # With no deadline, this is time enough to wait for the rarest train and then to change.
    patience = max(periods) + min(WEEK, 3 * max(periods))
    wanted = max(
        min(
            last_delivery(left_out.demand),
            max(case.horizon_hours, _last_opening(left_out.demand)) + patience,
        )
        for left_out in entries
    )
    if wanted <= case.horizon_hours:
        return None
    return _retimetabled(case, horizon_hours=min(wanted, MAX_HOURS))


def last_delivery(demand: Demand) -> float:
    """The last hour at which it may be delivered, which may be infinite."""
    closes = (w.close if w.late_cost_per_teu_hour is None else math.inf for w in demand.deliveries)
    return max(closes, default=math.inf)


def horizon_needed(candidate: RelaxedRoute) -> int | None:
    """The least whole `horizon_hours` that gives its runs, if the case's own does not."""
    relaxation = candidate.relaxation
    sections = (
        relaxation.judged.run(name) for r in added_relations(candidate) for name in r.sections
    )
    opens = max((r.load_open for section in sections for r in section.bookable()), default=-1.0)
    return math.floor(opens) + 1 if opens >= relaxation.case.horizon_hours - 1e-9 else None


def end_of_timetable(case: Case) -> str:
    when = f"{case.horizon_hours:g} ({case.clock.label(case.horizon_hours)})"
    return f"the trains stop repeating at horizon_hours = {when}"


def with_timetable(
    relaxation: Relaxation, case: Case | None, *, sparingly: bool = True
) -> Relaxation | None:
    """A relaxation with that case's runs. `sparingly` makes routes avoid the added ones."""
    if case is None:
        return None
    runs = (
        tuple(_dear_if_added(run, relaxation.case) for run in case.runs) if sparingly else case.runs
    )
    searching = relaxation.searching(relaxation.searched.with_fields(runs=runs))
    added = [run for run in case.runs if run.name not in relaxation.case.runs_by_name]
    empty = relaxation.when_empty.with_runs(added, like=relaxation.case.runs)
    room = SectionCapacities(
        {**empty.teu, **relaxation.room.teu}, {**empty.tonnes, **relaxation.room.tonnes}
    )
    return replace(searching, judged=case, when_empty=empty, room=room)


def _last_opening(demand: Demand) -> float:
    """When the last of its windows opens."""
    opens = (window.open for window in (*demand.pickups, *demand.deliveries))
    return max([demand.now, demand.position.safe if demand.position else 0.0, *opens])


def repeats(train: Train) -> bool:
    return bool(train.repeat_hours or train.days)


def _offers(case: Case, relation: Relation) -> bool:
    ends = (relation.origin, relation.destination)
    relations = case.relations_by_run.get(relation.name, ())
    return any((other.origin, other.destination) == ends for other in relations)


def _dear_if_added(run: Run, case: Case) -> Run:
    relations = (
        r if _offers(case, r) else r.model_copy(update={"cost_per_teu": PROHIBITIVE})
        for r in run.bookable()
    )
    return run.model_copy(update={"relations": tuple(relations)})


def _retimetabled(case: Case, **fields: Any) -> Case | None:
    try:
        return case.replace(**fields)
    except InputError:  # too many runs, or rows that clash once they run on the same day
        return None


def _with_longer_horizon(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    return with_timetable(relaxation, longer_horizon(relaxation, entries))


def _past_horizon(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    if needed := horizon_needed(candidate):
        runs = listed(relation.name for relation in added_relations(candidate))
        cause = f"{end_of_timetable(candidate.relaxation.case)}, and it needs {runs}"
        yield CauseAndRemedy("horizon", cause, f"raise horizon_hours to {needed}")


def _reinstated(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = relaxation.judged
    if not case.cancelled_runs:
        return None
    runs = (*case.runs, *case.cancelled_runs)
    return with_timetable(relaxation, case.with_fields(runs=runs, cancelled_runs=()))


def _cancellations(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    cancelled = {run.whole_run for run in candidate.relaxation.case.cancelled_runs}
    if runs := [relation.name for relation in candidate.relations if relation.name in cancelled]:
        cause = f"it needs {listed(runs)}, which {'is' if len(runs) == 1 else 'are'} cancelled"
        yield CauseAndRemedy("cancelled", cause, f"find a replacement for {listed(runs)}")


def _on_time(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    case = relaxation.judged
    if not any(item.late_hours for item in case.news):
        return None
    news = [item.model_copy(update={"late_hours": 0.0, "cancelled": None}) for item in case.news]
    return with_timetable(relaxation, case.with_fields(runs=with_news(case.runs, news)[0]))


def _late_runs(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    late = {
        other.name: other.late_hours
        for relation in candidate.relations
        for other in candidate.relaxation.case.relations_by_run.get(relation.name, ())
        if other.late_hours > relation.late_hours and other.destination == relation.destination
    }
    if late:
        delays = listed(
            f"{run}, which is {hours_rounded_up(amount)} late" for run, amount in late.items()
        )
        remedy = f"have {listed(late)} make up the delay"
        yield CauseAndRemedy("late-run", f"it needs {delays}", remedy)


def _every_day(relaxation: Relaxation, entries: Sequence[LeftOut]) -> Relaxation | None:
    """Let each train run daily: its first row runs on each date that no like row has."""
    case = relaxation.judged
    trains = list(case.trains)
    rows: dict[tuple[str, str, str], list[int]] = {}
    for index, train in enumerate(trains):
        if train.days:
            rows.setdefault((train.name, train.origin, train.destination), []).append(index)
    start = case.clock.start
    if not (rows and start):
        return None
    dates = [start + timedelta(days=day) for day in range(-14, int(case.horizon_hours // 24) + 14)]
    for first, *others in rows.values():
        taken = (day for day in dates if any(_runs_on(case.trains[index], day) for index in others))
        daily = ServiceDays(weekdays=tuple(range(7)), exceptions=tuple(taken))
        trains[first] = trains[first].model_copy(update={"days": daily})
    return with_timetable(relaxation, _retimetabled(case, trains=tuple(trains)))


def _runs_on(train: Train, day: date) -> bool:
    return bool(train.days and train.days.include(day))


def _days_off(candidate: RelaxedRoute) -> Iterator[CauseAndRemedy]:
    for relation in added_relations(candidate):
        rows = [
            row
            for row in candidate.relaxation.case.trains
            if row.name == relation.train and row.days
        ]
        service_date = relation.name.rpartition("#")[2]
        if rows and not service_date.isdigit():
            day = date.fromisoformat(service_date)
            ends = (relation.origin, relation.destination)
            same_ends = [row for row in rows if (row.origin, row.destination) == ends]
            idle = [row for row in same_ends or rows if not _runs_on(row, day)]
            if idle and len(idle) >= len(same_ends) and idle[0].days:
                when = f"{calendar.day_name[day.weekday()]} {day}"
                cause = f"it needs {relation.train} on {when}, but {_why_not(idle[0].days, day)}"
                yield CauseAndRemedy("not-running", cause, f"have {relation.train} run on {day}")


def _why_not(days: ServiceDays, day: date) -> str:
    if days.valid_from and day < days.valid_from:
        return f"that runs only from {days.valid_from}"
    if days.valid_to and day > days.valid_to:
        return f"that runs only until {days.valid_to}"
    if day.weekday() in days.weekdays:
        return "that date is one of its exceptions"
    return f"that runs only on {', '.join(calendar.day_abbr[day] for day in days.weekdays)}"


HORIZON = BlockingRule(_with_longer_horizon, _past_horizon)
CANCELLED = BlockingRule(_reinstated, _cancellations)
LATE_RUN = BlockingRule(_on_time, _late_runs)
NOT_RUNNING = BlockingRule(_every_day, _days_off)

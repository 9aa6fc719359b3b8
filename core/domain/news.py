"""News of single runs, which are cancelled, late or certain of their room, and of orders."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from pydantic import Field

from ..errors import BadValue, Problem, nearest
from .distributions import Fuzzy
from .records import Record, Relation, Run, optional

RUNS = "runs"
POSITIONS = "positions"
_DATED_RUN = re.compile(r"(?P<train>.+#)(?P<day>\d{4}-\d\d-\d\d)(@.+)?")
Timed = TypeVar("Timed", Run, Relation)


class News(Record):
    """What is known of one run or section. None is no news."""

    run: str
    cancelled: bool | None = None
    late_hours: float | None = None
    capacity: float | None = None


class ReportedPosition(Record):
    """A report that an order was still at `place` at `time`, and can go on from then.

    `part` numbers the entries of a split order in the plan. `file` and `row` are for messages.
    """

    order: str
    place: str
    time: float
    part: int | None = optional(None)
    file: str = Field(default=POSITIONS, exclude=True)
    row: int | None = Field(default=None, exclude=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReportedPosition) and self._facts() == other._facts()

    def __hash__(self) -> int:
        return hash(self._facts())

    def _facts(self) -> tuple[object, ...]:
        return self.order, self.place, round(self.time * 3600), self.part

    def problem(self, column: str, message: str, remedy: str) -> Problem:
        """The problem with that cell of its row."""
        where = f"column {column}" if self.row else ""
        return BadValue(message, remedy).at(self.file, self.row, where, getattr(self, column))


def position_key(key: str) -> tuple[str, str] | None:
    """The order and the place of a key such as `positions.A17@Basel`, whose value is a time."""
    table, _, rest = key.partition(".")
    order, _, place = rest.rpartition("@")
    return (order, place) if table == POSITIONS and order and place else None


def news_key(key: str) -> tuple[str, str] | None:
    """The run and the field of a key such as `runs.X1#2.cancelled`."""
    table, _, rest = key.partition(".")
    run, _, field = rest.rpartition(".")
    return (run, field) if table == RUNS and run else None


def is_numbered(run: str) -> bool:
    """Whether a run or section is named by its number, which counts from the case's start."""
    return run.rpartition("#")[2].partition("@")[0].isdigit()


def updated_news(news: Iterable[News], settings: Mapping[str, Any]) -> tuple[News, ...]:
    """The news, with that of these settings in the place of any older on the same point."""
    by_run = {item.run: item for item in news}
    for key, value in settings.items():
        if parts := news_key(key):
            run, field = parts
            by_run[run] = by_run.get(run, News(run=run)).model_copy(update={field: value})
    return tuple(by_run.values())


def whole_runs(runs: Iterable[Run]) -> dict[str, str]:
    """The whole run behind each name that news may use."""
    names = {}
    for run in runs:
        names[run.name] = names[run.whole_run] = run.whole_run
        names.setdefault(f"{run.whole_run}@{run.origin}", run.whole_run)
    return names


def require_known(item: News, names: Mapping[str, str], start: date | None = None) -> None:
    """Refuse news that names no run, unless it is of one of the case's trains before `start`."""
    if item.run in names:
        return
    dated = _DATED_RUN.fullmatch(item.run)
    is_past = dated and start and dated["day"] < start.isoformat()
    if not (dated and is_past and any(name.startswith(dated["train"]) for name in names)):
        raise BadValue("is not a run of this case", _unknown_run_remedy(item.run, names))


def with_news(runs: Sequence[Run], news: Iterable[News]) -> tuple[tuple[Run, ...], tuple[Run, ...]]:
    """The runs that go and those that are cancelled. News that they already show adds nothing."""
    by_name = {item.run: item for item in news}
    if not by_name:
        return tuple(runs), ()
    names = whole_runs(runs)
    touched: dict[str, list[Run]] = {names[name]: [] for name in by_name if name in names}
    for run in runs:
        if run.whole_run in touched:
            touched[run.whole_run].append(run)
    updated = {
        run.name: run
        for sections in touched.values()
        for run in _sections_with_news(sections, by_name)
    }
    cancelled = {name for run in touched.values() for name in _cancelled_sections(run, by_name)}
    going, cancelled_runs = [], []
    for run in (updated.get(run.name, run) for run in runs):
        left = tuple(r for r in run.relations if cancelled.isdisjoint(r.sections))
        if run.name in cancelled or (run.relations and not left):
            cancelled_runs.append(run)
        else:
            going.append(
                run if left == run.relations else run.model_copy(update={"relations": left})
            )
    return tuple(going), tuple(sorted(cancelled_runs, key=lambda run: run.whole_run))


def _cancelled_sections(sections: Sequence[Run], news: Mapping[str, News]) -> list[str]:
    """The names of one run's sections, from the first that is cancelled: the run ends there."""
    for number, section in enumerate(sections):
        own_name = section.name if section.part_of else f"{section.name}@{section.origin}"
        if any(name in news and news[name].cancelled for name in (section.whole_run, own_name)):
            return [later.name for later in sections[number:]]
    return []


def _sections_with_news(sections: Sequence[Run], news: Mapping[str, News]) -> list[Run]:
    """One run's sections. News holds from its section on, until a later one has its own."""
    late: dict[str, float] = {}
    capacities: dict[str, dict[str, Fuzzy]] = {}
    certain: dict[str, Fuzzy] = {}
    hours = 0.0
    for section in sections:
        whole_run = [section.whole_run] if section is sections[0] else []
        section_name = section.name if section.part_of else f"{section.name}@{section.origin}"
        for name in (*whole_run, section_name):
            item = news.get(name, News(run=name))
            if item.late_hours is not None:
                hours = item.late_hours
            if item.capacity is not None:
                certain = {"capacity": Fuzzy.of([item.capacity])}
        late[section.name] = hours
        capacities[section.name] = certain
    updated = []
    for section in sections:
        capacity = capacities[section.name]
        relations = tuple(
            _delayed(relation, late[relation.sections[-1]]).model_copy(update=capacity)
            for relation in section.relations
        )
        hours = relations[0].late_hours if relations else late[section.name]
        updated.append(
            _delayed(section, hours).model_copy(update={**capacity, "relations": relations})
        )
    return updated


def _delayed(service: Timed, hours: float) -> Timed:
    """The run or relation, that many hours later than the timetable in all."""
    if hours == service.late_hours:
        return service
    times = {"unload_open": service.unload_open, "unload_close": service.unload_close}
    more = hours - service.late_hours
    moved = {name: round(time + more, 9) for name, time in times.items() if time is not None}
    return service.model_copy(update={**moved, "late_hours": hours})


def _unknown_run_remedy(name: str, names: Mapping[str, str]) -> str:
    train = name.rpartition("#")[0] or name
    of_train = [known for known in names if known.casefold().startswith(f"{train.casefold()}#")]
    run_names = list(dict.fromkeys(names[known] for known in of_train))
    match = nearest(name, of_train or names) if "#" in name or not of_train else None
    listed = ", ".join(run_names[:8]) + (", ..." if len(run_names) > 8 else "")
    hints = []
    if match:
        hints.append(f"Did you mean '{match}'?")
    if of_train:
        hints.append(f"Its runs are {listed}.")
    return " ".join(hints) or "Name it as plans do, such as X1#2 or X1#2027-03-24."

"""News of single runs: cancelled, late, or with a capacity that has become certain."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from ..errors import BadValue, nearest
from .distributions import Fuzzy
from .records import Record, Relation, Run

RUNS = "runs"
Timed = TypeVar("Timed", Run, Relation)


class News(Record):
    """What is known of one run or section. None is no news."""

    run: str
    cancelled: bool | None = None
    late_hours: float | None = None
    capacity: float | None = None


def news_key(key: str) -> tuple[str, str] | None:
    """The run and the field of a key such as `runs.X1#2.cancelled`."""
    table, _, rest = key.partition(".")
    run, _, field = rest.rpartition(".")
    return (run, field) if table == RUNS and run else None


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


def require_known(item: News, names: Mapping[str, str]) -> None:
    """Refuse news that names no run, or cancels part of one."""
    if item.run not in names:
        raise BadValue("is not a run of this case", _unknown_run_remedy(item.run, names))
    if item.cancelled and names[item.run] != item.run:
        raise BadValue(
            "is a section, and only a whole run can be cancelled",
            f"Cancel '{names[item.run]}', or give the section a capacity of 0.",
        )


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
    cancelled = {name for name, item in by_name.items() if item.cancelled}
    current = [updated.get(run.name, run) for run in runs]
    cancelled_runs = sorted(
        (run for run in current if run.whole_run in cancelled), key=lambda run: run.whole_run
    )
    return tuple(run for run in current if run.whole_run not in cancelled), tuple(cancelled_runs)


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

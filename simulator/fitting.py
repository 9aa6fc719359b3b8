"""Fitting a case's capacities, delays and chances of cancellation to records."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, computed_field

from ..core import Case, Fuzzy, InputError, Percentiles, Train, make_case
from ..core.arrays import Floats, floats
from ..core.case import columns_by_table
from ..core.errors import refuse
from ..core.files import StrPath
from ..core.parsing import CAPACITY_POINTS, LATEST_FORMAT
from ..core.wording import counted, listing, percent
from .estimation import CapacityModel, predict_cancellations, predict_delays
from .sampling import PastRun, Records, by_train_of, read_records

if TYPE_CHECKING:
    import polars as pl

_FOLDS = 5
_TESTED_SHARES = (0.99, 0.95, 0.8)
# More misses than were promised, by so many standard deviations, are not bad luck.
_TOLERATED_DEVIATIONS = 3
_FEW_RECORDS = 20
# With n records and no event, its chance is below 3 / n with 95% confidence: the rule of three.
_RULE_OF_THREE = 3


class FitRecord(BaseModel):
    """A part of a fit's report."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class CapacityFit(FitRecord):
    """The capacity of a train from one place: the case's, the fitted one, and the records."""

    train: str
    origin: str
    before: Fuzzy
    capacity: Fuzzy
    records: tuple[float, ...]


class DelayFit(FitRecord):
    """A train's delay: the fitted hours at each percent, and the records."""

    train: str
    percentiles: tuple[tuple[float, float], ...]
    records: tuple[float, ...]

    @property
    def delay_hours(self) -> Percentiles:
        return Percentiles(self.percentiles)


class CancellationFit(FitRecord):
    """A train's chance of cancellation, with the runs that were recorded and cancelled."""

    train: str
    cancel_chance: float
    runs: int
    cancelled: int


class HeldOutTest(FitRecord):
    """How often a load fitted, or a buffer sufficed, in weeks that the fit had not seen.

    The load or buffer is the one for the chance `target`. Loads are whole TEU, so the chance that
    the fit `promised` for them is a little higher.
    """

    what: Literal["capacity", "delay"]
    target: float
    records: int
    promised: float
    held: float

    @computed_field  # type: ignore[prop-decorator]
    @property
    def passed(self) -> bool:
        expected = self.records * (1 - self.promised)
        excess = self.records * (self.promised - self.held)
        return excess <= 1 + _TOLERATED_DEVIATIONS * math.sqrt(expected)


class Fit(FitRecord):
    """The result of `fit`. `case` is the new case, and `support` says what the records can bear."""

    case: Case = Field(exclude=True, repr=False)
    weeks: int
    runs: int
    first_date: date
    last_date: date
    capacities: tuple[CapacityFit, ...]
    delays: tuple[DelayFit, ...]
    cancellations: tuple[CancellationFit, ...]
    held_out: tuple[HeldOutTest, ...]
    long_tail: bool
    support: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def capacities_table(self) -> "pl.DataFrame":
        """A row for each train and place of loading, with its four points and its records."""
        import polars as pl  # noqa: PLC0415 - slow to import

        rows = [
            (item.train, item.origin, len(item.records), min(item.records), *item.capacity)
            for item in self.capacities
        ]
        figures = dict.fromkeys(("least_record", *CAPACITY_POINTS), float)
        schema = {"train": str, "from": str, "records": int, **figures}
        return pl.DataFrame(rows, schema=schema, orient="row")


class _Section(NamedTuple):
    """The rows of a train that load at one place and state one capacity."""

    train: str
    origin: str
    capacity: Fuzzy


class _Observation(NamedTuple):
    """A recorded capacity. `origin` is None if it was recorded for the whole run."""

    train: str
    day: date
    origin: str | None
    teu: float


def fit(case: Case, records: StrPath) -> Fit:
    """Fit the case's capacities, delays and chances of cancellation to the records in a file.

    What has no records stays as it was. `fit(...).case.save(path)` writes the new case.
    """
    past = read_records(records, case)
    observed = _capacities_seen(case, past.runs)
    model = _capacity_model(case, observed)
    capacities = [
        CapacityFit(
            train=section.train,
            origin=section.origin,
            before=section.capacity,
            capacity=model.predict(_teu(seen)),
            records=tuple(item.teu for item in seen),
        )
        for section, seen in observed.items()
    ]
    delays = _delay_fits(past.runs)
    cancellations = _cancellation_fits(past.runs) if "cancelled" in past.columns else []
    if not (capacities or delays or cancellations):
        raise refuse("holds no figures", "Fill in capacity, late_hours or cancelled.", file=records)
    outliers = [_name(section) for section, s in observed.items() if model.has_outlier(_teu(s))]
    held_out = _held_out_tests(case, past)
    fitted = _fitted_case(case, capacities, delays, cancellations)
    return Fit(
        case=fitted,
        weeks=len(past.weeks),
        runs=len(past.runs),
        first_date=past.runs[0].day,
        last_date=past.runs[-1].day,
        capacities=tuple(capacities),
        delays=tuple(delays),
        cancellations=tuple(cancellations),
        held_out=tuple(held_out),
        long_tail=model.has_long_tail or bool(outliers),
        support=tuple(_support(past, observed, delays)),
        notes=(*past.notes, *_notes(case, fitted, past, capacities)),
        warnings=(*past.warnings, *_warnings(model.has_long_tail, outliers, held_out, capacities)),
    )


def _capacities_seen(case: Case, runs: Iterable[PastRun]) -> dict[_Section, list[_Observation]]:
    """The records of each section. Where its rows differ by weekday, so do its records."""
    weekdays: dict[tuple[str, str], dict[_Section, set[int]]] = {}
    for row in case.trains:
        if row.capacity:
            days = weekdays.setdefault((row.name, row.origin), {})
            days.setdefault(_Section(row.name, row.origin, row.capacity), set()).update(_days(row))
    by_train = by_train_of(runs)
    seen: dict[_Section, list[_Observation]] = {}
    for (train, origin), sections in weekdays.items():
        for run in by_train.get(train, ()):
            past = run.row(origin)
            if run.cancelled or not past or past.cancelled or past.capacity is None:
                continue
            that_day = [section for section in sections if run.day.weekday() in sections[section]]
            for section in that_day or sections:
                item = _Observation(train, run.day, past.origin, past.capacity)
                seen.setdefault(section, []).append(item)
    return seen


def _days(row: Train) -> Iterable[int]:
    if row.days:
        return row.days.weekdays
    return [row.service_date.weekday()] if row.service_date else []


def _teu(seen: Iterable[_Observation]) -> Floats:
    return floats(item.teu for item in seen)


def _distinct(observed: Mapping[_Section, list[_Observation]]) -> list[Sequence[_Observation]]:
    """The series of records. One that holds for all sections of a train counts once."""
    return list(dict.fromkeys(map(tuple, observed.values())))


def _capacity_model(case: Case, observed: Mapping[_Section, list[_Observation]]) -> CapacityModel:
    return CapacityModel([_teu(seen) for seen in _distinct(observed)], len(case.runs))


def _delays_seen(runs: Iterable[PastRun]) -> dict[str, Floats]:
    timed = by_train_of(run for run in runs if run.late_hours is not None and not run.cancelled)
    return {train: floats(run.late_hours or 0.0 for run in seen) for train, seen in timed.items()}


def _delay_fits(runs: Iterable[PastRun]) -> list[DelayFit]:
    seen = dict(sorted(_delays_seen(runs).items()))
    return [
        DelayFit(train=train, percentiles=delay.points, records=tuple(seen[train].tolist()))
        for train, delay in zip(seen, predict_delays(list(seen.values())), strict=True)
    ]


def _cancellation_fits(runs: Iterable[PastRun]) -> list[CancellationFit]:
    """A run counts as cancelled if any of its sections was."""
    seen = {
        train: floats(any(row.cancelled for row in run.sections) for run in of_train)
        for train, of_train in sorted(by_train_of(runs).items())
    }
    return [
        CancellationFit(train=train, cancel_chance=chance, runs=len(ran), cancelled=int(ran.sum()))
        for (train, ran), chance in zip(
            seen.items(), predict_cancellations(list(seen.values())), strict=True
        )
    ]


def _held_out_tests(case: Case, past: Records) -> list[HeldOutTest]:
    """Cross-validate by blocks of weeks, which also shows records that drift."""
    folds = min(_FOLDS, len(past.weeks))
    fold_of = {week: n * folds // len(past.weeks) for n, week in enumerate(past.weeks)}
    # By figure and target: the chance that was promised for each record, and whether it held.
    trials: dict[tuple[Literal["capacity", "delay"], float], list[tuple[float, bool]]] = {}
    for fold in range(folds):
        training = [run for run in past.runs if fold_of[past.week_of(run.day)] != fold]
        testing = [run for run in past.runs if fold_of[past.week_of(run.day)] == fold]
        known, unseen = _capacities_seen(case, training), _capacities_seen(case, testing)
        model = _capacity_model(case, known)
        pairs = ((tuple(known[s]), tuple(unseen[s])) for s in known if s in unseen)
        for before, after in dict.fromkeys(pairs):
            capacity = model.predict(_teu(before))
            for target in _TESTED_SHARES:
                load = math.floor(capacity.quantile(1 - target))
                trials.setdefault(("capacity", target), []).extend(
                    (capacity.chance_at_least(load), item.teu >= load) for item in after
                )
        delays = _delays_seen(testing)
        for item in _delay_fits(training):
            for target in _TESTED_SHARES:
                buffer = item.delay_hours.quantile(target)
                trials.setdefault(("delay", target), []).extend(
                    (target, hours <= buffer + 1e-9) for hours in delays.get(item.train, ())
                )
    return [
        HeldOutTest(what=what, target=target, records=len(results), promised=promised, held=held)
        for (what, target), results in trials.items()
        if results
        for promised, held in [np.mean(results, axis=0).round(4).tolist()]
    ]


def _fitted_case(
    case: Case,
    capacities: Sequence[CapacityFit],
    delays: Sequence[DelayFit],
    cancellations: Sequence[CancellationFit],
) -> Case:
    by_section = {(item.train, item.origin, item.before): item.capacity for item in capacities}
    by_train: dict[str, dict[str, Any]] = {d.train: {"delay_hours": d.delay_hours} for d in delays}
    for item in cancellations:
        by_train.setdefault(item.train, {})["cancel_chance"] = item.cancel_chance

    def fitted(row: Train) -> Train:
        capacity = row.capacity and by_section.get((row.name, row.origin, row.capacity))
        changes = {"capacity": capacity or row.capacity, **by_train.get(row.name, {})}
        return row.model_copy(update=changes)

    if by_train and case.format == 1:
        case = _in_latest_format(case)
    return case.replace(trains=tuple(map(fitted, case.trains)))


def _in_latest_format(case: Case) -> Case:
    """The case in the format that has columns for delays, if it means the same there."""
    later = case.replace(format=LATEST_FORMAT)
    tables: dict[str, Any] = {
        name: [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        for name, columns in columns_by_table(later).items()
    }
    try:
        same = make_case(later.settings(), **tables).fingerprint == case.fingerprint
    except InputError:
        same = False
    if not same:
        raise refuse(
            "is in format 1, which cannot hold delays or cancellations, and reads otherwise in "
            f"format {LATEST_FORMAT}",
            f"Set format = {LATEST_FORMAT} and run 'railhaul check', or fit capacities alone.",
            file=case.settings_file,
        )
    return later


def _name(section: _Section | CapacityFit) -> str:
    return f"{section.train} from {section.origin}"


def _support(
    past: Records, observed: Mapping[_Section, list[_Observation]], delays: Sequence[DelayFit]
) -> Iterator[str]:
    """What so many records can show, and what they cannot."""
    weeks = len(past.weeks)
    span = f"The records hold {counted(len(past.runs), 'run')} in {counted(weeks, 'week')}."
    if weeks > _RULE_OF_THREE:
        yield (
            f"{span} Trouble that strikes all trains at once in fewer than "
            f"{_RULE_OF_THREE / weeks:.0%} of weeks may not be among them."
        )
    else:
        yield f"{span} That is too few weeks to show how bad a bad week can be."
    if counts := [len(seen) for seen in _distinct(observed)]:
        yield (
            f"A typical section has {counted(int(np.median(counts)), 'record')} of its capacity, "
            f"so about 1 future run in {int(np.median(counts)) + 1:,} can have less room than any "
            f"of them. Rarer shortfalls are judged from all {sum(counts):,} capacities together, "
            f"and those rarer than 1 run in {sum(counts) + 1:,} are an extrapolation."
        )
    if few := [_name(section) for section, seen in observed.items() if len(seen) < _FEW_RECORDS]:
        yield (
            f"With fewer than {_FEW_RECORDS} records, these have a wide fit whose spread owes much "
            f"to other trains or to a default: {listing(few)}."
        )
    if count := sum(len(item.records) for item in delays):
        longest = max(max(item.records) for item in delays)
        yield (
            f"The longest of {counted(count, 'delay')} was {longest:g} h, and about 1 future run "
            f"in {count + 1:,} can be later still."
        )
    if weeks < 2:
        yield "With a single week, none could be held out to test the fit."


def _notes(
    case: Case, fitted: Case, past: Records, capacities: Sequence[CapacityFit]
) -> Iterator[str]:
    recorded = {run.train for run in past.runs}
    if lacking := [row.name for row in case.trains if row.name not in recorded]:
        yield f"These trains have no records, and keep their figures: {listing(lacking)}."
    done = {(item.train, item.origin, item.before) for item in capacities}
    kept = [
        f"{row.name} from {row.origin}"
        for row in case.trains
        if row.name in recorded and row.capacity
        if (row.name, row.origin, row.capacity) not in done
    ]
    if kept and capacities:
        yield f"These have no record of their capacity, and keep the case's: {listing(kept)}."
    if fixed := [_name(item) for item in capacities if item.capacity.min == item.capacity.max]:
        yield f"Every record shows the same room, so it is taken as certain: {listing(fixed)}."
    if "cancelled" in past.columns:
        yield "A plan's own chance of holding leaves cancellations out; 'validate' counts them."
    if fitted.format != case.format:
        yield f"The new case is in format {fitted.format}, which can hold delays and cancellations."


def _warnings(
    long_tail: bool,
    outliers: Sequence[str],
    tests: Sequence[HeldOutTest],
    capacities: Sequence[CapacityFit],
) -> Iterator[str]:
    if long_tail or outliers:
        where = "The records have" if long_tail else f"The records of {listing(outliers)} have"
        yield (
            f"{where} a longer lower tail than four points can describe: a few runs had far less "
            "room than the rest. The fit reaches down to them, so it understates ordinary weeks, "
            "and its chances are rough. Check those rows, test plans with 'validate --history', "
            "or plan with the treatment stochastic and the records as its history."
        )
    if empty := [_name(item) for item in capacities if min(item.records) == 0 < max(item.records)]:
        yield (
            f"Some records give a capacity of 0: {listing(empty)}. If those runs did not go, "
            "say so in the column 'cancelled'."
        )
    for what in ("capacity", "delay"):
        if failed := [test for test in tests if test.what == what and not test.passed]:
            test = failed[0]
            yield (
                f"In weeks that it had not seen, the fit of {what} held {percent(test.held)} of "
                f"the time where it promised {percent(test.promised)}. The records may drift or "
                "have bad spells: fit recent weeks alone, or plan with a higher target."
            )

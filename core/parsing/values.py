"""One parser for each kind of field."""

import codecs
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from ..domain import (
    DRIVER_RULES,
    MAX_HOURS,
    MAX_SPEEDS,
    MAX_TEU,
    ROAD,
    SPEED_RANGE_KMH,
    AnyDistribution,
    Calendar,
    Clock,
    DriverHours,
    Fuzzy,
    Percentiles,
    WeeklyHours,
    country_codes,
)
from ..errors import BadValue, suggest
from .clock_times import parse_weekdays
from .opening_hours import parse_spans
from .schema import LATEST_FORMAT
from .sizes import length_in_feet, parse_refusals
from .text import (
    name_form,
    parse_amount,
    parse_flag,
    parse_names,
    parse_number,
    parse_tags,
    parse_text,
    parse_window_kind,
    plain,
    split_numbers,
)
from .times import parse_date, parse_dates, parse_time

# A workbook's cell of 24:00 or more, unless formatted as a duration, comes as a date in 1900.
_DURATION_ZERO = datetime(1899, 12, 31)
_NO_END = date(2999, 12, 31)
_SHORTEST_STINT_HOURS = 0.25


@dataclass(frozen=True)
class Style:
    """What is known about how the values around a cell were written."""

    marks: frozenset[str] = frozenset()
    date_orders: frozenset[str] = frozenset()
    clock: Clock = field(default_factory=Clock)
    languages: frozenset[str] = frozenset()


def _teu(cell: object, style: Style) -> int:
    teu = parse_number(cell, style.marks)
    if not (teu.is_integer() and 1 <= teu <= MAX_TEU):
        raise BadValue("is not a size", f"Give a whole number of TEU from 1 to {MAX_TEU:,}.")
    return int(teu)


def _count(cell: object, style: Style) -> int:
    count = parse_number(cell, style.marks)
    if not (count.is_integer() and 1 <= count <= MAX_TEU):
        raise BadValue("is not a count", f"Give a whole number of boxes from 1 to {MAX_TEU:,}.")
    return int(count)


def _size(cell: object, _: Style) -> str:
    length_in_feet(cell)
    return plain(parse_text(cell)).upper()


def _hours(cell: object, style: Style) -> float:
    """A length of time: a number of hours, `24h`, `1:30` or a workbook's duration."""
    if isinstance(cell, time):
        cell = datetime.combine(_DURATION_ZERO, cell)
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell - _DURATION_ZERO
    if isinstance(cell, timedelta):
        cell = cell / timedelta(hours=1)
    if isinstance(cell, str):
        text = plain(cell).casefold()
        if match := re.fullmatch(r"(\d{1,7})[:h]([0-5]\d)(?::([0-5]\d))?", text):
            return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600
        cell = re.sub(r"(?<=\d)\s*(h|hrs?|hours?)$", "", text)
    return parse_amount(cell, style.marks)


def _delay(cell: object, style: Style) -> AnyDistribution:
    if isinstance(cell, str) and cell.casefold() == "none":
        cell = 0
    items = split_numbers(cell)
    delay: AnyDistribution
    if any("%" in str(item) for item in items):
        delay = _percentiles(" ".join(map(str, items)) if isinstance(cell, list | tuple) else cell)
    else:
        delay = Fuzzy.of([_hours(item, style) for item in items])
    if delay.max > MAX_HOURS:
        raise BadValue("is out of range", f"Give hours up to {MAX_HOURS:,}.")
    return delay


def _percentiles(cell: object) -> Percentiles:
    """Hours by percent, as in `50%:0.5 100%:150`. A mark within a number is its decimal mark."""
    text = re.sub(r"\s*%\s*:\s*", "%:", plain(str(cell)).strip("[]() "))
    text = re.sub(r"(:[^\s%]*?),(?=[\d.]+%)", r"\1 ", text)  # a comma between two pairs
    points = []
    for pair in re.split(r"[,;|]?\s+|[;|]", text):
        percent, colon, hours = pair.partition("%:")
        if not (percent and colon and hours):
            remedy = "Write each percent with its hours, as in 50%:0.5 90%:6 100%:30."
            raise BadValue("is not a list of percentiles", remedy)
        value = _hours(hours, Style(_own_mark(hours)))
        points.append((parse_number(percent, _own_mark(percent)), value))
    return Percentiles.of(points)


def _own_mark(number: object) -> frozenset[str]:
    """The decimal mark of a number that is too small to have a mark for thousands."""
    return frozenset("," if "," in str(number) else ".")


def _share(cell: object, _: Style) -> float:
    """A share or a chance, as `0.95` or `95%`."""
    in_percent = isinstance(cell, str) and cell.rstrip().endswith("%")
    number = str(cell).rstrip().removesuffix("%").rstrip() if in_percent else cell
    share = parse_number(number, _own_mark(cell)) / (100 if in_percent else 1)
    if not 0 <= share <= 1:
        raise BadValue("is out of range", "Give 0 to 1, such as 0.95.")
    return share


def _drivers(cell: object, style: Style) -> DriverHours | None:
    if cell is None or isinstance(cell, DriverHours):
        return cell
    remedy = (
        f"Write {', '.join(DRIVER_RULES)} or none; or four numbers of hours: the driving before "
        "a break, the break, the driving before a rest, and the rest."
    )
    items = split_numbers(cell)
    word = str(items[0]).casefold() if len(items) == 1 else None
    if word in (*DRIVER_RULES, "none"):
        return DRIVER_RULES.get(word)
    if len(items) != len(DriverHours._fields):
        raise BadValue("is not a rule for drivers' hours", remedy)
    never = ("never", "inf")
    rule = DriverHours(*(math.inf if str(n) in never else _hours(n, style) for n in items))
    stints, stops = (rule.break_after, rule.rest_after), (rule.break_hours, rule.rest_hours)
    if min(stints) < _SHORTEST_STINT_HOURS or max(stops) > MAX_HOURS:
        raise BadValue("leaves a driver no time to drive", remedy)
    return rule


def _spans(cell: object, style: Style) -> Calendar:
    if isinstance(cell, WeeklyHours):
        return cell
    if isinstance(cell, tuple) and cell and all(map(_is_span, cell)):
        return cell  # checked before, and now given again
    return parse_spans(cell, style.languages)


def _is_span(item: object) -> bool:
    pair = item if isinstance(item, tuple) and len(item) == 2 else (None, None)
    begin, end = pair
    return (
        isinstance(begin, int | float) and isinstance(end, int | float) and 0 <= begin <= end <= 24
    )


def _driving_spans(cell: object, style: Style) -> Calendar:
    """Spans in which time must pass, so that a single moment is of no use."""
    calendar = _spans(cell, style)
    days = calendar.days if isinstance(calendar, WeeklyHours) else (calendar,)
    if all(begin == end for spans in days for begin, end in spans):
        raise BadValue("leaves no time to drive", "Write 00:00-24:00 for all day.")
    return calendar


def _last_date(cell: object, style: Style) -> date:
    """The end of a period. Databases write the year 9999 for one that has no end."""
    return _NO_END if "9999" in str(cell) else parse_date(cell, style.date_orders)


def _weekday_mark(cell: object, _: Style) -> bool:
    """A cross, or its absence, in a column that stands for one weekday."""
    return cell not in ("-", ".", "\u2013") and (cell in ("✓", "•", "●") or parse_flag(cell))


def _holidays(cell: object, style: Style) -> str | tuple[date, ...]:
    """Dates; or, if any country is named, one text of its codes and further dates."""
    with suppress(BadValue):
        return parse_dates(cell, style.date_orders)
    items = re.split(r"[,;+&]", cell) if isinstance(cell, str) else cell
    codes: list[str] = []
    others = []
    for item in items if isinstance(items, list | tuple) else ():
        text = item.strip("[]\"' ") if isinstance(item, str) else ""
        if re.fullmatch(r"(?!none$)[a-z]+([ _/-]+[a-z]+)*([ _/-]\w+)?", text.casefold()):
            codes += country_codes(text)
        elif text or not isinstance(item, str):
            others.append(text or item)
    if not codes:
        return parse_dates(cell, style.date_orders)
    days = (day for item in others for day in parse_dates(item, style.date_orders))
    return ", ".join(dict.fromkeys((*codes, *map(date.isoformat, days))))


def _between(least: float, most: float, example: str) -> Callable[[object, Style], float]:
    def parse(cell: object, style: Style) -> float:
        number = parse_number(cell, style.marks)
        if not least <= number <= most:
            raise BadValue("is out of range", f"Give {least} to {most}, such as {example}.")
        return number

    return parse


def _positive_hours(cell: object, style: Style) -> float:
    hours = _hours(cell, style)
    if not 0 < hours <= MAX_HOURS:
        raise BadValue("is out of range", f"Give hours above 0, up to {MAX_HOURS:,}.")
    return hours


def _speeds(cell: object, style: Style) -> tuple[float, ...]:
    if isinstance(cell, str) and re.fullmatch(r"\d{2,3},[1-9]\d{1,2}", cell) and "." in style.marks:
        raise BadValue("could be one speed or two", "Separate speeds by spaces.")
    speeds = sorted({parse_number(item, style.marks) for item in split_numbers(cell)})
    slowest, fastest = SPEED_RANGE_KMH
    if not 0 < len(speeds) <= MAX_SPEEDS or speeds[0] < slowest or speeds[-1] > fastest:
        raise BadValue(
            "is not a list of speeds",
            f"Give up to {MAX_SPEEDS} speeds from {slowest} to {fastest} km/h, such as 60 70 80.",
        )
    return tuple(speeds)


def _degrees(limit: int) -> Callable[[object, Style], float]:
    def parse(cell: object, _: Style) -> float:
        degrees = parse_number(cell, _own_mark(cell))
        if abs(degrees) > limit:
            raise BadValue("is off the globe", f"Give degrees from -{limit} to {limit}.")
        return degrees

    return parse


def _mode(cell: object, _: Style) -> str:
    mode = plain(parse_text(cell)).casefold().removesuffix(".")
    if not mode:
        raise BadValue("is not a label", "Write a word such as rail or barge.")
    if mode == ROAD:
        raise BadValue("is kept for trucks on roads", "Label the service otherwise: shuttle.")
    return mode


def _format(cell: object, style: Style) -> int:
    number = parse_number(cell, style.marks)
    if number not in range(1, LATEST_FORMAT + 1):
        raise BadValue(
            "is not a case format that this release reads",
            f"Write 1 or {LATEST_FORMAT}, or upgrade Railhaul if a newer one wrote the case.",
        )
    return int(number)


def _timezone(cell: object, _: Style) -> str:
    name = parse_text(cell)
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = {name_form(zone): zone for zone in available_timezones()}
        if name_form(name) in zones:
            return zones[name_form(name)]
        remedy = suggest(name, zones.values(), "Use a name such as Europe/Berlin.")
        raise BadValue("is not a time zone", remedy) from None


def _encoding(cell: object, _: Style) -> str:
    name = parse_text(cell)
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise BadValue("is not an encoding", "Use utf-8, gbk, windows-1252 or the like.") from None
    return codecs.lookup(name).name


def _one_of(*words: str) -> Callable[[object, Style], str]:
    def parse(cell: object, _: Style) -> str:
        word = parse_text(cell).casefold()
        if word not in words:
            raise BadValue("is not allowed here", f"Write {' or '.join(map(repr, words))}.")
        return word

    return parse


PARSERS: dict[str, Callable[[object, Style], Any]] = {
    "text": lambda cell, _: parse_text(cell),
    "amount": lambda cell, style: parse_amount(cell, style.marks),
    "time": lambda cell, style: parse_time(cell, style.clock, style.marks, style.date_orders),
    "date": lambda cell, style: parse_date(cell, style.date_orders),
    "dates": lambda cell, style: parse_dates(cell, style.date_orders),
    "weekdays": lambda cell, style: parse_weekdays(cell, style.languages),
    "names": lambda cell, _: parse_names(cell),
    "tags": lambda cell, _: parse_tags(cell),
    "refusals": lambda cell, _: parse_refusals(cell),
    "spans": _spans,
    "periods": _driving_spans,
    "hours": _hours,
    "delay": _delay,
    "drivers": _drivers,
    "holidays": _holidays,
    "last_date": _last_date,
    "mark": _weekday_mark,
    "count": _count,
    "size": _size,
    "share": _share,
    "circuity": _between(1, 10, "1.3"),
    "flag": lambda cell, _: parse_flag(cell),
    "window_kind": lambda cell, _: parse_window_kind(cell),
    "fuzzy": lambda cell, style: Fuzzy.of(
        [parse_amount(item, style.marks) for item in split_numbers(cell)]
    ),
    "teu": _teu,
    "period": _positive_hours,
    "speeds": _speeds,
    "latitude": _degrees(90),
    "longitude": _degrees(180),
    "mode": _mode,
    "format": _format,
    "timezone": _timezone,
    "encoding": _encoding,
    "decimal_mark": _one_of(".", ","),
    "date_order": _one_of("dmy", "mdy"),
}
LIST_KINDS = frozenset({"speeds", "delay", "drivers"})
NUMERIC_KINDS = LIST_KINDS | {"amount", "hours", "time", "teu", "period", "latitude", "longitude"}

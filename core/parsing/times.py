"""Times as hours, as a day and clock, or as a date and time: all as elapsed hours."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from ..domain import MAX_HOURS, Clock
from ..errors import BadValue
from .clock_times import CLOCK, ClockTime, clock_hours, parse_clock_time
from .dates import parse_date_time
from .numbers import parse_amount, parse_number
from .opening_hours import parse_spans
from .text import plain

__all__ = [
    "in_first_week",
    "on_day",
    "parse_moment",
    "parse_spans",
    "parse_time",
    "within_range",
]

_DAY_AND_CLOCK = re.compile(rf"(?:d|day)\s*(\d{{1,5}})[\s,_-]+{CLOCK}", re.IGNORECASE)
_DURATION = re.compile(r"(\d{1,7})[:h](\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_ENDS_IN_SPAN = re.compile(
    r"(?:^|([\sT]))\d\d?(?:[:h.]\d\d)?(?:-|\s+-\s+|\s*(?:to|bis|~)\s*)(\d\d?)(?:[:h.]\d\d)?$"
)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_NOT_A_TIME = ("is not a time", "Write hours (32), a day and clock (D2 08:00) or 2027-03-02 08:00.")


def parse_time(
    cell: object,
    clock: Clock,
    marks: frozenset[str],
    orders: frozenset[str],
    before_start: bool = False,
) -> float:
    """Elapsed hours. `marks` and `orders` are the number and date styles in use around it."""
    return within_range(_hours(cell, clock, marks, orders), clock, before_start)


def within_range(hours: float, clock: Clock, before_start: bool = False) -> float:
    """These hours, unless they are too far off. `before_start` allows those below 0."""
    if hours < 0 and not before_start:
        if not clock.start:
            raise BadValue("is negative", "Give zero or more.")
        raise BadValue(f"is before the start, {clock.start}", "Set an earlier start.")
    if abs(hours) > MAX_HOURS:
        raise BadValue(f"is more than {MAX_HOURS:,} hours from the start", "Check its unit.")
    return hours + 0.0


def parse_moment(value: object, clock: Clock, date_order: str | None = None) -> float:
    """One time outside a table: hours, `D2 08:00`, a date and time, or `Tue 12:00`."""
    value = getattr(value, "item", lambda: value)()  # NumPy's numbers
    shown = parse_clock_time(value) if isinstance(value, str) else None
    if shown and shown.weekdays:
        return in_first_week(shown, clock)
    marks = frozenset("" if "," in str(value) else ".")
    return parse_time(value, clock, marks, frozenset([date_order] if date_order else []))


def in_first_week(shown: ClockTime, clock: Clock) -> float:
    """Elapsed hours up to that weekday and clock time, in the seven days from the start."""
    if not clock.start:
        raise BadValue(
            "names a weekday, but the case has no start", "Set start to the date of day 1."
        )
    if len(shown.weekdays) > 1:
        raise BadValue("names several days", "Give one day and time.")
    return on_day((shown.weekdays[0] - clock.start.weekday()) % 7 + 1, shown.hours, clock)


def on_day(day: int, hours: float, clock: Clock) -> float:
    """Elapsed hours up to that clock time on that day, counting from day 1."""
    if not (clock.start and clock.timezone):
        return 24 * (day - 1) + hours
    midnight = datetime.combine(clock.start, time())
    return _elapsed(midnight + timedelta(days=day - 1, hours=hours), clock)


def _hours(cell: object, clock: Clock, marks: frozenset[str], orders: frozenset[str]) -> float:
    if isinstance(cell, datetime):
        return _elapsed(cell, clock)
    if isinstance(cell, date):
        return _elapsed(datetime.combine(cell, time()), clock)
    if isinstance(cell, timedelta):
        return parse_amount(cell / timedelta(hours=1))
    if isinstance(cell, time):
        return on_day(1, cell.hour + cell.minute / 60 + cell.second / 3600, clock)
    if isinstance(cell, str) and (hours := _written(plain(cell), clock, orders)) is not None:
        return hours
    hours = parse_number(cell, marks)
    if clock.start and -31 < hours - (clock.start - _SPREADSHEET_DAY_ZERO).days < 400:
        raise BadValue("looks like a spreadsheet's day number", "Format the cell as a date.")
    return hours


def _written(text: str, clock: Clock, orders: frozenset[str]) -> float | None:
    """The hours of any text but a plain number."""
    if digits := re.fullmatch(r"(0\d)([0-5]\d)|(0\d)[.,](?!00)([0-5]\d)", text):
        shown = ":".join(filter(None, digits.groups()))
        hours = float(text.replace(",", "."))
        if hours:
            raise BadValue(
                f"is ambiguous: it could mean {shown} by the clock or hour {hours:g}",
                f"Write {shown} or {hours:g}.",
            )
    if text.isdigit():
        return None
    if match := _DAY_AND_CLOCK.fullmatch(text):
        day, hours = int(match[1]), clock_hours(*match.groups()[1:])
        if day < 1 or hours > 24:
            raise BadValue("is not a day and clock", "Days count from D1, clocks to 24:00.")
        return on_day(day, hours, clock)
    if match := _DURATION.fullmatch(re.sub(r"(?<=\d) ?h$", "h00", text)):
        hours = clock_hours(*match.groups())
        return on_day(1, hours, clock) if hours < 24 else hours
    _refuse_span(text, clock, orders)
    if (shown_time := parse_clock_time(text)) and (
        shown_time.weekdays or shown_time.days_later is not None
    ):
        raise BadValue(
            "counts from a weekday or a service date, which only format = 2 reads", _NOT_A_TIME[1]
        )
    if moment := parse_date_time(text, orders):
        return _elapsed(moment, clock)
    if not re.fullmatch(r"[\d\s.,'\u2019eE+-]+|[+-]?(inf|infinity|nan)", text, re.IGNORECASE):
        raise BadValue(*_NOT_A_TIME)
    return None


def _refuse_span(text: str, clock: Clock, orders: frozenset[str]) -> None:
    """Ask about `08:00-12:00`, unless what follows the dash is plainly an offset from UTC."""
    if not (match := _ENDS_IN_SPAN.search(text)) or (match[1] == "T" and int(match[2]) < 11):
        return
    if match[1] and clock.timezone:
        with suppress(BadValue):
            local = parse_date_time(text[: match.start(2)].rstrip("- "), orders)
            offset = local and local.replace(tzinfo=clock.zone).utcoffset()
            if offset and " - " not in text and -offset // timedelta(hours=1) == int(match[2]):
                return
    raise BadValue(
        "looks like a span of two times in one cell",
        "Put each end in its own column. If it is an offset, write it as 08:00 UTC-05:00.",
    )


def _elapsed(moment: datetime, clock: Clock) -> float:
    if not clock.start:
        raise BadValue("is a date, but the case has no start", "Set start to the date of day 1.")
    if not 1900 < moment.year < 3000:
        raise BadValue("is not a likely date", "Check its year.")
    if moment.tzinfo:
        if not clock.timezone:
            raise BadValue(
                "has an offset, but the case has no timezone",
                'Set timezone, such as "Europe/Berlin" or "UTC".',
            )
        return clock.hours(moment)
    first, second = (clock.hours(moment.replace(tzinfo=clock.zone, fold=n)) for n in (0, 1))
    if first > second:
        raise BadValue("does not exist: the clocks skip it", "Give a time outside that hour.")
    if first < second:
        raise BadValue(
            "is ambiguous: the clocks go back and show it twice",
            f"Add its offset, as in {moment.replace(tzinfo=clock.zone).isoformat(' ', 'minutes')}.",
        )
    return first

"""Dates and times in their usual spellings, and the elapsed hours that they stand for."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from ..domain import MAX_HOURS, Clock
from ..errors import BadValue
from .clock_times import CLOCK, ClockTime, clock_hours, parse_clock_time
from .text import parse_amount, parse_number, plain

_YEAR_LAST = re.compile(r"(?:[^\W\d]+\.?,?\s+)?(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)(.*)")
_DAY_AND_MONTH = re.compile(r"(?<![\d/.:-])(\d{1,2})([/.-])(\d{1,2})\2(?:\d{4}|\d\d)(?!\d)")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[/.年-]\s*(\d{1,2})\s*[/.月-]\s*(\d{1,2})日?(?!\d)(.*)")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
# German, French and Dutch names and short forms, where they are not also English.
_FOREIGN_MONTHS = {
    name: month
    for month, names in {
        "Jan": "januar jänner janvier janv januari",
        "Feb": "februar février fevrier févr fevr fév fev februari",
        "Mar": "märz maerz marz mär mrz mars maart mrt",
        "Apr": "avril avr",
        "May": "mai mei",
        "Jun": "juni juin",
        "Jul": "juli juillet juil",
        "Aug": "août aout augustus",
        "Sep": "septembre",
        "Oct": "oktober okt octobre",
        "Nov": "novembre",
        "Dec": "dezember dez décembre decembre déc",
    }.items()
    for name in names.split()
}
_DAY_AND_WORD = re.compile(r"(?:[^\W\d]+\.?,?\s+)?(\d{1,2})(?:er|\.)?[\s-]*([^\W\d]{3,})\.?[\s-]*")
_CLOCK_AND_OFFSET = re.compile(
    rf"[\s,T]*(?:{CLOCK})?\s*(?:(Z|UTC|GMT)?\s*(?:([+-])(\d{{1,2}}):?(\d\d)?)?)", re.IGNORECASE
)
_NAMED_OFFSET = re.compile(r"\s*\(?(?:UTC|GMT)\s*([+-])\s*(\d{1,2})(?::?(\d\d))?\)?$", re.I)
_SPELT_DATE = r"\d{1,2}\.?[\s-]*[^\W\d]{3,}\.?[\s-]*\d{2,4}|[^\W\d]{3,}\.? \d{1,2},? \d{4}"
_ONE_DATE = rf"{_SPELT_DATE}|\d{{4}}-\d\d?-\d\d?|\d+[./]\d+[./]\d+|\d+-\d+-\d+"
_DATE_OR_PERIOD = re.compile(
    rf"({_ONE_DATE})(?:[T ]00:00(?::00)?)?(?:\s*(?:\.\.|-|/|to|bis)\s*({_ONE_DATE}))?[\s,;|]*"
)
_LONGEST_PERIOD_DAYS = 3660

_DAY_AND_CLOCK = re.compile(rf"(?:d|day)\s*(\d{{1,5}})[\s,_-]+{CLOCK}", re.IGNORECASE)
_DURATION = re.compile(r"(\d{1,7})[:h](\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_ENDS_IN_SPAN = re.compile(
    r"(?:^|([\sT]))\d\d?(?:[:h.]\d\d)?(?:-|\s+-\s+|\s*(?:to|bis|~)\s*)(\d\d?)(?:[:h.]\d\d)?$"
)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_NOT_A_TIME = ("is not a time", "Write hours (32), a day and clock (D2 08:00) or 2027-03-02 08:00.")


class NoStartDate(BadValue):
    """A date or weekday, in a case that does not say which date is day 1."""


class AmbiguousDate(BadValue):
    """A date whose day could come first or second."""


class DateCell(datetime):
    """A workbook's cell that is formatted as a date with no time of day."""


def parse_time(
    cell: object,
    clock: Clock,
    marks: frozenset[str],
    orders: frozenset[str],
    before_start: bool = False,
) -> float:
    """Elapsed hours. `marks` and `orders` are the number and date styles in use around it."""
    return within_range(_hours_of_cell(cell, clock, marks, orders), clock, before_start)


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
        raise NoStartDate(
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


def date_orders(cells: Iterable[object]) -> set[str]:
    """Which of `dmy` and `mdy` these cells prove to be in use."""
    orders = set()
    for cell in cells:
        text = plain(cell) if isinstance(cell, str) and len(cell) > 5 else ""
        for match in _DAY_AND_MONTH.finditer(text):
            first, second = int(match[1]), int(match[3])
            if first > 12 >= second:
                orders.add("dmy")
            elif second > 12 >= first:
                orders.add("mdy")
    return orders


def lacks_clock(cell: object) -> bool:
    """Whether a cell that holds a date gives no time of day."""
    if isinstance(cell, date):
        return isinstance(cell, DateCell) or not isinstance(cell, datetime)
    if not isinstance(cell, str):
        return False
    text = _in_english(plain(cell))
    if match := _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text):
        return not match.groups()[-1]
    spelt = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    return bool(_MONTH_NAME.search(text) and re.fullmatch(rf"(\D+\s)?({_SPELT_DATE})", spelt))


def parse_date(cell: object, orders: frozenset[str]) -> date:
    """A date with no time of day. `orders` are the date orders in use around it."""
    moment = parse_date_time(plain(cell), orders) if isinstance(cell, str) else cell
    if isinstance(moment, datetime) and moment.time() == time():
        moment = moment.date()
    if not isinstance(moment, date) or isinstance(moment, datetime):
        raise BadValue("is not a date", "Write the date alone, such as 2027-03-01.")
    if not 1900 < moment.year < 3000:
        raise BadValue("is not a likely date", "Check its year.")
    return moment


def parse_dates(cell: object, orders: frozenset[str]) -> tuple[date, ...]:
    """A list of dates, in which `2027-03-26 to 2027-03-29` stands for each day of that period."""
    if isinstance(cell, list | tuple):
        return tuple(sorted({day for item in cell for day in parse_dates(item, orders)}))
    if not isinstance(cell, str):
        return (parse_date(cell, orders),)
    days: set[date] = set()
    text = re.sub("[\"']", "", plain(cell)).strip("[] ")
    while text and text.casefold() not in ("none", "-"):
        match = _DATE_OR_PERIOD.match(text)
        if not match:
            raise BadValue("is not a list of dates", "Write them as 2027-03-26 2027-03-29.")
        first, last = (parse_date(end or match[1], orders) for end in match.groups())
        if not 0 <= (last - first).days <= _LONGEST_PERIOD_DAYS:
            raise BadValue("is not a likely period", "Write the first day, then the last.")
        days |= {first + timedelta(days=day) for day in range((last - first).days + 1)}
        text = text[match.end() :]
    return tuple(sorted(days))


def parse_date_time(text: str, orders: frozenset[str]) -> datetime | None:
    """The moment that the text names, or None if it holds no date."""
    text = _in_english(text)
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            return _at_clock(datetime(int(match[1]), int(match[2]), int(match[3])), match[4])
        if match := _YEAR_LAST.fullmatch(text):
            return _at_clock(_year_last(match, orders), match[5])
        if _MONTH_NAME.search(text) or re.match(r"\d{8}T\d", text):
            return _spelt_out(text)
    except (ValueError, OverflowError):
        raise BadValue("is not a real date and time", "Write it as 2027-03-02 08:00.") from None
    return None


def _in_english(text: str) -> str:
    """`Di, 2. März 2027` as `2 Mar 2027`. Any other text stays as it is."""
    match = _DAY_AND_WORD.match(text)
    if match and match[2].casefold() in _FOREIGN_MONTHS:
        month = _FOREIGN_MONTHS[match[2].casefold()]
        return f"{match[1]} {month} {text[match.end() :]}"
    return text


def _year_last(match: re.Match[str], orders: frozenset[str]) -> datetime:
    """The date of `02/03/2027`, whose day may come first or second."""
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if not orders and match[2] == ".":
        orders = frozenset({"dmy"})  # nobody writes the month first with dots
    if len(orders) != 1 and first != second:
        raise AmbiguousDate(
            "is ambiguous: the day could come first or second",
            'Write it as year-month-day, or add date_order = "dmy" or "mdy" to the settings.',
        )
    day, month = (second, first) if "mdy" in orders else (first, second)
    return datetime(year + 2000 if year < 100 else year, month, day)


def _at_clock(midnight: datetime, text: str) -> datetime:
    """That day at the clock time, and any offset, that the text gives."""
    match = _CLOCK_AND_OFFSET.fullmatch(text)
    if not match:
        raise ValueError(text)
    hours = clock_hours(*match.groups()[:4]) if match[1] else 0.0
    if hours > 24:
        raise ValueError(text)
    moment = midnight + timedelta(hours=hours)
    universal, sign, offset_hours, offset_minutes = match.groups()[4:]
    if not (universal or sign):
        return moment
    return _in_utc(moment, sign, offset_hours, offset_minutes)


def _in_utc(moment: datetime, sign: str | None, hours: str | None, minutes: str | None) -> datetime:
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    if offset > timedelta(hours=14):
        raise ValueError(offset)
    return (moment + offset if sign == "-" else moment - offset).replace(tzinfo=UTC)


def _spelt_out(text: str) -> datetime:
    """The moment of a date with the name of its month, or in the compact ISO form."""
    from dateutil import parser  # noqa: PLC0415 - few cases need it, and start-up time counts

    if named := _NAMED_OFFSET.search(text):  # dateutil would read GMT+8 as behind Greenwich
        return _in_utc(_spelt_out(text[: named.start()]), *named.groups())

    def zone(name: str | None, offset: int | None) -> int | None:
        # CST and its like name more than one zone, and dateutil reverses the sign of CET+1.
        if (name and offset is None) or (offset and re.search(r"[A-Z]{3,}[+-]\d+(:\d\d)?$", text)):
            raise ValueError(name)
        return offset

    # Two defaults reveal a missing year, month or day, which the parser would fill in silently.
    one, other = (
        parser.parse(text, default=default, dayfirst=not text[:8].isdigit(), tzinfos=zone)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
    )
    if one != other:
        raise ValueError(text)
    return one


def _hours_of_cell(
    cell: object, clock: Clock, marks: frozenset[str], orders: frozenset[str]
) -> float:
    if isinstance(cell, datetime):
        return _elapsed(cell, clock)
    if isinstance(cell, date):
        return _elapsed(datetime.combine(cell, time()), clock)
    if isinstance(cell, timedelta):
        return parse_amount(cell / timedelta(hours=1))
    if isinstance(cell, time):
        return on_day(1, cell.hour + cell.minute / 60 + cell.second / 3600, clock)
    hours = _hours_of_text(plain(cell), clock, orders) if isinstance(cell, str) else None
    if hours is not None:
        return hours
    hours = parse_number(cell, marks)
    if clock.start and -31 < hours - (clock.start - _SPREADSHEET_DAY_ZERO).days < 400:
        raise BadValue("looks like a spreadsheet's day number", "Format the cell as a date.")
    return hours


def _hours_of_text(text: str, clock: Clock, orders: frozenset[str]) -> float | None:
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
    clock_time = parse_clock_time(text)
    if clock_time and (clock_time.weekdays or clock_time.days_later is not None):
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
    match = _ENDS_IN_SPAN.search(text)
    if not match or (match[1] == "T" and int(match[2]) < 11):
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
    """The hours from the start to a local time, or to one with an offset."""
    if not clock.start:
        raise NoStartDate("is a date, but the case has no start", "Set start to the date of day 1.")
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

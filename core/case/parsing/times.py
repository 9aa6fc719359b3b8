"""Times as hours, as a day and clock, or as dates in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta

from ...errors import BadValue
from ..clock import Clock, Span, merged
from ..limits import MAX_HOURS
from .numbers import parse_amount
from .words import plain

_CLOCK = r"(\d{1,7})(?:[:h.](\d\d)(?::(\d\d(?:\.\d+)?))?|h)?\s*(?:([ap])\.?m\.?)?"
_DAY_AND_CLOCK = re.compile(rf"(?:d|day)\s*(\d{{1,5}})[\s,_-]+{_CLOCK}", re.IGNORECASE)
_DURATION = re.compile(r"(\d{1,7}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_SPAN = re.compile(rf"{_CLOCK}\s*(?:-|to|~)\s*{_CLOCK}[\s,;]*", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?:[^\W\d]+\.?,?\s+)?(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)(.*)")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[/.年-]\s*(\d{1,2})\s*[/.月-]\s*(\d{1,2})日?(?!\d)(.*)")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_CLOCK_AND_OFFSET = re.compile(
    rf"[\s,T]*(?:{_CLOCK})?\s*(?:(Z|UTC|GMT)?\s*(?:([+-])(\d{{1,2}}):?(\d\d)?)?)", re.IGNORECASE
)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_NOT_A_TIME = ("is not a time", "Write hours (32), a day and clock (D2 08:00) or 2027-03-02 08:00.")


def date_orders(cells: Iterable[object]) -> set[str]:
    """Which of `dmy` and `mdy` these cells prove to be in use."""
    found = set()
    for cell in cells:
        if isinstance(cell, str) and len(cell) > 5 and (match := _YEAR_LAST.match(plain(cell))):
            first, second = int(match[1]), int(match[3])
            if first > 12 >= second:
                found.add("dmy")
            elif second > 12 >= first:
                found.add("mdy")
    return found


def parse_time(cell: object, clock: Clock, marks: frozenset[str], orders: frozenset[str]) -> float:
    """Elapsed hours. `marks` and `orders` are the number and date styles in use around it."""
    hours = _hours(cell, clock, marks, orders)
    if hours < 0:
        raise BadValue(f"is before the start, {clock.start}", "Set an earlier start.")
    if hours > MAX_HOURS:
        raise BadValue(f"is more than {MAX_HOURS:,} hours after the start", "Check its unit.")
    return hours


def lacks_clock(cell: object) -> bool:
    """Whether a cell is a date written with no time of day."""
    match = isinstance(cell, str) and (_YEAR_FIRST.match(cell) or _YEAR_LAST.match(cell))
    return isinstance(match, re.Match) and not match.groups()[-1]


def parse_date(cell: object, orders: frozenset[str]) -> date:
    moment = _parse_moment(plain(cell), orders) if isinstance(cell, str) else cell
    if isinstance(moment, datetime) and moment.time() == time():
        moment = moment.date()
    if not isinstance(moment, date) or isinstance(moment, datetime):
        raise BadValue("is not a date", "Write the date of day 1 alone, such as 2027-03-01.")
    if not 1900 < moment.year < 3000:
        raise BadValue("is not a likely date", "Check its year.")
    return moment


def parse_spans(cell: object) -> tuple[Span, ...]:
    """Daily spans within 0 to 24; one across midnight becomes two."""
    bad = BadValue("is not a span of the clock", 'Write spans such as "06:00-19:00 21:00-02:00".')
    items = cell if isinstance(cell, list | tuple) else [cell]
    if not all(isinstance(item, str) for item in items):
        raise bad
    text = plain(" ".join(map(str, items)))
    spans: list[Span] = []
    while text:
        if not (match := _SPAN.match(text)):
            raise bad
        begin, end = _clock_hours(*match.groups()[:4]), _clock_hours(*match.groups()[4:])
        if max(begin, end) > 24:
            raise bad
        if begin == end == 0:
            raise BadValue("could mean all day or only midnight", "Write 00:00-24:00 for all day.")
        spans += [(begin, end)] if begin <= end else [(begin, 24.0), (0.0, end)]
        text = text[match.end() :]
    if not spans:
        raise bad
    return tuple(merged(spans))


def format_spans(spans: Iterable[Span]) -> str:
    def shown(hours: float) -> str:
        minutes, seconds = divmod(round(hours * 3600), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")

    return " ".join(f"{shown(begin)}-{shown(end)}" for begin, end in spans)


def _hours(cell: object, clock: Clock, marks: frozenset[str], orders: frozenset[str]) -> float:
    if isinstance(cell, datetime):
        return _elapsed(cell, clock)
    if isinstance(cell, date):
        return _elapsed(datetime.combine(cell, time()), clock)
    if isinstance(cell, timedelta):
        return parse_amount(cell / timedelta(hours=1))
    if isinstance(cell, time):
        return _on_day(1, cell.hour + cell.minute / 60 + cell.second / 3600, clock)
    if isinstance(cell, str) and not cell.isdigit():
        text = plain(cell)
        if match := _DAY_AND_CLOCK.fullmatch(text):
            day, hours = int(match[1]), _clock_hours(*match.groups()[1:])
            if day < 1 or hours > 24:
                raise BadValue("is not a day and clock", "Days count from D1, clocks to 24:00.")
            return _on_day(day, hours, clock)
        if match := _DURATION.fullmatch(text):
            hours = _clock_hours(*match.groups())
            return _on_day(1, hours, clock) if hours < 24 else hours
        if moment := _parse_moment(text, orders):
            return _elapsed(moment, clock)
        if not re.fullmatch(r"[\d\s.,'\u2019eE+-]+|[+-]?(inf|infinity|nan)", text, re.IGNORECASE):
            raise BadValue(*_NOT_A_TIME)
    hours = parse_amount(cell, marks)
    if clock.start and -31 < hours - (clock.start - _SPREADSHEET_DAY_ZERO).days < 400:
        raise BadValue("looks like a spreadsheet's day number", "Format the cell as a date.")
    return hours


def _clock_hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    minutes, seconds = int(minute or 0), float(second or 0)
    if minutes > 59 or seconds >= 60 or (half and not 1 <= int(hour) <= 12):
        raise BadValue("is not a time of day", "Write it as 08:30 or 20:30.")
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return hours + minutes / 60 + seconds / 3600


def _on_day(day: int, hours: float, clock: Clock) -> float:
    if not (clock.start and clock.timezone):
        return 24 * (day - 1) + hours
    midnight = datetime.combine(clock.start, time())
    return _elapsed(midnight + timedelta(days=day - 1, hours=hours), clock)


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


def _parse_moment(text: str, orders: frozenset[str]) -> datetime | None:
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


def _year_last(match: re.Match[str], orders: frozenset[str]) -> datetime:
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if not orders and match[2] == ".":
        orders = frozenset({"dmy"})  # nobody writes the month first with dots
    if len(orders) != 1 and first != second:
        raise BadValue(
            "is ambiguous: the day could come first or second",
            'Write it as year-month-day, or add date_order = "dmy" or "mdy" to the settings.',
        )
    day, month = (second, first) if "mdy" in orders else (first, second)
    return datetime(year + 2000 * (year < 100), month, day)


def _at_clock(midnight: datetime, text: str) -> datetime:
    if not (match := _CLOCK_AND_OFFSET.fullmatch(text)):
        raise ValueError(text)
    hours = _clock_hours(*match.groups()[:4]) if match[1] else 0.0
    if hours > 24:
        raise ValueError(text)
    moment = midnight + timedelta(hours=hours)
    universal, sign, offset_hours, offset_minutes = match.groups()[4:]
    if not (universal or sign):
        return moment
    offset = timedelta(hours=int(offset_hours or 0), minutes=int(offset_minutes or 0))
    return (moment + offset if sign == "-" else moment - offset).replace(tzinfo=UTC)


def _spelt_out(text: str) -> datetime:
    from dateutil import parser  # noqa: PLC0415 - few cases need it, and start-up time counts

    def zone(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:
            raise ValueError(name)  # CST and its like name more than one zone
        return offset

    # Two defaults reveal a missing year, month or day, which the parser would fill in silently.
    one, other = (
        parser.parse(text, default=default, dayfirst=not text[:8].isdigit(), tzinfos=zone)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
    )
    if one != other:
        raise ValueError(text)
    return one

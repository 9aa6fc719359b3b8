"""Dates, with or without a time of day, in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta

from ..errors import BadValue
from .clock_times import CLOCK, clock_hours
from .text import plain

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


class DateCell(datetime):
    """A workbook's cell that is formatted as a date with no time of day."""


def date_orders(cells: Iterable[object]) -> set[str]:
    """Which of `dmy` and `mdy` these cells prove to be in use."""
    found = set()
    for cell in cells:
        text = plain(cell) if isinstance(cell, str) and len(cell) > 5 else ""
        for match in _DAY_AND_MONTH.finditer(text):
            first, second = int(match[1]), int(match[3])
            if first > 12 >= second:
                found.add("dmy")
            elif second > 12 >= first:
                found.add("mdy")
    return found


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
        if not (match := _DATE_OR_PERIOD.match(text)):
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
    if match and (month := _FOREIGN_MONTHS.get(match[2].casefold())):
        return f"{match[1]} {month} {text[match.end() :]}"
    return text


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

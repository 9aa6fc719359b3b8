"""Times of the clock, alone or with a weekday or a number of days later."""

import re
from datetime import time, timedelta
from typing import NamedTuple

from ..errors import BadValue
from .text import plain
from .weekdays import names_days, parse_weekdays

CLOCK = r"(\d{1,7})(?:[:h.](\d\d)(?::(\d\d(?:\.\d+)?))?|h)?\s*(?:([ap])\.?m\.?)?"
_LATER = r"\(?(?:[djt]|day|jour|tag)?\s*([+-])\s*(\d{1,2})\s*(?:d|days?)?\)?"
DAY_LETTER = r"(?:(?:jour|day|tag|dag)\s+)?(?P<letter>[A-GJ])"
_FORMS = (
    re.compile(rf"(?P<clock>.+?)\s*(?P<later>{_LATER})", re.IGNORECASE),
    re.compile(rf"(?P<later>{_LATER})[\s,]+(?P<clock>.+)", re.IGNORECASE),
    re.compile(rf"{DAY_LETTER}[\s,]+(?P<clock>\d.*)", re.IGNORECASE),
    re.compile(rf"(?P<clock>(?:\d+[:h.]|\d{{4}}).*?)[\s,/]*\(?{DAY_LETTER}\)?", re.IGNORECASE),
    re.compile(r"(?P<days>[^\W\d]\D*?)[\s,]*(?P<clock>\d.*)"),
    re.compile(r"(?P<clock>\d[\d:.h]*)[\s,]+\(?(?P<days>[^\W\d]{2,}\.?)\)?"),
    re.compile(r"(?P<clock>.+)"),
)
# Timetables count days as A, B, C, or as D, D+1 and J, J+1. Only its row shows that D is 3.
_DAY_LETTERS = {"A": 0, "B": 1, "C": 2, "E": 4, "F": 5, "G": 6, "D": 0, "J": 0}


class ClockTime(NamedTuple):
    """What the clock shows, and what the cell says of the day, if anything."""

    hours: float
    days_later: int | None = None
    weekdays: tuple[int, ...] = ()

    @property
    def from_midnight(self) -> float:
        """Hours of the clock from 00:00 on the day that it counts from."""
        return self.hours + 24 * (self.days_later or 0)


def parse_clock_time(cell: object, languages: frozenset[str] = frozenset()) -> ClockTime | None:
    """`17:00`, `15h15`, `06:00+1`, `D+1 09:30` or `Lu 17:00`; None for anything else."""
    if isinstance(cell, time):
        return ClockTime(cell.hour + cell.minute / 60 + cell.second / 3600)
    if isinstance(cell, timedelta):
        return ClockTime(cell / timedelta(hours=1))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return ClockTime(float(cell)) if cell in range(25) else None
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = plain(cell)
    for form in _FORMS:
        parts = match.groupdict() if (match := form.fullmatch(text)) else None
        if not parts or ("days" in parts and not names_days(parts["days"])):
            continue
        if (hours := _shown(parts["clock"])) is None:
            continue
        if "days" in parts:
            return ClockTime(hours, weekdays=parse_weekdays(parts["days"], languages))
        if "letter" in parts:
            return ClockTime(hours, _DAY_LETTERS[parts["letter"].upper()])
        if "later" not in parts:
            return ClockTime(hours)
        if (later := int(re.sub(r"[^\d+-]", "", parts["later"]))) >= -3:  # 08:00-12 is a span
            return ClockTime(hours, later)
    return None


def clock_hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    """The hours that the groups of `CLOCK` stand for."""
    minutes, seconds = int(minute or 0), float(second or 0)
    if minutes > 59 or seconds >= 60 or (half and not 1 <= int(hour) <= 12):
        raise BadValue("is not a time of day", "Write it as 08:30 or 20:30.")
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return hours + minutes / 60 + seconds / 3600


def format_clock(hours: float) -> str:
    """`08:30`, with seconds only where there are any."""
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _shown(text: str) -> float | None:
    text = re.sub(r"(?i)(?<=\d)\s*(?:uhr|uur|hrs?)$|(?<=[:.]\d\d)\s*h$", "", text)
    text = re.sub(r"(?i)(?<=\d)\s*[hu]\s*(?=\d\d$|$)", "h", text)
    if re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", text):
        text = f"{text[:2]}:{text[2:]}"
    match = re.fullmatch(CLOCK, text, re.IGNORECASE)
    if not match or len(match[1]) > 3 or (int(match[1]) > 24 and ":" not in text):
        return None
    return None if re.fullmatch(r"\d+\.[6-9]\d", text) else clock_hours(*match.groups())

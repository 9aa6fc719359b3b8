"""Clock times and weekdays, as timetables write them in many languages. Monday is 0."""

import re
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from typing import NamedTuple

from ..errors import BadValue
from .text import parse_text, plain, without_accents

SHORT_NAMES = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_DAY_NAMES = {
    "English": "monday tuesday wednesday thursday friday saturday sunday",
    "German": "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "French": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "Dutch": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
}
#: For each name and its abbreviations, the day that it is in each language that has it.
_DAYS: dict[str, dict[str, int]] = {"weds": {"English": 2}, "sonnabend": {"German": 5}}
for _language, _names in _DAY_NAMES.items():
    for _day, _name in enumerate(_names.split()):
        for _word in (*(_name[:end] for end in range(2, len(_name) + 1)), f"{_name}s"):
            _DAYS.setdefault(_word, {})[_language] = _day

# In further languages, only the names and short forms that are no other day anywhere else.
_OTHER_DAY_NAMES = {
    "Italian": "lunedi martedi mercoledi giovedi,gio venerdi sabato,sab domenica,dom",
    "Spanish": "lunes martes miercoles,mie jueves,jue viernes,vie sabado,sab domingo,dom",
    "Polish": "poniedzialek wtorek sroda czwartek piatek sobota niedziela",
    "Czech": "pondeli utery streda ctvrtek patek sobota nedele",
    "Swedish": "mandag tisdag onsdag torsdag fredag lordag sondag",
    "Danish": "mandag tirsdag onsdag torsdag fredag lordag sondag",
}
for _language, _names in _OTHER_DAY_NAMES.items():
    for _day, _name in enumerate(_names.split()):
        for _word in _name.split(","):
            _DAYS.setdefault(_word, {})[_language] = _day

_DAY_SETS = {
    r"daily|every ?day|all|taglich|taeglich|tgl|quotidien|tous les jours|tlj|dagelijks": "1-7",
    r"weekdays?|werkdagen": "1-5",
    r"weekends?|wochenende": "6-7",
}
_UNTIL = re.compile(r"\s*(?:-|\b(?:to|bis|a|au|t/m|tot)\b)\s*")
_BETWEEN = re.compile(r"(?:[\s,;/+&.|]|\b(?:and|und|et|en)\b)+")
_NOT_DAYS = ("is not a list of weekdays", "Write Mo-Fr, Mo We Fr, 1-5 (Monday is 1) or daily.")
CLOCK = r"(\d{1,7})(?:[:h.](\d\d)(?::(\d\d(?:\.\d+)?))?|h)?\s*(?:([ap])\.?m\.?)?"
_LATER = r"\(?(?:[djt]|day|jour|tag)?\s*([+-])\s*(\d{1,2})\s*(?:d|days?)?\)?"
DAY_LETTER = r"(?:(?:jour|day|tag|dag)\s+)?(?P<letter>[A-GJ])"
_CLOCK_FORMS = (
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
    """A time of the clock, with what its cell says of the day, if anything."""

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
    for form in _CLOCK_FORMS:
        match = form.fullmatch(text)
        parts = match.groupdict() if match else None
        if not parts or ("days" in parts and not names_days(parts["days"])):
            continue
        hours = _clock_alone(parts["clock"])
        if hours is None:
            continue
        if "days" in parts:
            return ClockTime(hours, weekdays=parse_weekdays(parts["days"], languages))
        if "letter" in parts:
            return ClockTime(hours, _DAY_LETTERS[parts["letter"].upper()])
        if "later" not in parts:
            return ClockTime(hours)
        later = int(re.sub(r"[^\d+-]", "", parts["later"]))
        if later >= -3:  # 08:00-12 is a span
            return ClockTime(hours, later)
    return None


def clock_hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    """The hours that the groups of `CLOCK` stand for."""
    minutes, seconds = int(minute or 0), float(second or 0)
    if minutes > 59 or seconds >= 60 or (half and not 1 <= int(hour) <= 12):
        raise BadValue("is not a time of day", "Write it as 08:30 or 20:30.")
    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return hours + minutes / 60 + seconds / 3600


def format_clock(hours: float) -> str:
    """`08:30`, with seconds only where there are any."""
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def languages_of(cells: Iterable[object]) -> frozenset[str]:
    """The languages in which every name of a day in these cells is one."""
    texts = (without_accents(cell) for cell in cells if isinstance(cell, str) and len(cell) < 200)
    # A month is written beside its year, and `Mar` is also a French Tuesday.
    words = {w for text in texts if not re.search(r"20\d\d", text) for w in _words(text)}
    return _common_languages(words & _DAYS.keys())


def names_days(text: str) -> bool:
    """Whether the text begins with a weekday, or a word such as `daily`."""
    folded = without_accents(text)
    first = re.match("[a-z]+", folded)
    return bool(first and first[0] in _DAYS) or any(re.fullmatch(s, folded) for s in _DAY_SETS)


def parse_weekdays(cell: object, languages: frozenset[str] = frozenset()) -> tuple[int, ...]:
    """The days of `Mo-Fr`, `1.3.5..` and the like. `languages` are those in use around it."""
    if not isinstance(cell, str | int | float | list | tuple) or isinstance(cell, bool):
        raise BadValue(
            "is not a list of weekdays",
            "Format the cell as text, so that 1-5 is not turned into a date, or write Mo-Fr.",
        )
    items = cell if isinstance(cell, list | tuple) else [cell]
    text = without_accents(plain(" ".join(map(parse_text, items))))
    text = next(
        (days for word, days in _DAY_SETS.items() if re.fullmatch(rf"({word})\.?", text)), text
    )
    days = _days_of_pattern(text)
    if days is None:
        days = _days_of_list(text, _common_languages(_words(text)), languages)
    if not days:
        raise BadValue("names no day", "Give at least one weekday, or delete the row.")
    return tuple(sorted(days))


def format_weekdays(days: Sequence[int]) -> str:
    """`Mo-Fr`, or `Mo We Fr`."""
    if len(days) > 2 and list(days) == list(range(days[0], days[-1] + 1)):
        return f"{SHORT_NAMES[days[0]]}-{SHORT_NAMES[days[-1]]}"
    return " ".join(SHORT_NAMES[day] for day in days)


def _words(text: str) -> list[str]:
    return re.findall("[a-z]+", text)


def _common_languages(words: Iterable[str]) -> frozenset[str]:
    return frozenset(_DAY_NAMES).intersection(*(_DAYS[word] for word in words if word in _DAYS))


def _days_of_pattern(text: str) -> set[int] | None:
    """The days of a pattern with a position for each, such as `1.3.5..` or `1111100`."""
    if len(text) != len(SHORT_NAMES):
        return None
    for marks in ("1234567", "1111111", "xxxxxxx", "mtwtfss", "mdmdfss", "lmmjvsd", "mdwdvzz"):
        blanks = {sign for sign, mark in zip(text, marks, strict=True) if sign != mark}
        if len(blanks) <= 1 and blanks <= set(".-_0*·"):
            return {day for day, mark in enumerate(marks) if text[day] == mark}
    return None


def _days_of_list(text: str, in_cell: frozenset[str], around: frozenset[str]) -> set[int]:
    """The days of a list of days and ranges, such as `Mo-We, Fr`."""
    days: set[int] = set()
    for item in filter(None, _BETWEEN.split(_UNTIL.sub("-", re.sub(r"(?<=[a-z])\.", " ", text)))):
        if re.fullmatch("[1-7]+", item) and list(item) == sorted(set(item)):
            days |= {int(digit) - 1 for digit in item}
            continue
        ends = [_day_of(word, in_cell, around) for word in item.split("-")]
        if len(ends) == 2:
            days |= {(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)}
        else:
            days |= set(ends)  # Mo-We-Fr lists its days
    return days


def _day_of(word: str, in_cell: frozenset[str], around: frozenset[str]) -> int:
    """The day that a word names, by the languages of its cell and then of those around it."""
    if re.fullmatch("[1-7]", word):
        return int(word) - 1
    if word not in _DAYS:
        named = f": '{word}' is not a day" if word else ""
        raise BadValue(_NOT_DAYS[0] + named, _NOT_DAYS[1])
    meanings = _DAYS[word]
    for languages in (in_cell, around):
        meanings = {name: day for name, day in meanings.items() if name in languages} or meanings
    if len(set(meanings.values())) > 1:
        english = _DAY_NAMES["English"].title().split()
        readings = " but ".join(
            f"{english[day]} in {name}" for day, name in {d: n for n, d in meanings.items()}.items()
        )
        raise BadValue(f"is ambiguous: {word.title()} is {readings}", "Write the day in full.")
    return next(iter(meanings.values()))


def _clock_alone(text: str) -> float | None:
    """The hours of a clock time with no day; None if the text is not one."""
    text = re.sub(r"(?i)(?<=\d)\s*(?:uhr|uur|hrs?)$|(?<=[:.]\d\d)\s*h$", "", text)
    text = re.sub(r"(?i)(?<=\d)\s*[hu]\s*(?=\d\d$|$)", "h", text)
    if re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", text):
        text = f"{text[:2]}:{text[2:]}"
    match = re.fullmatch(CLOCK, text, re.IGNORECASE)
    if not match or len(match[1]) > 3 or (int(match[1]) > 24 and ":" not in text):
        return None
    return None if re.fullmatch(r"\d+\.[6-9]\d", text) else clock_hours(*match.groups())

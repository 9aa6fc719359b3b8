"""Days of the week, as timetables write them in four languages. Monday is 0."""

import re
from collections.abc import Iterable, Sequence

from ..errors import BadValue
from .text import parse_text, plain, without_accents

SHORT_NAMES = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_NAMES = {
    "English": "monday tuesday wednesday thursday friday saturday sunday",
    "German": "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "French": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "Dutch": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
}
#: For each name and its abbreviations, the day that it is in each language that has it.
_DAYS: dict[str, dict[str, int]] = {"weds": {"English": 2}, "sonnabend": {"German": 5}}
for _language, _names in _NAMES.items():
    for _day, _name in enumerate(_names.split()):
        for _word in (*(_name[:end] for end in range(2, len(_name) + 1)), f"{_name}s"):
            _DAYS.setdefault(_word, {})[_language] = _day

_SETS = {
    r"daily|every ?day|all|taglich|taeglich|tgl|quotidien|tous les jours|tlj|dagelijks": "1-7",
    r"weekdays?|werkdagen": "1-5",
    r"weekends?|wochenende": "6-7",
}
_UNTIL = re.compile(r"\s*(?:-|\b(?:to|bis|a|au|t/m|tot)\b)\s*")
_BETWEEN = re.compile(r"(?:[\s,;/+&.|]|\b(?:and|und|et|en)\b)+")
_NOT_DAYS = ("is not a list of weekdays", "Write Mo-Fr, Mo We Fr, 1-5 (Monday is 1) or daily.")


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
    return bool(first and first[0] in _DAYS) or any(re.fullmatch(s, folded) for s in _SETS)


def parse_weekdays(cell: object, languages: frozenset[str] = frozenset()) -> tuple[int, ...]:
    """The days of `Mo-Fr`, `1.3.5..` and the like. `languages` are those in use around it."""
    if not isinstance(cell, str | int | float | list | tuple) or isinstance(cell, bool):
        raise BadValue(
            "is not a list of weekdays",
            "Format the cell as text, so that 1-5 is not turned into a date, or write Mo-Fr.",
        )
    items = cell if isinstance(cell, list | tuple) else [cell]
    text = without_accents(plain(" ".join(map(parse_text, items))))
    text = next((days for word, days in _SETS.items() if re.fullmatch(rf"({word})\.?", text)), text)
    days = _masked(text)
    if days is None:
        days = _listed(text, _common_languages(_words(text)), languages)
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
    return frozenset(_NAMES).intersection(*(_DAYS[word] for word in words if word in _DAYS))


def _masked(text: str) -> set[int] | None:
    """The days of a pattern with a position for each, such as `1.3.5..` or `1111100`."""
    if len(text) != len(SHORT_NAMES):
        return None
    for marks in ("1234567", "1111111", "xxxxxxx", "mtwtfss", "mdmdfss", "lmmjvsd", "mdwdvzz"):
        blanks = {sign for sign, mark in zip(text, marks, strict=True) if sign != mark}
        if len(blanks) <= 1 and blanks <= set(".-_0*·"):
            return {day for day, mark in enumerate(marks) if text[day] == mark}
    return None


def _listed(text: str, own: frozenset[str], around: frozenset[str]) -> set[int]:
    days: set[int] = set()
    for item in filter(None, _BETWEEN.split(_UNTIL.sub("-", re.sub(r"(?<=[a-z])\.", " ", text)))):
        if re.fullmatch("[1-7]+", item) and list(item) == sorted(set(item)):
            days |= {int(digit) - 1 for digit in item}
            continue
        ends = [_day_of(word, own, around) for word in item.split("-")]
        if len(ends) == 2:
            days |= {(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)}
        else:
            days |= set(ends)  # Mo-We-Fr lists its days
    return days


def _day_of(word: str, own: frozenset[str], around: frozenset[str]) -> int:
    if re.fullmatch("[1-7]", word):
        return int(word) - 1
    if word not in _DAYS:
        named = f": '{word}' is not a day" if word else ""
        raise BadValue(_NOT_DAYS[0] + named, _NOT_DAYS[1])
    meanings = _DAYS[word]
    for languages in (own, around):
        meanings = {name: day for name, day in meanings.items() if name in languages} or meanings
    if len(set(meanings.values())) > 1:
        english = _NAMES["English"].title().split()
        readings = " but ".join(
            f"{english[day]} in {name}" for day, name in {d: n for n, d in meanings.items()}.items()
        )
        raise BadValue(f"is ambiguous: {word.title()} is {readings}", "Write the day in full.")
    return next(iter(meanings.values()))

"""Recognising the columns of a table under their many spellings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple, Self

from ...errors import BadValue, nearest
from ...parsing import (
    CAPACITY_POINTS,
    WEEKDAY_COLUMNS,
    Cell,
    Field,
    Spellings,
    columns_of,
    folded,
    key_form,
    languages_of,
    names_days,
    parse_weekdays,
    plain,
    squeezed,
    without_accents,
)

#: What a time's name ends in where its date has a column of its own.
DATE_SUFFIX = "_date"
_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_UNIT_LAST = re.compile(
    r"(.*?)[\s_,/-]+(?:in[\s_])?(miles?|mi|mph|kgs?|kilos|lbs?|pounds|mt|minutes?|mins?|feu|ffe)\.?",
    re.I,
)
_NUMBERED = re.compile(r"(.+?) ?#([1-9]\d?)", re.DOTALL)
_HOURS = ("h", "hr", "hrs", "hour", "hours")
_TONNES = ("t", "tonne", "tonnes")
_UNITS_BY_WORD = {
    "hours": _HOURS,
    "hour": _HOURS,
    "km": ("km",),
    "kmh": ("km/h", "kmh", "kph"),
    "teu": ("teu", "teus"),
    "kg": ("kg",),
    "tonnes": _TONNES,
    "lat": ("deg", "degrees", "°"),
    "lon": ("deg", "degrees", "°"),
    "size": ("ft", "feet", "iso"),
}
_MILE_KM, _POUND_KG = 1.609344, 0.45359237
_IN_TONNES = {
    **dict.fromkeys((*_TONNES, "mt", "mts", "metrictons", "metrictonnes"), 1.0),
    **dict.fromkeys(("kg", "kgs", "kgm", "kilo", "kilos", "kilogram", "kilograms"), 0.001),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), _POUND_KG / 1000),
}
#: For the fields that may be headed with another unit, what one of that unit is in their own.
_FACTORS = {
    "km": dict.fromkeys(("mi", "mile", "miles"), _MILE_KM) | {"kms": 1.0},
    "speeds_kmh": {"mph": _MILE_KM},
    "tonnes": _IN_TONNES,
    "capacity_tonnes": _IN_TONNES,
    "max_tonnes_per_box": _IN_TONNES,
}
# Units that say what a column is with no other word.
_UNITS_ALONE = {"miles": "km", "mph": "speeds_kmh", "kgs": "tonnes", "lbs": "tonnes"}
_SIGNS = {"eur": "€", "usd": "$", "gbp": "£", "cny": "¥"}
_NEARLY = 0.8


class Meaning(NamedTuple):
    """What a case says that a column is: a field, a mark of yes or no, or the user's own."""

    kind: Literal["field", "mark", "own", "note"]
    #: The field that it is or that its marks add to, or the name of the user's own column.
    name: str = ""
    tags: tuple[str, ...] = ()
    #: What turns its figures into the field's unit.
    factor: float = 1.0


class Headings:
    """The headings that name the columns of one table. A cost's unit may be `currency`."""

    def __init__(self, fields: Sequence[Field], currency: str = "", table: str = "") -> None:
        self.table = table
        self.fields = {field.name: field for field in fields}
        self._currency = currency.casefold()
        #: What the case says that headings are, and what it refuses in rows that do not say.
        self.meanings: Mapping[str, Meaning] = {}
        self.refused: tuple[str, ...] = ()
        self.spellings = Spellings({})
        # From spelling to field, best first: proper names, synonyms, and guesses.
        self._ranks = (
            {squeezed(field.name): field.name for field in fields},
            {squeezed(word): field.name for field in fields for word in field.synonyms},
            {squeezed(word): field.name for field in fields for word in field.guesses},
        )

    def described(
        self, meanings: Mapping[str, Meaning], spellings: Spellings, refused: tuple[str, ...] = ()
    ) -> Self:
        """These headings as one case describes them, with its other spellings of cells."""
        headings = copy(self)
        headings.meanings, headings.spellings, headings.refused = meanings, spellings, refused
        return headings

    def described_in(self, cells: Sequence[Cell]) -> dict[int, str]:
        """The position of each described heading in a row. `Day #2` is the second `Day`."""
        found: dict[int, str] = {}
        for form in (str, folded, _letters) if self.meanings else ():
            positions: dict[str, list[int]] = {}
            for index, cell in enumerate(cells):
                if cell is not None:
                    positions.setdefault(form(heading_text(cell)), []).append(index)
            for heading in self.meanings:
                if heading in found.values():
                    continue
                indices = positions.get(form(heading), [])
                numbered = _NUMBERED.fullmatch(heading)
                if numbered and not indices:
                    indices = positions.get(form(numbered[1]), [])[int(numbered[2]) - 1 :][:1]
                    found |= dict.fromkeys(indices, heading)
                else:
                    found |= {index: heading for index in indices if index not in found}
        return found

    def score(self, cells: Sequence[Cell]) -> int:
        """How many known columns this row would head."""
        return len(self.match(cells).keys() | self.described_in(cells).keys())

    def field_named(self, text: str) -> tuple[str | None, float]:
        """The field that a text names by itself, and the factor of any unit that it gives."""
        names = (self._named(text, names) for names in self._ranks)
        name = next(filter(None, names), None)
        return (name, 1.0) if name else self.converted(text)

    def match(self, cells: Sequence[Cell]) -> dict[int, str]:
        """The field at each position. A synonym counts only if the proper name is absent.

        What the case says of a heading comes before both.
        """
        described = {index: self.meanings[key] for index, key in self.described_in(cells).items()}
        stated = {index: each.name for index, each in described.items() if each.kind == "field"}
        matched = dict(stated)
        if described:
            cells = [None if index in described else cell for index, cell in enumerate(cells)]
        for names in self._ranks:
            # Beside a stated count of boxes, a quantity counts something else.
            taken = {*matched.values(), *(["quantity"] if "boxes" in stated.values() else [])}
            for index, cell in enumerate(cells):
                name = self._named(cell, names) if cell and index not in matched else None
                if name and name not in taken:
                    matched[index] = name
        for index, cell in enumerate(cells):
            name = self.converted(cell)[0] if cell and index not in matched else None
            taken = set(matched.values())
            if name and name not in taken and not (name == "tonnes" and "kg" in taken):
                matched[index] = name
        if WEEKDAY_COLUMNS[0].name in self.fields:
            days = _weekday_columns(cells, matched)
            matched |= {index: day for index, day in days.items() if day not in stated.values()}
        # A date with no column for its time is the time itself.
        times = {name: name.removesuffix(DATE_SUFFIX) for name in matched.values()}
        alone = {
            name: time for name, time in times.items() if time in self.fields and time not in times
        }
        return {index: alone.get(name, name) for index, name in matched.items()}

    def is_guess(self, cell: Cell) -> bool:
        """Whether this heading only suggests its field."""
        proper, synonyms, guesses = (self._named(cell, names) for names in self._ranks)
        return bool(guesses) and not (proper or synonyms or self.converted(cell)[0])

    def converted(self, cell: Cell) -> tuple[str | None, float]:
        """The field that a heading names with a unit, as `Distance (mi)`, and the unit's factor."""
        heading = plain(str(cell)[:200])
        alone = _UNITS_ALONE.get(squeezed(heading), "")
        if alone and alone in self.fields:
            return alone, _FACTORS[alone][squeezed(heading)]
        if match := _name_and_unit(heading):
            for names in self._ranks:
                name = names.get(squeezed(match[1]), "")
                if factor := factor_of(name, match[2]):
                    return name, factor
        return None, 1.0

    def units(self, name: str) -> tuple[str, ...]:
        """The ways to write the unit of a field."""
        if self.fields[name].kind == "time":
            return (*_HOURS, "hh:mm", "local")
        words = ["teu"] if name in ("capacity", *CAPACITY_POINTS) else name.split("_")
        units = tuple(unit for word in words for unit in _UNITS_BY_WORD.get(word, ()))
        if "cost" in words:
            return (*filter(None, [self._currency, _SIGNS.get(self._currency)]), *units)
        return units

    def fits(self, name: str, unit: str) -> bool:
        """Whether a field is in that unit."""
        units = self.units(name)
        unit = unit.casefold()
        parts = re.split(r"\s*(?:/|per\b|-)\s*", unit)
        return unit in units or ("_per_" in name and all(part in units for part in parts))

    def in_other_unit(self, heading: str, absent: set[str]) -> tuple[str, str] | None:
        """The absent field that this heading names with a foreign unit, and that unit."""
        if match := _name_and_unit(plain(heading)):
            for names in self._ranks:
                name = names.get(squeezed(match[1]))
                if name in absent and self.units(name):
                    return name, match[2]
        return None

    def nearly(self, heading: str, absent: set[str]) -> str | None:
        """The absent column that this heading is probably meant to be."""
        word = key_form(heading)
        without_unit = key_form(re.sub(r"[(\[].*", "", heading))
        # Many headings end in date or day, and are alike in their letters without being slips.
        names = {name for name in absent if not name.endswith(("date", "day"))}
        # In a short name, two swapped letters are too large a share for a similarity score.
        same = (
            name for name in sorted(names) if without_unit == name or sorted(word) == sorted(name)
        )
        return nearest(word, sorted(names), _NEARLY) or next(same, None)

    def _named(self, cell: Cell, names: dict[str, str]) -> str | None:
        """The field that a heading names, alone or with the field's own unit in brackets."""
        letters, base, unit = _parts(str(cell)[:200])
        if letters in names:
            return names[letters]
        return names[base] if base in names and self.fits(names[base], unit) else None


def heading_text(cell: Cell) -> str:
    """A heading as text, which a workbook may hold as a number."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _letters(heading: str) -> str:
    """A heading without its accents, signs and spaces, unless it has nothing else."""
    return squeezed(without_accents(heading[:200])) or heading


def factor_of(name: str, unit: str) -> float | None:
    """What one of that unit is in the field's own, if it can be converted."""
    return _FACTORS.get(name, {}).get(squeezed(unit.casefold().removeprefix("in ")))


def unit_of(heading: str) -> str:
    """What a heading has in brackets, or else its last word."""
    match = _BRACKETS.fullmatch(plain(heading))
    return (match[2] if match else re.split(r"[\s_]", plain(heading))[-1]).casefold()


def _name_and_unit(heading: str) -> re.Match[str] | None:
    """A heading split into a name and a unit, which is in brackets or comes last."""
    return _BRACKETS.fullmatch(heading) or _UNIT_LAST.fullmatch(heading)


def _weekday_columns(cells: Sequence[Cell], matched: dict[int, str]) -> dict[int, str]:
    """The columns that are headed by weekdays, read together: `Di` is Sunday after `Lu Ma Me`."""
    days = [column.name for column in WEEKDAY_COLUMNS]
    words = [
        squeezed(str(cell)[:20]) if cell and matched.get(index) in (None, *days) else ""
        for index, cell in enumerate(cells)
    ]
    for first in range(len(words) - 6):
        initials = words[first : first + 7]
        if all(len(word) == 1 for word in initials) and len(set(initials)) > 1:
            with suppress(BadValue):
                if len(parse_weekdays("".join(initials))) == len(days):
                    return dict(enumerate(days, first))
    named = {index: word for index, word in enumerate(words) if word.isalpha() and names_days(word)}
    languages = languages_of(named.values()) if len(named) > 1 else None
    if languages:
        with suppress(BadValue):
            read = {index: parse_weekdays(word, languages) for index, word in named.items()}
            return {
                index: days[weekdays[0]] for index, weekdays in read.items() if len(weekdays) == 1
            }
    return {}


@lru_cache(maxsize=64)
def headings_of(table: str, case_format: int, currency: str = "") -> Headings:
    """The headings of a table of a case."""
    fields = columns_of(table, case_format)
    if case_format > 1:
        fields = tuple(part for field in fields for part in _with_its_date(field))
        if table == "trains":
            fields += WEEKDAY_COLUMNS
    return Headings(fields, currency, table)


def _with_its_date(field: Field) -> list[Field]:
    """A field; for a time, also the column that may hold its date, as `due date` beside `due`."""
    if field.kind != "time":
        return [field]

    def ending(words: Iterable[str], *endings: str) -> tuple[str, ...]:
        return tuple(f"{word}{end}" for word in words for end in endings)

    words = (field.name, *field.synonyms)
    times = ("", "_time", "_date_time")
    dates = ("_date", "_day")
    return [
        replace(field, synonyms=ending(words, *times), guesses=ending(field.guesses, *times)),
        Field(
            field.name + DATE_SUFFIX,
            "day",
            f"The day of {field.name}",
            synonyms=ending(words, *dates),
            guesses=ending(field.guesses, *dates),
            since=2,
        ),
    ]


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[str, str, str]:
    """A heading's letters; those before a unit in brackets; and that unit."""
    match = _BRACKETS.fullmatch(plain(heading))
    return squeezed(heading), squeezed(match[1]) if match else "", match[2] if match else ""

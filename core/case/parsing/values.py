"""One parser for each kind of field."""

import codecs
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from ...errors import BadValue, suggest
from ..clock import Clock
from ..fuzzy import Fuzzy
from ..limits import MAX_HOURS, MAX_SPEEDS, MAX_TEU, SPEED_RANGE_KMH
from ..records import ROAD
from .numbers import parse_amount, parse_number, split_numbers
from .times import parse_date, parse_spans, parse_time
from .words import name_form, parse_flag, parse_text, parse_window_kind

CASE_FORMAT = 1


@dataclass(frozen=True)
class Style:
    """What is known about how the values around a cell were written."""

    marks: frozenset[str] = frozenset()
    date_orders: frozenset[str] = frozenset()
    clock: Clock = field(default_factory=Clock)


def _teu(cell: object, style: Style) -> int:
    teu = parse_number(cell, style.marks)
    if not (teu.is_integer() and 1 <= teu <= MAX_TEU):
        raise BadValue("is not a size", f"Give a whole number of TEU from 1 to {MAX_TEU:,}.")
    return int(teu)


def _period(cell: object, style: Style) -> float:
    hours = parse_amount(cell, style.marks)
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
        # No coordinate reaches a thousand, so any separator is the decimal mark.
        degrees = parse_number(cell, frozenset("," if "," in str(cell) else "."))
        if abs(degrees) > limit:
            raise BadValue("is off the globe", f"Give degrees from -{limit} to {limit}.")
        return degrees

    return parse


def _mode(cell: object, _: Style) -> str:
    mode = parse_text(cell).casefold()
    if mode == ROAD:
        raise BadValue("is kept for trucks on roads", "Label the service otherwise: shuttle.")
    return mode


def _format(cell: object, style: Style) -> int:
    if parse_number(cell, style.marks) != CASE_FORMAT:
        raise BadValue(
            "is not a case format that this release reads",
            f"Write {CASE_FORMAT}, or upgrade Railhaul if a newer one wrote the case.",
        )
    return CASE_FORMAT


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
    try:
        "a".encode(name := parse_text(cell))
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
    "spans": lambda cell, _: parse_spans(cell),
    "flag": lambda cell, _: parse_flag(cell),
    "window_kind": lambda cell, _: parse_window_kind(cell),
    "fuzzy": lambda cell, style: Fuzzy.of(
        [parse_amount(item, style.marks) for item in split_numbers(cell)]
    ),
    "teu": _teu,
    "period": _period,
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
NUMERIC_KINDS = frozenset({"amount", "time", "teu", "period", "speeds", "latitude", "longitude"})

"""Opening hours: spans of the clock, daily or by weekday."""

import re
from collections.abc import Iterable

from ...errors import BadValue
from ..calendars import Calendar, WeeklyHours
from ..clock import ALL_DAY, Span, merged
from .clock_times import CLOCK, clock_hours, format_clock
from .weekdays import format_weekdays, languages_of, parse_weekdays
from .words import plain

_SPAN = re.compile(rf"{CLOCK}\s*(?:-|to|~|bis)\s*{CLOCK}(?![^\W\d])[\s,]*", re.IGNORECASE)
_DAYS_FIRST = re.compile(r"[^\W\d]\D*?(?=[\s:]*(?:\d|closed|off|$))[\s:]*", re.IGNORECASE)
_CLOSED = re.compile(r"(?:closed|off)\b[\s,]*", re.IGNORECASE)
_ALWAYS = {"24/7", "24h", "always", "all day"}
_NOT_SPANS = (
    "is not a span of the clock",
    'Write spans such as "06:00-19:00 21:00-02:00" or "Mo-Fr 06:00-22:00; Sa 06:00-12:00".',
)


def parse_spans(cell: object, languages: frozenset[str] = frozenset()) -> Calendar:
    """Daily spans within 0 to 24, one across midnight as two; or spans by weekday."""
    items = cell if isinstance(cell, list | tuple) else [cell]
    if not all(isinstance(item, str) for item in items):
        raise BadValue(*_NOT_SPANS)
    text = plain(";".join(map(str, items)))
    if text.casefold() in _ALWAYS:
        return ALL_DAY
    groups = _groups(text, languages_of([text]) & languages or languages_of([text]))
    if all(days is None for days, _ in groups):
        spans = [span for _, own in groups for span in own]
        if not spans:
            raise BadValue(*_NOT_SPANS)
        return tuple(merged([part for span in spans for part in _within_a_day(span)]))
    closed = {day for days, own in groups if not own for day in days or ()}
    week = [
        merged(
            [
                _from_its_day(span)
                for days, own in groups
                if days is None or day in days
                for span in own
            ]
        )
        if day not in closed
        else []
        for day in range(7)
    ]
    if not any(week):
        raise BadValue("is never open", "Give at least one day with a span of the clock.")
    # A holiday brings its Sunday anywhere in the week, so no day may lean on the one before.
    if all(own and own[0][0] == 0 and own[0][1] >= 24 for own in week):
        return ALL_DAY
    return WeeklyHours(days=tuple(map(tuple, week)))


def format_spans(calendar: Calendar | Iterable[Span]) -> str:
    """A calendar as text that `parse_spans` reads back."""
    if not isinstance(calendar, WeeklyHours):
        return " ".join(map(_span_text, calendar))
    days_by_spans: dict[tuple[Span, ...], list[int]] = {}
    for day, spans in enumerate(calendar.days):
        if spans:
            days_by_spans.setdefault(spans, []).append(day)
    return "; ".join(f"{format_weekdays(d)} {format_spans(s)}" for s, d in days_by_spans.items())


def _span_text(span: Span) -> str:
    begin, end = span
    if end > 24 and end - 24 >= begin:  # a day or more, which one span cannot say
        return f"{_span_text((begin, 24))} {_span_text((24, end))}"
    return f"{format_clock(begin)}-{format_clock(end - 24 if end > 24 else end)}"


def _groups(
    text: str, languages: frozenset[str]
) -> list[tuple[tuple[int, ...] | None, list[Span]]]:
    """Each list of days, or None for every day, with its spans. A closed day has none."""
    groups: list[tuple[tuple[int, ...] | None, list[Span]]] = []
    for rest in filter(None, (part.strip(" ,") for part in re.split("[;\n]", text))):
        while rest:
            days = None
            if named := _DAYS_FIRST.match(rest):
                days, rest = parse_weekdays(named[0].strip(" :"), languages), rest[named.end() :]
            spans, left = _leading_spans(rest)
            if days and (shut := _CLOSED.match(rest)):
                left = rest[shut.end() :]
            elif days and not rest:
                spans = list(ALL_DAY)
            elif not spans:
                raise BadValue(*_NOT_SPANS)
            groups.append((days, spans))
            rest = left
    return groups


def _leading_spans(text: str) -> tuple[list[Span], str]:
    """The spans at the head of the text, as the clock shows their ends, and what is left."""
    if re.match(r"[1-7]-[1-7]\s+\d\d?:", text):
        raise BadValue(
            "could begin with days or with hours", "Write days as Mo-Fr, hours as 01:00."
        )
    spans = []
    while match := _SPAN.match(text):
        begin, end = clock_hours(*match.groups()[:4]), clock_hours(*match.groups()[4:])
        if max(begin, end) > 24:
            raise BadValue(*_NOT_SPANS)
        if begin == end == 0:
            raise BadValue("could mean all day or only midnight", "Write 00:00-24:00 for all day.")
        spans.append((begin, end))
        text = text[match.end() :]
    return spans, text


def _within_a_day(span: Span) -> list[Span]:
    begin, end = span
    return [span] if begin <= end else [(begin, 24.0), (0.0, end)]


def _from_its_day(span: Span) -> Span:
    begin, end = span
    return span if begin <= end else (begin, end + 24)

"""Opening hours: spans of the clock, daily or by weekday."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..domain import ALL_DAY, Calendar, Span, WeeklyHours, merged_spans
from ..errors import BadValue
from .clock_times import (
    CLOCK,
    clock_hours,
    format_clock,
    format_weekdays,
    languages_of,
    names_days,
    parse_weekdays,
)
from .text import plain, without_accents

_WEEK = range(7)
_SUNDAY, _HOLIDAY = 6, 7
_UNTIL = r"\s*(?:-|~|to|until|till|bis|tot|a(?!\w))\s*"
_SPAN = re.compile(rf"{CLOCK}{_UNTIL}{CLOCK}(?![^\W\d])")
_ACROSS_DAYS = re.compile(rf"([a-z]+)\.?\s*{CLOCK}{_UNTIL}([a-z]{{2,}})\.?\s*{CLOCK}(?![\w:])")
_ALWAYS = re.compile(r"(?:24/7|24 ?h(?:ours|rs)?|always|all day)(?!\w)")
_CLOSED = re.compile(r"(?:closed|off|geschlossen|ferme|gesloten)\b")
_DAYS = re.compile(rf"[^\W\d]\D*?(?=[\s:]*(?:\d|\b{_CLOSED.pattern}|\b{_ALWAYS.pattern}|$))")
_HOLIDAYS = re.compile(
    r"\b(?:ph|(?:public )?holidays?|feiertage?s?|(?:jours )?feries|feestdagen)\b"
)
_BETWEEN = re.compile(r"(?:[\s,:&/+]|(?:and|und|et|en|on)\b)*")
# Words and signs that add nothing, as in "von 6 bis 18 Uhr".
_FILLERS = re.compile(
    r"(?<=\d)\s*(?:uhr|uur)\b|(?<=[:.]\d\d)\s*h\b|\b(?:from|von|van|de|du)\b|[()]"
)
_NOT_SPANS = (
    "is not a span of the clock",
    'Write spans such as "06:00-19:00 21:00-02:00" or "Mo-Fr 06:00-22:00; Sa 06:00-12:00".',
)


class _Rule(NamedTuple):
    """Spans by day, of which a closed day has none. A `daily` rule names no day."""

    hours: Mapping[int, Sequence[Span]]
    daily: bool = False


#: A part of a rule: days as they are written, spans, or a whole rule that runs across days.
_Piece = str | list[Span] | _Rule


def parse_spans(cell: object, languages: frozenset[str] = frozenset()) -> Calendar:
    """Daily spans within 0 to 24, one across midnight as two; or spans by weekday."""
    items = cell if isinstance(cell, list | tuple) else [cell]
    if not all(isinstance(item, str) for item in items):
        raise BadValue(*_NOT_SPANS)
    written = plain(";".join(map(str, items)))
    text = _FILLERS.sub(" ", without_accents(written))
    text = re.sub(r"\b([01]\d|2[0-4])([0-5]\d)\b", r"\1:\2", text)
    languages = languages_of([text]) & languages or languages_of([text])
    rules = [rule for part in re.split("[;\n]", text) for rule in _rules(part, languages)]
    if all(rule.daily for rule in rules):
        spans = [span for rule in rules for span in rule.hours[0]]
        if not spans:
            raise BadValue(*_NOT_SPANS)
        return tuple(merged_spans([part for span in spans for part in _within_a_day(span)]))
    week, overlaps = zip(*(_hours_on(day, rules) for day in _WEEK), strict=True)
    if not any(week):
        raise BadValue("is never open", "Give at least one day with a span of the clock.")
    of_holidays = [rule for rule in rules if _HOLIDAY in rule.hours]
    if of_holidays and _hours_on(_HOLIDAY, of_holidays)[0] != week[_SUNDAY]:
        raise BadValue(
            "gives public holidays (PH) other hours than Sundays, but holidays count as Sundays",
            'Give both the same hours, as in "Su,PH off".',
        )
    if any(overlaps):
        return WeeklyHours(days=week, overlapping_rules=written.replace("\n", "; "))
    # A holiday brings its Sunday anywhere in the week, so no day may lean on the one before.
    if all(day_spans and day_spans[0][0] == 0 and day_spans[0][1] >= 24 for day_spans in week):
        return ALL_DAY
    return WeeklyHours(days=week)


def format_spans(calendar: Calendar | Iterable[Span]) -> str:
    """A calendar as text that `parse_spans` reads back."""
    if not isinstance(calendar, WeeklyHours):
        return " ".join(map(_span_text, calendar))
    if calendar.overlapping_rules:
        return calendar.overlapping_rules  # so that a saved case keeps its warning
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


def _hours_on(day: int, rules: Iterable[_Rule]) -> tuple[tuple[Span, ...], bool]:
    """The hours that these rules give a day, and whether any partly overlap."""
    hours: list[Span] = []
    overlap = False
    shut_by = None
    for rule in (rule for rule in rules if day in rule.hours):
        rule_hours = merged_spans([_from_its_day(span) for span in rule.hours[day]])
        if not rule_hours:
            hours = []
            shut_by = rule
        elif shut_by and not rule.hours.keys() <= shut_by.hours.keys():
            continue  # in "Su off; 06:00-22:00" the wider rule does not open Sunday again
        elif merged_spans([*hours, *rule_hours]) == hours:
            hours = rule_hours
        else:
            overlap |= any(max(a, c) < min(b, d) for a, b in hours for c, d in rule_hours)
            hours = merged_spans([*hours, *rule_hours])
    return tuple(hours), overlap


def _rules(text: str, languages: frozenset[str]) -> Iterator[_Rule]:
    """The rules between two semicolons, whose days stand before their hours or after them."""
    pieces = list(_pieces(text, languages))
    if len(pieces) > 1 and isinstance(pieces[0], list) and isinstance(pieces[1], str):
        if isinstance(pieces[-1], str):
            pieces = [
                piece
                for index in range(0, len(pieces), 2)
                for piece in pieces[index : index + 2][::-1]
            ]
        elif re.search(r",(?:\s|$)", str(pieces[1])) and not re.match(r"[^a-z]*,", text):
            raise BadValue(
                "does not show which days have which hours",
                'Put a semicolon between its rules, as in "Mo-Fr 06:00-18:00; Su off".',
            )
    while pieces:
        piece = pieces.pop(0)
        if isinstance(piece, _Rule):
            yield piece
        elif isinstance(piece, str):
            spans = pieces.pop(0) if pieces else list(ALL_DAY)
            days = _days(piece, languages)
            if not isinstance(spans, list):
                raise BadValue(*_NOT_SPANS)
            yield _Rule(dict.fromkeys(days, spans))
        elif piece:
            yield _Rule(dict.fromkeys(_WEEK, piece), daily=True)
        else:
            raise BadValue("does not say which days are closed", 'Name them, as in "Su off".')


def _pieces(text: str, languages: frozenset[str]) -> Iterator[_Piece]:
    """The days, spans and rules across days that the text holds, in their order."""
    while text := _text_from(text, 0):
        spans, rest = _leading_spans(text)
        if spans:
            yield spans
            text = rest
            continue
        match = _ACROSS_DAYS.match(text)
        if match and names_days(match[1]) and names_days(match[6]):
            yield _across_days(match, languages)
        elif match := _CLOSED.match(text):
            yield []
        elif match := _DAYS.match(text):
            _days(match[0], languages)  # a word that is no day is the first thing to report
            yield match[0]
        else:
            raise BadValue(f"{_NOT_SPANS[0]}: '{text[:40]}' is not understood", _NOT_SPANS[1])
        text = text[match.end() :]


def _text_from(text: str, start: int) -> str:
    """The text from there on, without the commas and the like that lead it."""
    between = _BETWEEN.match(text, start)
    return text[between.end() if between else start :]


def _days(text: str, languages: frozenset[str]) -> tuple[int, ...]:
    weekdays, holidays = _HOLIDAYS.subn(" ", text)
    if holidays and not _text_from(weekdays, 0):
        return (_HOLIDAY,)
    days = parse_weekdays(weekdays.strip(" ,:"), languages)
    return (*days, _HOLIDAY) if holidays else days


def _across_days(match: re.Match[str], languages: frozenset[str]) -> _Rule:
    """`Mo 05:00 - Sa 12:00`, which is open all the time between."""
    first, last = (parse_weekdays(match[group], languages)[0] for group in (1, 6))
    opens, closes = clock_hours(*match.groups()[1:5]), clock_hours(*match.groups()[6:])
    if max(opens, closes) > 24:
        raise BadValue(*_NOT_SPANS)
    days = (last - first) % 7
    if days == 0 and closes <= opens:
        days = 7
    hours: dict[int, list[Span]] = {}
    for step in range(days + 1):
        begin = opens if step == 0 else 0.0
        end = closes if step == days else 24.0
        if begin < end:
            hours.setdefault((first + step) % 7, []).append((begin, end))
    return _Rule(hours)


def _leading_spans(text: str) -> tuple[list[Span], str]:
    """The spans at the head of the text, and what is left."""
    if re.match(r"[1-7]-[1-7]\s+\d\d?:", text):
        raise BadValue(
            "could begin with days or with hours", "Write days as Mo-Fr, hours as 01:00."
        )
    spans: list[Span] = []
    while match := _SPAN.match(text) or _ALWAYS.match(text):
        begin, end = ALL_DAY[0]
        if match.re is _SPAN:
            begin, end = clock_hours(*match.groups()[:4]), clock_hours(*match.groups()[4:])
        if max(begin, end) > 24:
            raise BadValue(*_NOT_SPANS)
        if begin == end == 0:
            raise BadValue("could mean all day or only midnight", "Write 00:00-24:00 for all day.")
        spans.append((begin, end))
        text = _text_from(text, match.end())
    return spans, text


def _within_a_day(span: Span) -> list[Span]:
    """The span, cut in two if it passes midnight."""
    begin, end = span
    return [span] if begin <= end else [(begin, 24.0), (0.0, end)]


def _from_its_day(span: Span) -> Span:
    """The span, ending after hour 24 if it passes midnight."""
    begin, end = span
    return span if begin <= end else (begin, end + 24)

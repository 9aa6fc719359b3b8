"""Weekdays, clock times, calendars, sizes and dates, as people write them."""

import math
from datetime import date, datetime

import pytest

from railhaul.core import Clock
from railhaul.core.domain import ALL_DAY, WeeklyHours
from railhaul.core.errors import BadValue
from railhaul.core.parsing import (
    PARSERS,
    Style,
    format_spans,
    languages_of,
    length_in_feet,
    parse_clock_time,
    parse_moment,
    parse_refusals,
    parse_spans,
    parse_weekdays,
    refusable_tags,
)
from railhaul.core.parsing.times import parse_dates

BERLIN = Clock(start=date(2027, 3, 24), timezone="Europe/Berlin")
DAYS = {
    (0, 1, 2, 3, 4): [
        *("Mo-Fr", "mon – fri", "Monday to Friday", "1-5", "12345", "12345..", "1111100"),
        *("Lu-Ve", "lun. à ven.", "ma t/m vr", "Mo.-Fr.", "weekdays", "MTWTF--", 12345),
    ],
    (0, 2, 4): [
        *("Mo We Fr", "Mo, Mi, Fr", "Mo/We/Fr", "1.3.5..", "1-3-5--", "1,3,5", "1 3 5", 135),
        *("lu me ve", "ma wo vr", "Mo-We-Fr", "x.x.x..", "Mon, Wed and Fri"),
    ],
    (0, 1, 2, 3, 4, 5, 6): ["daily", "Täglich", "1-7", "Mo-So", "Lu-Di", "dagelijks"],
    (0, 4, 5, 6): ["Fr-Mo", "5-1"],
    (1, 3): ["Di Do", "Ma Je", "Tues Thurs"],
    (0, 1, 2, 4, 5, 6): ["1-3,5-7"],
}


@pytest.mark.parametrize(
    ("days", "cell"), [(d, cell) for d, cells in DAYS.items() for cell in cells]
)
def test_weekdays(days, cell):
    assert parse_weekdays(cell) == days


@pytest.mark.parametrize(
    "cell", ["Mo-Xy", "0-4", "8", "Mo-Fr except We", ".......", date(2027, 5, 1)]
)
def test_what_is_no_list_of_weekdays(cell):
    with pytest.raises(BadValue):
        parse_weekdays(cell)


def test_a_day_that_differs_by_language_is_settled_by_its_table_or_refused():
    assert parse_weekdays("Di", languages_of(["Di", "Mi 17:00"])) == (1,)
    assert parse_weekdays("Di", languages_of(["Di", "Je 17:00"])) == (6,)
    with pytest.raises(BadValue, match=r"Tuesday in .* but Sunday in French"):
        parse_weekdays("Di")


@pytest.mark.parametrize(
    ("text", "hours", "weekdays"),
    [
        *(
            (text, 15.25, ())
            for text in ("15:15", "15h15", "15 h 15", "15.15 Uhr", "1515", "3:15 pm")
        ),
        *(
            (text, 33.5, ())
            for text in ("09:30+1", "D+1 09:30", "J+1 9h30", "09:30 (+1)", "B 09:30")
        ),
        *((text, 41, ()) for text in ("17:00 B", "17h00 b", "1700B", "17:00 (B)", "17:00 Tag B")),
        *((text, 17, ()) for text in ("17:00 A", "17:00 h", "17 Uhr")),
        ("06:00 E", 102, ()),
        ("22:00-1", -2, ()),
        *((text, 17, (0,)) for text in ("Lu 17:00", "Mon 17h", "Mo. 17:00", "17:00 Monday")),
    ],
)
def test_clock_times(text, hours, weekdays):
    shown = parse_clock_time(text)
    assert (shown.from_midnight, shown.weekdays) == (hours, weekdays)


@pytest.mark.parametrize(
    ("value", "hours"),
    [
        *((value, 32) for value in (32, "32", "D2 08:00", "Thu 08:00", datetime(2027, 3, 25, 8))),
        ("Tue 12:00", 6 * 24 + 11),
        ("25 Mar 2027 15:00 GMT+8", 32),
        ("25 Mar 2027 02:00 UTC-5", 32),
        ("2027-03-25T02:00-05:00", 32),
        ("2027-03-25 02:00 -05:00", 32),
        ("42.25", 42.25),
    ],
)
def test_moments(value, hours):
    assert parse_moment(value, BERLIN) == hours


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2027-03-25 08:00-12:00", "span"),
        ("25 Mar 2027 08:00 - 12:00", "span"),
        ("25.03.2027 22:00-06:00", "span"),
        ("08:00-12:00", "span"),
        ("0845", "08:45 by the clock or hour 845"),
        ("08.45", "08:45 by the clock or hour 8.45"),
        ("25 Mar 2027 08:00 CET+1", "not a real date"),
    ],
)
def test_a_time_with_two_readings_is_refused(text, words):
    with pytest.raises(BadValue, match=words):
        parse_moment(text, BERLIN)


def test_a_zones_own_offset_is_no_span():
    clock = Clock(start=date(2027, 3, 1), timezone="America/Chicago")
    assert parse_moment("2027-03-01 08:00-06:00", clock) == 8


def test_calendars():
    assert parse_spans("21:00-05:30 10:00-15:00") == ((0, 5.5), (10, 15), (21, 24))
    week = parse_spans("Mo-Fr 06:00-12:00 12:00-22:00; Sa 22:00-02:00; 04:00-05:00")
    assert week.days[0] == ((4, 5), (6, 22))
    assert week.days[5:] == (((4, 5), (22, 26)), ((4, 5),))
    assert parse_spans("Mon-Fri 6-22, Sat 6-12") == parse_spans("Mo-Fr 06:00-22:00; Sa 06:00-12:00")
    assert parse_spans("06:00-22:00; Su off").days[5:] == (((6, 22),), ())
    assert parse_spans("Mo-Su 00:00-24:00") == parse_spans("24/7") == ALL_DAY


@pytest.mark.parametrize(
    "text", ["Mo We 06:00-22:00; Sa 22:00-02:00", "Fr 00:00-20:00 18:00-04:00", "Su 24:00-03:00"]
)
def test_a_calendar_reads_back(text):
    calendar = parse_spans(text)
    assert isinstance(calendar, WeeklyHours)
    assert parse_spans(format_spans(calendar)) == calendar


@pytest.mark.parametrize(
    "text", ["Mo-Su off", "", "Mo-Fr 06:00", "1-5 06:00-22:00", "PH 06:00-12:00"]
)
def test_a_calendar_that_is_never_open_or_unclear_is_refused(text):
    with pytest.raises(BadValue):
        parse_spans(text)


@pytest.mark.parametrize(
    ("feet", "cells"),
    [
        (20, [20, 20.0, "20'", "20 ft", "20DV", "22G1", "22GP", "25R1", "2210", "26GP"]),
        (20, ["24GB", "26TN", "6.06 m"]),
        (24, ["7.45 m", "7,45m", "C745", "swap body 7.45 m", "24 ft"]),
        (26, ["7.82 m", "C782", "26", "26' GP"]),
        (40, ["45GB", "45RB", "45UB", "48UT", "12.19 m"]),
        (45, ["13.6 m", "13,60 metres", "A1360", "P400", "P386", "55G1", "45HW", "45RH"]),
        (53, ["53", "53HC", "PEG1"]),
        (40, ["40", "40HC", "40' HC", "40hq", "45G1", "42G1", "45R1", "4510"]),
        (45, [45, "45HC", "45'", "L5G1", "LEG1", "45PW"]),
    ],
)
def test_sizes(feet, cells):
    assert [length_in_feet(cell) for cell in cells] == [feet] * len(cells)


@pytest.mark.parametrize(
    "cell", ["2x40HC", "large", 2, "7.45", "45GP", "swap body", "1.2 m", "2 x 7.45 m"]
)
def test_what_is_no_size(cell):
    with pytest.raises(BadValue):
        length_in_feet(cell)


@pytest.mark.parametrize(
    ("refusal", "refused", "carried"),
    [
        ("45HC", ["45HC", "45' HC", "45HQ", "L5G1", "L5R1"], ["40HC", "45G1", "45PW"]),
        ("40' HC", ["40HC", "40 FT HIGH CUBE", "45G1", "45GB"], ["40", "42G1", "45HC"]),
        ("45G1", ["45G1", "40HC"], ["45HC", "42G1"]),
        ("7,45 m", ["7.45 M", "C745"], ["45", "7.82 M"]),
        ("13.60 m", ["13.6 M", "A1360", "P400"], ["45HC"]),
        ("P400", ["P400"], ["P386", "A1360"]),
        ("trailer", ["P400"], ["A1360"]),
    ],
)
def test_a_size_is_refused_however_it_is_written(refusal, refused, carried):
    (tag,) = parse_refusals(refusal)
    sizes = refused + carried
    found = [s for s in sizes if tag in refusable_tags((str(length_in_feet(s)),), s)]
    assert found == refused


def test_a_time_zone_in_any_case():
    assert PARSERS["timezone"]("europe/berlin", Style()) == "Europe/Berlin"


def test_lists_of_dates():
    days = tuple(date(2027, 3, day) for day in (26, 27, 28))
    for text in (
        "2027-03-26 2027-03-27, 2027-03-28",
        "26.03.2027-28.03.2027",
        "26 Mar 2027 to 28 Mar 2027",
    ):
        assert parse_dates(text, frozenset()) == days


def test_drivers_rules_and_lengths_of_time():
    assert PARSERS["drivers"]("4 0:20 never 0", Style()) == pytest.approx((4, 1 / 3, math.inf, 0))
    assert PARSERS["drivers"]("EU", Style()) == (4.5, 0.75, 9, 11)
    lengths = ("24", "24h", "24:00", datetime(1900, 1, 1))
    assert [PARSERS["period"](cell, Style()) for cell in lengths] == [24] * 4


@pytest.mark.parametrize("text", ["2. März 2027", "2 mars 2027", "2 maart 2027", "02-Mrz-2027"])
def test_months_in_german_french_and_dutch(text):
    assert parse_dates(text, frozenset()) == (date(2027, 3, 2),)


@pytest.mark.parametrize("size", ["41x", "39", "47 ft", "50"])
def test_a_length_that_no_container_has_is_refused(size):
    with pytest.raises(BadValue):
        length_in_feet(size)

"""How the rules of a calendar combine, and which days are holidays."""

from datetime import date

import pytest

from railhaul.core import InputError, make_case
from railhaul.core.case.consistency import calendar_doubts
from railhaul.core.errors import BadValue
from railhaul.core.parsing import format_spans, parse_spans

SETTINGS = {
    "format": 2,
    "start": "2027-03-22",
    "horizon_hours": 240,
    "rail": {"cost_per_teu_km": 0.2, "handling_hours_per_teu": 0, "co2_kg_per_teu_km": 0.2},
    "road": {"cost_per_box_km": 1.5, "handling_hours_per_teu": 0, "speeds_kmh": [60]},
    "storage": {"cost_per_teu_hour": 0, "free_hours": 0},
    "carbon": {"price_per_kg": 0},
}


def case_with(hours="Mo-Sa 05:00-22:00", **settings):
    train = {"from": "A", "to": "B", "km": 300, "days": "We", "capacity": 10}
    return make_case(
        SETTINGS | settings,
        trains=[train | {"load_close": "19:00", "unload_open": "05:00+1"}],
        roads=[{"from": "A", "to": "B", "km": 280, "driving_hours": hours}],
        orders=[{"order": "X", "from": "A", "to": "B", "size": "20"}],
    )


MEANINGS = {
    "Mo-Fr 06:00-18:00": [
        *("06:00-18:00 Mo-Fr", "6-18 Uhr (Mo-Fr)", "Mo-Fr 6-18 Uhr", "Mo-Fr: 0600-1800"),
        *("Montag bis Freitag von 6 Uhr bis 18 Uhr", "du lundi au vendredi de 6h à 18h"),
        *("Mo-Fr 06:00-18:00; Su,PH off", "Mo-Fr 6am-6pm; PH off", "6-18; Sa, So geschlossen"),
        *("06:00-18:00, Sa, Su off", "Sa-Su off; Mo-Su 6-18", "6-18; closed on weekends"),
        *("Mo-Fr 6-12; Mo-Fr 12-18", "Mo-Fr 06.00 h - 18.00 h", "6-12 and 12-18 weekdays"),
    ],
    "Mo-Fr 06:00-18:00; Sa 08:00-12:00": [
        *("06:00-18:00 Mo-Fr, 08:00-12:00 Sa", "6-18 Mo-Fr; Sa 8-12", "Mo-Sa 6-18, Sa 8-12"),
        "Mo-Fr 6-18; Sa-Su off; Sa 8-12",
    ],
    "Mo-Th 06:00-20:00; Fr 06:00-14:00": ["Mo-Fr 06:00-20:00; Fr 06:00-14:00"],
    "Mo-Sa 00:00-24:00; Su 22:00-24:00": [
        *("Mo-Su 00:00-24:00; Su 22:00-24:00", "24/7; Su,PH 22:00-24:00", "Su 22:00 - Sa 24:00"),
        "Mo-Sa 24h; Su 22-24",
    ],
    "Mo 05:00-24:00; Tu-Fr 00:00-24:00; Sa 00:00-12:00": [
        *("Mo 05:00 - Sa 12:00", "Mon 5am to Sat 12pm", "Mo. 5 Uhr bis Sa. 12 Uhr")
    ],
    "Mo-Fr 22:00-04:00; Sa 22:00-02:00": ["Mo-Sa 22:00-04:00; Sa 22:00-02:00"],
    "06:00-18:00": ["6-18 Uhr", "06:00-18:00; 08:00-10:00"],
}


@pytest.mark.parametrize(("meaning", "text"), [(m, t) for m in MEANINGS for t in MEANINGS[m]])
def test_what_a_calendar_means(meaning, text):
    assert format_spans(parse_spans(text)) == meaning


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Mo-Fr 06:00-18:00 except We", "'except'"),
        ("06:00-18:00 winter", "'winter'"),
        ("Mo-Fr 06:00-18:00; SH off", "'sh'"),
        ("Mo-Fr 06:00-18:00 20:00", "'20:00'"),
        ("Mo-Su 06:00-18:00; PH off", "PH"),
        ("06:00-18:00 Mo-Fr, Su off", "which days"),
        ("06:00-18:00 Mo-Fr, Sa 08:00-12:00", "which days"),
        ("06:00-18:00 off", "which days"),
    ],
)
def test_what_is_not_understood_is_named(text, named):
    with pytest.raises(BadValue, match=named):
        parse_spans(text)


def test_rules_that_partly_overlap_add_up_with_a_warning():
    case = case_with("Mo-Fr 06:00-14:00; Fr 12:00-18:00")
    (warning,) = calendar_doubts(case)
    assert "driving_hours of A to B" in warning
    assert "Fr 06:00-18:00" in warning
    assert case.fingerprint == case_with("Mo-Th 06:00-14:00; Fr 06:00-18:00").fingerprint
    assert list(calendar_doubts(make_case(case.settings(), **case.tables()))) == [warning]


def test_a_country_that_lacks_regional_days_is_warned_of():
    (warning,) = calendar_doubts(case_with(holidays="CH"))
    assert "2027-03-26, 2027-03-29" in warning


@pytest.mark.parametrize(
    "holidays",
    ["DE", "CH-BS", "ch bs", ["DE", "CH"], "de, ch", "DE CH", '["DE", "CH"]',
     ["CH", date(2027, 3, 26), "2027-03-29"], "26 Mar 2027, 29 Mar 2027"],
)  # fmt: skip
def test_holidays_that_hold_easter(holidays):
    case = case_with(holidays=holidays)
    assert {date(2027, 3, 26), date(2027, 3, 29)} <= set(case.clock.holidays)
    assert not list(calendar_doubts(case))
    assert make_case(case.settings(), **case.tables()).clock == case.clock


def test_two_countries_give_the_days_of_both():
    days = case_with(holidays=["DE", "CH"]).clock.holidays
    assert {date(2027, 8, 1), date(2027, 10, 3)} <= set(days)
    with pytest.raises(InputError, match="'XX'"):
        case_with(holidays=["DE", "XX"])

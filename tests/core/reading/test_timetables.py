"""Timetables by weekday, with several stops, and their news."""

import re

import pytest
from support.weeks_by_hand import refusal, week

from railhaul.core import InputError

HEAD = "train,from,to,km,days,load_open,load_close,unload_open,capacity"
STOPS = """\
train,from,to,km,days,load_close,unload_open,capacity,handling_cost_per_teu,handling_hours_per_teu,refuses,delay_hours,cost_per_run
X,A,B,100,Mo,08:00,12:00,10,2,0.1,reefer,1,50
X,B,C,200,Mo,13:00,18:00,20,4,0.2,,2,
X,C,D,300,Mo,19:00,06:00+1,30,8,0.3,45,3,
"""


def trains(*rows, more=""):
    return "\n".join([HEAD + more, *rows])


def times(case):
    return {run.name: (run.load_open, run.load_close, run.unload_open) for run in case.runs}


@pytest.mark.parametrize(
    "table",
    [
        trains("X,A,B,5,We,09:00,17:15,06:00+2,9"),
        trains("X,A,B,5,3,9h,17h15,J+2 6h00,9"),
        trains("X,A,B,5,Mi,0900,1715,C 06:00,9"),
        trains("X,A,B,5,We,D 09:00,D 17:15,D+2 06:00,9"),
        trains("X,A,B,5,,09:00,17:15,06:00+2,9,-,,x", more=",Mo,Tu,We"),
        trains("X,A,B,5,We,09:00,17:15,06:00+2,9,9999-12-31", more=",valid_to"),
        trains(*(f"X,A,B,5,We,09:00,17:15,06:00+2,9,2027-03-{d}" for d in (17, 24)), more=",date"),
        trains("X,A,B,5,We,We 09:00,17:15,Fr 06:00,9"),
        trains("X,A,B,5,,Me 09:00,Me 17:15,Ve 06:00,9"),
        trains("X,A,B,5,,09:00,Wed 17:15,D+2 06:00,9"),
        trains("X,A,B,5,,09:00,17:15,06:00+2,9,2027-03-24", more=",date"),
        "Train,From,To,km,load_open,Cut-off day,Cut-off time,Available day,Available,capacity\n"
        "X,A,B,5,09:00,Wed,17:15,Fri,06:00,9",
        "train,from,to,km,days,load_open,load_close,unload_open day,unload_open,capacity\n"
        "X,A,B,5,We,09:00,17:15,+2,06:00,9",
    ],
)
def test_ways_to_write_one_run(tmp_path, table):
    case = week(tmp_path, trains=table)
    assert (times(case), case.warnings) == ({"X#2027-03-24": (57, 65.25, 102)}, ())


def test_a_date_and_a_time_in_two_columns(tmp_path):
    table = (
        "train,from,to,km,cut-off date,cut-off time,unload_open date,unload_open time,capacity\n"
        "X,A,B,5,24.03.2027,17h15,26.03.2027,06:00,9"
    )
    assert times(week(tmp_path, trains=table)) == {"X#1": (41.25, 65.25, 102)}


def test_a_clock_time_beside_a_dated_cut_off_is_on_its_day(tmp_path):
    table = trains("X,A,B,5,,09:00,2027-03-24 17:15,23h,9")
    assert times(week(tmp_path, trains=table)) == {"X#1": (57, 65.25, 71)}


def test_runs_keep_their_clock_times_and_open_24_elapsed_hours_before(tmp_path):
    by_days = week(tmp_path, trains=trains("X,A,B,5,Sa Su,,17:00,06:00+1,9"))
    assert list(times(by_days).values()) == [(113, 137, 149), (136, 160, 173)]
    repeating = trains("X,A,B,5,,,2027-03-27 17:00,06:00+1,9,24", more=",repeat_hours")
    assert list(times(week(tmp_path, trains=repeating)).values())[:2] == list(
        times(by_days).values()
    )


def test_a_row_counts_from_its_cut_off_at_hour_0_until_loading_opens_at_the_horizon(tmp_path):
    table = trains("X,A,B,5,Su,22:00,00:00+1,08:00+1,9", "Y,A,B,5,Su,20:00,23:00,08:00+1,9")
    assert list(times(week(tmp_path, {"horizon_hours": 165}, trains=table))) == [
        "X#2027-03-21",
        "Y#2027-03-28",
    ]


def test_validity_and_exceptions(tmp_path):
    row = "X,A,B,5,daily,,17:00,23:00,9,2027-03-23,2027-03-26,2027-03-24 2027-03-25"
    case = week(tmp_path, trains=trains(row, more=",valid_from,valid_to,except"))
    assert list(times(case)) == ["X#2027-03-23", "X#2027-03-26"]


def test_a_row_with_no_train_is_its_own_and_the_horizon_follows_the_windows(tmp_path):
    case = week(
        tmp_path,
        trains="from,to,km,load_close,unload_open,capacity\nA,B,5,Mon 17:00,Mon 17:00,9",
        orders="order,from,to,teu,due\nO1,A,B,1,200",
    )
    assert case.horizon_hours == 200
    assert times(case) == {
        "A-B-Mo-1700#2027-03-22": (-7, 17, 184),
        "A-B-Mo-1700#2027-03-29": (160, 184, 352),
    }


def test_a_through_relation_adds_up_its_rows(tmp_path):
    case = week(tmp_path, {"horizon_hours": 100}, trains=STOPS)
    by_ends = {r.origin + r.destination: r for r in case.relations}
    assert [(run.name[-2:], run.capacity.max) for run in case.runs] == [
        ("@A", 10),
        ("@B", 20),
        ("@C", 30),
    ]
    assert {ends: "".join(s[-1] for s in r.sections) for ends, r in by_ends.items()} == {
        "AB": "A", "AC": "AB", "AD": "ABC", "BC": "B", "BD": "BC", "CD": "C",
    }  # fmt: skip
    whole = by_ends["AD"]
    assert (whole.km, whole.leg_cost_per_teu, whole.co2_kg_per_teu) == pytest.approx(
        (600, 610, 120)
    )
    assert (whole.load_close, whole.unload_open, whole.delay_hours.max) == (8, 30, 3)
    assert (whole.handling_hours_per_teu, whole.far_end_hours_per_teu) == (0.1, 0.3)
    assert whole.refuses == ("reefer", "45")
    assert {service.cost_per_run for service in (*case.runs, *case.relations)} == {50}


def test_a_relation_to_a_place_that_loads_nothing_stays_aboard_until_it_unloads(tmp_path):
    rows = ["X,A,B,5,Mo,,08:00,10:00,9", "X,A,E,5,Mo,,09:00,15:00,", "X,C,D,5,Mo,,12:00,20:00,9"]
    case = week(tmp_path, {"horizon_hours": 99}, trains=trains(*rows))
    assert [len(relation.sections) for relation in case.relations] == [1, 2, 1]
    assert (case.runs[0].load_close, case.runs[0].destination) == (9, "B")


def test_a_round_trip_has_no_relation_from_a_place_to_itself(tmp_path):
    table = trains("X,A,B,5,Mo,,08:00,10:00,9", "X,B,A,5,Mo,,12:00,14:00,9")
    case = week(tmp_path, {"horizon_hours": 99}, trains=table)
    assert [(r.origin, r.destination, len(r.sections)) for r in case.relations] == [
        ("A", "B", 1),
        ("B", "A", 1),
    ]


def test_the_table_of_news(tmp_path):
    news = "run,cancelled,late_hours,capacity\nX#2027-03-22@B,,2,7\nX#2027-03-29,yes,,"
    case = week(tmp_path, trains=STOPS, runs=news)
    assert [(run.unload_open, run.capacity.max) for run in case.runs] == [
        (12, 10),
        (20, 7),
        (32, 7),
    ]
    assert {run.whole_run for run in case.cancelled_runs} == {"X#2027-03-29"}


MONDAY = "X,A,B,5,Mo,,08:00,10:00,9"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trains": trains("X,A,B,5,Mo,,17:00,06:00,9")}, "row 2, column unload_open.*06:00\\+1"),
        ({"trains": trains("X,A,B,5,Mo,,D1 17:00,18:00,9")}, "not a time of the clock"),
        ({"trains": trains("X,A,B,5,Mo-Fr,,17:00,We 06:00,9")}, "runs on several"),
        ({"trains": trains("X,A,B,5,Mo,,Tu 17:00,18:00,9")}, "not on the days Mo"),
        ({"trains": trains(MONDAY + ",24", more=",repeat_hours")}, "stands beside weekdays"),
        ({"trains": trains(MONDAY, MONDAY)}, "row 3.*A to B twice"),
        (
            {"trains": trains(MONDAY, "X,A,C,5,Mo,,08:00,11:00,8")},
            "row 3, column capacity.*differs",
        ),
        ({"trains": trains(MONDAY[:-1])}, "column capacity: is empty in every row"),
        ({"trains": trains("X,A,B,,Mo,,08:00,10:00,9")}, "A has no coordinates"),
        ({"without": ("start",)}, "has no start"),
        ({"without": ("cost_per_teu_km",)}, "travel price"),
        ({"runs": "run,cancelled\nX#2027-03-23,yes"}, "runs.csv, row 2.*X#2027-03-22"),
        ({"runs": "run,late_hours\nX#2027-03-22,1\nX#2027-03-22,2"}, "row 3.*other news"),
        (
            {
                "trains": trains(
                    MONDAY,
                    "X,A,C,5,Mo,,08:00,11:00,",
                    "X,B,D,5,Mo,,12:00,15:00,9",
                    "X,C,D,5,Mo,,13:00,15:00,9",
                )
            },
            "two chains of rows from A to D",
        ),
    ],
)
def test_a_fault_of_the_timetable_is_placed_and_explained(tmp_path, changes, words):
    assert re.search(words, refusal(tmp_path, **changes))


def test_a_forgotten_format_is_named_first(tmp_path):
    with pytest.raises(InputError) as caught:
        week(tmp_path, without=("format",))
    assert str(caught.value).startswith("case.toml, format: is 1, which does not read days")


def test_a_row_that_lacks_its_days_and_a_guessed_heading_are_warned_of(tmp_path):
    (warning,) = week(tmp_path, trains=trains(MONDAY, "Y,A,B,5,,,08:00,10:00,9")).warnings
    assert "row 3: clock times with no days" in warning
    table = "from,to,km,days,departure,unload_open,capacity\nA,B,5,Mo,08:00,10:00,9"
    assert "'departure' was read as load_close" in week(tmp_path, trains=table).warnings[0]

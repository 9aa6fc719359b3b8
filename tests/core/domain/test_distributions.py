"""Percentiles and chances: what they mean, how they are written, and that they are kept."""

import pytest
from support.one_lane import LANE, SETTINGS, order, train

from railhaul.core import InputError, Percentiles, load_case, load_plan, make_case, solve

LONG_TAIL = Percentiles.of({50: 0.5, 90: 6, 99: 30, 100: 150})


def week(settings=None, **of_train):
    trains = [train("X", capacity=10, **of_train)]
    orders = [order("a", teu=1, show_chance=0.125), order("b", teu=1)]
    roads = [{**LANE, "km": 500}]
    return make_case(SETTINGS | (settings or {}), trains=trains, orders=orders, roads=roads)


def test_percentiles_are_linear_between_their_points():
    assert [LONG_TAIL.quantile(s) for s in (0, 0.25, 0.7, 1)] == pytest.approx([0, 0.25, 3.25, 150])
    chances = [LONG_TAIL.chance_at_least(hours) for hours in (0, 3.25, 30, 150, 151)]
    assert chances == pytest.approx([1, 0.3, 0.01, 0, 0])
    assert LONG_TAIL.mean == pytest.approx(0.5 * 0.25 + 0.4 * 3.25 + 0.09 * 18 + 0.01 * 90)


def test_a_level_stretch_is_a_value_that_comes_often():
    mostly_on_time = Percentiles.of({80: 0, 90: 2, 95: 2, 100: 4})
    assert mostly_on_time.quantile(0.5) == 0
    assert mostly_on_time.chance_at_least(2) == pytest.approx(0.1)


def test_records_keep_their_mean_and_their_ends():
    seen = Percentiles.of_records([7, 1, 0, 40, 2])
    assert (seen.min, seen.quantile(0.5), seen.max, seen.mean) == pytest.approx((0, 2, 40, 10))


@pytest.mark.parametrize(
    "written",
    [
        "50%:0.5 90%:6 99%:30 100%:150",
        "0%:0; 50 %: 0,5; 90%:6h; 100%:150; 99%:30",
        "50%:0.5,90%:6,99%:30,100%:150",
        ["50%:0:30", "90%:6", "99%:30", "100%:150"],
        LONG_TAIL,
    ],
)
def test_ways_to_write_percentiles(written):
    assert week({"delays.train": written}).delays.train == LONG_TAIL


@pytest.mark.parametrize(
    ("written", "fault"),
    [
        ("50%:1 90%:6", "100%"),
        ("50%:6 100%:1", "rising"),
        ("50%:1 50%:2 100%:3", "twice"),
        ("50%:1 120%:3", "range"),
        ("50%:1 3", "percentiles"),
    ],
)
def test_a_faulty_list_is_refused_with_its_column(written, fault):
    with pytest.raises(InputError, match=f"(?s)delay_hours.*{fault}"):
        week(delay_hours=written)


def test_a_buffer_is_the_percentile_that_is_covered(tmp_path):
    solve(week({"delays.train": LONG_TAIL, "delays.cover": 0.7})).save(tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    assert plan.orders[0].legs[0].buffer_hours == pytest.approx(3.25)
    assert plan.delays.train == LONG_TAIL


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_saved_case_keeps_its_odds(name, tmp_path):
    settings = {
        "delays.truck": "0%:0.5 99.9%:1.125 100%:9",
        "orders.show_chance": "90%",
        "validation.cancel_chance": 0.02,
    }
    case = week(settings, delay_hours=str(LONG_TAIL), cancel_chance=0.05)
    case.save(tmp_path / name)
    again = load_case(tmp_path / name)
    assert again.fingerprint == case.fingerprint
    assert (again.runs[0].delay_hours, again.runs[0].cancel_chance) == (LONG_TAIL, 0.05)
    assert list(map(again.show_chance, again.orders)) == [0.125, 0.9]
    assert again.failure_rates.cancel_chance == 0.02

"""Fitting a case to records, and replaying records as a history."""

import math
from datetime import date, timedelta
from random import Random

import numpy as np
import pytest
from calibration import record_lines, true_chance
from openpyxl import Workbook
from support import FUZZY_TRAINS, cli, cli_json

from railhaul.core import InputError, load_case, solve
from railhaul.simulator import fit, read_past_weeks, validate
from railhaul.simulator.estimation import CapacityModel, predict_cancellations, predict_delays

UNSURE = FUZZY_TRAINS + "X,T1,T2,500,10,14,30,10,12,14,16\n"
MONDAY = date(2026, 1, 5)


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (file := tmp_path / "past.csv").write_text("\n".join(lines), "utf-8")
        return file

    return write


@pytest.fixture(scope="module")
def alpine():
    return load_case("alpine-week")


def weekly(*cells):
    return [f"{MONDAY + timedelta(weeks=week)},X,{cell}" for week, cell in enumerate(cells)]


@pytest.mark.parametrize("truth", ["trapezoidal", "normal"])
def test_loads_that_the_fit_calls_safe_are_safe_and_not_timid(alpine, written, truth):
    chances, loads = [], []
    for seed in range(3):
        result = fit(alpine, written(*record_lines(alpine, truth, 26, seed)))
        assert not result.warnings
        assert all(test.passed for test in result.held_out)
        for item in result.capacities:
            assert item.capacity.min <= min(item.records)
            load = math.floor(item.capacity.quantile(0.005))
            chances.append(true_chance(truth, item.before, load))
            loads.append(load / item.before.min)
    assert np.mean(chances) > 0.995
    assert np.mean(loads) > 0.85


def test_a_long_lower_tail_is_warned_of(alpine, written):
    result = fit(alpine, written(*record_lines(alpine, "long-tail", 26, 0)))
    assert result.long_tail
    assert "lower tail" in result.warnings[0]


def test_one_bad_day_lowers_only_its_own_train(alpine, written):
    lines = list(record_lines(alpine, "trapezoidal", 26, 0))
    before = fit(alpine, written(*lines))
    after = fit(alpine, written(*lines, "2026-11-03,KV55,Köln,2"))
    assert "KV55 from Köln" in after.warnings[0]
    for old, new in zip(before.capacities, after.capacities, strict=True):
        expected = pytest.approx(old.capacity.min, abs=0.8)
        assert new.capacity.min <= 2 if new.train == "KV55" else new.capacity.min == expected


def test_fewer_records_give_a_lower_floor_and_borrow_their_spread():
    many = np.tile([16.0, 18, 19, 20, 20, 21, 22, 24], 20)
    model = CapacityModel([many, many[:8], np.array([20.0])], 10)
    assert model.predict(many[:8]).min < model.predict(many).min < 16
    assert 5 < model.predict(np.array([20.0])).min < 16


def test_delays_come_true_and_reach_beyond_the_longest():
    random, covered = np.random.default_rng(0), []
    for _ in range(40):
        series = [scale * random.exponential(size=26) for scale in (1, 2, 8)]
        for scale, seen, delay in zip((1, 2, 8), series, predict_delays(series), strict=True):
            assert delay.max >= seen.max()
            covered.append(1 - math.exp(-delay.quantile(0.95) / scale))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)
    assert predict_delays([np.zeros(5)])[0].max == 0


def test_a_train_that_was_never_cancelled_still_may_be():
    never, often = predict_cancellations([np.zeros(10), np.arange(200) % 10 == 0])
    assert 0 < never < often == pytest.approx(0.1, abs=0.01)


def test_records_that_drift_fail_the_test_on_held_out_weeks(tiny, written):
    random = Random(0)
    cells = [random.randint(20, 24) - 12 * (week >= 80) for week in range(100)]
    result = fit(tiny(trains=UNSURE), written("date,train,capacity", *weekly(*cells)))
    assert not all(test.passed for test in result.held_out)
    assert any("had not seen" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["new", "new.xlsx"])
def test_the_new_case_keeps_all_else(alpine, written, tmp_path, name):
    rows = [f"{MONDAY + timedelta(days=d)},al45,{14 + d % 5},{d % 4 - 1},no" for d in range(30)]
    file = written("date,train,capacity,late_hours,cancelled", *rows, "2026-03-02,AL45,0,,yes")
    page = tmp_path / "fit.html"
    report = cli_json("fit", "alpine-week", file, "--out", tmp_path / name, "--html", page)
    new = load_case(tmp_path / name)
    assert new.settings() == alpine.settings()
    assert (new.orders, new.roads, new.places) == (alpine.orders, alpine.roads, alpine.places)
    for old, row in zip(alpine.trains, new.trains, strict=True):
        if row.name == "AL45":
            assert list(row.capacity) == report["capacities"][0]["capacity"]
            assert 8 < row.capacity.min < 14
            assert row.delay_hours.max >= 2
            assert row.cancel_chance == pytest.approx(1 / 31, abs=0.015)
            row = row.model_copy(update={"capacity": old.capacity, "delay_hours": None})
            row = row.model_copy(update={"cancel_chance": None})
        assert row == old
    assert "AL45 from Antwerpen" in page.read_text("utf-8")
    assert cli("fit", "alpine-week", file, "--out", tmp_path / name).exit_code == 2


def test_a_case_in_format_1_moves_on_only_for_delays(tiny, written, tmp_path):
    case = tiny(trains=UNSURE)
    assert fit(case, written("date,train,capacity", *weekly(12, 13))).case.format == 1
    fit(case, written("date,train,late_hours", *weekly(0, 0.5))).case.save(tmp_path / "new")
    new = load_case(tmp_path / "new")
    assert (new.format, new.storage, new.orders) == (2, case.storage, case.orders)
    assert new.runs[0].delay_hours.max >= 0.5


@pytest.mark.parametrize(
    ("lines", "row", "column"),
    [
        (["date,train,capacity", "2026-01-05,X,lots"], 2, "capacity"),
        (["date,train,capacity", "2026-01-05,X,-1"], 2, "capacity"),
        (["date,train,late_hours", "2026-01-05,X,soon"], 2, "late_hours"),
        (["date,train,capacity", "2026-01-05,X,9", ",X,9"], 3, "date"),
        (["date,train,capacity", "2026-01-05,X,9", "2026-01-05,X,8"], 3, "train"),
        (["date,train,capacity", "2026-01-05,Y,9"], None, ""),
        (["date,train,capacity", "2026-01-05,X,"], None, ""),
        (["date,train,weather", "2026-01-05,X,fine"], None, ""),
    ],
)
def test_bad_records_are_named(tiny, written, lines, row, column):
    with pytest.raises(InputError) as caught:
        fit(tiny(trains=UNSURE), written(*lines))
    (problem,) = caught.value.problems
    assert (problem.row, problem.column.removeprefix("column ")) == (row, column)
    assert "past.csv" in problem.file


def test_records_are_read_from_a_workbook_and_unknown_trains_are_warned_of(tiny, tmp_path):
    book = Workbook()
    for row in (["Date", "Train", "Capacity"], [MONDAY, "X", 12], [MONDAY, "Gone", 3]):
        book.active.append(row)
    book.save(tmp_path / "past.xlsx")
    result = fit(tiny(trains=UNSURE), tmp_path / "past.xlsx")
    assert result.capacities_table()["least_record"].to_list() == [12]
    assert "row 3" in result.warnings[0]


def test_records_are_replayed_with_their_delays_and_cancellations(tiny, written):
    case = tiny(trains=UNSURE)
    rows = weekly("12,0,", "9,0,", "12,30,", ",,yes", "12,-1,no")
    file = written("date,train,capacity,late_hours,cancelled", *rows)
    table = validate(case, solve(case), history=file, workers=1).scenarios_table()
    assert table["feasible"].to_list() == [True, False, False, False, True]


def test_each_run_meets_the_record_of_its_weekday_and_section(alpine, written):
    file = written(
        "date,train,from,capacity,cancelled",
        "2026-01-05,RB41,,21,",
        "2026-01-05,RB41,Köln,5,",
        "2026-01-07,RB41,,,yes",
        "2026-01-12,RB41,Basel,7,",
        "2026-01-12,RB41,Köln,,yes",
        "2026-01-06,AL45,,11,",
        "2026-01-13,AL45,,13,",
    )
    weeks = read_past_weeks(file, alpine)
    expected = {
        "RB41#2027-05-10@Rotterdam": [21, math.nan],
        "RB41#2027-05-10@Köln": [5, 0],
        "RB41#2027-05-10@Basel": [21, 7],
        "RB41#2027-05-12@Basel": [0, math.nan],
        "AL45#2027-05-11": [11, 13],
        "AL45#2027-05-18": [13, 13],
    }
    for name, values in expected.items():
        np.testing.assert_equal(weeks.capacity(alpine.run(name)), values)
    assert weeks.cancelled["RB41#2027-05-10"].tolist() == [0, 0]


def test_stochastic_plans_on_records(tiny, written):
    file = written("date,train,capacity,cancelled", *weekly("12,", "8,", ",yes", "10,"))
    settings = {"uncertainty.shortfall_cost": 10, "uncertainty.history": str(file)}
    (run,) = solve(tiny({"uncertainty.name": "stochastic", **settings}, trains=UNSURE)).runs
    assert (run.chance, run.expected_short_teu) == pytest.approx((0.5, (2 + 10) / 4))


def test_a_file_that_the_old_case_names_is_not_lost_in_silence(folder, written, tmp_path):
    path = folder(trains=UNSURE)
    (path / "weeks.csv").write_text("week,X\n1,12\n")
    with (path / "case.toml").open("a") as file:
        file.write('[uncertainty]\nname = "stochastic"\nshortfall_cost = 1\nhistory = "weeks.csv"')
    records = written("date,train,capacity", *weekly(12, 13))
    result = cli("fit", path, records, "--out", tmp_path / "new")
    assert result.exit_code == 0
    assert "weeks.csv" in result.stdout


def test_the_likely_capacity_of_few_records_begins_among_them():
    records = np.array([9.0, 11, 8, 12, 10, 7])
    fitted = CapacityModel([records], 1).predict(records)
    assert fitted.min < records.min() < fitted.low < records.max()

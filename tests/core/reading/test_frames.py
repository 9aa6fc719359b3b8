"""Cases from data frames, their tables, and saving them."""

import tomllib

import openpyxl
import pandas as pd
import polars as pl
import pytest
from support import DATA, TINY_COST

from railhaul.core import InputError, load_case, make_case, solve

CASES = ["rhine-alpine", "alpine-week", DATA / "qu-2019", DATA / "format-2" / "case"]
FIELDS = ("fingerprint", "trains", "places", "choices", "failure_rates", "horizon_hours", "name")


def essence(case):
    return {field: getattr(case, field) for field in FIELDS}


def in_pandas(case):
    return {name: frame.to_pandas() for name, frame in case.tables().items()}


@pytest.mark.parametrize("source", CASES, ids=["format-1", "alpine", "hours", "containers"])
def test_a_case_comes_back_from_frames_a_folder_and_a_workbook(source, tmp_path):
    case = load_case(source, {"road.cost_per_teu": 1.125})
    again = [make_case(case.settings(), **tables) for tables in (case.tables(), in_pandas(case))]
    for name in ("folder", "book.xlsx"):
        case.save(tmp_path / name)
        again.append(load_case(tmp_path / name))
    assert [essence(other) for other in again] == [essence(case)] * 4
    assert [other.warnings for other in again] == [case.warnings] * 4


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_plugins_and_news_are_saved(tiny, tmp_path, name):
    case = tiny(settings='policy.name = "cap"\npolicy.cap_kg = 3000').configure(
        {"runs.X#1.late_hours": 1, "rules.min-rail-share.share": 0.1}, policy="offset"
    )
    case.save(tmp_path / name)
    saved = load_case(tmp_path / name)
    assert essence(saved) == essence(case)
    assert saved.choices.policy.inherited == {"cap_kg": 3000}


def test_frames_read_by_pandas_give_the_optimum_of_their_files(folder):
    home = folder()
    tables = {file.stem: pd.read_csv(file) for file in home.glob("*.csv")}
    tables["orders"] = tables["orders"].set_index("order")
    settings = tomllib.loads((home / "case.toml").read_text(encoding="utf-8"))
    assert solve(make_case(settings, **tables)).objective == pytest.approx(TINY_COST)


def test_a_changed_table_changes_the_case():
    case = load_case("alpine-week")
    tables = case.tables()
    tables["orders"] = tables["orders"].with_columns(pl.col("boxes") * 2).lazy()
    doubled = make_case(case.settings(), **tables).configure({"timezone": "UTC"})
    assert [order.teu for order in doubled.orders] == [2 * order.teu for order in case.orders]


def test_the_checks_are_those_of_files(tiny):
    case = tiny()
    tables = case.tables() | {"orders": [{"order": "O1", "from": "a", "to": "B", "teu": 2.5}]}
    with pytest.raises(InputError) as caught:
        make_case(case.settings() | {"storage.free_hour": 1}, **tables)
    assert [problem.where for problem in caught.value.problems] == [
        "settings, storage.free_hour",
        "orders, row 2, column teu",
        "orders, row 2, column from",
    ]
    with pytest.raises(InputError, match="orders: is not a data frame"):
        make_case(case.settings(), **tables | {"orders": "orders.csv"})
    with pytest.raises(InputError, match="runs is not read"):
        make_case(case.settings(), **case.tables(), runs=[{"run": "X#1"}], strict=True)


def test_dates_that_pandas_made_midnights_are_warned_of():
    case = load_case("alpine-week")
    tables = in_pandas(case)
    tables["orders"]["delivery_close"] = tables["orders"]["delivery_close"].dt.normalize()
    assert "every time is 00:00" in make_case(case.settings(), **tables).warnings[0]


def test_saving_replaces_nothing_unasked_and_leaves_no_old_table(tiny, tmp_path):
    tiny().save(tmp_path / "saved")
    with pytest.raises(InputError, match="overwrite=True"):
        tiny(windows=None).save(tmp_path / "saved")
    tiny(windows=None).save(tmp_path / "saved", overwrite=True)
    assert load_case(tmp_path / "saved", strict=True).orders[0].pickup_windows == ()


def test_runs_that_no_table_can_show_are_not_dropped_in_silence(tiny):
    with pytest.raises(InputError, match="not those of its trains"):
        tiny().replace(runs=()).tables()


def test_a_users_text_stays_text(tiny, tmp_path):
    case = tiny({"name": '<b>"Mine"</b>'}, orders="order,from,to,teu,remark\nO1,A,B,10,=1+1")
    case.save(tmp_path / "case.xlsx")
    assert openpyxl.load_workbook(tmp_path / "case.xlsx")["orders"]["E2"].data_type == "s"
    assert "<b>&quot;" not in case._repr_html_() and "&lt;b&gt;" in case._repr_html_()
    assert repr(case) == "<Case '<b>\"Mine\"</b>': 1 order, 3 runs, 2 roads>"

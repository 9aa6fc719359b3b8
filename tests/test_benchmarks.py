"""The generated cases and the benchmark's tables, at small sizes."""

import json
from dataclasses import asdict

import measure
import pytest
import run
import tables
from generate import generate
from request import Request

from railhaul.core import load_case


@pytest.fixture
def in_process(monkeypatch):
    """Spares each measurement the start of a process."""

    def measured(request, kind):
        figures = getattr(measure, kind)(Request(**json.loads(json.dumps(asdict(request)))))
        return json.loads(json.dumps(figures)) | {"megabytes": 100}

    monkeypatch.setattr(Request, "measure", measured)


def printed_rows(capsys):
    """The body of the one Markdown table that was printed."""
    lines = capsys.readouterr().out.strip().splitlines()
    header, rule, *body = (line[2:-2].split(" | ") for line in lines)
    assert set(rule) == {"---", "--:"}
    return [dict(zip(header, cells, strict=True)) for cells in body]


def lines_of(folder, table):
    return (folder / f"{table}.csv").read_text().splitlines()


@pytest.mark.parametrize("shape", ["irregular", "weekly"])
def test_more_orders_meet_the_same_timetable_and_another_seed_does_not(tmp_path, shape):
    few, many = (generate(shape, orders, tmp_path / str(orders)) for orders in (20, 200))
    assert lines_of(few, "trains") == lines_of(many, "trains")
    assert lines_of(few, "orders") == lines_of(many, "orders")[:21]
    assert lines_of(few, "trains") != lines_of(generate(shape, 20, tmp_path, seed=1), "trains")


@pytest.mark.parametrize(("shape", "form"), [("irregular", 1), ("weekly", 2)])
def test_orders_and_runs_fill_all_the_weeks(tmp_path, shape, form):
    case = load_case(generate(shape, 60, tmp_path, weeks=2))
    assert (case.format, len(case.orders)) == (form, 60)
    # Among so few orders, none may happen to be dangerous.
    assert [warning for warning in case.warnings if "'dangerous'" not in warning] == []
    assert {order.pickup_windows[0].open // 168 for order in case.orders} == {0, 1}
    assert max(one.load_close for one in case.runs) > 300


def test_a_shape_of_one_week_refuses_more(tmp_path):
    with pytest.raises(ValueError, match="irregular and weekly"):
        generate("corridor", 10, tmp_path, weeks=2)


def test_a_case_takes_seconds_and_settings():
    assert Request.parse("folder", 60) == Request("folder", 60)
    assert Request.parse("a/b@180@policy.name=tax", 60) == Request(
        "a/b", 180, {"policy.name": "tax"}
    )


def test_the_command_measures_a_given_case_with_its_settings(folder, monkeypatch, capsys):
    monkeypatch.setattr(
        "sys.argv", ["run.py", f"{folder()}@9@carbon.price_per_kg=0", "--only=solve"]
    )
    run.main()
    (row,) = printed_rows(capsys)
    assert (row["Limit s"], row["Cost"]) == ("9", "9,000")


@pytest.mark.usefixtures("in_process")
def test_growth_is_shown_against_the_base(folder, capsys):
    assert [(size.orders, size.weeks) for size in run.grown(run.Size("weekly", 50, 9))] == [
        (50, 1),
        (500, 1),
        (200, 4),
    ]
    tables.growth([[Request(str(folder()))] * 2])
    assert [row["MB"] for row in printed_rows(capsys)] == ["100", "100 (×1.0)"]


@pytest.mark.usefixtures("in_process")
def test_validation_and_replanning_are_measured(tmp_path, capsys):
    cases = [Request(str(generate("corridor", 5, tmp_path)))]
    tables.simulations(cases, scenarios=300)
    rows = printed_rows(capsys)
    assert "identical" in rows[1]["Remark"]
    assert rows[-1]["Validation, one core"].endswith("with delays")
    tables.replans(cases)
    (row,) = printed_rows(capsys)
    assert row["Cancelled"].startswith("X")
    assert int(row["TEU aboard"]) >= 12

"""What more or fewer slots are worth, against solves of cases that are written with them."""

import csv
import random

import openpyxl
import pytest
from support import DATA, cli, cli_json
from support.one_lane import lane, order, train

from railhaul.core import InputError, Plan, PlannedOrder, solve
from railhaul.simulator import slots
from railhaul.simulator.studies import slot_values

POINTS = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")
ROOM = {"A": (1, 4, 6, 7), "B": (5, 7, 8, 9), "C": (30, 31, 32, 33)}
KM = {"A": 500, "B": 900, "C": 2500}
TREATMENTS = [
    {"uncertainty.name": "rpp2", "uncertainty.delta": 400},
    {"uncertainty.name": "reliability", "uncertainty.target": 0.6},
    {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 700},
]


def week(settings, changed=None, teu=0):
    trains = []
    for name, room in ROOM.items():
        points = (max(0, point + teu * (name == changed)) for point in room)
        trains.append(train(name, KM[name], **dict(zip(POINTS, points, strict=True))))
    sizes = random.Random(3).choices([1, 2, 3, 5], k=6)
    orders = [order(f"o{number}", teu=size) for number, size in enumerate(sizes)]
    return lane(trains, orders, road_km=500).configure(settings)


def least_cost(*arguments):
    return solve(week(*arguments), gap=0).objective


@pytest.mark.parametrize("settings", TREATMENTS, ids=lambda s: s["uncertainty.name"])
def test_the_limits_hold_the_truth_and_meet_at_no_gap(settings):
    base = least_cost(settings)
    truth = {
        name: (base - least_cost(settings, name, 2), least_cost(settings, name, -2) - base)
        for name in ROOM
    }

    def interrupt(event):
        raise KeyboardInterrupt

    for options in ({"gap": 0}, {"gap": 0.3}, {"on_event": interrupt}):
        result = slots(week(settings), workers=1, **options)
        assert result.interrupted == ("on_event" in options)
        for found in result.trains:
            for limits, true in zip((found.more, found.fewer), truth[found.train], strict=True):
                assert limits.low is None or limits.low <= true + 0.01
                assert limits.high is None or limits.high >= true - 0.01
                if options.get("gap") == 0:
                    assert (limits.low, limits.high) == pytest.approx((true, true), abs=0.01)


def test_fewer_slots_can_lower_the_shared_charge_of_rpp2():
    idle = train("idle", 5000, **dict(zip(POINTS, (0, 4, 5, 6), strict=True)))
    used = train("used", **dict(zip(POINTS, (2, 6, 7, 8), strict=True)))
    case = lane([idle, used], [order("o", teu=4)], road_km=500).configure({"uncertainty.delta": 30})
    (found,) = slots(case, trains=["idle"], gap=0).trains
    assert dict(found.fewer) == {"low": -30, "high": -30}


def test_what_the_prices_settle_is_not_solved(monkeypatch):
    solved, solve_point = [], slot_values.solve_point
    monkeypatch.setattr(
        slot_values, "solve_point", lambda *point: solved.append(point) or solve_point(*point)
    )
    case = lane([train("roomy"), train("dear", 5000)], [order("o", teu=4)], road_km=500)
    table = slots(case, gap=0, workers=1).trains_table()
    assert len(solved) == 1
    assert table.select("more_high", "fewer_high").rows() == [(0, 0), (0, 0)]


def test_orders_that_must_go_are_not_traded_for_money():
    case = lane([train("T", capacity=4)], [order("o", teu=3), order("p", teu=3)])
    (found,) = slots(case, gap=0).trains
    assert found.fewer is None
    assert found.serves_teu == 3
    assert dict(found.more) == {"low": -450, "high": -450}


@pytest.mark.parametrize(("options", "named"), [({"trains": ["a"]}, "'A'"), ({"teu": 0}, "--teu")])
def test_bad_options_are_refused(options, named):
    with pytest.raises(InputError, match=named):
        slots(week({}), **options)


def test_the_command_meets_a_reference_row():
    (found,) = cli_json("slots", DATA / "bill-a", "--train", "R1", "--gap", 0)["trains"]
    assert found["more"] == pytest.approx({"low": 1048.0, "high": 1048.0}, abs=0.05)
    assert found["fewer"] == pytest.approx({"low": 2062.9, "high": 2062.9}, abs=0.05)


def test_the_command_writes_its_table_in_each_form(tmp_path):
    week({}).save(tmp_path / "case")
    outputs = [part for end in ("csv", "xlsx") for part in ("--out", tmp_path / f"slots.{end}")]
    page = tmp_path / "slots.html"
    result = cli("slots", tmp_path / "case", "--workers", 1, "--html", page, *outputs)
    assert result.exit_code == 0, result.output
    with (tmp_path / "slots.csv").open() as file:
        assert [row["train"] for row in csv.DictReader(file)] == list(ROOM)
    assert openpyxl.load_workbook(tmp_path / "slots.xlsx")["Slots"]["A2"].value == "A"
    assert "More slots save" in page.read_text(encoding="utf-8")


def test_the_limits_hold_when_an_order_starts_from_a_position():
    trains = [train("T", capacity=2)]
    orders = [order("big", teu=4), order("there", teu=9)]
    case = lane(trains, orders, road_km=500).configure({"positions.there@B": 5})
    (result,) = slots(case, gap=0, workers=1).trains
    assert (result.more.low, result.more.high) == pytest.approx((4 * 450, 4 * 450))


def test_a_row_of_the_table_stays_on_one_line(tmp_path):
    week({"currency": "EUR"}).save(tmp_path / "case")
    lines = cli("slots", tmp_path / "case", "--workers", 1).stdout.splitlines()
    assert not [line for line in lines if line.strip().startswith("#")]


def test_a_case_with_no_plan_is_not_bad_input(monkeypatch):
    failed = Plan(status="failed", orders=(PlannedOrder(order="O1", reason="Time ran out."),))
    monkeypatch.setattr(slot_values, "solve_point", lambda *_: failed)
    result = cli("slots", DATA / "mesh-6")
    assert result.exit_code == 1
    assert "has no plan. Time ran out." in result.stderr

"""Positions, runs that end early, and cases that contradict what has happened."""

import json

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from railhaul.cli.app import app
from railhaul.core import Charge, InputError, Rule, check, diff, load_case, load_plan, replan, solve
from railhaul.simulator import validate
from tests.support.rolling_weeks import ROADS, again, at, corridor, order, runs, trains

MONDAY_RUN, TUESDAY_RUN = "R#2027-03-15", "R#2027-03-16"


@pytest.fixture(scope="module")
def first():
    plan = solve(corridor(), gap=0)
    assert runs(plan.orders[0]) == [(MONDAY_RUN, "South")]
    return plan


def test_an_order_that_was_not_ready_is_picked_up_later_also_in_later_plans(first):
    rows = [order(pickup_close="2027-03-15 17:00")]
    plan = again(corridor(rows).configure({"positions.A@Works": "2027-03-16 09:00"}), first, 20)
    assert plan.orders[0].pickup >= 33
    assert runs(plan.orders[0]) == [(TUESDAY_RUN, "South")]
    assert again(corridor(rows), plan, 22).orders[0].pickup == plan.orders[0].pickup


def test_the_row_of_an_order_that_never_left_may_go(first):
    case = corridor([order("B", "2027-03-16 08:00")], positions=[at("Works", 19)])
    plan = again(case, first, 20)
    assert [entry.order for entry in again(case, plan, 21).orders] == ["B"]


def test_only_waiting_after_a_position_is_charged(first, tmp_path):
    case = corridor(positions=[at("Port", 17), at("Port", 19)])
    assert [violation.kind for violation in check(case, first).violations] == ["position"]
    plan = again(case, first, 20)
    truck, train, _ = plan.orders[0].legs
    assert (truck.kept, truck.reported, train.run, train.wait_hours) == (True, 19, TUESDAY_RUN, 0)
    plan.save(tmp_path / "plan.xlsx")
    later = again(corridor(), load_plan(tmp_path / "plan.xlsx"), 50)
    assert later.orders[0].legs[0].reported == 19
    assert later.objective == pytest.approx(plan.objective - plan.costs["changes"])


def test_legs_up_to_a_position_are_kept_whatever_the_news(first):
    news = [{"run": MONDAY_RUN, "cancelled": "yes"}]
    case = corridor(settings={"rail.cost_per_teu_km": 9}, positions=[at("South", 45)], runs=news)
    plan = again(case, first, 40)
    assert plan.costs["travel"] == pytest.approx(first.costs["travel"])
    assert plan.orders[0].legs[-1].load_start == 45
    assert validate(case, plan, scenarios=3).plans[0].cost.mean == pytest.approx(plan.expected_cost)


class Shunting(Rule):
    name = "shunting"

    def order_charges(self, case):
        return [Charge("shunting", 60, "teu", co2=True)]


@pytest.mark.parametrize(
    "tables", [{}, {"trains": [row | {"days": "Tu"} for row in trains()]}, {"roads": ROADS[1:]}]
)
def test_a_leg_that_was_made_emits_its_charged_co2_once(tables):
    rule, roads = {"rules.shunting": {}}, [{"from": "Works", "to": "Mid", "km": 900}]
    first = plan = solve(corridor(settings=rule), gap=0, plugins=[Shunting])
    tables = tables | {"roads": tables.get("roads", ROADS) + roads}
    case = corridor(settings=rule, positions=[at("South", 45)], **tables)
    for now in (40, 41):
        plan = replan(case, plan, now=now, gap=0, plugins=[Shunting])
        assert plan.emissions_kg == pytest.approx(first.emissions_kg)


@pytest.mark.parametrize(("time", "delivery", "late"), [(39, 50, 0), (55, 55, 0), (64, 64, 4)])
def test_an_order_at_its_destination_is_delivered(first, time, delivery, late):
    windows = [{"order": "A", "kind": "delivery", "open": h, "close": h + 10} for h in (50, 70)]
    case = corridor([order(due=None)], windows=windows, positions=[at("Shop", time)])
    (entry,) = again(case, first, 66, late_cost=10).orders
    assert (entry.delivery, entry.late_hours, entry.window_cost) == (delivery, late, 20 * late)
    assert entry.wait_hours == delivery - time


@pytest.mark.parametrize(
    ("news", "way"),
    [
        ({"positions.A@Mid": 27}, [(MONDAY_RUN, "South")]),
        ({"positions.A@Mid": 29}, [(MONDAY_RUN, "Mid"), (TUESDAY_RUN, "South")]),
        ({f"runs.{MONDAY_RUN}@Mid.cancelled": True}, [(MONDAY_RUN, "Mid"), (TUESDAY_RUN, "South")]),
    ],
)
def test_a_lot_stays_aboard_at_a_stop_or_goes_on_from_there(first, news, way):
    case = corridor().configure(news)
    plan = again(case, first, 30)
    assert runs(plan.orders[0]) == runs(again(corridor(), plan, 31).orders[0]) == way
    booked = [a.run for a in diff(case, first, plan).to_do.actions if a.kind == "book"]
    assert booked == [run for run, _ in way[1:]]


def test_a_part_is_placed_once_though_parts_are_numbered_anew():
    rows = [order(boxes=2, split="yes")]
    first = solve(corridor(rows, trains=trains(capacity=2)), gap=0)
    part = 1 + [runs(entry)[0][0] for entry in first.orders].index(MONDAY_RUN)
    case = corridor(rows, trains=trains(capacity=2), positions=[at("Port", 19, part=part)])
    for plan in (second := again(case, first, 20), again(case, second, 21)):
        assert sorted(entry.legs[0].reported or 0 for entry in plan.orders) == [0, 19]


def test_solve_starts_from_a_position(tmp_path):
    case = corridor(
        [order(), order("B"), order("C")], positions=[at("Mid", 30), at("Shop", 9, "C")]
    )
    plan = solve(case)
    assert [entry.legs[0].origin for entry in plan.orders] == ["Mid", "Works"]
    assert runs(plan.orders[0]) == [(TUESDAY_RUN, "South")]
    plan.save(tmp_path / "plan.xlsx")
    assert check(case, load_plan(tmp_path / "plan.xlsx")).ok
    assert validate(case, plan, scenarios=3).plans[0].cost.mean == pytest.approx(plan.expected_cost)
    assert again(case, plan, 60).objective == pytest.approx(plan.objective)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (at("Moon", 19), "place", "Works, Port, Mid, South"),
        (at("Port", 19, "AA"), "order", "Did you mean 'A'"),
        (at("Port", 19, part=2), "part", "1 part"),
        (at("Port", "2027-03-16"), "time", "time of day"),
        (at("Port", "soon"), "time", "not a time"),
        (at("Port", 9), "place", "row 2"),
    ],
)
def test_a_bad_position_is_named_with_its_row(first, row, column, words):
    with pytest.raises(InputError, match=words) as caught:
        replan(corridor(positions=[at("Works", 9), row]), first, now=20)
    (problem,) = caught.value.problems
    assert (problem.file, problem.row, problem.column) == ("positions", 3, f"column {column}")


def test_a_release_that_moves_past_the_pickup_is_followed(first):
    plan = again(corridor([order(release="2027-03-16 10:00")]), first, 20)
    assert runs(plan.orders[0]) == [(TUESDAY_RUN, "South")]
    assert any("released only" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("tables", "run", "named"),
    [
        ({"trains": trains("Q", "12:00")}, "Q#2027-03-15", MONDAY_RUN),
        ({"trains": [row | {"days": "Tu"} for row in trains()]}, MONDAY_RUN, MONDAY_RUN),
        ({"roads": [*ROADS[1:], {"from": "Works", "to": "Mid", "km": 9}]}, MONDAY_RUN, "Works"),
    ],
)
def test_what_has_left_stays_on_a_renamed_or_missing_service(first, tables, run, named):
    plan = again(corridor(**tables), first, 30)
    assert runs(plan.orders[0]) == [(run, "South")]
    assert plan.costs["travel"] == pytest.approx(first.costs["travel"])
    assert not plan.costs["changes"]
    assert any(named in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("cells", "words"),
    [({"delivery_open": "2027-03-19 08:00"}, "before its window"), ({"to": "South"}, "says South")],
)
def test_a_row_that_contradicts_a_delivery_is_warned_of(first, cells, words):
    plan = replan(corridor([order(**cells)]), first, now=60)
    assert [words in warning for warning in plan.warnings if "A was" in warning] == [True]


def test_a_cut_off_that_now_rules_out_the_past_is_warned_of(first):
    plan = again(corridor(trains=trains(closes="09:00")), first, 30)
    assert any(MONDAY_RUN in warning and "--at" in warning for warning in plan.warnings)


def test_boxes_keep_their_journeys_when_their_numbers_come():
    first = solve(corridor([order(boxes=3)]))
    rows = [order(container="TSTU1234565"), order(container="TSTU7654321"), order(boxes=1)]
    plan = again(corridor(rows), first, 30)
    assert [runs(entry) for entry in plan.orders] == 3 * [runs(first.orders[0])]
    assert all(entry.legs[1].kept and not entry.changed for entry in plan.orders)


def test_the_command_line_records_a_position_and_lists_what_is_still_to_do(first, tmp_path):
    case, old, new, book = (str(tmp_path / n) for n in ("case", "p.json", "q.json", "q.xlsx"))
    corridor(positions=[at("Works", 8)]).save(case)
    assert [(row.place, row.time) for row in load_case(case).positions] == [("Works", 8)]
    first.save(old)
    line = ["replan", case, old, "--now", "20", "--out", new, "--out", book, "--json", "--at"]
    result = CliRunner().invoke(app, [*line, "A=Port@2027-03-15 19:00"])
    assert json.loads(result.stdout)["orders"][0]["legs"][0]["reported"] == 19
    assert CliRunner().invoke(app, ["check", case, new]).exit_code == 0
    trucks = list(load_workbook(book)["Truck dispatch"].values)
    assert ["Works" in row for row in trucks[1:]] == [False]
    refused = CliRunner().invoke(app, [*line, "A=Port"])
    assert (refused.exit_code, "ORDER=PLACE@TIME" in refused.output) == (2, True)

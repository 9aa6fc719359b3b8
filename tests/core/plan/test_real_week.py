"""Split orders, drivers' stops and a re-planned week: in the workbook, the tables and a diff."""

import openpyxl
import pytest
from support import DATA

from railhaul.core import check, diff, load_case, load_plan, replan, solve
from railhaul.core.plan import case_for, what_to_do
from railhaul.core.plan.views.tables import co2_table

NEWS = {"runs.R1#2027-03-24.late_hours": 14, "runs.B1#2027-03-25.cancelled": True}


@pytest.fixture(scope="module")
def case():
    return load_case(DATA / "trucks-a")


@pytest.fixture(scope="module")
def plan(case):
    return solve(case)


@pytest.fixture(scope="module")
def mended(case, plan):
    return replan(case.configure(NEWS), plan, now=73, change_cost=300, late_cost=8)


def records(sheet):
    header, *values = sheet.values
    return [dict(zip(header, row, strict=True)) for row in values]


def test_a_replanned_workbook_starts_with_what_to_do_and_comes_back_whole(case, mended, tmp_path):
    mended.save(path := tmp_path / "plan.xlsx")
    first = openpyxl.load_workbook(path).worksheets[0]
    to_do = what_to_do(mended)
    assert [row["detail"] for row in records(first)] == [
        to_do.summary,
        *(a.text for a in to_do.actions),
    ]
    back = load_plan(path, case)
    assert (back.replanned, back.overrides) == (mended.replanned, mended.overrides)
    verdict = check(case, back)
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(mended.objective))


def test_a_diff_gives_the_list_of_the_replanned_week_with_or_without_the_news(case, plan, mended):
    wanted = what_to_do(mended)
    assert "is cancelled" in wanted.actions[0].text
    for known in (case, case.configure(NEWS)):
        found = diff(known, plan, mended)
        assert found.to_do.summary == wanted.summary
        assert {a.text for a in found.to_do.actions} == {a.text for a in wanted.actions}
        assert found.table()["boxes"].sum() == sum(order.box_count for order in case.orders)
        assert found.table()["emissions_difference_kg"].sum() == pytest.approx(
            mended.emissions_kg - plan.emissions_kg
        )


def test_a_plan_with_no_figures_is_costed_as_before_the_news(case, plan, mended, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    found = diff(case.configure(NEWS), load_plan(tmp_path / "plan.xlsx"), mended)
    assert found.old.objective == pytest.approx(plan.objective)
    assert "before the news" in found.notes[0]


def test_recorded_news_adds_to_the_newer_and_may_name_a_run_that_is_gone(case, mended):
    stale = mended.model_copy(update={"overrides": NEWS | {"runs.Z#1.cancelled": True}})
    newer = {"runs.R1#2027-03-26.cancelled": True, "runs.R1#2027-03-24.late_hours": 2}
    news = {item.run: item for item in case_for(case.configure(newer), stale).news}
    assert {run for run, item in news.items() if item.cancelled} == {
        "B1#2027-03-25",
        "R1#2027-03-26",
    }
    assert news["R1#2027-03-24"].late_hours == 2


def test_boxes_can_be_taken_out_or_given_a_part_of_their_own(case, plan, tmp_path):
    plan.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["Itineraries"]
    rows = [(at, row) for at, row in enumerate(records(sheet), 2) if row["order"] == "O1"]
    parts = {row["part"]: row["boxes"] for _, row in rows}
    largest, smallest = max(parts, key=parts.get), min(parts, key=parts.get)
    for at, row in rows:
        if row["part"] == largest:
            sheet.cell(at, list(row).index("boxes") + 1).value -= 1
            sheet.append(list((row | {"part": 9, "boxes": 1}).values()))
    book.save(path)
    verdict = check(case, load_plan(path, case))
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(plan.objective))
    for at, row in reversed(rows):
        if row["part"] == smallest:
            sheet.delete_rows(at)
    book.save(path)
    back = load_plan(path, case)
    assert [(entry.order, entry.boxes) for entry in back.unserved] == [("O1", parts[smallest])]
    assert check(case, back).ok


def test_the_dispatch_list_has_stops_parking_buffers_and_slack(plan, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    trucks = records(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Truck dispatch"])
    banned = next(row for row in trucks if "driving ban" in (row["stops"] or ""))
    assert all(stop in banned["stops"] for stop in ("break", "rest"))
    assert banned["slack_hours"] >= banned["buffer_hours"] > 0 < banned["parked_hours"]


def test_operators_see_each_box_with_its_size_and_tags(tmp_path):
    solve(load_case(DATA / "format-2" / "case")).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for sheet in ("Truck dispatch", "Train manifests"):
        listed = {row["order"]: (row["size"], row["tags"]) for row in records(book[sheet])}
        assert (listed["002/BOX1"], listed["002/BOX2"]) == (("22G1", "dangerous"), ("45G1", None))


def test_a_truck_goes_before_a_ban_where_that_leaves_more_slack(tiny):
    case = tiny(
        {"road.driving_hours": "Mo-Sa 00:00-24:00; Su 22:00-24:00", "format": 2},
        "start = 2027-03-06",  # a Saturday
        roads="from,to,km,departure_hours\nA,B,360,00:00-24:00\n",
        windows="order,kind,open,close\nO1,pickup,8,\nO1,delivery,,72\n",
    )
    (entry,) = solve(case).orders
    assert (entry.pickup, entry.legs[0].slack_hours) == (8, pytest.approx(56))


def test_the_co2_table_adds_up_to_the_plan(plan):
    table = co2_table(plan)
    legs = [(entry, leg) for entry in plan.orders for leg in entry.legs]
    assert table["emissions_kg"].sum() == pytest.approx(plan.emissions_kg)
    assert table["tonne_km"].sum() == pytest.approx(sum(e.tonnes * leg.km for e, leg in legs))
    assert set(table["customer"]) == {"A", "B"}
    assert not table["order", "mode"].is_duplicated().any()

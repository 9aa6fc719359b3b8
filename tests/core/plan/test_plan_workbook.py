"""A plan's workbook, edited and read back; and plans written by hand with clock times."""

import json
import shutil
import subprocess
from datetime import datetime, time

import openpyxl
import pytest
from support import TINY_COST, rows

from railhaul.core import InputError, Plan, check, load_case, load_plan, solve
from railhaul.core.plan import is_plan_file

DATED = "start = 2027-03-01"
LOOSE = rows("windows", "O1,pickup,6,80", "O1,delivery,0,200")


def decisions(plan):
    return [
        (
            entry.order,
            entry.boxes,
            entry.pickup,
            entry.delivery,
            *(leg.run or (leg.road, leg.load_start, leg.speed_kmh) for leg in entry.legs),
        )
        for entry in plan.orders
    ]


class Editor:
    """A plan's workbook, open at its itineraries. Rows count as the planner sees them."""

    def __init__(self, plan, folder):
        self.path = folder / "plan.xlsx"
        plan.save(self.path)
        self.book = openpyxl.load_workbook(self.path)
        self.sheet = self.book["Itineraries"]
        self.columns = {cell.value: cell.column for cell in self.sheet[1]}

    def set(self, row, **cells):
        for name, value in cells.items():
            self.sheet.cell(row, self.columns[name.rstrip("_")]).value = value

    def load(self, case=None):
        self.book.save(self.path)
        return load_plan(self.path, case)


@pytest.fixture(scope="module", params=["lanzhou-lianyungang", "rhine-alpine"])
def solved(request):
    case = load_case(request.param)
    return case, solve(case.configure({"storage.free_hours": 1}, uncertainty="worst-case"))


def test_an_unedited_workbook_gives_the_exact_times_and_settings(solved, tmp_path):
    case, plan = solved
    back = Editor(plan, tmp_path).load()
    assert decisions(back) == decisions(plan)
    assert (back.plugins, back.overrides, back.objective) == (plan.plugins, plan.overrides, None)
    verdict = check(case, back)
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(plan.objective))


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_keeps_them_too(tmp_path):
    plan = solve(load_case("rhine-alpine"))
    plan.save(tmp_path / "plan.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved"]
    subprocess.run(["soffice", profile, *convert, tmp_path / "plan.xlsx"], check=True)
    back = load_plan(tmp_path / "saved" / "plan.xlsx")
    assert is_plan_file(tmp_path / "saved" / "plan.xlsx")
    assert (decisions(back), back.plugins) == (decisions(plan), plan.plugins)


def test_another_run_and_other_times_leave_no_stale_figure(tiny, tmp_path):
    case = tiny(settings=DATED, windows=LOOSE)
    editor = Editor(solve(case), tmp_path)
    editor.set(2, load_start=datetime(2027, 3, 2, 6))
    editor.set(3, run="X#2")
    editor.set(4, load_start="Wed 03 Mar 09:30")
    back = editor.load()
    assert decisions(back) == [("O1", 10, 30, None, (None, 30, 60), "X#2", (None, 57.5, 60))]
    verdict = check(case, back)
    # It waits 3 h for its last truck, of which 2 are free.
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(TINY_COST + 10))


def test_rows_can_be_deleted_and_added(tiny, tmp_path):
    roads = rows("roads", "A,T1,120", "T2,B,60", "A,B,900")
    orders = rows("orders", "O1,A,B,10,", "O2,A,B,5,2000")
    case = tiny(roads=roads, orders=orders, windows=None)
    editor = Editor(solve(case), tmp_path)
    editor.sheet.delete_rows(2, 6)
    editor.set(2, order="O1", from_="A", to="B", load_start="D1 07:15", speed_kmh=60)
    back = editor.load()
    assert decisions(back) == [
        ("O1", 10, 7.25, None, (None, 7.25, 60)),
        ("O2", 5, None, None),
    ]
    verdict = check(case, back)
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(10 * 1900 + 5 * 2000))


def test_a_sorted_sheet_and_an_own_column_named_like_a_decision_change_nothing(tiny, tmp_path):
    plan = solve(tiny(orders="order,from,to,teu,Part,Road\nO1,A,B,10,7,A9\n"))
    editor = Editor(plan, tmp_path)
    editor.sheet.move_range("A2:AZ2", rows=3)
    assert decisions(editor.load()) == decisions(plan)


@pytest.mark.parametrize(
    ("row", "cells", "column", "words"),
    [
        (2, {"load_start": "soon"}, "load_start", "is not a time"),
        (2, {"load_start": time(7, 30)}, "load_start", "has no day"),
        (2, {"load_start": "Fri 01 Mar 07:00"}, "load_start", "is a Mon"),
        (2, {"load_start": None}, "load_start", "is empty"),
        (2, {"speed_kmh": "fast"}, "speed_kmh", "is not a number"),
        (2, {"run": "X#1"}, "run", "the mode is road"),
        (3, {"run": None}, "run", "Name the rail run"),
        (3, {"order": None}, "order", "is empty"),
        (4, {"to": None}, "to", "is empty"),
        (4, {"leg": 1.5}, "leg", "is not a count"),
    ],
)
def test_a_mistake_is_named_by_sheet_row_and_column(tiny, tmp_path, row, cells, column, words):
    editor = Editor(solve(tiny(settings=DATED)), tmp_path)
    editor.set(row, **cells)
    with pytest.raises(InputError) as error:
        editor.load()
    first = error.value.problems[0]
    assert first.where == f"plan.xlsx, sheet Itineraries, row {row}, column {column}"
    assert words in first.text


def test_a_lost_heading_or_a_damaged_record_is_refused_and_no_record_is_warned_of(tiny, tmp_path):
    case = tiny(settings=DATED)
    editor = Editor(solve(case), tmp_path)
    editor.set(1, run="train")
    with pytest.raises(InputError, match="column run: is missing"):
        editor.load()
    editor.set(1, run="Run")
    editor.book["Plan record"]["A2"] = editor.book["Plan record"]["A2"].value[:-8]
    with pytest.raises(InputError, match="sheet Plan record: is damaged"):
        editor.load()
    del editor.book["Plan record"]
    back = editor.load(case)
    assert check(case, back).ok
    assert "read as shown" in back.warnings[0]


def test_a_plan_is_told_from_a_case_by_its_sheets(tiny, tmp_path):
    solve(tiny()).save(tmp_path / "plan.XLSX")
    openpyxl.Workbook().save(tmp_path / "case.xlsx")
    (tmp_path / "text.xlsx").write_text("order,from,to")
    names = ["plan.XLSX", "new.json", "case.xlsx", "text.xlsx", "absent.xlsx", "starter"]
    assert [name for name in names if is_plan_file(tmp_path / name)] == names[:2]


def by_hand(folder, first, second):
    legs = [
        {"mode": "road", "from": "A", "to": "T1", "load_start": first, "speed_kmh": 60},
        {"mode": "rail", "from": "T1", "to": "T2", "run": "X#1"},
        {"mode": "road", "from": "T2", "to": "B", "load_start": second, "speed_kmh": 60},
    ]
    (folder / "hand.json").write_text(json.dumps({"orders": [{"order": "O1", "legs": legs}]}))
    return folder / "hand.json"


@pytest.mark.parametrize(
    "second", [30.5, "30.5", "D2 06:30", "2027-03-02 06:30", "2.3.2027 6:30", "Tue 02 Mar 06:30"]
)
def test_a_plan_by_hand_may_give_dates_and_clock_times(tiny, tmp_path, second):
    case = tiny(settings=DATED)
    verdict = check(case, load_plan(by_hand(tmp_path, "2027-03-01T06:00", second), case))
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(TINY_COST))


def test_a_date_with_no_case_and_a_time_that_is_none_are_both_named(tmp_path):
    with pytest.raises(InputError) as error:
        load_plan(by_hand(tmp_path, "2027-03-01 06:00", "after lunch"))
    first, second = error.value.problems
    assert (first.column, second.column) == tuple(f"orders[0].legs[{n}].load_start" for n in (0, 2))
    assert "load_plan(path, case)" in first.remedy


def test_a_time_that_the_clocks_show_twice_comes_back_as_the_one_it_was(tmp_path):
    ends = {"mode": "road", "from": "A", "to": "B", "speed_kmh": 60}
    orders = [
        {"order": f"O{hours}", "pickup": hours, "legs": [ends | {"load_start": hours}]}
        for hours in (2.501, 3.501)
    ]
    plan = Plan(clock={"start": "2027-10-31", "timezone": "Europe/Berlin"}, orders=orders)
    assert decisions(Editor(plan, tmp_path).load()) == decisions(plan)

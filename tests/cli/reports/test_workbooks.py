"""Workbooks and CSV files of plans, validations and comparisons."""

import csv

import openpyxl
import pytest
from support import DATA, TINY_COST, rows

from railhaul.cli.reports import write_csv, write_page, write_workbook
from railhaul.cli.reports.workbooks.case import write_case_workbook
from railhaul.core import InputError, Plan, diff, load_case, load_plan, solve
from railhaul.core.plan.views import plan_figures
from railhaul.core.reading import bundled_cases
from railhaul.simulator import load_validation, validate


def records(path, sheet):
    header, *values = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in values]


def test_the_first_sheet_has_the_words_of_the_terminal_and_the_warnings(tiny, tmp_path):
    plan = solve(tiny()).model_copy(update={"warnings": ("Column due is not read.",)})
    plan.save(tmp_path / "plan.xlsx")
    summary = list(openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[0].values)
    said = {(item, meaning) for item, _, meaning in summary}
    assert {(figure.name, figure.meaning) for figure in plan_figures(plan)} < said
    assert ("Warning", "Column due is not read.") in said


def test_co2_by_order_mode_and_customer(tiny, tmp_path):
    orders = "order,from,to,teu,customer\nO1,A,B,10,Acme\nO2,A,B,5,Acme\nO3,A,B,1,Bolt\n"
    write_workbook(solve(tiny(orders=orders, windows=None)), path := tmp_path / "plan.xlsx")
    first = [
        (r["mode"], r["teu_km"], r["emissions_kg"], r["factors"]) for r in records(path, "CO2")
    ]
    assert first[:2] == [
        ("road", 1800, 1800, "1 kg per truck-km at 60 km/h"),
        ("rail", 5000, 1000, "0.2 kg per TEU-km"),
    ]
    totals = {(r["value"], r["mode"]): r["emissions_kg"] for r in records(path, "CO2 totals")}
    wanted = [(None, "all modes"), ("Acme", "all modes"), ("Bolt", "rail")]
    assert [totals[key] for key in wanted] == pytest.approx([16 * 280, 15 * 280, 100])


@pytest.mark.parametrize("name", ["^x$", "*", "^.*$", "tonnes", "pickup", "arrival_hours"])
def test_any_name_for_an_own_column_reaches_every_table(tiny, tmp_path, name):
    plan = solve(tiny())
    entry = plan.orders[0].model_copy(update={"extra": {name: "mine"}})
    plan = plan.model_copy(update={"orders": (entry,)})
    plan.save(tmp_path / "plan.csv")
    plan.save(tmp_path / "plan.xlsx")
    with (tmp_path / "plan.csv").open() as file:
        tables = [list(csv.DictReader(file)), plan.orders_table().to_dicts()]
    for table in (*tables, records(tmp_path / "plan.xlsx", "Truck dispatch")):
        assert table[0].get(f"{name} (own)", table[0].get(name)) == "mine"


@pytest.mark.parametrize("text", ["x" * 40_000, "🚂" * 20_000], ids=["letters", "wide"])
def test_text_too_long_for_a_cell_is_cut_with_a_note(tiny, tmp_path, text):
    plan = solve(tiny(orders=f"order,from,to,teu,remark\nO1,A,B,10,{text}\n"))
    notes = write_workbook(plan, path := tmp_path / "plan.xlsx")
    cell = records(path, "Orders")[0]["remark"]
    assert cell.endswith("[cut short: see the sheet Notes]")
    assert len(cell.encode("utf-16-le")) <= 2 * 32_767
    assert [row["note"] for row in records(path, "Notes")] == notes
    assert f"{len(text):,} characters" in notes[0]


def test_a_validation_as_a_workbook_also_from_its_stored_report(tiny, tmp_path):
    case = tiny()
    result = validate(case, {"mine": solve(case)}, scenarios=20)
    write_workbook(result, path := tmp_path / "fresh.xlsx")
    summary = {row["item"]: row["mine"] for row in records(path, "Summary")}
    assert summary["Holds as planned"] == 1
    assert summary["Realised cost, mean"] == pytest.approx(TINY_COST)
    assert len(records(path, "Scenarios")) == 20
    assert any("booked again 0;" in row["meaning"] for row in records(path, "Summary"))
    result.save(tmp_path / "report.json")
    write_workbook(load_validation(tmp_path / "report.json"), path)
    assert "Scenarios" not in openpyxl.load_workbook(path).sheetnames


def test_a_comparison_as_a_workbook_a_table_and_a_page(tiny, tmp_path):
    case = tiny(orders=rows("orders", "<b>O1,A,B,10,1000"), windows=None)
    found = diff(case, solve(case), Plan(orders=[{"order": "<b>O1"}]))
    for ending in ("xlsx", "csv", "html"):
        found.save(tmp_path / f"diff.{ending}")
    assert [row["what"] for row in records(tmp_path / "diff.xlsx", "What to do")] == [
        *("In all", "Bookings to cancel", "Trucks to cancel", "Trucks to cancel", "Who is left out")
    ]
    assert records(tmp_path / "diff.xlsx", "Summary")[0]["difference"] == pytest.approx(720)
    assert "<b>O1,left out," in (tmp_path / "diff.csv").read_text()
    page = (tmp_path / "diff.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;O1" in page, "<b>O1" in page) == (True, False)


@pytest.mark.parametrize("status", ["failed", "feasible"])
def test_a_plan_with_no_figures_can_be_written_in_every_form(tiny, tmp_path, status):
    solve(tiny()).save(tmp_path / "plan.xlsx")
    plan = load_plan(tmp_path / "plan.xlsx")
    if status == "failed":
        plan = Plan(status="failed", orders=[{"order": "O1", "reason": "Time ran out."}])
    write_csv(plan, tmp_path / "plan.csv")
    write_page(plan, tmp_path / "plan.html")
    write_workbook(plan, tmp_path / "again.xlsx")
    again = load_plan(tmp_path / "again.xlsx")
    assert (again.status, again.orders) == (status, plan.orders)
    assert (tmp_path / "plan.html").read_text(encoding="utf-8").lower().startswith("<!doctype html")


def test_a_name_that_promises_another_form_is_refused(tiny, tmp_path):
    with pytest.raises(InputError, match="unknown ending"):
        solve(tiny()).save(tmp_path / "plan.pdf")
    assert not (tmp_path / "plan.pdf").exists()


@pytest.mark.parametrize(
    "folder", [*bundled_cases().values(), DATA / "trucks-a", DATA / "qu-2019"], ids=lambda p: p.name
)
def test_a_case_as_a_workbook_is_the_same_case_with_help_on_each_column(folder, tmp_path):
    write_case_workbook(folder, path := tmp_path / "case.xlsx")
    case, same = load_case(folder), load_case(path)
    assert (same.fingerprint, same.choices) == (case.fingerprint, case.choices)
    assert len(same.warnings) == len(case.warnings)
    tables = [sheet for sheet in openpyxl.load_workbook(path) if sheet.title != "settings"]
    assert all(cell.comment.text for sheet in tables for cell in sheet[1])


def test_a_wide_sheet_prints_on_several_pages_that_each_name_the_order(tiny, tmp_path):
    write_workbook(solve(tiny()), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert book["Itineraries"].page_setup.fitToWidth > 1
    assert book["Itineraries"].print_title_cols == "$A:$A"
    assert book["Summary"].page_setup.fitToWidth in (None, 1)

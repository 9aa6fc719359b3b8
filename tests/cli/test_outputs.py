"""What the commands print and write."""

import csv
import json
import subprocess
import sys
from datetime import datetime, timedelta

import openpyxl
import pytest
from generate import generate
from rich.cells import cell_len
from support import RAILHAUL, cli, cli_json, flowing, rows

from railhaul.core import load_case, solve

ODD_NAMES = ["=1+1", "[bold]x[/]", "<r>x</r>", "@home", ":smile:", "{=A1}"]


def test_the_result_comes_first_and_fits_80_columns():
    result = cli("solve", "--gap", 0)
    lines = result.stdout.splitlines()
    assert (result.exit_code, lines[0]) == (
        0,
        "Lanzhou to Lianyungang (reconstruction): optimal (proved)",
    )
    places = [
        result.stdout.index(words)
        for words in ("Total cost", "Confidence", "Costs (", "Itineraries", "Runs")
    ]
    assert places == sorted(places)
    assert max(map(cell_len, lines)) <= 80


def test_long_and_wide_names_fit_too(folder):
    place = "连云港" * 9 + " terminal"
    case = folder(
        "start = 2027-03-01",
        trains=rows("trains", f"X,{place},B,500,10,14,33,24,30"),
        roads=rows("roads", f"A,{place},120"),
    )
    printed = cli("solve", case).stdout
    assert max(map(cell_len, printed.splitlines())) <= 80
    assert cli("solve", case, "--json").stdout.isascii()
    assert "pickup Mon 01 Mar 06:00, delivery Tue 02 Mar 09:30" in printed


def test_a_large_plan_is_summed_up_unless_all_is_asked_for(tmp_path):
    case = generate("national", 200, tmp_path)
    short, whole = (cli("solve", case, "--gap", 0.5, *more).stdout for more in ([], ["--all"]))
    assert len(short.splitlines()) < 150 < len(whole.splitlines())
    assert "more: add --all" in short


def test_on_the_bundled_case_confidence_changes_the_plan():
    case = load_case(uncertainty="bpccp")
    costs = [
        solve(case.configure({"uncertainty.alpha": alpha}), gap=0).objective
        for alpha in (0.6, 0.8, 1)
    ]
    assert costs[0] + 100 < costs[1] + 50 < costs[2]


def test_the_european_case_has_barges_changes_and_direct_trucks():
    shapes = {
        tuple(leg.mode for leg in order.legs) for order in solve(load_case("rhine-alpine")).orders
    }
    assert {("road",), ("barge", "rail", "rail", "road")} <= shapes


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "nowhere"],
        ["solve", "plan.json"],
        ["solve", "--set", "policy"],
        ["solve", "--gap", "-1"],
        ["solve", "--time-limit", "0"],
        ["solve", "--out", "plan.txt"],
        ["solve", "--write-model", "m.txt"],
        ["solve", "--plugin", "nowhere.py"],
        ["solve", "--start", "nowhere.json"],
        ["check", "starter", "nowhere.json"],
        ["validate", "--scenarios", "0"],
        ["validate", "--trace", "0"],
        ["validate", "--sampling", "unifrom"],
        ["validate", "--truck-delay", "3,2,1"],
        ["validate", "--late-cost", "nan"],
        ["validate", "--workers", "0"],
        ["sweep", "--vary", "gamma"],
        ["plugins", "check", "nothing"],
    ],
    ids=" ".join,
)
def test_bad_usage_is_status_2_with_one_json_document(arguments):
    found = cli_json(*arguments, status=2)
    assert (found["ok"], bool(found["problems"][0]["message"])) == (False, True)


def test_a_partial_plan_is_status_1_and_still_written(folder, tmp_path):
    case = folder(orders=rows("orders", "O1,A,B,10,", "O2,B,A,10,"))
    result = cli("solve", case, "--out", tmp_path / "plan.json", "--out", tmp_path / "plan.xlsx")
    assert (result.exit_code, json.loads((tmp_path / "plan.json").read_text())["status"]) == (
        1,
        "partial",
    )
    assert "10 TEU, must go): There is no connection" in flowing(result.stdout)


def test_the_workbook_for_people_who_act_on_the_plan(folder, tmp_path):
    case = folder("start = 2027-03-01", orders="order,from,to,teu,customer\nO1,A,B,10,Acme\n")
    cli("solve", case, "--out", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")

    def records(sheet):
        header, *values = book[sheet].values
        return [dict(zip(header, row, strict=True)) for row in values]

    assert {row[0]: row[1] for row in book["Summary"].values}["Total cost"] == pytest.approx(9280)
    assert len(records("Itineraries")) == 3
    trucks = [(row["from"], row["departure"]) for row in records("Truck dispatch")]
    first, _, last = solve(load_case(case)).orders[0].legs
    day_1 = datetime(2027, 3, 1)
    assert trucks == [(leg.origin, day_1 + timedelta(hours=leg.departure)) for leg in (first, last)]
    assert [(row["run"], row["teu"], row["customer"]) for row in records("Train manifests")] == [
        ("X#1", 10, "Acme")
    ]


def test_names_stay_text_everywhere(folder, tmp_path):
    orders = "order,from,to,teu,=note\n" + "".join(
        f"{name},A,B,1,x\n" for name in [*ODD_NAMES, "a\x1b[2Jb"]
    )
    outputs = ["--out", tmp_path / "plan.xlsx", "--out", tmp_path / "plan.csv"]
    printed = cli("solve", folder(orders=orders, windows=None), *outputs).stdout
    assert all(f"  {name}, 1 " in printed for name in ODD_NAMES)
    assert "\x1b" not in printed
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Orders"]["A"][1:-1]] == ODD_NAMES
    assert all(cell.data_type != "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.reader(file))
    assert (len(table), table[1][0]) == (1 + 3 * 7, "'=1+1")
    assert not any(cell.startswith(("=", "@")) for row in table for cell in row)


@pytest.mark.parametrize(
    ("flag", "absent"),
    [
        ("--help", "pyomo highspy numpy"),
        ("--version", "pyomo highspy numpy"),
        ("solve", "polars simpy plotly openpyxl holidays pandas loky"),
    ],
)
def test_commands_import_only_what_they_need(flag, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *RAILHAUL[1:], flag],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint(absent.split())

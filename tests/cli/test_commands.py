"""The options that all commands share, and the commands that take plans."""

import json
import re
from pathlib import Path

import openpyxl
import pytest
from support import DATA, TINY_COST, cli, cli_json, flowing, rows, write_case

from railhaul.core import load_case

TWO_RUNS = rows("windows", "O1,pickup,6,8", "O1,delivery,33,70")
READERS = {
    "solve": ["solve", "case"],
    "replan": ["replan", "case", "plan.json", "--now", 1],
    "check": ["check", "case"],
    "check a plan": ["check", "case", "plan.json"],
    "diff": ["diff", "case", "plan.json", "plan.json"],
    "validate": ["validate", "case", "plan.json", "--scenarios", 9],
    "sweep": ["sweep", "case", "--vary", "policy.name=tax"],
}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """A working folder with the tiny case, in which a second run is in time, and its plan."""
    monkeypatch.chdir(tmp_path)
    write_case(Path("case"), windows=TWO_RUNS)
    assert cli("solve", "case", "--out", "plan.json").exit_code == 0


def runs_of(plan):
    return [leg["run"] for order in plan["orders"] for leg in order["legs"] if "run" in leg]


@pytest.mark.parametrize(
    "command",
    ["", "solve", "replan", "check", "diff", "validate", "sweep", "study", "init", "plugins new"],
)
def test_help_shows_no_python_types_and_no_nested_brackets(command):
    printed = cli(*command.split(), "--help").stdout
    assert "Usage:" in printed
    assert re.findall(r"<\w.*>|\[\[|\]\]|\{", printed) == []


@pytest.mark.parametrize("line", READERS.values(), ids=READERS)
def test_a_warning_stands_beside_the_result_and_strict_makes_it_an_error(line):
    write_case(Path("case"), windows=TWO_RUNS, orders="order,from,to,teu,tonnes\nO1,A,B,10,90\n")
    result = cli(*line)
    assert (result.exit_code, result.stdout.count("Warning:")) == (0, 1)
    assert "tonnes" in cli_json(*line)["warnings"][0]
    assert "tonnes" in json.dumps(cli_json(*line, "--strict", status=2)["problems"])


def test_news_changes_the_plan_and_is_recorded_in_it():
    plan = cli_json("solve", "case", "--cancel", "X#1", "--late", "X#2=1.5", "--out", "new.json")
    assert (runs_of(plan), plan["orders"][0]["legs"][1]["arrival"]) == (["X#2"], 30 + 24 + 1.5)
    assert cli_json("check", "case", "new.json")["objective"] == pytest.approx(plan["objective"])
    broken = cli_json("check", "case", "plan.json", "--cancel", "X#1", status=1)
    assert "cancelled" in broken["problems"][0]["message"]


def test_delays_give_a_solve_buffers_but_only_simulate_in_a_validation():
    delay = ["--train-delay", "0,0,1,6"]
    plan = cli_json("solve", "case", *delay)
    assert plan["overrides"] == {"delays.train": [0, 0, 1, 6]}
    assert plan["orders"][0]["legs"][1]["buffer_hours"] > 1
    report = cli_json("validate", "case", *delay, "--scenarios", 50)
    assert report["disruptions"]["train_delay"] == [0, 0, 1, 6]
    assert plan["expected_cost"] > report["plans"][0]["expected_cost"] == pytest.approx(TINY_COST)


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--cancel", "X#9"),
        ("--late", "X#1"),
        ("--late", "X#1=soon"),
        ("--late", "Y#1=2"),
        ("--train-delay", "3,2,1"),
        ("--truck-delay", "-1"),
    ],
)
def test_a_mistake_names_the_option_that_was_typed(option, value):
    (problem,) = cli_json("solve", "case", f"{option}={value}", status=2)["problems"]
    assert problem["where"] == option


@pytest.mark.parametrize("command", ["validate", "check"])
def test_a_plan_of_ones_own_case_needs_that_case(command):
    (problem,) = cli_json(command, "plan.json", status=2)["problems"]
    assert "made for the case 'tiny'" in problem["message"]


def test_a_plan_of_the_default_case_needs_no_name_but_one_of_its_copy_does():
    cli("solve", "--gap", 0.05, "--set", "horizon_hours=200", "--out", "default.json")
    assert cli_json("validate", "default.json", "--scenarios", 9)["scenarios"] == 9
    cli("init", "copy", "--from", "lanzhou-lianyungang")
    trains = Path("copy/trains.csv")
    header, *lines = trains.read_text(encoding="utf-8").splitlines()
    trains.write_text("\n".join([header, *(f"own{line}" for line in lines)]), encoding="utf-8")
    cli("solve", "copy", "--gap", 0.05, "--out", "copy.json")
    (problem,) = cli_json("validate", "copy.json", status=2)["problems"]
    assert "made for another case" in problem["message"]


def test_a_plans_recorded_overrides_may_be_what_makes_its_case_readable():
    write_case(Path("dated"), windows=rows("windows", "O1,delivery,2027-03-02 09:00,40"))
    cli("solve", "dated", "--set", "start=2027-03-01", "--out", "dated.json", "--out", "dated.xlsx")
    assert cli("check", "dated").exit_code == 2
    assert [cli_json("check", "dated", p)["ok"] for p in ("dated.json", "dated.xlsx")] == [True] * 2


def test_a_plan_workbook_is_taken_wherever_a_plan_is():
    cli("solve", "case", "--out", "plan.xlsx")
    assert cli_json("check", "case", "plan.xlsx")["objective"] == pytest.approx(TINY_COST)
    assert cli_json("validate", "case", "plan.xlsx", "--scenarios", 9)["plans"][0]["cost"]["mean"]
    assert cli_json("diff", "case", "plan.json", "plan.xlsx")["cost_difference"] == 0
    assert cli("solve", "case", "--start", "plan.xlsx", "--out", "plan.xlsx").exit_code == 0
    assert "is a plan, not a case" in flowing(cli("solve", "plan.xlsx").stderr)


def test_diff_prints_and_writes_what_changed():
    new = cli_json("solve", "case", "--cancel", "X#1", "--out", "new.json")
    outputs = ["--out", "d.json", "--out", "d.xlsx", "--out", "d.csv", "--html", "d.html"]
    result = cli("diff", "case", "plan.json", "new.json", *outputs)
    assert (result.exit_code, "10 TEU): re-routed" in result.stdout) == (0, True)
    found = cli_json("diff", "case", "plan.json", "new.json")
    assert found["cost_difference"] == pytest.approx(new["objective"] - TINY_COST)
    assert json.loads(Path("d.json").read_bytes()) == found
    assert all("re-routed" in Path(name).read_text("utf-8") for name in ("d.csv", "d.html"))
    assert "Orders" in openpyxl.load_workbook("d.xlsx").sheetnames
    assert cli("diff", "case", "plan.json", "new.json", "--out", "new.json").exit_code == 2


def test_replan_says_what_to_do_first_and_may_replace_its_plan():
    line = ["replan", "case", "plan.json", "--now", "D1 09:00", "--cancel", "X#1"]
    result = cli(*line, "--change-cost", 7, "--late-cost", 3, "--out", "plan.json")
    assert (result.exit_code, result.stdout.splitlines()[0]) == (0, "What to do, as of D1 09:00")
    plan = json.loads(Path("plan.json").read_bytes())
    assert (runs_of(plan), plan["orders"][0]["pickup"]) == (["X#2"], 6)
    assert (plan["costs"]["changes"], plan["replanned"]["late_cost"]) == (70, 3)
    assert cli_json("check", "case", "plan.json")["objective"] == pytest.approx(plan["objective"])
    again = cli_json("replan", "case", "plan.json", "--now", 20, "--lock", "O1")
    assert (runs_of(again), again["replanned"]["locks"]) == (["X#2"], ["O1"])
    assert cli(*line, "--html", "plan.json").exit_code == 2


@pytest.mark.parametrize("option", ["--now=soon", "--lock=O9", "--change-cost=-1"])
def test_a_mistake_in_replanning_names_its_option(option):
    (problem,) = cli_json("replan", "case", "plan.json", "--now=9", option, status=2)["problems"]
    assert problem["where"] == option.partition("=")[0]


def test_rebooking_costs_what_the_option_says():
    Path("weeks.csv").write_text("week,X#1\n1,0\n")
    free, dear = (
        cli_json("validate", "case", "plan.json", "--history", "weeks.csv", *more)["plans"][0]
        for more in ([], ["--rebook-cost", 12])
    )
    assert dear["cost"]["mean"] - free["cost"]["mean"] == pytest.approx(10 * 12)


def test_a_validation_as_a_workbook():
    cli("validate", "case", "plan.json", "--scenarios", 9, "--out", "v.xlsx")
    summary = openpyxl.load_workbook("v.xlsx").worksheets[0]
    assert pytest.approx(TINY_COST) in [cell for row in summary.values for cell in row]


def test_a_column_named_like_a_pattern_reaches_the_table():
    write_case(Path("case"), orders="order,from,to,teu,^x$,*\nO1,A,B,10,one,two\n")
    assert cli("solve", "case", "--out", "plan.csv").exit_code == 0
    header, first, *_ = (line.split(",") for line in Path("plan.csv").read_text().splitlines())
    assert [first[header.index(name)] for name in ("^x$", "*")] == ["one", "two"]


def test_init_writes_a_week_of_format_2_as_a_folder_or_a_workbook():
    Path("project").mkdir()
    Path("project/README.md").write_text("mine")
    assert [cli("init", name).exit_code for name in ("week", "week.xlsx", "project")] == [0] * 3
    folder, workbook = load_case("week", strict=True), load_case("week.xlsx", strict=True)
    assert (folder.format, folder.fingerprint) == (2, workbook.fingerprint)
    assert "`days`" in Path("week/README.md").read_text(encoding="utf-8")
    assert Path("project/README.md").read_text() == "mine"


def test_emissions_chooses_that_plugin():
    assert cli_json("solve", "case", "--emissions", "meet")["overrides"] == {
        "emissions.name": "meet"
    }
    (problem,) = cli_json("solve", "case", "--emissions", "met", status=2)["problems"]
    assert "Did you mean 'meet'?" in problem["message"]


def test_a_plugin_that_was_not_exercised_is_never_said_to_pass():
    Path("idle.py").write_text(
        "from railhaul.core import Rule, hookimpl\n"
        "class Idle(Rule):\n"
        "    name = 'idle'\n"
        "    build = hookimpl(lambda self: None)\n"
        "    evaluate = hookimpl(lambda self: None)\n"
    )
    result = cli("plugins", "check", "idle.py", "--case", "case")
    assert (result.exit_code, result.stdout.splitlines()[0]) == (0, "rule idle: not fully tried")
    assert "passed" not in result.stdout
    assert cli_json("plugins", "check", "idle.py")["untried"][0].startswith("rule idle: ")
    assert cli("plugins", "check", "tax", "--case", "case").stdout == "policy tax: passed\n"


def test_a_file_of_plugins_that_was_not_chosen_is_pointed_out():
    offered = ("--plugin", DATA / "released" / "own_plugins.py")
    assert "No plugin of" in cli("solve", "starter", *offered).stderr
    assert "No plugin of" not in cli("solve", "starter", *offered, "--rule", "fees").stderr

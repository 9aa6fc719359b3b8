"""Known optima of cases in format 2: from a separate implementation, and from a published paper."""

import csv
import shlex

import pytest
from support import DATA, cli_json

from railhaul.core import check, load_case, solve

with (DATA / "week-optima.csv").open(newline="") as file:
    ROWS = list(csv.DictReader(file))

# Qu et al. (2019) charge one transshipment less for each of 350 TEU, and half the fixed cost of
# the services that they leave unused.
QU_DIFFERENCE = 350 * 23.89 - 135


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']} {row['options']}".strip())
def test_known_optimum(row, tmp_path):
    case, out = DATA / row["case"], tmp_path / "plan.json"
    command = ("solve", case)
    if row["part"] == "replan":
        command = ("replan", case, DATA / f"{row['case']}-earlier.json")
    plan = cli_json(*command, *shlex.split(row["options"]), "--gap", 0, "--out", out)
    known = pytest.approx(float(row["objective"]), abs=0.05)
    assert (plan["status"], plan["objective"], plan["bound"]) == ("optimal", known, known)
    verdict = cli_json("check", case, out)
    assert (verdict["problems"], verdict["objective"]) == ([], known)


@pytest.mark.parametrize(("name", "published"), [("qu-2019", 15_961), ("qu-2019-late", 19_078)])
def test_published_optima_of_qu_et_al(name, published):
    case = load_case(DATA / name)
    plan = solve(case, gap=0)
    assert (plan.status, round(plan.objective - QU_DIFFERENCE)) == ("optimal", published)
    assert check(case, plan).ok


def test_the_published_example_costs_more_if_orders_cannot_split():
    plan = solve(load_case(DATA / "qu-2019", {"orders.split": False}), gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(28_294.50, abs=0.05))

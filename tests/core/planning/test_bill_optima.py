"""Known optima with tariffs, live unloading, empties, demurrage and commitments."""

import csv
import shlex

import pytest
from support import DATA, cli_json

from railhaul.core import check, load_case, load_plan

with (DATA / "operations-optima.csv").open(newline="") as file:
    BILLS = [row for row in csv.DictReader(file) if row["part"] == "bill"]
#: Each kind of row for one case, and all rules at once for another.
ROWS = [row for row in BILLS if row["case"] == "bill-c"]
ROWS += [row for row in BILLS if row["case"] == "bill-a"][-1:]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['case']} {row['right']}")
def test_known_optimum(row, tmp_path):
    case, out = DATA / row["case"], tmp_path / "plan.json"
    plan = cli_json("solve", case, *shlex.split(row["options"]), "--gap", 0, "--out", out)
    known = pytest.approx(float(row["right"]), abs=0.05)
    assert (plan["status"], plan["objective"], plan["bound"]) == ("optimal", known, known)
    verdict = cli_json("check", case, out)
    assert (verdict["problems"], verdict["objective"]) == ([], known)


def test_a_stored_plan_keeps_its_orders_charges():
    plan = load_plan(DATA / "bill-c-charged.json")
    assert check(load_case(DATA / "bill-c"), plan).ok
    for name in ("empties", "demurrage", "detention"):
        charged = sum(entry.charges.get(name, 0) for entry in plan.orders)
        assert 0 < charged == pytest.approx(plan.costs[name])

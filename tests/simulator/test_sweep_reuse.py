"""A sweep solves each problem once, and keeps a row only while its inputs are the same."""

import sys

import pytest
from support import FUZZY_TRAINS, TINY_COST

from railhaul.core import load_case
from railhaul.simulator import PointDone, sweep
from railhaul.simulator.studies import points

STOCHASTIC = {"uncertainty.name": "stochastic", "uncertainty.history": "weeks.csv"}
FEE = """
from pathlib import Path
from railhaul.core import Contribution, Evaluation, Parameters, Rule
{imports}

class Fee(Rule):
    name = "fee"

    class Params(Parameters):
        file: str = "fee.txt"

    def build(self):
        return Contribution(costs=self.evaluate().costs)

    def evaluate(self):
        return Evaluation(costs={{"fee": float((Path(__file__).parent / "fee.txt").read_text())}})
"""


@pytest.fixture
def solves(monkeypatch):
    """The cases that were solved."""
    cases, solve_point = [], points.solve_point

    def counting(case, method, start):
        cases.append(case)
        return solve_point(case, method, start)

    monkeypatch.setattr(points, "solve_point", counting)
    return cases


def swept(case, vary, out, **options):
    """Each point's cost above the tiny case's, and whether its row was kept."""
    events = []
    sweep(case, vary, out=out, workers=1, on_event=events.append, **options)
    done = (event for event in events if isinstance(event, PointDone))
    return [(round(point.row["objective"] - TINY_COST), point.kept) for point in done]


def test_each_distinct_problem_is_solved_once(tiny, solves):
    vary = {
        "uncertainty.name": ["worst-case", "reliability", "stochastic"],
        "uncertainty.target": [0.1, 0.2],
        "uncertainty.shortfall_cost": [0, 10, 20],
    }
    table = sweep(tiny(trains=FUZZY_TRAINS + "X,T1,T2,500,10,14,30,4,8,10,12\n"), vary, workers=1)
    assert (len(table), len(solves)) == (18, 1 + 2 + 3)
    assert table["status"].to_list() == ["partial"] * 6 + ["optimal"] * 12
    assert table["objective"][6:12].to_list() == pytest.approx([TINY_COST] * 6)
    charges = (table["objective"][12:] - TINY_COST).to_list()
    assert charges == pytest.approx([0, charges[1], 2 * charges[1]] * 2)
    assert charges[1] > 0


def test_one_plan_is_simulated_at_each_rate(tiny, solves):
    daring = {"uncertainty.name": "reliability", "uncertainty.target": 0.1}
    case = tiny(daring, trains=FUZZY_TRAINS + "X,T1,T2,500,10,14,30,4,8,10,12\n")
    table = sweep(case, {"validation.stranded_cost": [2000, 4000]}, validate=30, workers=1)
    assert len(solves) == 1
    assert table["cost_mean"][0] < table["cost_mean"][1]


def test_a_kept_row_serves_new_points_of_its_problem(tiny, tmp_path, solves):
    for caps in ([1], [1, 2]):
        vary = {"policy.name": ["tax", "offset"], "policy.cap_kg": caps}
        sweep(tiny(), vary, out=tmp_path / "rows.csv", workers=1)
    assert [case.choices.policy.name for case in solves] == ["tax", "offset", "offset"]


@pytest.mark.parametrize("beside_case", [False, True])
@pytest.mark.parametrize("varied", [False, True])
def test_a_changed_history_is_solved_again(folder, tmp_path, monkeypatch, beside_case, varied):
    monkeypatch.chdir(tmp_path)
    path = folder()
    case = load_case(path, {"uncertainty.name": "stochastic"} if varied else STOCHASTIC)
    vary = {"uncertainty.shortfall_cost": [100]}
    vary |= {"uncertainty.history": ["weeks.csv"]} if varied else {}
    found = []
    for teu in (30, 30, 7):
        ((path if beside_case else tmp_path) / "weeks.csv").write_text(f"week,X\n1,{teu}\n")
        found += swept(case, vary, "rows.csv")
    assert found == [(0, False), (0, True), (300, False)]


def test_a_change_in_any_file_of_a_plugin_is_noticed(tiny, tmp_path, monkeypatch):
    (home := tmp_path / "plugin").mkdir()
    monkeypatch.syspath_prepend(home)
    files = {"fee.py": FEE.format(imports="import fee_rates"), "fee_rates.py": "", "fee.txt": "5"}
    for name, text in files.items():
        (home / name).write_text(text)
    case = tiny({"rules.fee": True})

    def again():
        vary = {"storage.free_hours": [2]}
        return swept(case, vary, tmp_path / "rows.csv", plugins=[home / "fee.py"])

    assert [again(), again()] == [[(5, False)], [(5, True)]]
    for name, text in files.items():
        (home / name).write_text(text + "0")
        assert again() == [(50 if name == "fee.txt" else 5, False)]
    del sys.modules["fee_rates"]

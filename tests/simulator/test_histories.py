"""Planning and validating with a file of past weeks."""

import pytest
from support import FUZZY_TRAINS, cli_json, rows

from railhaul.core import Evaluation, InputError, PluginError, Treatment, load_plan, solve
from railhaul.simulator import read_history, validate

UNSURE = FUZZY_TRAINS + "X,T1,T2,500,10,14,30,4,8,10,12\n"
TWO_TRAINS = rows("trains", "X,T1,M,250,10,14,18,,30", "Y,M,T2,250,19,22,30,,30")


def written(tmp_path, text):
    (file := tmp_path / "weeks.csv").write_text(text)
    return file


def with_history(file):
    return {
        "uncertainty.name": "stochastic",
        "uncertainty.shortfall_cost": 10,
        "uncertainty.history": str(file),
    }


def test_a_plan_states_the_risk_of_the_history_that_it_was_planned_with(tiny, tmp_path):
    file = written(tmp_path, "week,X\n1,12\n2,7.9\n3,2\n4,10\n")
    plan = solve(tiny(with_history(file), trains=UNSURE))
    (run,) = plan.runs
    assert (run.chance, run.expected_short_teu) == pytest.approx((0.5, (3 + 8) / 4))
    assert plan.costs["shortfall"] == pytest.approx(10 * run.expected_short_teu)


def test_runs_that_were_short_in_the_same_week_count_once(tiny, tmp_path):
    file = written(tmp_path, "week,X,Y\n1,5,6\n2,30,30\n")
    case = tiny(with_history(file), trains=TWO_TRAINS)
    solve(case).save(tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json")
    assert [run.chance for run in plan.runs] == [0.5, 0.5]
    assert plan.chance_of_holding == 0.5
    assert "50" in next(line for line in str(plan).splitlines() if "Chance" in line)
    (result,) = validate(case, plan, history=file, workers=1).plans
    assert (result.chance, result.feasible.share, result.expected_short_teu) == (0.5, 0.5, 4.5)


def treatment(**figures):
    hooks = {"build": lambda self: None, "evaluate": lambda self: Evaluation(**figures)}
    return type("Own", (Treatment,), {"name": "own", **hooks})


def test_any_treatment_can_give_its_own_odds(tiny):
    own = treatment(chances={"X#1": 0.7}, short_teu={"X#1": 2.0})
    plan = solve(tiny().configure(uncertainty="own"), plugins=[own])
    assert (plan.chance_of_holding, plan.runs[0].expected_short_teu) == (0.7, 2.0)


@pytest.mark.parametrize(
    "figures",
    [{"chances": {"X#1": 70}}, {"chances": {"Z": 1}}, {"short_teu": {"X#1": -1}}, {"chance": 2}],
)
def test_odds_that_cannot_be_are_the_plugins_fault(tiny, figures):
    with pytest.raises(PluginError, match="evaluate"):
        solve(tiny().configure(uncertainty="own"), plugins=[treatment(**figures)])


def test_columns_that_are_not_read_are_named(tiny, tmp_path):
    file = written(tmp_path, "week,X,X delay,no_show,remark\n1,12,30 min,9,storm\n2,12,,0,\n")
    case = tiny()
    result = validate(case, solve(case), history=file, workers=1)
    assert (result.scenarios, result.sampling) == (2, "history")
    for (warning,) in (result.warnings, solve(case.configure(with_history(file))).warnings):
        assert "'X delay', 'no_show'" in warning
        assert "remark" not in warning
    assert any("'remark'" in note for note in result.notes)
    assert any("no_show" in remark for remark in read_history(file, case)[2])


def test_the_command_names_them_too(folder, tmp_path):
    file = written(tmp_path, "week,X,Z\n1,12,9\n")
    (warning,) = cli_json("validate", folder(), "--history", file, "--workers", 1)["warnings"]
    assert "'Z'" in warning


def test_a_column_for_a_cancelled_run_is_no_surprise(tiny, tmp_path):
    case = tiny({"runs.X#2.cancelled": True})
    file = written(tmp_path, "week,X#1,X#2\n1,12,9\n")
    assert validate(case, solve(case), history=file, workers=1).warnings == ()


def test_a_history_goes_with_no_other_sampler(tiny):
    with pytest.raises(InputError, match="cannot go with"):
        validate(tiny(), solve(tiny()), history="weeks.csv", sampling="uniform")

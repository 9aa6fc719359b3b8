"""Limits, warm starts, other solvers, model files and events."""

import math
import shutil

import highspy
import pyomo.core as pyo
import pytest
from generate import generate
from support import DATA, FORMULATIONS, TINY_COST, rows

from railhaul.core import (
    BetterPlan,
    CaseLoaded,
    Contribution,
    InputError,
    PluginError,
    Rule,
    Solved,
    check,
    load_case,
    solve,
)
from railhaul.core.hooks import configure_case
from railhaul.core.planning import require_uninterrupted, solve_configured
from railhaul.core.search import SearchOptions
from railhaul.core.solvers import MipResult, highs

MESH_OPTIMUM = 1_273_539.84


@pytest.fixture(scope="module")
def hard_case(tmp_path_factory):
    return load_case(generate("national", 600, tmp_path_factory.mktemp("hard")))


def test_a_time_limit_gives_a_checked_plan_and_a_bound(hard_case):
    plan = solve(hard_case, gap=0, time_limit=3)
    assert plan.status == "feasible"
    assert plan.bound < plan.objective
    assert check(hard_case, plan).ok


def test_ctrl_c_gives_the_best_plan_so_far(hard_case):
    seen = []

    def press_ctrl_c(event):
        if isinstance(event, BetterPlan) and not seen:
            seen.append(event.objective)
            raise KeyboardInterrupt

    plan = solve(hard_case, gap=0, time_limit=600, on_event=press_ctrl_c)
    assert plan.objective <= seen[0] + 1e-3
    assert "Interrupted" in plan.notes[0]
    with pytest.raises(KeyboardInterrupt):
        require_uninterrupted(plan.model_copy(update={"notes": ()}))
    assert check(hard_case, plan).ok


def test_a_partial_plan_says_when_it_is_not_proved_to_serve_the_most(tiny):
    case = tiny(
        {"horizon_hours": 24}, orders=rows("orders", "O1,A,B,20,", "O2,A,B,15,"), windows=None
    )
    proved = solve(case)
    assert (proved.status, proved.notes) == ("partial", ())
    assert "not proved" in solve(case, start=proved, time_limit=1e-9).notes[0]


def test_no_time_at_all_is_a_failed_plan(tiny, monkeypatch):
    monkeypatch.setattr("railhaul.core.planning.solving._FIRST_PLAN_SECONDS_PER_ORDER", 0)
    plan = solve(tiny(), time_limit=1e-9)
    assert (plan.status, plan.orders[0].reason_kind) == ("failed", "stopped")


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("limits", [{"time_limit": 1e-9}, {"gap": 0.9}])
def test_a_warm_start_is_never_made_worse(formulation, limits):
    case = load_case(DATA / "mesh-6")
    plan = solve(case, start=solve(case, gap=0), formulation=formulation, **limits)
    assert plan.objective == pytest.approx(MESH_OPTIMUM, abs=0.05)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_start_that_no_longer_fits_does_no_harm(tiny, formulation):
    later = tiny(
        windows=rows("windows", "O1,pickup,30,32"),
        orders=rows("orders", "O1,A,B,10,", "O2,A,B,10,"),
    )
    plan = solve(later, start=solve(tiny()), formulation=formulation)
    assert plan.objective == pytest.approx(2 * TINY_COST)
    assert "does not fit" in plan.notes[0]


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("solver", "program"), [("glpk", "glpsol"), ("cbc", "cbc"), ("appsi_highs", None)]
)
def test_other_solvers(tiny, solver, program, formulation):
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    orders = rows("orders", "O1,A,B,10,", "O2,A,B,25,", "O3,A,B,31,")
    case = tiny({"policy.name": "cap-and-trade", "policy.cap_kg": 50_000}, orders=orders)
    plan = solve(case, solver=solver, formulation=formulation, gap=0)
    assert (plan.solver, plan.status, plan.gap) == (solver, "partial", 0)
    assert plan.objective == pytest.approx(solve(case, gap=0).objective)


def test_an_unknown_solver_is_refused(tiny):
    with pytest.raises(InputError, match="not an installed solver"):
        solve(tiny(), solver="no-such-solver")


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_a_written_model_has_the_same_optimum(tmp_path, tiny, formulation, ending):
    case = tiny(
        {"policy.name": "cap-and-trade", "policy.cap_kg": 100},
        orders=rows("orders", "O1,A,B,10,", "é 2,A,B,5,", "è 2,A,B,5,"),
    )
    path = tmp_path / f"model{ending}"
    plan = solve(case, formulation=formulation, write_model=path)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(plan.objective)
    assert ("eq29_cut_off" if formulation == "arc" else "eq59_capacity") in path.read_text()


def test_the_gap_reaches_the_solver(monkeypatch):
    gaps, run = set(), highs.run_highs

    def spy(solver, deadline):
        gaps.add(solver.getOptionValue("mip_rel_gap")[1])
        return run(solver, deadline)

    monkeypatch.setattr(highs, "run_highs", spy)
    solve(load_case(DATA / "mesh-6"), gap=0.000123)
    assert 0.000123 in gaps


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_false_verdict_of_infeasible_proves_nothing(formulation):
    case = load_case(DATA / "mesh-6")
    start = solve(case.configure({"uncertainty.alpha_min": 1}))
    mistaken = SearchOptions(
        formulation=formulation, solver=lambda *_: MipResult(None, math.inf, finished=True)
    )
    plan = solve_configured(configure_case(case), mistaken, 60, start=start)
    assert plan.status == "feasible"
    assert (plan.bound or 0) <= MESH_OPTIMUM


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_cost_with_no_floor_is_reported(tiny, formulation):
    class Bottomless(Rule):
        name = "bottomless"

        def build(self, block):
            block.gain = pyo.Var()
            return Contribution(costs={"gain": block.gain})

        def evaluate(self):
            return None

    with pytest.raises(PluginError, match="can fall without limit"):
        solve(tiny({"rules.bottomless": True}), plugins=[Bottomless], formulation=formulation)


def test_a_plugin_can_follow_every_stage(tiny):
    events = []

    class Follower(Rule):
        name = "follower"

        def on_event(self, event):
            events.append(event)

    case = tiny().configure(rules=["follower"])
    plan = solve(case, plugins=[Follower])
    kinds = [type(event).__name__ for event in events if type(event).__name__ != "BetterBound"]
    assert kinds == ["CaseLoaded", "ModelBuilt", "ItinerariesFound", "BetterPlan", "Solved"]
    assert (events[0], events[-1]) == (CaseLoaded(case=case), Solved(plan=plan))


@pytest.mark.parametrize("shape", ["corridor", "national", "dense"])
def test_generated_cases_are_repeatable_and_mostly_servable(tmp_path, shape):
    one, other = (load_case(generate(shape, 20, tmp_path / name)) for name in "ab")
    assert one.fingerprint == other.fingerprint
    assert len(solve(one, gap=0.05).unserved) <= 4


def test_the_first_plan_may_come_after_the_time_limit(tiny, monkeypatch):
    monkeypatch.setattr("railhaul.core.planning.solving._FIRST_PLAN_SECONDS_PER_ORDER", 600)
    plan = solve(tiny(), time_limit=1e-9)
    assert (plan.objective, plan.unserved) == (TINY_COST, ())

"""A plan outlives the failure of a thread, a part of the search, or an outside solver."""

import logging
import threading

import pytest
from generate import generate
from support import FORMULATIONS, TINY_COST

from railhaul.core import PluginError, check, load_case, solve
from railhaul.core.deadline import Deadline
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import SearchOptions, SearchRun, Tuning, itinerary
from railhaul.core.search.heuristics import annealing, improvement
from railhaul.core.search.kernels.loading import kernels
from railhaul.core.search.run import Stages
from railhaul.core.solvers import pyomo_process

pytestmark = pytest.mark.survives_failures


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    return load_case(generate("national", 100, tmp_path_factory.mktemp("failures") / "case"))


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (annealing, "anneal"),
        (improvement.NeighbourhoodSearch, "improve"),
        (itinerary, "KnapsackBound"),
        (itinerary.ItineraryMethod, "_close_gap"),
        (itinerary.ItineraryMethod, "search"),
    ],
)
def test_a_part_that_fails_is_named_in_a_note(owner, name, week, monkeypatch):
    kernels(wait=Deadline(900))
    deadline = Deadline(300)

    def fail(*_, **__):
        threading.Timer(0.2, deadline.stop).start()
        raise MemoryError("no room")

    monkeypatch.setattr(owner, name, fail)
    monkeypatch.setattr("railhaul.core.search.run._UntilFirstPlan", lambda *_: deadline)
    options = SearchOptions(tuning=Tuning(helper_delay=0.0, most_mip_orders=0, small_cells=0))
    plan = solve_configured(configure_case(week), options, 300)
    assert check(week, plan).ok
    assert any("MemoryError: no room" in note for note in plan.notes)


def test_a_listed_heuristic_gets_turns_and_sees_the_best_plan(week, monkeypatch):
    deadline, seen = Deadline(300), []

    class Watcher:
        def __init__(self, state, seed):
            self.state = state

        def improve(self, cycle):
            seen.append((self.state.duals().bound, cycle.start.cost))
            deadline.stop()

    monkeypatch.setattr(improvement, "HEURISTICS", [Watcher, *improvement.HEURISTICS])
    monkeypatch.setattr("railhaul.core.search.run._UntilFirstPlan", lambda *_: deadline)
    SearchRun(configure_case(week), SearchOptions(tuning=Tuning(helper_delay=0.0)), deadline)
    bound, cost = seen[0]
    assert bound <= cost


def test_a_solve_needs_no_thread(tiny, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", raising(RuntimeError("no more threads")))
    events = []
    plan = solve(tiny(), on_event=events.append)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(TINY_COST))
    assert any("no more threads" in note for note in plan.notes)
    assert "BetterPlan" in {type(event).__name__ for event in events}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_highs_takes_over_from_a_solver_whose_process_dies(
    formulation, tiny, week, tmp_path, monkeypatch
):
    (script := tmp_path / "dies.py").write_text("raise SystemExit('out of licences')")
    monkeypatch.setattr(pyomo_process, "__file__", str(script))
    case = tiny() if formulation == "arc" else week
    plan = solve(case, formulation=formulation, solver="appsi_highs", gap=0, time_limit=5)
    assert check(case, plan).ok
    assert any("out of licences" in note and "HiGHS" in note for note in plan.notes)


def test_a_failure_before_any_plan_is_raised(tiny, monkeypatch):
    monkeypatch.setattr(Stages, "run", raising(ZeroDivisionError()))
    with pytest.raises(ZeroDivisionError):
        solve(tiny())


def test_the_error_of_a_plugin_is_raised_even_with_a_plan(week, monkeypatch):
    monkeypatch.setattr(itinerary.ItineraryMethod, "_close_gap", raising(PluginError("wrong")))
    with pytest.raises(PluginError):
        solve(week)


def test_a_search_that_overruns_keeps_its_own_pool_and_its_failure_is_logged(
    week, monkeypatch, caplog
):
    deadline, released, overrunning = Deadline(300), threading.Event(), []

    def overrun(method, incumbent):
        overrunning.append(threading.current_thread())
        deadline.stop()
        released.wait()
        method.pool.columns = None
        raise ValueError("too late")

    monkeypatch.setattr(itinerary.ItineraryMethod, "search", overrun)
    options = SearchOptions(tuning=Tuning(small_cells=0))
    monkeypatch.setattr("railhaul.core.search.run._UntilFirstPlan", lambda *_: deadline)
    run = SearchRun(configure_case(week), options, deadline)
    released.set()
    overrunning[0].join()
    assert len(run.routes()) == len(week.orders)
    warnings = [text for _, level, text in caplog.record_tuples if level == logging.WARNING]
    assert any("too late" in text for text in warnings)

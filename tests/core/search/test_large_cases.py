"""The short cuts of large cases, forced on small ones whose optimum is known."""

import math
from dataclasses import replace

import pytest
from support import DATA
from support.networks import random_case
from support.one_lane import lane, order, train

from railhaul.core import check, load_case, solve
from railhaul.core.deadline import Deadline, OutOfTimeError
from railhaul.core.hooks import configure_case
from railhaul.core.planning import solve_configured
from railhaul.core.search import (
    ColumnPool,
    ItineraryMethod,
    SearchOptions,
    SearchRun,
    Tuning,
    itinerary,
)
from railhaul.core.search.background import on_both_cores

LARGE = Tuning(
    most_mip_orders=0,
    small_cells=0,
    listing_width=1,
    pricing_width=1,
    whole_lp_columns=0,
    batch_cells=30,
    balancing_stages=3,
)
CORRIDOR_OPTIMUM = 2_385_535.07


def solved(case, tuning, seconds=60):
    return solve_configured(configure_case(case), SearchOptions(tuning=tuning), seconds)


@pytest.fixture
def ends_at_the_lp(monkeypatch):
    monkeypatch.setattr(ItineraryMethod, "_close_gap", lambda *_: None)


@pytest.fixture
def ends_before_the_listing(monkeypatch):
    def out_of_time(*_):
        raise OutOfTimeError

    monkeypatch.setattr(ColumnPool, "list_itineraries", out_of_time)


@pytest.mark.usefixtures("ends_at_the_lp")
@pytest.mark.parametrize("seed", range(12))
def test_the_short_cuts_leave_the_bound_of_the_lp_as_it_is(seed):
    case = random_case(seed)
    plain, large = solved(case, Tuning()), solved(case, LARGE)
    assert {violation.kind for violation in check(case, large).violations} <= {"unserved"}
    if "partial" not in (plain.status, large.status):
        assert large.bound == pytest.approx(plain.bound, abs=0.01)


@pytest.mark.usefixtures("ends_at_the_lp")
@pytest.mark.parametrize(("width", "least_share"), [(1, 0), (300, 0.6)])
def test_estimated_prices_prove_no_more_than_the_lp(width, least_share, monkeypatch):
    bounds, estimate = [], itinerary.estimate

    def recorded(*arguments):
        found = estimate(*arguments)
        bounds.append(found[0].bound)
        return found

    monkeypatch.setattr(itinerary, "estimate", recorded)
    case = load_case(DATA / "corridor-40")
    plan = solved(case, replace(LARGE, listing_width=width, batch_cells=10_000, balancing_stages=8))
    assert plan.bound == pytest.approx(solved(case, Tuning()).bound)
    assert least_share * plan.bound < bounds[0] <= plan.bound + 0.01 < CORRIDOR_OPTIMUM


@pytest.mark.usefixtures("ends_before_the_listing")
def test_a_plan_of_trucks_comes_with_the_bound_of_trains_without_limits():
    orders = [order("short", teu=30, boxes=30, split=True)]
    plan = solved(lane([train("T", capacity=8)], orders, road_km=500), Tuning(small_cells=0))
    assert plan.objective == pytest.approx(30 * 600)
    assert plan.bound == pytest.approx(30 * (600 - 450))


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_without_a_timetable_is_below_the_optimum(seed, request):
    case = random_case(seed)
    best = solve(case, gap=0)
    request.getfixturevalue("ends_before_the_listing")
    plan = solved(case, Tuning(small_cells=-1))
    assert plan.bound is not None
    assert plan.bound <= plan.objective + 0.01
    if plan.status != "partial":
        assert plan.bound <= best.objective + 0.01


def test_a_plan_that_serves_all_ends_the_wait_for_a_first_plan(monkeypatch):
    left = []
    monkeypatch.setattr(ColumnPool, "list_itineraries", lambda _, time: left.append(time.left))
    monkeypatch.setattr(ItineraryMethod, "search", lambda *_: None)
    case = lane([train("T", capacity=8)], [order("short", teu=2, boxes=2)], road_km=500)
    options = SearchOptions(tuning=Tuning(small_cells=0), seconds_for_first_plan=math.inf)
    SearchRun(configure_case(case), options, Deadline(600))
    assert left[0] <= 600


def test_work_on_both_cores_is_done_once_and_its_failure_is_raised():
    done = []
    on_both_cores(done.append, range(100))
    assert sorted(done) == list(range(100))
    with pytest.raises(ZeroDivisionError):
        on_both_cores(lambda number: 1 / number, [2, 1, 0, 3])

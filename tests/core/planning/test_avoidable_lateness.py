"""Where lateness has no price, no plan passes the check by being later and cheaper."""

import pytest
from support.one_lane import lane, order, train

from railhaul.core import Plan, check, replan, solve

UNDER_WAY = {"teu": 1, "pickup_open": 8, "pickup_close": 8, "delivery_close": 32}
ON_TIME, LATE = train("X", closes=18, arrives=30), train("Y", closes=20, arrives=40)


def plans(case, news=None):
    """What replan makes of X's cancellation; and the cheapest plan, as if replan had made it."""
    now, earlier = case.configure({"runs.X#1.cancelled": True, **(news or {})}), solve(case)
    best, cheap = (replan(now, earlier, now=10, late_cost=rate, gap=0) for rate in (None, 0))
    return best, cheap.model_copy(update={"replanned": best.replanned})


def problems(case, plan):
    return [(violation.kind, violation.where) for violation in check(case, plan).violations]


@pytest.mark.parametrize(("road_km", "better"), [(600, "on time"), (1440, "only 2 h late")])
def test_a_plan_below_the_bound_fails_with_its_lateness(road_km, better):
    case = lane([ON_TIME, LATE], [order("O1", **UNDER_WAY)], road_km)
    best, cheap = plans(case)
    assert cheap.objective < best.bound
    assert (check(case, best).ok, check(case, best).notes) == (True, ())
    (violation,) = check(case, cheap).violations
    assert (violation.kind, violation.where) == ("avoidable-lateness", "O1")
    assert "8 h late" in violation.message
    assert better in violation.message


def test_a_plan_that_states_no_figures_fails_too():
    case = lane([ON_TIME, LATE], [order("O1", **UNDER_WAY)], 600)
    _, cheap = plans(case)
    bare = Plan(orders=cheap.orders, replanned=cheap.replanned, overrides=cheap.overrides)
    assert problems(case, bare) == [("avoidable-lateness", "O1")]


def test_lateness_that_only_moving_another_order_avoids():
    trains = [ON_TIME, train("Y", 700, 20, 40), train("Z", 400, 20, 31, capacity=2)]
    other = order("O2", teu=2, pickup_open=19)
    case = lane(trains, [order("O1", **UNDER_WAY), other])
    best, cheap = plans(case)
    assert [entry.legs[0].run for entry in best.orders] == ["Z#1", "Y#1"]
    assert cheap.objective < best.bound
    assert problems(case, cheap) == [("avoidable-lateness", "O1")]


@pytest.mark.parametrize("room", [0, 1])
def test_lateness_that_nothing_avoids_passes(room):
    trains = [ON_TIME, LATE | {"km": 550}, train("Z", 600, 20, 31, capacity=room)]
    case = lane(trains, [order(name, **UNDER_WAY) for name in ("O1", "O2")])
    best, _ = plans(case)
    assert sum(bool(entry.late_hours) for entry in best.orders) == 2 - room
    assert (check(case, best).ok, check(case, best).notes) == (True, ())


def test_lateness_with_a_price_is_the_planners_choice():
    case = lane([ON_TIME, LATE], [order("O1", **UNDER_WAY)], 600)
    plan = replan(case.configure({"runs.X#1.cancelled": True}), solve(case), now=10, late_cost=1)
    assert (plan.orders[0].late_hours, check(case, plan).ok) == (8, True)


def test_a_search_that_was_stopped_early_gets_a_note():
    case = lane([ON_TIME, LATE], [order("O1", **UNDER_WAY)], 600)
    stopped = plans(case)[1].model_copy(update={"status": "feasible", "bound": None, "gap": None})
    verdict = check(case, stopped)
    assert verdict.ok
    assert "8 h late" in verdict.notes[0]

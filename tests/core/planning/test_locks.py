"""Locks forbid a change of way. Where locked orders no longer fit, the most TEU still go."""

import pytest
from support.one_lane import lane, order, train

from railhaul.core import check, replan, solve


def replanned(sizes, locks, changes, split=False, **plugins):
    """The TEU that each order has aboard once the week of one train is planned again."""
    orders = [order(f"O{n}", teu=teu, boxes=teu, split=split) for n, teu in enumerate(sizes)]
    case = lane([train("X")], orders)
    now = case.configure(changes, **plugins)
    plan = replan(now, solve(case), now=0, locks=[f"O{n}" for n in locks], gap=0)
    assert {violation.kind for violation in check(case, plan).violations} <= {"unserved"}
    served = [
        sum(entry.teu for entry in plan.orders if entry.served and entry.order == row["order"])
        for row in orders
    ]
    assert plan.most_served_teu in (None, sum(served))
    return served


def room(teu):
    return {"runs.X#1.capacity": teu}


@pytest.mark.parametrize("sizes", [(1, 10), (10, 1), (6, 5, 5), (5, 6, 5), (5, 5, 6)])
def test_the_most_teu_go_whichever_locked_order_is_listed_first(sizes):
    assert sum(replanned(sizes, range(len(sizes)), room(10))) == 10


def test_an_order_without_a_lock_counts_too_once_the_locked_ones_do_not_fit():
    assert replanned((6, 5, 5), [0, 1], room(10)) == [0, 5, 5]


def test_a_locked_order_that_fits_is_not_dropped_for_a_larger_one():
    assert replanned((1, 10), [0], room(10)) == [1, 0]


def test_a_locked_order_that_is_too_large_by_itself_takes_no_lock_from_another():
    assert replanned((1, 12, 10), [0, 1], room(10)) == [1, 0, 0]


def test_the_boxes_of_split_orders_fill_the_room_that_is_left():
    assert sum(replanned((7, 8), [0, 1], room(10), split=True)) == 10


def test_a_limit_on_emissions_is_shared_in_the_same_way():
    assert replanned((1, 10), [0, 1], {"policy.cap_kg": 1000}, policy="cap") == [0, 10]


def test_a_limit_that_several_runs_share_leaves_a_locked_order_out_and_still_gives_a_plan():
    points = {"capacity_min": 0, "capacity_low": 10, "capacity_high": 20, "capacity_max": 20}
    trains = [train(to, to=to, **points) for to in "BC"]
    case = lane(trains, [order("B", teu=3), order("C", teu=4, to="C")])
    strict = case.configure({"uncertainty.target": 0.93}, uncertainty="reliability")
    plan = replan(strict, solve(case), now=0, locks=["B", "C"], gap=0)
    assert [entry.order for entry in plan.orders if entry.served] == ["C"]

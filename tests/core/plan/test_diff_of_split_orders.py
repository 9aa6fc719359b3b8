"""A split order in a comparison: each part's own difference, and each order counted once."""

import json

import pytest
from support.one_lane import lane, order, train

from railhaul.cli.wording import changes_text
from railhaul.core import diff, replan, solve


def week(cancelled, second_room=40):
    """Five boxes: two on X, the cheapest train, and three on Y."""
    trains = [train("X", 400, capacity=2), train("Y", 500, capacity=second_room), train("Z", 600)]
    case = lane(trains, [order("S", boxes=5, size=20, split=True)])
    old = solve(case)
    new = replan(case.configure({f"runs.{cancelled}#1.cancelled": True}), old, now=0, change_cost=7)
    return case, old, new


def parts(found):
    return {(part.change, part.boxes): round(part.cost_difference, 2) for part in found.orders}


@pytest.mark.parametrize("step", [1, -1])
def test_the_charge_stands_with_the_part_that_changed_in_any_sequence(step):
    case, old, new = week("X")
    new = new.model_copy(update={"orders": new.orders[::step]})
    assert parts(diff(case, old, new)) == {("re-routed", 2): 2 * (30 + 7), ("same", 3): 0}
    assert parts(diff(case, new, old)) == {("re-routed", 2): -2 * (30 + 7), ("same", 3): 0}


@pytest.mark.parametrize("step", [1, -1])
def test_the_charge_stays_there_when_the_plans_are_further_apart(step):
    case, _, new = week("X")
    other = solve(case.configure({"runs.X#1.capacity": 1}))
    new = new.model_copy(update={"orders": new.orders[::step]})
    assert parts(diff(case, other, new))["re-routed", 1] == 30 + 7


def test_the_parts_add_up_to_the_total():
    found = diff(*week("X", second_room=4))
    assert sum(part.cost_difference for part in found.orders) == pytest.approx(30 + 60 + 2 * 7)
    assert found.cost_difference == pytest.approx(30 + 60 + 2 * 7)
    assert [part.cost_difference for part in found.orders if part.change == "same"] == [0]


def test_a_split_order_counts_once():
    found = diff(*week("X"))
    assert changes_text(found) == "1 re-routed"
    stored = json.loads(found.model_dump_json())
    assert stored.pop("counts") == {"re-routed": 1}
    assert type(found).model_validate(stored).counts == found.counts

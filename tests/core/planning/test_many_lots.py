"""A few rows can hold more boxes than any machine can plan one by one."""

import pytest
from support.one_lane import lane, order, train

from railhaul.core import InputError, check, replan, solve
from railhaul.core.case import require_few_lots
from railhaul.core.domain import MAX_LOTS
from railhaul.simulator import validate


def book(*boxes, split=True):
    orders = [order(f"O{n}", boxes=count, size=20, split=split) for n, count in enumerate(boxes)]
    return lane([train("X")], orders, road_km=520)


@pytest.mark.parametrize(
    "call",
    [lambda case, _: solve(case), lambda case, plan: replan(case, plan, now=0), check, validate],
)
def test_too_many_lots_are_refused_with_the_limit_and_the_largest_order(call):
    with pytest.raises(InputError, match=r"200,001 lots.* 200,000 .*O1 has 150,001"):
        call(book(50_000, 150_001), solve(book(1, 1)))


def test_the_limit_itself_is_allowed():
    assert MAX_LOTS >= 100_000
    require_few_lots(book(MAX_LOTS))


def test_boxes_that_travel_together_are_one_lot():
    assert solve(book(1_000_000, split=False)).status == "optimal"

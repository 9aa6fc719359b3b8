"""Many lots of few kinds, which go to a MIP with its own heuristics first."""

import pytest
from support.one_lane import lane, order, train

from railhaul.core import solve
from railhaul.core.search import Tuning


def test_a_compact_case_is_solved_to_its_optimum():
    orders = [
        order("long", teu=80, boxes=40, split=True),
        order("short", teu=30, boxes=30, split=True),
    ]
    case = lane([train("T", capacity=33), train("U", capacity=8)], orders, road_km=500)
    assert Tuning().is_compact(2, 70)
    plan = solve(case, gap=0)
    # Rail saves 450 on a short box and 300 on a long one: 30 short go, and 5 long in 10 TEU.
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(70 * 600 - 30 * 450 - 5 * 300)

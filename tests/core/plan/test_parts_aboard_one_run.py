"""What to do where the parts of a split order ride one run to different stops."""

from railhaul.core import Clock, Leg, PlannedOrder
from railhaul.core.plan.compare.actions import actions_between


def part(boxes, stop, *, kept=False):
    leg = Leg(mode="rail", origin="A", destination=stop, run="X#1", kept=kept)
    return PlannedOrder(order="O", boxes=boxes, teu=boxes, pickup=1, delivery=9, legs=(leg,))


def bookings(old, new):
    actions = actions_between(old, new, Clock())
    return [(a.kind, a.boxes, a.origin, a.destination) for a in actions if a.run]


def test_parts_that_stay_aboard_need_nothing():
    old = [part(2, "C"), part(2, "B")]
    assert bookings(old, [part(2, "C", kept=True), part(2, "B", kept=True)]) == []


def test_only_the_box_that_left_early_gives_up_the_rest():
    new = [part(1, "C", kept=True), part(3, "B", kept=True)]
    assert bookings([part(2, "C"), part(2, "B")], new) == [("cancel-booking", 1, "B", "C")]

"""Two plans compared, and the list of what to do."""

import json

import pytest
from support import TINY_COST, rows

from railhaul.core import Clock, Diff, Leg, Plan, PlannedOrder, diff, solve
from railhaul.core.plan import Replanning, what_to_do
from railhaul.core.plan.compare.actions import actions_between


def truck(origin, destination, load_start, speed_kmh=60):
    ends = {"origin": origin, "destination": destination}
    return Leg(mode="road", load_start=load_start, speed_kmh=speed_kmh, **ends)


def by_train(order="O1", day=1, **fields):
    """The tiny case's itinerary, on the run of that day."""
    later = 24 * (day - 1)
    run = Leg(mode="rail", origin="T1", destination="T2", run=f"X#{day}")
    legs = (truck("A", "T1", 6 + later), run, truck("T2", "B", 30.5 + later))
    return PlannedOrder(order=order, pickup=6 + later, legs=legs, **fields)


def texts(actions):
    return [(action.kind, action.text) for action in actions]


def test_a_plan_by_hand_is_costed_and_equals_the_same_plan_solved(tiny):
    case = tiny(windows=rows("windows", "O1,pickup,6,6", "O1,delivery,33,33.5"))
    found = diff(case, Plan(orders=[by_train()]), solve(case))
    assert (found.old.objective, found.cost_difference) == (pytest.approx(TINY_COST), 0)
    assert (found.changed, found.to_do.actions, found.notes) == ((), (), ())
    assert "stays 9,280.00 EUR" in found.to_do.summary


def test_another_run_means_bookings_trucks_and_a_delivery(tiny):
    found = diff(tiny(windows=None), Plan(orders=[by_train()]), Plan(orders=[by_train(day=2)]))
    assert texts(found.to_do.actions) == [
        ("cancel-booking", "O1 (10 TEU): off X#1, T1 to T2"),
        ("book", "O1 (10 TEU): on X#2, T1 to T2, cut-off D2 14:00"),
        ("retime-truck", "O1 (10 trucks, 10 TEU): A to T1, load D2 06:00 instead of D1 06:00"),
        ("retime-truck", "O1 (10 trucks, 10 TEU): T2 to B, load D3 06:30 instead of D2 06:30"),
        ("move-delivery", "O1 (10 TEU): at B D3 09:30 instead of D2 09:30"),
    ]
    assert "Bookings to cancel<br>  O1 (10 TEU): off X#1" in found._repr_html_()


def test_the_differences_in_cost_and_co2_by_order_and_in_all(tiny, tmp_path):
    orders = rows("orders", "O1,A,B,10,", "O2,A,B,10,1000")
    case = tiny(roads=rows("roads", "A,T1,120", "T2,B,60", "A,B,900"), orders=orders, windows=None)
    direct = PlannedOrder(order="O1", legs=[truck("A", "B", 6)])
    old, new = Plan(orders=[by_train(), by_train("O2")]), Plan(orders=[direct, {"order": "O2"}])
    found = diff(case, old, new)
    table = found.table()["order", "change", "cost_difference", "emissions_difference_kg"]
    assert table.rows() == [("O1", "re-routed", 9100, 6200), ("O2", "left out", 1000, -2800)]
    assert (found.cost_difference, found.emissions_difference_kg) == pytest.approx((10440, 3400))
    found.save(tmp_path / "diff.json")
    assert Diff.model_validate(json.loads((tmp_path / "diff.json").read_text())) == found


def test_a_plan_that_the_case_has_since_broken_keeps_the_figures_that_it_states(tiny):
    old = solve(tiny(orders=rows("orders", "O1,A,B,10,", "gone,A,B,10,"), windows=None))
    trains = rows("trains", "Y,T1,T2,600,10,14,30,24,30")
    case = tiny(trains=trains, orders=rows("orders", "O1,A,B,10,", "new,A,B,1,"), windows=None)
    found = diff(case, old, solve(case))
    changes = {order.order: order.change for order in found.orders}
    assert changes == {"O1": "re-routed", "new": "added", "gone": "removed"}
    assert found.old.objective == pytest.approx(2 * TINY_COST)
    assert "those it states" in found.notes[0]


def test_a_plan_by_hand_that_cannot_be_followed_has_no_total_but_still_has_actions(tiny):
    case = tiny()
    found = diff(case, Plan(orders=[by_train(day=9)]), solve(case))
    assert (found.old.objective, found.cost_difference) == (None, None)
    assert texts(found.to_do.actions)[0] == ("cancel-booking", "O1 (10 TEU): off X#9, T1 to T2")


def test_only_the_boxes_that_change_are_listed():
    old = [by_train(boxes=3), by_train(day=2, boxes=2)]
    new = [by_train(day=2, boxes=3, teu=6), by_train(boxes=1, teu=2)]
    new.append(PlannedOrder(order="O1", boxes=1, teu=2, reason="No room."))
    found = [(a.kind, a.run, a.boxes, a.teu) for a in actions_between(old, new, Clock())]
    assert found == [
        ("cancel-booking", "X#1", 2, 4),
        ("book", "X#2", 1, 2),
        *[("cancel-truck", None, 1, 2)] * 2,
        *[("retime-truck", None, 1, 2)] * 2,
        ("left-out", None, 1, 2),
    ]


def test_a_replanned_week_says_what_to_do_from_the_plan_alone():
    earlier = [by_train(delivery=33.5), by_train("O2")]
    stranded = PlannedOrder(
        order="O2", teu=1, legs=earlier[1].legs[:1], stranded=True, reason="Why."
    )
    plan = Plan(
        objective=130,
        costs={"travel": 120, "changes": 10},
        overrides={"runs.X#1.cancelled": True},
        replanned=Replanning(now=8, change_cost=1, earlier=earlier, earlier_cost=100),
        orders=[by_train(day=2, teu=10, delivery=57.5, late_hours=17.5), stranded],
    )
    to_do = what_to_do(plan)
    for fact in ("2 orders", "rises by 30.00", "100.00 to 130.00", "10.00 charged", "out 1 TEU"):
        assert fact in to_do.summary
    groups = {heading: [action.text for action in actions] for heading, actions in to_do.groups()}
    assert groups["Bookings to cancel"][0].endswith("(the run is cancelled)")
    assert groups["Who will be late"] == [
        "O1 (10 TEU): 17 h 30 late, at B D3 09:30 instead of D2 09:30"
    ]
    assert groups["Who is left out"] == ["O2 (1 TEU): stranded at T1. Why."]
    assert what_to_do(Plan(orders=earlier)) is None


def test_an_earlier_charge_for_changes_that_drops_out_is_no_saving():
    orders = [by_train()]
    replanned = Replanning(
        now=8, change_cost=1, earlier=orders, earlier_cost=130, earlier_changes=10
    )
    summary = what_to_do(Plan(objective=120, replanned=replanned, orders=orders)).summary
    assert "10.00 before and 0.00 now" in summary
    assert "stays 120.00" in summary


def test_a_saving_from_freight_left_out_says_so(tiny):
    case = tiny(orders=rows("orders", "O1,A,B,10,1000"), windows=None)
    served, left = Plan(orders=[by_train()]), Plan(orders=[{"order": "O1"}])
    assert "leaves out 10 TEU" in diff(case, served, left).to_do.summary
    assert "delivers 10 TEU that" in diff(case, left, served).to_do.summary


@pytest.mark.parametrize(("seconds", "count"), [(40, 0), (60, 1)])
def test_a_truck_is_retimed_only_by_a_minute_or_more(seconds, count):
    old, new = (
        [PlannedOrder(order="O1", legs=[truck("A", "B", 6 + later / 3600)])]
        for later in (0, seconds)
    )
    assert len(actions_between(old, new, Clock())) == count

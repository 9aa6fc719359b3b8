"""Bookings whose containers stay together."""

import openpyxl
import pytest
from support.hauliers import haulage

from railhaul.core import InputError, load_case, make_case, replan, solve

TOGETHER = {"orders.together": True}
ORDERS = """order,container,from,to,size,tonnes,tags,unserved_cost_per_teu
B1,ABCU0000011,A,B,40HC,26,,1000
B1,ABCU0000022,A,B,20,4,reefer,4000
B2,ABCU0000033,A,B,20,5,,"""


def test_the_containers_of_a_booking_are_one_lot():
    case = haulage(TOGETHER | {"orders.split": True}, orders=ORDERS)
    first, second = case.orders
    assert (first.name, first.teu, first.boxes, first.tonnes) == ("B1", 3, 2, 30)
    assert (first.unserved_cost_per_teu, second.must_go) == (2000, True)
    assert set(first.tags) == {"40", "20", "reefer"}
    assert not case.splits(first)
    assert haulage(orders=ORDERS).configure(TOGETHER).orders == case.orders


def test_they_go_together_or_not_at_all():
    trains = "train,from,to,km,load_close,unload_open,capacity\nX,T1,T2,500,20,30,3"
    apart, together = (haulage(s, orders=ORDERS, trains=trains) for s in ({}, TOGETHER))
    assert (solve(apart).costs["unserved"], solve(together).costs["unserved"]) == (2000, 6000)


def test_other_ends_windows_or_a_filled_cell_part_them():
    orders = """order,container,from,to,size,together
    B,C1,A,B,20,\nB,C2,A,B,20,\nB,C3,A,T2,20,\nB,C4,A,B,20,no\nB,C5,A,B,20,"""
    windows = "order,kind,open,close\nB,pickup,0,10\nB/C5,delivery,30,50"
    case = haulage(TOGETHER, orders=orders, windows=windows)
    assert [order.name for order in case.orders] == ["B/C1+1", "B/C3", "B/C4", "B/C5"]
    assert [len(order.pickup_windows) for order in case.orders] == [1] * 4
    assert len(haulage(orders=orders.replace(",20,\n", ",20,yes\n")).orders) == 4


@pytest.mark.parametrize(
    ("limit", "kind"),
    [({"road.max_tonnes_per_box": 24}, "too-heavy"), ({"rail.refuses": "40HC"}, "refused")],
)
def test_one_box_can_stop_the_lot(limit, kind):
    stopped, other = solve(haulage(TOGETHER | limit, orders=ORDERS)).orders
    assert (stopped.reason_kind, other.served) == (kind, True)
    assert (
        solve(haulage(TOGETHER | {"road.max_tonnes_per_box": 26}, orders=ORDERS)).orders[0].served
    )


def test_a_saved_case_has_a_row_for_each_container(tmp_path):
    case = haulage(
        TOGETHER, orders=ORDERS, windows="order,kind,open,close\nB1,pickup,0,4\nB1,pickup,6,9"
    )
    case.save(tmp_path / "case")
    assert case.tables()["orders"].height == 3
    assert load_case(tmp_path / "case").orders == case.orders
    assert make_case(case.settings(), **case.tables()).fingerprint == case.fingerprint


def test_reports_list_the_containers(tmp_path):
    plan = solve(haulage(TOGETHER, orders=ORDERS))
    assert plan.orders[0].extra["containers"] == "ABCU0000011, ABCU0000022"
    plan.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    listing = [s.title for s in book if any("ABCU0000022" in str(row) for row in s.values)]
    assert len(listing) > 1


@pytest.mark.parametrize("name", ["B1", "B1/ABCU0000022", "ABCU0000022"])
def test_a_lock_may_name_the_booking_or_a_container(name):
    trains = "train,from,to,km,load_close,unload_open,capacity,cost_per_box\nX,T1,T2,500,20,30,9,"
    plan = solve(haulage(TOGETHER, orders=ORDERS, trains=trains))
    cheaper = haulage(TOGETHER, orders=ORDERS, trains=trains + "\nY,T1,T2,500,40,50,9,1")
    again = replan(cheaper, plan, now=0, change_cost=0, locks=[name])
    assert [order.legs[1].run[0] for order in again.orders] == ["X", "Y"]


def test_a_rule_takes_the_one_value_that_the_containers_share():
    orders = "order,container,from,to,size,empty\nB,C1,A,B,20,\nB,C2,A,B,20,return\nB,C3,A,B,20,"
    settings = TOGETHER | {"rules.empties.cost_per_box_km": 1}
    assert solve(haulage(settings, orders=orders)).costs["empties"] == 3 * 120
    with pytest.raises(InputError, match="B/C3"):
        solve(haulage(settings, orders=orders + "collect"))


@pytest.mark.parametrize("name", ["B1", "ABCU0000022"])
def test_a_position_may_name_the_booking_or_a_container(name):
    plan = solve(haulage(TOGETHER, orders=ORDERS))
    held = haulage(TOGETHER, orders=ORDERS, positions=f"order,place,time\n{name},T2,45")
    booking, other = replan(held, plan, now=40).orders
    assert booking.legs[-1].load_start >= 45 > other.legs[-1].load_start

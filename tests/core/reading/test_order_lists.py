"""Order lists, roads and places in format 2."""

import re
from math import inf

import pytest
from support.weeks_by_hand import refusal, week

PLACES = "place,lat,lon\nA,0,0\nB,0,5\nC,0,0.5\nD,0,5.5\nE,0,0.9"
DEGREE_KM = 111.19493


def order(tmp_path, columns, cells, **changes):
    table = f"order,from,to,{columns}\nO1,A,B,{cells}"
    return week(tmp_path, orders=table, **changes).orders[0]


def spans(windows):
    return [(window.open, window.close) for window in windows]


@pytest.mark.parametrize(
    ("columns", "cells", "boxes", "teu"),
    [
        ("teu", "6", 6, 6),
        ("size", "40HC", 1, 2),
        ("size,teu", "45G1,6", 3, 6),
        ("size,boxes", "22G1,4", 4, 4),
        ("Container type,Qty", "40,60", 60, 120),
        ("size,boxes,teu", "45,4,9", 4, 9),
        ("Quantity (TEU)", "6", 6, 6),
        ("container,teu", "BOX1,2", 1, 2),
    ],
)
def test_boxes_and_teu(tmp_path, columns, cells, boxes, teu):
    read = order(tmp_path, columns, cells)
    assert (read.box_count, read.teu) == (boxes, teu)


def test_tags_and_weights(tmp_path):
    read = order(tmp_path, "size,tags,Weight (kg)", 'L5G1,"Dangerous, REEFER",21500')
    assert (read.tags, read.tonnes) == (("dangerous", "reefer", "45"), 21.5)
    roads = "from,to,km,refuses\nA,B,9,45 ft; Reefer"
    assert week(tmp_path, roads=roads).roads[0].refuses == ("45", "reefer")


def test_a_row_per_container_has_its_own_window_first_and_then_its_orders(tmp_path):
    case = week(
        tmp_path,
        orders="order,container,from,to,size,due\nO1,K1,A,B,20,50\nO1,K2,A,B,40,",
        windows="order,kind,open,close,late_cost_per_teu_hour\nO1,delivery,60,70,3",
    )
    first, second = case.order("O1/K1"), case.order("O1/K2")
    assert spans(first.delivery_windows) == [(-inf, 50), (60, 70)]
    assert second.delivery_windows[0].late_cost_per_teu_hour == 3


@pytest.mark.parametrize(
    ("columns", "cells", "pickup", "delivery"),
    [
        ("release,due", "2027-03-21 08:00,2027-03-23", [(-16, inf)], [(-inf, 48)]),
        ("Pickup from,Pickup to,Deliver by", "8,17,23 Mar 2027", [(8, 17)], [(-inf, 48)]),
        ("Due date,Due time", "23.03.2027,15h15", [], [(-inf, 39.25)]),
        ("due date", "2027-03-23 10:00", [], [(-inf, 34)]),
        ("due date,due time", "2027-03-23,", [], [(-inf, 48)]),
        ("pickup date,pickup from,pickup to", "2027-03-23,22:00,06:00+1", [(46, 54)], []),
        ("pickup_open,pickup_close,due", "2027-03-23 08:00,16:00,Thu", [(32, 40)], [(-inf, 96)]),
        ("delivery date", "2027-03-28", [], [(144, 167)]),
        ("delivery_open,delivery_close", "Fri 08:00,Mon 12:00", [], [(104, 179)]),
    ],
)
def test_windows_as_columns(tmp_path, columns, cells, pickup, delivery):
    read = order(tmp_path, f"teu,{columns}", f"1,{cells}")
    assert (spans(read.pickup_windows), spans(read.delivery_windows)) == (pickup, delivery)


def test_a_table_of_windows_with_a_column_of_dates(tmp_path):
    windows = "Order,Type,Date,From,To\nO1,pickup,2027-03-23,08:00,17:00\nO1,pickup,We,8h,"
    assert spans(week(tmp_path, windows=windows).orders[0].pickup_windows) == [(32, 41), (56, 72)]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("qty", "6", "could count boxes or TEU"),
        ("boxes", "6", "column teu: is missing"),
        ("size,teu", "40,3", "not a whole number of 40-foot boxes"),
        ("boxes,teu,split", "2,3,yes", "cannot share 3 TEU evenly"),
        ("container,size,boxes", "K1,20,2", "one box"),
        ("container,teu", "40HC,4", "is a size"),
        ("size,tonnes", "20,21500", "head the column kg"),
        ("size,Weight (cwt)", "20,400", "is in cwt, but tonnes must be in t"),
        ("teu,delivery_open,due", "1,9,8", "is before delivery_open"),
    ],
)
def test_a_fault_of_an_order_is_explained(tmp_path, columns, cells, words):
    assert re.search(words, refusal(tmp_path, orders=f"order,from,to,{columns}\nO1,A,B,{cells}"))


def test_a_list_of_containers_needs_no_orders(tmp_path):
    case = week(tmp_path, orders="container,from,to,size\nK1,A,B,40\nK2,A,B,20\nTotal,,,")
    assert [(order.name, order.teu) for order in case.orders] == [("K1", 2), ("K2", 1)]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("teu,release,due", "1,2027-03-23 08:00,16:00", "'16:00' has no date"),
        ("teu,type", "4,40HC", "could matter: type"),
        ("teu,tags", "1,dangerus", "'dangerus' is not 'dangerous'"),
        ("teu,weight", "1,20", "'weight' was read as tonnes"),
    ],
)
def test_what_may_be_meant_otherwise_is_warned_of(tmp_path, columns, cells, words):
    orders = f"order,from,to,{columns}\nO1,A,B,{cells}"
    roads = "from,to,km,refuses\nA,B,5," + "dangerous" * ("tags" in columns)
    (warning,) = week(tmp_path, orders=orders, roads=roads).warnings
    assert words in warning


def test_splitting_by_default_needs_whole_teu_too(tmp_path):
    orders = "order,from,to,boxes,teu\nO1,A,B,2,3"
    assert "boxes of O1 have no whole" in refusal(tmp_path, {"orders.split": True}, orders=orders)


def test_both_ways_adds_only_what_is_not_listed(tmp_path):
    roads = "from,to,km\nA,B,10\nB,A,12\nA,C,5"
    case = week(tmp_path, {"road.both_ways": True}, roads=roads)
    assert [(r.origin, r.destination, r.km) for r in case.roads[2:]] == [
        ("A", "C", 5),
        ("C", "A", 5),
    ]


def test_roads_and_distances_from_coordinates(tmp_path):
    case = week(
        tmp_path,
        {"road.reach_km": 100, "rail.circuity": 1.1},
        places=PLACES,
        roads="from,to,km\nC,A,77",
        orders="order,from,to,teu\nO1,C,D,1",
        trains="train,from,to,days,load_close,unload_open,capacity\nX,A,B,Mo,17:00,23:00,9",
    )
    km = {road.origin + road.destination: road.km for road in case.roads}
    near, direct = 0.5 * DEGREE_KM * 1.3, 5 * DEGREE_KM * 1.3
    assert km == pytest.approx({"CA": 77, "AC": near, "BD": near, "DB": near, "CD": direct})
    assert [road.km_estimated for road in case.roads] == [False, True, True, True, True]
    assert (case.runs[0].km, case.runs[0].km_estimated) == (pytest.approx(5.5 * DEGREE_KM), True)


def test_a_place_with_no_coordinates_is_out_of_reach_with_a_warning(tmp_path):
    case = week(tmp_path, {"road.reach_km": 100}, places="place,lat,lon\nA,0,0\nB,,")
    assert "adds no roads at B" in case.warnings[0]
    assert "adds no roads at A, B" in week(tmp_path).configure({"road.reach_km": 9}).warnings[0]


def test_gates_need_waiting_at_the_destination(tmp_path):
    places = "place,open_hours,free_hours\nB,Mo-Fr 06:00-18:00,48"
    case = week(tmp_path, places=places)
    assert (case.storage_at("B").free_hours, case.open_hours("B").days[5]) == (48, ())
    never = {"storage.wait_at_destination": False}
    assert "wait_at_destination" in refusal(tmp_path, never, places=places)

"""Each rule of a leg, worked by hand. Hour 0 is Monday 00:00, and the clocks go forward at 146."""

import math

import pytest
from support.weeks_by_hand import week

from railhaul.core import Storage, Window
from railhaul.core.legs import (
    Lot,
    Position,
    best_delivery,
    boarding_breaches,
    buffer_hours,
    cargo_breaches,
    cheapest_window,
    drive,
    earliest_start,
    leg_costs,
    picked_up,
    ride,
    slack_hours,
    start_breaches,
)

LOT = Lot(teu=2, boxes=1)
GATE = "place,open_hours\nB,06:00-18:00\n"
TRAIN = (
    "train,from,to,km,load_open,load_close,unload_open,unload_close,handling_hours_per_teu,capacity"
    "\nX,A,B,500,10,14,30,32,0.5,30\n"
)


@pytest.fixture
def by_road(tmp_path):
    """Makes a case with one road, of so many hours at 60 km/h, and gives both."""

    def make(hours, places=None, settings="", **columns):
        row = {"from": "A", "to": "B", "km": 60 * hours, "handling_hours_per_teu": 0} | columns
        tables = {"roads": f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"}
        tables |= {"places": places} if places else {}
        case = week(tmp_path, settings=settings, without=("departure_hours",), **tables)
        return case, case.roads[0]

    return make


@pytest.fixture
def by_rail(tmp_path):
    case = week(tmp_path, trains=TRAIN)
    return case, case.relations[0]


def trip(case, road, start, **how):
    return drive(case, road, LOT, picked_up("A", start), start, 60, **how)


def broken(case, road, start, position=None, **how):
    position = position or picked_up("A", start)
    return [breach.kind for breach in start_breaches(case, road, LOT, position, start, **how)]


@pytest.mark.parametrize(
    ("rule", "hours"),
    [
        ("none", [4.5, 5, 9, 10, 19]),
        ("eu", [4.5, 5.75, 9.75, 21.75, 42.5]),
        ("us", [4.5, 5, 9.5, 10.5, 29.5]),
        ("cn", [4.83, 5.33, 9.67, 10.67, 20.33]),
    ],
)
def test_drivers_hours(by_road, rule, hours):
    trips = [trip(*by_road(wheel, driver_hours=rule), 0) for wheel in (4.5, 5, 9, 10, 19)]
    assert [one.arrival for one in trips] == pytest.approx(hours, abs=0.005)
    assert not any(one.after.parked for one in trips)


def test_a_truck_parks_through_a_ban(by_road):
    passage = trip(*by_road(4, driving_hours="05:00-22:00"), 20)
    assert passage.halts == (("ban", 22, 29),)
    assert (passage.arrival, passage.after.parked) == (31, 7)


@pytest.mark.parametrize(("start", "arrival", "parked"), [(12, 33.75, 0), (6, 30, 2.25)])
def test_a_rest_runs_by_the_clock_and_so_overlaps_a_ban(by_road, start, arrival, parked):
    passage = trip(*by_road(10, driver_hours="eu", driving_hours="05:00-22:00"), start)
    assert (passage.arrival, passage.after.parked) == (arrival, parked)


def test_being_parked_is_no_break(by_road):
    passage = trip(*by_road(5, driver_hours="eu", driving_hours="05:00-22:00"), 20)
    assert passage.halts == (("ban", 22, 29), ("break", 31.5, 32.25))


def test_a_drive_may_end_as_the_ban_begins(by_road):
    passage = trip(*by_road(4, driving_hours="05:00-22:00"), 18)
    assert (passage.arrival, passage.halts) == (22, ())


@pytest.mark.parametrize(("start", "arrival", "parked"), [(14, 18, 0), (14.01, 30, 11.99)])
def test_a_gate_lets_in_up_to_its_very_close(by_road, start, arrival, parked):
    passage = trip(*by_road(4, GATE), start)
    assert (passage.arrival, passage.after.parked) == pytest.approx((arrival, parked))


def test_unloading_goes_on_after_the_gate_has_shut(by_road):
    passage = trip(*by_road(4, GATE, handling_hours_per_teu=0.5), 13)
    assert (passage.departure, passage.arrival, passage.after.ready) == (14, 18, 19)


@pytest.mark.parametrize(("start", "ready", "safe"), [(12, 16, 18), (13, 17, 30), (0, 6, 6)])
def test_a_buffer_is_more_moving_before_the_gate(by_road, start, ready, safe):
    after = trip(*by_road(4, GATE), start, buffer=2).after
    assert (after.ready, after.safe) == (ready, safe)


def test_a_buffer_waits_out_a_ban_but_adds_no_stop(by_road):
    case, road = by_road(4, driver_hours="eu", driving_hours="05:00-22:00")
    assert trip(case, road, 8, buffer=2).after == ("B", 12, 14, 0)
    assert trip(case, road, 17, buffer=2).after == ("B", 21, 30, 0)


def test_a_buffer_is_a_quantile_of_the_delay(by_road):
    case, road = by_road(4, settings="delays = { truck = [0, 0, 0, 4], cover = 0.75 }")
    assert buffer_hours(case, road) == pytest.approx(2)
    assert buffer_hours(case.configure({"delays.cover": 0}), road) == 0


def test_a_ban_is_an_hour_shorter_when_the_clocks_go_forward(by_road):
    assert trip(*by_road(4, driving_hours="05:00-22:00"), 140).halts == (("ban", 142, 148),)


def test_a_holiday_counts_as_a_sunday(by_road):
    case, road = by_road(
        4, settings='holidays = ["2027-03-23"]', departure_hours="Mo-Sa 06:00-20:00"
    )
    assert broken(case, road, 32) == ["departure-hours"]
    assert earliest_start(case, road, LOT, 21) == 54


def test_loading_meets_the_gate_and_leaving_meets_the_road(by_road):
    hours = {"departure_hours": "08:00-20:00", "driving_hours": "00:00-12:00"}
    case, road = by_road(4, GATE.replace("B", "A"), handling_hours_per_teu=0.5, **hours)
    assert broken(case, road, 5.9) == ["open-hours", "departure-hours"]
    assert broken(case, road, 7) == broken(case, road, 11) == []
    assert broken(case, road, 11.1) == ["driving-hours"]
    assert earliest_start(case, road, LOT, 11.1) == 31


def test_calendars_that_never_meet_allow_no_start(by_road):
    case, road = by_road(4, GATE.replace("B", "A"), departure_hours="20:00-22:00")
    assert earliest_start(case, road, LOT, 0) is None


def test_a_truck_loads_once_the_lot_is_safe(by_road):
    position = Position("A", ready=10, safe=12)
    case, road = by_road(4, plan_departures="no")
    found = [broken(case, road, start, position) for start in (9, 11, 12, 13)]
    assert found == [["not-ready"], ["buffer"], [], ["load-start"]]
    assert broken(case, road, 13, position, may_wait=True) == []


def test_a_trucks_slack_ends_when_the_gate_shuts(by_road):
    case, road = by_road(4, GATE)
    assert [slack_hours(case, trip(case, road, 10), LOT, due) for due in (16, 28)] == [2, 4]


def test_a_road_refuses_tags_and_heavy_boxes(by_road):
    _, road = by_road(4, refuses="dangerous", max_tonnes_per_box=20)
    lots = Lot(2, 2, 40), Lot(2, 2, 41), Lot(2, 2, 0, ("dangerous",))
    found = [[breach.kind for breach in cargo_breaches(road, lot)] for lot in lots]
    assert found == [[], ["too-heavy"], ["refused"]]


def test_what_a_truck_costs(by_road):
    case, road = by_road(4, GATE, cost_per_box=70, parked_cost_per_box_hour=3)
    passage = drive(case, road, LOT, Position("A", ready=10, safe=10, parked=1), 16, 60)
    # It has waited 1 + 6 hours, of which 2 are free, and then parks from 20 to 30.
    assert leg_costs(case, passage, LOT) == (70 + 2 * 2 * 240, 2 * 2 * 5, 2 * 5, 3 * 10)


@pytest.mark.parametrize(
    ("teu", "ready", "safe", "kinds"),
    [
        (2, 13, 13, []),
        (2, 13.1, 13.1, ["cut-off"]),
        (2, 12, 13.1, ["buffer"]),
        (5, 0, 0, ["unloading"]),
        (9, 0, 0, ["cut-off", "unloading"]),
    ],
)
def test_boarding_needs_time_to_load_and_unload(by_rail, teu, ready, safe, kinds):
    breaches = boarding_breaches(by_rail[1], Lot(teu, teu), Position("A", ready, safe))
    assert [breach.kind for breach in breaches] == kinds


@pytest.mark.parametrize(("ready", "waited"), [(4, 9), (12, 3)])
def test_storage_ends_when_loading_opens(by_rail, ready, waited):
    case, run = by_rail
    passage = ride(run, LOT, Position("A", ready, ready + 1, parked=3), buffer=2)
    assert (passage.wait_hours, passage.after) == (waited, ("B", 31, 33, 0))
    assert leg_costs(case, passage, LOT).storage == 2 * (waited - 2)


def test_a_window_is_early_by_the_hour_and_late_by_the_safe_hour():
    hard = Window(open=10, close=20)
    soft = Window(open=10, close=20, early_cost_per_teu_hour=2, late_cost_per_teu_hour=5)
    assert cheapest_window([hard], 20).cost_per_teu == 0
    assert cheapest_window([hard], 9, safe=11) is cheapest_window([hard], 19, safe=21) is None
    assert cheapest_window([soft], 9, safe=23)[:2] == (2 + 15, 3)
    assert cheapest_window([soft, Window(open=0, close=9, cost_per_teu=1)], 8).cost_per_teu == 1
    assert cheapest_window([], 1000).window.close == math.inf


@pytest.mark.parametrize(("early_rate", "delivered"), [(None, 30), (3, 30), (1, 13), (0, 10)])
def test_a_lot_waits_for_its_window_while_that_is_cheaper(early_rate, delivered):
    window = Window(open=30, close=40, early_cost_per_teu_hour=early_rate)
    storage = Storage(cost_per_teu_hour=2, free_hours=4)
    assert best_delivery([window], storage, Position("B", 10, 10, parked=1)) == delivered


def test_of_equally_cheap_deliveries_the_preferred_or_the_earliest_is_taken():
    terms = [Window(open=0, close=40)], Storage(cost_per_teu_hour=2, free_hours=4)
    position = Position("B", 10, 10)
    found = [best_delivery(*terms, position, preferred=hours) for hours in (None, 13, 15, 9)]
    assert found == [10, 13, 10, 10]
    assert best_delivery(*terms, position, now=20) == 20

"""No closure is too long for the search to see past it."""

from datetime import date, timedelta

import pytest
from support.weeks_by_hand import week

from railhaul.core import check, replan, solve
from railhaul.core.legs import earliest_start, lots_of

START = date(2027, 3, 22)
WORKDAYS = "Mo-Fr 08:00-17:00"
TRAIN = "train,from,to,km,load_close,unload_open,capacity\nX,A,B,500,110,126,30"


def case_of(folder, days_off, gates, roads="from,to,km\nB,C,60", trains=TRAIN, **settings):
    holidays = [str(START + timedelta(days=day)) for day in days_off]
    return week(
        folder,
        {"holidays": holidays, "storage.cost_per_teu_hour": 0} | settings,
        trains=trains,
        roads=roads,
        places="\n".join(["place,open_hours", *(f"{p},{hours}" for p, hours in gates.items())]),
        orders="order,from,to,teu,unserved_cost_per_teu\nO1,A,C,1,90000",
    )


def truck_of(case):
    plan = solve(case, gap=0)
    assert (plan.status, list(check(case, plan).violations)) == ("optimal", [])
    (entry,) = plan.orders
    assert entry.served
    return entry.legs[-1]


def day_of(case, hours):
    return (case.clock.moment(hours).date() - START).days


@pytest.mark.parametrize("weeks", [1, 4, 9, 30])
def test_a_truck_waits_out_a_closure(tmp_path, weeks):
    case = case_of(tmp_path, range(7, 7 + 7 * weeks), {"B": WORKDAYS})
    assert day_of(case, truck_of(case).load_start) >= 7 + 7 * weeks
    lot, _ = lots_of(case, case.orders[0])
    assert day_of(case, earliest_start(case, case.roads[0], lot, 126)) == 7 + 7 * weeks


def test_holidays_may_take_the_only_open_day_of_many_weeks(tmp_path):
    case = case_of(tmp_path, range(7, 63, 7), {"B": "Mo 08:00-17:00"})
    assert day_of(case, truck_of(case).load_start) == 63


def test_calendars_may_meet_only_on_a_distant_holiday(tmp_path):
    roads = "from,to,km,departure_hours\nB,C,60,Su 00:00-02:00"
    gate = {"B": "Fr 22:00-02:00"}  # its night meets Sunday's hours if Saturday is a holiday
    case = case_of(tmp_path, [75], gate, roads)
    assert day_of(case, truck_of(case).departure) == 75


def test_a_truck_starts_after_a_closure_rather_than_be_parked_through_it(tmp_path):
    roads = "from,to,km,parked_cost_per_box_hour\nB,C,60,10"
    case = case_of(tmp_path, range(7, 49), {"C": WORKDAYS}, roads)
    assert day_of(case, truck_of(case).load_start) >= 49


def test_a_drive_may_last_for_weeks(tmp_path):
    roads = "from,to,km,driving_hours\nB,C,400,Mo 08:00-08:30"
    case = case_of(tmp_path, [], {"C": WORKDAYS}, roads)
    leg = truck_of(case)
    assert leg.arrival - leg.departure > 6 * 168


def test_an_order_under_way_goes_on_after_a_closure(tmp_path):
    roads = "from,to,km\nA,B,600\nB,C,60"
    trains = "train,from,to,km,load_close,unload_open,capacity\nX,B,C,50,100,110,30"
    windows = {"storage.wait_at_destination": True}
    earlier = solve(case_of(tmp_path, [], {"B": WORKDAYS}, roads, trains, **windows), gap=0)
    now = earlier.orders[0].legs[0].departure + 0.5
    case = case_of(tmp_path, range(42), {"B": WORKDAYS}, roads, trains, **windows)
    (entry,) = replan(case, earlier, now=now, gap=0).orders
    assert entry.served
    assert day_of(case, entry.legs[-1].load_start) >= 42

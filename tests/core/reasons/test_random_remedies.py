"""On random weeks, each remedy is read from its words and applied, and the order can then go."""

import random
import re

import pytest
from support.brute_force import Week

from railhaul.core import Window, solve
from railhaul.core.domain import ALL_DAY

HAS_AN_ITINERARY = {"no-room", "cheaper-to-leave", "emission-cap", "rule"}
NUMBER = r"([\d,.]*\d)"
ROAD = r"the road from (\w+) to (\w+)"


def number(text):
    return float(text.replace(",", ""))


def with_order(case, **fields):
    return case.replace(orders=(case.orders[0].model_copy(update=fields),))


def on_roads(case, ends, **fields):
    def changed(road):
        return (
            road.model_copy(update=fields)
            if ends in (None, (road.origin, road.destination))
            else road
        )

    return case.replace(roads=tuple(map(changed, case.roads)))


def widened(case, kind, earlier, later):
    windows = (
        w.model_copy(update={"open": w.open - number(earlier), "close": w.close + number(later)})
        for w in case.orders[0].windows(kind)
    )
    return with_order(case, **{f"{kind}_windows": tuple(windows)})


def smaller(case, size, unit):
    order = case.orders[0]
    share = number(size) / (order.teu if unit == "TEU" else order.box_count)
    teu, boxes = round(order.teu * share), round(order.box_count * share)
    return with_order(case, teu=teu, boxes=boxes, tonnes=order.tonnes * share)


def later_cut_off(case, name, hours):
    def moved(service):
        return service.model_copy(update={"load_close": service.load_close + number(hours)})

    runs = (
        moved(run).model_copy(update={"relations": tuple(map(moved, run.relations))})
        if run.whole_run == name
        else run
        for run in case.runs
    )
    return case.replace(runs=tuple(runs))


def opened(case, name):
    places = (
        place.model_copy(update={"open_hours": ALL_DAY}) if place.name == name else place
        for place in case.places
    )
    return case.replace(places=tuple(places))


def untagged(case, tags):
    return with_order(case, tags=tuple(set(case.orders[0].tags) - set(re.findall(r"\w+", tags))))


def waiting(case):
    return case.replace(storage=case.storage.model_copy(update={"wait_at_destination": True}))


def with_no_buffers(case):
    return case.replace(delays=case.delays.model_copy(update={"cover": 0}))


REMEDIES = {
    rf"a (\w+) window open {NUMBER} h earlier": lambda c, kind, h: widened(c, kind, h, "0"),
    rf"a (\w+) window [^,]*close {NUMBER} h later": lambda c, kind, h: widened(c, kind, "0", h),
    rf"orders of at most {NUMBER} (TEU|box)": smaller,
    r"split to yes|orders.split = true": lambda c: with_order(c, split=True),
    r"wait_at_destination": waiting,
    rf"horizon_hours to {NUMBER}": lambda c, hours: c.replace(horizon_hours=number(hours)),
    r"delays.cover": with_no_buffers,
    rf"driving_hours of {ROAD}": lambda c, *ends: on_roads(c, ends, driving_hours=ALL_DAY),
    rf"none\) on {ROAD}": lambda c, *ends: on_roads(c, ends, driver_hours=None),
    r"outside the departure_hours": lambda c: on_roads(c, None, departure_hours=ALL_DAY),
    r"plan_departures = true": lambda c: on_roads(c, None, plan_departures=True),
    r"open_hours of (\w+)": opened,
    r"accept ([\w ]+)": untagged,
    r"t in a box": lambda c: on_roads(c, None, max_tonnes_per_box=None),
}


def alternatives(reason):
    """The clauses of its last sentence."""
    remedies = reason.removesuffix(".").rsplit(". ", 1)[1]
    return remedies.split(", or ")


def applied(case, clause, reason):
    """None if the clause asks for something that cannot be done here."""
    if re.search(
        r"[Aa]dd a road|trains that link|run on \d|[Ff]ind (a repl|room)|make up the delay", clause
    ):
        return None
    changed = case
    if "that cut-off" in clause:
        changed = later_cut_off(
            case, *re.search(rf"cut-off of (\S+)(?: at \w+)? by {NUMBER}", reason).groups()
        )
    for pattern, change in REMEDIES.items():
        for match in re.finditer(pattern, clause):
            changed = change(changed, *match.groups())
    assert changed is not case, f"no remedy is known in {clause!r}"
    return changed


def hard_pressed(seed, folder):
    """One order of a random week, which must go within windows that were drawn for no route."""
    case, draw = Week(seed).load(folder), random.Random(seed)
    order, pickup = draw.choice(case.orders), draw.randrange(0, 70)
    due = pickup + draw.randrange(4, 40)
    windows = {
        "pickup_windows": (Window(open=pickup, close=pickup + draw.randrange(0, 9)),),
        "delivery_windows": (Window(open=due - draw.randrange(0, 9), close=due),),
    }
    direct = draw.random() < 0.3
    ends = (order.origin, order.destination)
    roads = tuple(road for road in case.roads if direct or (road.origin, road.destination) != ends)
    order = order.model_copy(update={"unserved_cost_per_teu": None, **windows})
    return case.replace(orders=(order,), roads=roads).configure(windows="multiple")


@pytest.mark.parametrize("seed", range(25))
def test_each_remedy_gives_the_order_an_itinerary(seed, tmp_path):
    case = hard_pressed(seed, tmp_path)
    for entry in solve(case, gap=0).unserved:
        assert entry.reason_kind != "stopped"
        clauses = () if entry.reason_kind in HAS_AN_ITINERARY else alternatives(entry.reason)
        for changed in filter(None, (applied(case, clause, entry.reason) for clause in clauses)):
            after = {left.reason_kind: left.reason for left in solve(changed, gap=0).unserved}
            assert set(after) <= HAS_AN_ITINERARY, f"{entry.reason} Then: {after}"

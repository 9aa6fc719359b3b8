"""A synthetic corridor with a timetable by weekday, whose start can be moved."""

from datetime import date

from railhaul.core import check, make_case, replan

MONDAY = date(2027, 3, 15)
SETTINGS = {
    "format": 2,
    "timezone": "Europe/Berlin",
    "rail.cost_per_teu_km": 0.2,
    "rail.handling_cost_per_box": 25,
    "rail.handling_hours_per_teu": 0.05,
    "rail.co2_kg_per_teu_km": 0.2,
    "road.cost_per_box_km": 1.5,
    "road.handling_hours_per_teu": 0.25,
    "road.speeds_kmh": [60],
    "storage.cost_per_teu_hour": 0.5,
    "storage.free_hours": 0,
    "carbon.price_per_kg": 0.1,
}
ROADS = [
    {"from": "Works", "to": "Port", "km": 60},
    {"from": "South", "to": "Shop", "km": 30},
    {"from": "Mid", "to": "Shop", "km": 520},
    {"from": "Port", "to": "Shop", "km": 900},
]


def trains(name="R", closes="18:00", capacity=6):
    """A daily train from Port to South, which also loads at Mid the next morning."""
    rows = [("Port", "Mid", 300, closes, "02:00+1"), ("Mid", "South", 500, "04:00+1", "13:00+1")]
    columns = ("from", "to", "km", "load_close", "unload_open")
    shared = {"train": name, "days": "daily", "capacity": capacity}
    return [shared | dict(zip(columns, row, strict=True)) for row in rows]


def order(name="A", release="2027-03-15 08:00", due="2027-03-19 18:00", **more):
    ends = {"from": "Works", "to": "Shop"}
    return {"order": name, **ends, "size": "40", "release": release, "due": due, **more}


def corridor(orders=None, start=MONDAY, settings=None, **tables):
    tables = {"trains": trains(), "roads": ROADS, "orders": orders or [order()], **tables}
    return make_case(SETTINGS | {"start": start} | (settings or {}), **tables)


def at(place, time, name="A", **more):
    return {"order": name, "place": place, "time": time, **more}


def again(case, plan, now, **options):
    """The next plan, which must pass the check."""
    new = replan(case, plan, now=now, gap=0, **options)
    violations = check(case, new).violations
    assert not violations, violations
    return new


def runs(entry):
    return [(leg.run, leg.destination) for leg in entry.legs if leg.run]

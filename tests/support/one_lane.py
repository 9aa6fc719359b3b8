"""Small weeks on one lane, from A to B, made in memory."""

from railhaul.core import make_case

SETTINGS = {
    "format": 2,
    "rail.cost_per_teu_km": 0.3,
    "rail.handling_hours_per_teu": 0,
    "rail.co2_kg_per_teu_km": 0.2,
    "road.cost_per_box_km": 1.2,
    "road.handling_hours_per_teu": 0,
    "road.speeds_kmh": [60],
    "storage.cost_per_teu_hour": 0,
    "storage.free_hours": 0,
    "carbon.price_per_kg": 0,
}
LANE = {"from": "A", "to": "B"}


def train(name, km=500, closes=30, arrives=40, **more):
    times = {"load_open": 8, "load_close": closes, "unload_open": arrives}
    return {"train": name, **LANE, "km": km, **times, **(more or {"capacity": 40})}


def order(name, **more):
    return {"order": name, **LANE, **more}


def lane(trains, orders, road_km=None):
    roads = {"roads": [{**LANE, "km": road_km}]} if road_km else {}
    return make_case(SETTINGS, trains=trains, orders=orders, **roads)

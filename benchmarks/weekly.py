"""An operator's shape, in format 2: a timetable by weekday, coordinates, and a row for each box."""

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count, islice, product

from sheets import Rows, Sheets

SETTINGS = """\
format = 2
name = "{name} (synthetic)"
currency = "EUR"
start = {start}
timezone = "Europe/Paris"

[orders]
split = true

[rail]
cost_per_teu_km = 0.17
cost_per_box_km = 0.12
handling_cost_per_box = 28
handling_hours_per_teu = 0
co2_kg_per_teu_km = 0.06

[road]
cost_per_box = 70
cost_per_box_km = 1.25
handling_hours_per_teu = 0.25
speeds_kmh = [60, 70, 80]
reach_km = 120
driver_hours = "eu"
departure_hours = "Mo-Sa 05:00-20:00"
driving_hours = "Mo-Fr 00:00-24:00; Sa 00:00-22:00; Su 22:00-24:00"

[storage]
cost_per_teu_hour = 0.4
free_hours = 24

[carbon]
price_per_kg = [0.045, 0.06, 0.08, 0.12]

[delays]
train = [0, 0, 1, 5]
truck = [0, 0, 0.25, 1.5]

[uncertainty]
name = "bpccp"
"""
HEADERS = {
    "places": "place lat lon",
    "trains": "train from to load_close unload_open "
    "capacity_min capacity_low capacity_high capacity_max refuses",
    "orders": "order container from to size tonnes tags "
    "pickup_open pickup_close delivery_open delivery_close",
}
MONDAY = date(2027, 6, 7)
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SERVICE_DAYS = ((0, 1, 2, 3, 4), (0, 1, 2, 3, 4), (0, 1, 2, 3, 4, 5), (0, 2, 4), (1, 3))
TERMINALS, CUSTOMERS_EACH, LINES = 60, 5, 190
BOXES_IN_AN_ORDER = (1, 1, 1, 2, 2, 3, 4, 6, 10)
SIZES = ("22G1", "42G1", "45G1", "45G1", "L5G1")
Spots = dict[str, tuple[float, float]]
Line = list[tuple[str, str]]


def weekly(draw: random.Random, name: str, orders: int, weeks: int) -> Sheets:
    """`orders` counts containers. Most go between the customers of two terminals on one line."""
    terminals = {
        f"T{number:02}": (draw.uniform(43.5, 51), draw.uniform(-0.8, 9.2))
        for number in range(1, TERMINALS + 1)
    }
    customers = {
        f"{terminal}-C{number}": (lat + draw.uniform(-0.35, 0.35), lon + draw.uniform(-0.5, 0.5))
        for terminal, (lat, lon) in terminals.items()
        for number in range(1, CUSTOMERS_EACH + 1)
    }
    places = (terminals | customers).items()
    lines = list(islice(_lines(draw, terminals), LINES))
    tables: dict[str, Rows] = {
        "places": [(place, round(lat, 3), round(lon, 3)) for place, (lat, lon) in places],
        "trains": list(_timetable(draw, lines, terminals)),
        "orders": list(islice(_containers(draw, lines, list(terminals), weeks), orders)),
    }
    return Sheets(SETTINGS.format(name=name, start=MONDAY), HEADERS, tables)


def _km(spots: Spots, origin: str, destination: str) -> float:
    (lat, lon), (other_lat, other_lon) = spots[origin], spots[destination]
    return 111 * math.hypot(lat - other_lat, 0.67 * (lon - other_lon))


def _lines(draw: random.Random, terminals: Spots) -> Iterator[Line]:
    """The relations of each train. It loads at one or two terminals, and unloads at up to four."""
    names = list(terminals)
    size = [rank**-0.7 for rank in range(1, len(names) + 1)]
    while True:
        first, last = draw.choices(names, size, k=2)
        if 300 <= _km(terminals, first, last) <= 750:
            ends = []
            for end, extra in ((first, draw.choice((0, 0, 1))), (last, draw.choice((0, 0, 1, 3)))):
                near = [name for name in names if 0 < _km(terminals, end, name) < 145]
                ends.append([end, *draw.sample(near, min(extra, len(near)))])
            yield list(product(ends[0], ends[1]))


def _timetable(
    draw: random.Random, lines: list[Line], terminals: Spots
) -> Iterator[tuple[object, ...]]:
    for number, line in enumerate(lines, 1):
        likely, refuses = draw.randint(20, 46), draw.choice(("", "", "dangerous", "45"))
        capacity, closes = (likely - 6, likely, likely + 4, likely + 10), draw.randint(48, 80) / 4
        origins, destinations = (list(dict.fromkeys(ends)) for ends in zip(*line, strict=True))
        arrives = closes + 5 + _km(terminals, *line[0]) / 45
        for day in draw.choice(SERVICE_DAYS):
            for origin, destination in line:
                cut_off = _weekday_time(24 * day + closes + 2 * origins.index(origin))
                unloading = _weekday_time(24 * day + arrives + 2 * destinations.index(destination))
                yield (f"L{number}", origin, destination, cut_off, unloading, *capacity, refuses)


def _weekday_time(hours: float) -> str:
    day, quarters = divmod(round(4 * hours), 96)
    return f"{DAYS[day % 7]} {quarters // 4:02}:{15 * (quarters % 4):02}"


def _containers(
    draw: random.Random, lines: list[Line], terminals: list[str], weeks: int
) -> Iterator[tuple[object, ...]]:
    box = count(1)
    for order in count(1):
        on_a_line = draw.random() < 0.82
        ends = draw.choice(draw.choice(lines)) if on_a_line else draw.sample(terminals, 2)
        places = [f"{terminal}-C{draw.randint(1, CUSTOMERS_EACH)}" for terminal in ends]
        first = MONDAY + timedelta(weeks=draw.randrange(weeks), days=draw.randrange(5))
        last = first + timedelta(days=draw.choice((0, 0, 1)))
        due = last + timedelta(days=draw.randint(2, 6))
        if due.weekday() > 4:
            due += timedelta(days=2)
        delivery = draw.choice(("", f"{due} 07:00")), f"{due} 17:00"
        size = draw.choice(SIZES)
        tags = "dangerous" if draw.random() < 0.075 else ""
        for _ in range(draw.choice(BOXES_IN_AN_ORDER)):
            cargo = size, draw.randint(6, 26), tags
            pickup = f"{first} 06:00", f"{last} 17:00"
            yield (f"B{order}", f"BOX{next(box):06}", *places, *cargo, *pickup, *delivery)

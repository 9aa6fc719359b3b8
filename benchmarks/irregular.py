"""A freight railway's shape: single trains, a few busy stations, and a road between any two."""

import math
import random
from collections.abc import Iterator
from itertools import permutations

from sheets import Rows, Sheets

SETTINGS = """\
format = 1
name = "{name} (synthetic)"
currency = "EUR"
horizon_hours = {horizon}

[rail]
cost_per_teu_km = 0.3
handling_cost_per_teu = 15
handling_hours_per_teu = 0.03
co2_kg_per_teu_km = 0.25

[road]
cost_per_teu = 30
cost_per_teu_km = 0.8
handling_cost_per_teu = 5
handling_hours_per_teu = 0.05
speeds_kmh = [60, 70, 80]
departure_hours = "05:00-22:00"

[storage]
cost_per_teu_hour = 0.4
free_hours = 12

[carbon]
price_per_kg = [0.045, 0.06, 0.08, 0.12]

[uncertainty]
name = "reliability"
target = 0.9
"""
HEADERS = {
    "trains": "train from to km load_open load_close unload_open "
    "capacity_min capacity_low capacity_high capacity_max",
    "roads": "from to km",
    "orders": "order from to teu",
    "windows": "order kind open close",
}
STATIONS, LINES, TRAINS_A_WEEK = 81, 95, 630
CAPACITY = (30, 45, 55, 60)
#: Trains go on for this long after the last week, for the orders that are picked up at its end.
RUN_OUT_HOURS = 48
Distances = dict[tuple[str, str], float]


def irregular(draw: random.Random, name: str, orders: int, weeks: int) -> Sheets:
    """Every order must go, and a truck can carry it. Stations with more trains have more orders."""
    km, horizon = _distances(draw), 168 * weeks + RUN_OUT_HOURS
    lines = _lines(draw, km)
    traffic = [min(draw.lognormvariate(0, 1), 8) for _ in lines]
    count = round(TRAINS_A_WEEK * horizon / 168)
    served = [draw.choice((line, line[::-1])) for line in draw.choices(lines, traffic, k=count)]
    trains = list(_trains(draw, served, km, horizon))
    booked: Rows = []
    windows: Rows = []
    while len(booked) < orders:
        origin, destination = draw.choice(served)[0], draw.choice(served)[1]
        if origin != destination:
            order, opens = f"O{len(booked) + 1}", draw.randrange(168 * weeks)
            booked.append((order, origin, destination, draw.randint(2, 20)))
            windows.append((order, "pickup", opens, opens + 24))
            windows.append((order, "delivery", opens, opens + draw.choice((48, 72, 96))))
    tables: dict[str, Rows] = {
        "trains": trains,
        "roads": [(*ends, distance) for ends, distance in km.items()],
        "orders": booked,
        "windows": windows,
    }
    return Sheets(SETTINGS.format(name=name, horizon=horizon), HEADERS, tables)


def _distances(draw: random.Random) -> Distances:
    """A third of the stations lie close together, as in a coalfield."""
    spots = {
        f"S{number:02}": (draw.gauss(280, 25), draw.gauss(90, 25))
        if number % 3 == 1
        else (draw.uniform(0, 550), draw.uniform(0, 500))
        for number in range(1, STATIONS + 1)
    }
    pairs = permutations(spots, 2)
    return {(a, b): round(1.2 * math.dist(spots[a], spots[b]) + 2, 1) for a, b in pairs}


def _lines(draw: random.Random, km: Distances) -> list[tuple[str, str]]:
    """A line from each station and a few more, most of them short and to one of a few hubs."""
    stations = list(dict.fromkeys(origin for origin, _ in km))
    lines = []
    for origin in (stations * 2)[:LINES]:
        pull = {
            other: rank**-1.3 / (km[origin, other] + 10) ** 1.5
            for rank, other in enumerate(stations, 1)
            if other != origin
        }
        lines.append((origin, draw.choices(list(pull), list(pull.values()))[0]))
    return lines


def _trains(
    draw: random.Random, served: list[tuple[str, str]], km: Distances, horizon: int
) -> Iterator[tuple[object, ...]]:
    cut_offs = sorted(round(draw.uniform(1, horizon), 2) for _ in served)
    for number, (ends, closes) in enumerate(zip(served, cut_offs, strict=True), 1):
        arrives = round(closes + km[ends] / draw.uniform(30, 65), 2)
        times = round(max(0, closes - 6), 2), closes, arrives
        yield (f"X{number}", *ends, km[ends], *times, *CAPACITY)

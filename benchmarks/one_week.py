"""Small and large cases in format 1, in the shapes of the paper and of a national network."""

import math
import random
from dataclasses import dataclass, field

from sheets import Rows, Sheets

SETTINGS = """\
format = 1
name = "{name} (synthetic)"
currency = "CNY"
horizon_hours = {horizon}

[rail]
cost_per_teu = 500
cost_per_teu_km = 2.025
handling_cost_per_teu = 195
handling_hours_per_teu = 0.05
co2_kg_per_teu_km = 0.262

[road]
cost_per_teu_km = 6
handling_cost_per_teu = 25
handling_hours_per_teu = 0.1
speeds_kmh = [60, 65, 70, 75, 80, 85, 90, 95, 100]
departure_hours = "06:00-19:00"

[storage]
cost_per_teu_hour = 3.125
free_hours = 6

[carbon]
price_per_kg = [0.01, 0.02, 0.04, 0.05]

[policy]
name = "cap-and-trade"
cap_kg = {cap}
"""
HEADERS = {
    "trains": "train from to km load_open load_close unload_open unload_close repeat_hours "
    "capacity_min capacity_low capacity_high capacity_max",
    "roads": "from to km",
    "orders": "order from to teu unserved_cost_per_teu",
    "windows": "order kind open close",
}
SMALL_AND_LARGE = (1, 2, 2, 4, 6, 10, 15, 20, 25, 30)


@dataclass
class Draft:
    """The tables of a case while they are being drawn."""

    draw: random.Random
    horizon: int = 168
    teu: int = 0
    tables: dict[str, Rows] = field(default_factory=lambda: {name: [] for name in HEADERS})

    def train(self, origin: str, destination: str, km: int, repeat: int, capacity: int) -> None:
        pick, rows = self.draw.randint, self.tables["trains"]
        opens = pick(0, repeat - 1)
        closes = opens + pick(4, 8)
        arrives = closes + round(km / pick(36, 50))
        likely = capacity + pick(-10, 10)
        fuzzy = (likely - pick(3, 12), likely, likely + pick(4, 9), likely + pick(10, 16))
        times = (opens, closes, arrives, arrives + 6, repeat)
        rows.append((f"X{len(rows) + 1}", origin, destination, km, *times, *fuzzy))

    def road(self, origin: str, destination: str, km: int) -> None:
        self.tables["roads"].append((origin, destination, km))

    def order(self, origin: str, destination: str, teu: int, days_on_way: int | None) -> None:
        """Three windows at each end; with no `days_on_way`, one long delivery window."""
        pick, windows = self.draw.randint, self.tables["windows"]
        name, day = f"O{len(self.tables['orders']) + 1}", pick(0, 3)
        self.tables["orders"].append((name, origin, destination, teu, 20_000))
        self.teu += teu
        for later in range(3):
            opens = 24 * (day + later) + pick(6, 13)
            windows.append((name, "pickup", opens, opens + pick(2, 6)))
            if days_on_way:
                opens = 24 * (day + later + days_on_way) + pick(7, 17)
                windows.append((name, "delivery", opens, opens + pick(3, 6)))
        if not days_on_way:
            windows.append((name, "delivery", 24 * day, 24 * day + 168))

    def sheets(self, name: str) -> Sheets:
        settings = SETTINGS.format(name=name, horizon=self.horizon, cap=700 * self.teu)
        return Sheets(settings, HEADERS, self.tables)


def corridor(draft: Draft, orders: int) -> None:
    """The paper's shape: road, one train, road, between one origin and one destination."""
    pick = draft.draw.randint
    for number in range(1, 7):
        draft.road("West", f"W{number}", pick(150, 480))
        draft.road(f"E{number}", "East", pick(150, 480))
    for number in range(max(10, orders // 3)):
        draft.train(f"W{number % 6 + 1}", f"E{pick(1, 6)}", pick(1000, 2100), 48, 55)
    for _ in range(orders):
        draft.order("West", "East", pick(12, 33), 3)


def national(draft: Draft, orders: int) -> None:
    """Regions of customers and terminals, direct trains, a hub, and barely enough capacity."""
    pick, regions = draft.draw.randint, max(2, round(math.sqrt(orders / 65)))
    for region in range(regions):
        for customer in range(8):
            for terminal in range(3):
                draft.road(f"W{region}-C{customer}", f"W{region}-T{terminal}", pick(20, 300))
                draft.road(f"E{region}-T{terminal}", f"E{region}-C{customer}", pick(20, 300))
        draft.train(f"W{region}-T{pick(0, 2)}", "Hub", pick(700, 1100), 24, 90)
        draft.train("Hub", f"E{region}-T{pick(0, 2)}", pick(700, 1100), 24, 90)
        for other in [*range(regions)] * 3:
            ends = f"W{region}-T{pick(0, 2)}", f"E{other}-T{pick(0, 2)}"
            draft.train(*ends, pick(1500, 2300), draft.draw.choice((24, 48)), 80)
    for _ in range(orders):
        ends = f"W{pick(0, regions - 1)}-C{pick(0, 7)}", f"E{pick(0, regions - 1)}-C{pick(0, 7)}"
        draft.order(*ends, draft.draw.choice(SMALL_AND_LARGE), 3)


def dense(draft: Draft, orders: int) -> None:
    """Daily trains from each terminal to its neighbours, and a week to deliver in."""
    draft.horizon = 240
    spots = {
        f"{kind}{number}": (draft.draw.uniform(0, 1800), draft.draw.uniform(0, 1200))
        for kind, count in (("T", 30), ("C", 60))
        for number in range(count)
    }
    terminals, customers = list(spots)[:30], list(spots)[30:]
    for place, spot in spots.items():
        near = sorted(
            (round(1.25 * math.dist(spot, spots[t])) + 10, t) for t in terminals if t != place
        )
        for km, terminal in near[: 7 if place in terminals else 2]:
            if place in terminals:
                draft.train(place, terminal, km, 24, 75)
            else:
                draft.road(place, terminal, km)
                draft.road(terminal, place, km)
    for _ in range(orders):
        origin, destination = draft.draw.sample(customers, 2)
        draft.order(origin, destination, draft.draw.choice(SMALL_AND_LARGE), None)

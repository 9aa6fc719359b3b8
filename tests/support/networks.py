"""Seeded random small cases that use every rule of the problem."""

import random
from datetime import date

from railhaul.core import Case, Clock, Fuzzy, Order, Road, Storage, Train, Window
from railhaul.core.case import runs_of
from railhaul.core.parsing import parse_spans

TERMINALS = ["T1", "T2", "T3", "T4"]
SPANS = ["00:00-24:00", "06:00-19:00", "21:00-05:30", "22:00-04:00 10:00-15:00"]


def random_case(seed, orders=3):
    draw = random.Random(seed)
    trains = tuple(_train(draw, number) for number in range(5))
    pairs = [("A", t) for t in draw.sample(TERMINALS, 2)] + [
        (t, "B") for t in draw.sample(TERMINALS, 2)
    ]
    pairs += [tuple(draw.sample(TERMINALS, 2)) for _ in range(3)] + [("A", "B")] * draw.randint(
        0, 1
    )
    changing_clock = Clock(
        start=draw.choice([date(2027, 3, 27), date(2027, 10, 30)]), timezone="Europe/Berlin"
    )
    case = Case(
        name=f"random {seed}",
        currency="",
        horizon_hours=50,
        clock=changing_clock if draw.random() < 0.25 else Clock(),
        storage=Storage(cost_per_teu_hour=draw.choice([0, 3, 20]), free_hours=draw.choice([0, 4])),
        carbon_price=draw.choice([Fuzzy(0.01, 0.02, 0.04, 0.05), Fuzzy(0.2, 0.5, 0.9, 2)]),
        trains=trains,
        runs=runs_of(trains, 50),
        roads=tuple(_road(draw, number, *pair) for number, pair in enumerate(pairs)),
        orders=tuple(_order(draw, number) for number in range(orders)),
    )
    return case.configure(_plugins(draw, orders))


def _plugins(draw, orders):
    policy = draw.choice(["cap-and-trade", "tax", "offset", "cap", "none"])
    chosen = {"policy.name": policy}
    if policy not in ("tax", "none"):
        chosen["policy.cap_kg"] = orders * draw.choice([1500, 4000, 20_000])
    chosen |= draw.choice(
        [
            {"uncertainty.gamma": 0.7},
            {"uncertainty.confidence": "per-train", "uncertainty.worst_price": "highest"},
            {"uncertainty.name": "bpccp", "uncertainty.alpha": 0.3},
            {"uncertainty.name": "reliability", "uncertainty.target": 0.7},
            {"uncertainty.name": "worst-case"},
        ]
    )
    late = {"windows.name": "soft", "windows.late_cost_per_teu_hour": 9}
    chosen |= draw.choice(
        [{}, {}, {"windows.name": "single"}, late, late | {"windows.early_cost_per_teu_hour": 2}]
    )
    return chosen | draw.choice([{}, {}, {}, {"rules.min-rail-share.share": 0.55}])


def _train(draw, number):
    origin, destination = (
        TERMINALS[number : number + 2] if number < 3 else draw.sample(TERMINALS, 2)
    )
    opens, least = draw.randint(0, 30), draw.randint(10, 30)
    closes = opens + draw.choice([0, 1, 4, 6])
    arrives = closes + draw.choice([0, 5, 9, 14])
    return Train(
        name=f"X{number}",
        mode=draw.choice(["rail", "barge"]),
        origin=origin,
        destination=destination,
        km=draw.randint(200, 600),
        cost_per_teu_km=draw.choice([0.3, 1]),
        handling_cost_per_teu=20,
        handling_hours_per_teu=0 if closes == opens else 0.06,
        unload_hours_per_teu=draw.choice([None, 0.1]),
        co2_kg_per_teu_km=draw.choice([0.1, 0.3]),
        load_open=opens,
        load_close=closes,
        unload_open=arrives,
        unload_close=draw.choice([None, arrives + 1.5]),
        repeat_hours=draw.choice([None, 24, 24]),
        capacity=Fuzzy(least, least + draw.randint(0, 15), least + 17, least + 22),
    )


def _road(draw, number, origin, destination):
    return Road(
        name=f"R{number}",
        origin=origin,
        destination=destination,
        km=draw.randint(40, 300) + 700 * ((origin, destination) == ("A", "B")),
        cost_per_teu_km=3,
        handling_cost_per_teu=10,
        handling_hours_per_teu=draw.choice([0, 0.1]),
        co2_kg_per_teu_km=draw.choice([None, None, 0.9]),
        speeds_kmh=draw.choice([(70,), (40, 65, 100)]),
        departure_hours=parse_spans(draw.choice(SPANS)),
        plan_departures=draw.random() < 0.8,
    )


def _order(draw, number):
    def windows(first, last):
        opens = [draw.randint(2 * first, 2 * last) / 2 for _ in range(draw.choice([0, 1, 2, 3]))]
        return tuple(Window(open=hours, close=hours + draw.choice([0, 4, 12])) for hours in opens)

    return Order(
        name=f"O{number}",
        origin=draw.choice(["A", "A", "T1", "T2"]),
        destination=draw.choice(["B", "B", "T3", "T4"]),
        teu=draw.randint(4, 22),
        unserved_cost_per_teu=draw.choice([None, 1500, 9000]),
        pickup_windows=windows(0, 25),
        delivery_windows=windows(30, 85),
    )

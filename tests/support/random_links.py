"""Seeded random links, and what the plain functions of `core.legs` say about each."""

import csv
import math
import random
from typing import NamedTuple

import numpy as np

from railhaul.core import PriceRange, Window, load_case
from railhaul.core.domain import open_intervals
from railhaul.core.hooks import configure_case
from railhaul.core.legs import (
    Lot,
    Position,
    best_delivery,
    boarding_breaches,
    buffer_hours,
    cheapest_window,
    drive,
    leg_costs,
    live_unloading_rate,
    picked_up,
    ride,
    start_breaches,
    stints_of,
)
from railhaul.core.routing import Demand, Demands, Moves, Network, last_useful_hour

PLACES = "ABCDE"
DAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
#: The clocks go forward in the first of these weeks, and back in the second.
STARTS = ("2027-03-25", "2027-10-28", "2027-06-07")
LARGEST_TEU = 6
SETTINGS = """\
format = 2
name = "random links"
currency = "EUR"
start = {start}
timezone = "Europe/Berlin"
holidays = {holidays}
horizon_hours = 300
rail = {{ cost_per_teu_km = 0.2, co2_kg_per_teu_km = 0.1, handling_hours_per_teu = 0 }}
road = {{ cost_per_box_km = 1, handling_hours_per_teu = 0, speeds_kmh = [60] }}
storage = {{ cost_per_teu_hour = 1, free_hours = 2 }}
carbon = {{ price_per_kg = 0.1 }}
"""


class Dice(random.Random):
    """With `whole`, times are whole hours, so that things often happen at the very same moment."""

    def __init__(self, seed):
        super().__init__(seed)
        self.whole = seed % 4 == 3

    def real(self, low, high):
        return float(self.randint(low, high)) if self.whole else self.uniform(low, high)

    def maybe(self, chance, value, otherwise=None):
        return value if self.random() < chance else otherwise

    def rate(self):
        return self.maybe(0.85, self.real(1, 9), 0.0)

    def span(self, shortest):
        opens = round(60 * self.real(0, 23))
        closes = (opens + round(60 * self.real(shortest, 23))) % 1440
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (opens, closes))

    def calendar(self, shortest):
        if self.random() < 0.4:
            return self.span(shortest)
        days = self.sample(DAYS, self.randint(4, 7))
        return "; ".join(f"{d} {self.maybe(0.7, self.span(shortest), '00:00-24:00')}" for d in days)

    def delay(self):
        hours = self.real(1, 5)
        return self.maybe(0.5, hours if self.whole else f"0 0 {hours / 3} {hours}")

    def handling(self):
        return self.maybe(0.7, self.real(0, 2) / 4, 0)

    def windows(self, first, last):
        windows = []
        for _ in range(self.choice((0, 1, 1, 1, 2, 3))):
            opens = self.real(first, last)
            window = Window(
                open=self.maybe(0.9, opens, -math.inf),
                close=self.maybe(0.9, opens + self.real(0, 30), math.inf),
                early_cost_per_teu_hour=self.maybe(0.4, self.rate()),
                late_cost_per_teu_hour=self.maybe(0.4, self.rate()),
                cost_per_teu=self.maybe(0.2, self.real(0, 30), 0.0),
            )
            windows.append(window)
        return windows


def random_demands(seed, folder, count=12, trains=12):
    """Lots that await pickup or are under way, in a network with every kind of calendar."""
    dice = Dice(seed)
    parks = dice.random() < 0.8
    pairs = [(one, other) for one in PLACES for other in PLACES if one != other]
    tables = {
        "places": [_place(dice, name, parks) for name in PLACES],
        "roads": [_road(dice, *ends, parks) for ends in pairs],
        "trains": [_train(dice, at, *dice.choice(pairs)) for at in range(trains)],
        "orders": [{"order": a + b, "from": a, "to": b, "teu": LARGEST_TEU} for a, b in pairs],
    }
    for number, road in enumerate(tables["roads"]):
        road["live_unloading"] = "yes" if (seed + number) % 3 and seed % 5 else "no"
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    start = dice.choice(STARTS)
    holidays = dice.maybe(0.5, [str(np.datetime64(start) + dice.randint(0, 6))], [])
    (folder / "case.toml").write_text(SETTINGS.format(start=start, holidays=holidays))
    case = load_case(folder)
    listed = [_demand(dice, dice.choice(case.orders), parks) for _ in range(count)]
    windows = {at: (*own.pickups, *own.deliveries) for at, own in enumerate(listed)}
    now = max(max(own.now, own.position.safe if own.position else 0) for own in listed)
    network = Network(case, last_useful_hour(case, windows, now))
    price = dice.choice((0, 0.1, 2))
    return dice, Demands(Moves(configure_case(case), network), listed, PriceRange(price, price))


def _place(dice, name, parks):
    return {
        "place": name,
        "open_hours": dice.maybe(0.5 * parks, dice.calendar(6)),
        "storage_cost_per_teu_hour": dice.rate(),
        "free_hours": dice.maybe(0.7, dice.real(0, 20), 0),
    }


def _road(dice, origin, destination, parks):
    return {
        "from": origin,
        "to": destination,
        "km": 60 * dice.real(1, dice.choice((5, 12, 22))),
        "speeds_kmh": dice.choice(("60", "60 80", "40 60 90")),
        "handling_hours_per_teu": dice.handling(),
        "unload_hours_per_teu": dice.handling(),
        "departure_hours": dice.maybe(0.5, dice.calendar(4)),
        "driving_hours": dice.maybe(0.6 * parks, dice.calendar(10)),
        "driver_hours": dice.choice(("none", "eu", "eu", "us", "cn")),
        "plan_departures": dice.maybe(0.85, "yes", "no"),
        "parked_cost_per_box_hour": dice.maybe(0.5, dice.rate(), 0),
        "delay_hours": dice.delay(),
    }


def _train(dice, number, origin, destination):
    opens = dice.real(0, 150)
    closes = opens + dice.real(4, 20)
    return {
        "train": f"X{number}",
        "from": origin,
        "to": destination,
        "km": dice.randint(100, 900),
        "load_open": opens,
        "load_close": closes,
        "unload_open": closes + dice.real(1, 15),
        "capacity": 50,
        "handling_hours_per_teu": dice.handling(),
        "delay_hours": dice.delay(),
    }


def _demand(dice, order, parks):
    boxes = dice.randint(1, LARGEST_TEU // 2)
    ready = dice.real(0, 80)
    safe, parked = ready + dice.maybe(0.5, dice.real(0, 4), 0), dice.real(0, 15) * parks
    position = dice.maybe(0.3, Position(order.origin, ready, safe, dice.maybe(0.5, parked, 0)))
    now = dice.maybe(0.3, dice.real(0, 90), 0.0)
    return Demand(
        order=order,
        lot=Lot(boxes * dice.randint(1, 2), boxes),
        pickups=() if position else dice.windows(-10, 80),
        deliveries=dice.windows(40, 220),
        waits_at_destination=parks or dice.random() < 0.3,
        position=position,
        now=now,
        # A truck that must load at once cannot be held until `now`.
        first_truck_may_wait=bool(position) and (now > safe or dice.random() < 0.5),
    )


class Verdict(NamedTuple):
    """What a start costs per TEU, infinite if it breaks a rule, and how long the truck parks.

    `too_soon` are the hours by which a live truck comes before it is wanted.
    """

    cost: float
    parked: float = 0.0
    too_soon: float = 0.0


FORBIDDEN = Verdict(math.inf)


class PlainLink:
    """One link, judged by the plain functions alone. With no `road` the lot takes no truck."""

    def __init__(self, case, demand, road, speed, before, after):
        self.case, self.demand, self.lot = case, demand, demand.lot
        self.road, self.speed, self.after = road, speed, after
        self.buffer = buffer_hours(case, road) if road else 0.0
        self.live_rate = live_unloading_rate(road, self.lot) if road else 0.0
        self.may_wait = demand.first_truck_may_wait and not before
        self.position, self.now = demand.position, demand.now
        if before:
            boarding = picked_up(before.origin, before.load_open)
            arrived = ride(before, self.lot, boarding, buffer=buffer_hours(case, before))
            self.position, self.now = arrived.after, 0.0

    def at(self, start):
        case, lot, position, cost = self.case, self.lot, self.position, 0.0
        if start < self.now - 1e-6 and (self.road or not position):
            return FORBIDDEN
        if not position:
            if not (use := cheapest_window(self.demand.pickups, start)):
                return FORBIDDEN
            position, cost = picked_up(self.demand.place, start), use.cost_per_teu
        if self.road:
            if any(start_breaches(case, self.road, lot, position, start, may_wait=self.may_wait)):
                return FORBIDDEN
            passage = drive(case, self.road, lot, position, start, self.speed, buffer=self.buffer)
            costs, position = leg_costs(case, passage, lot), passage.after
            cost += (costs.storage + costs.parking) / lot.teu
        too_soon = 0.0
        if self.road and self.road.live_unloading and not self.after:
            wanted = self._delivery(position) - 2 - self.buffer
            unloading = position.ready - passage.arrival
            too_soon = max(0.0, min(wanted, self._delivery(position) - unloading) - passage.arrival)
        return Verdict(cost + self._far_end(position), position.parked, too_soon)

    def cheapest(self, until, step):
        """The least cost and its start: on a grid, at the edges, and closer around the best."""
        if self.position and not self.road:
            return self.at(self.position.ready).cost, self.position.ready
        first = max(self.now, self.position.safe if self.position else 0.0)
        last = min(until, self._deadline())
        edges = (hours for hours in self._edges(last + 48) if first <= hours <= last)
        starts = {first, *np.arange(first, last, step).tolist(), *edges}
        best = min((self.at(start).cost, start) for start in starts)
        while best[0] < math.inf and (step := step / 4) > 1e-3:
            near = (best[1] + step * count for count in range(-4, 5))
            best = min((self.at(start).cost, start) for start in near)
        return best

    def _far_end(self, position):
        if self.after:
            if any(boarding_breaches(self.after, self.lot, position)):
                return math.inf
            passage = ride(self.after, self.lot, position)
            return leg_costs(self.case, passage, self.lot).storage / self.lot.teu
        windows, storage = self.demand.deliveries, self.case.storage_at(position.place)
        hours = self._delivery(position)
        use = cheapest_window(windows, hours, position.safe)
        waiting = storage.cost_per_teu(position.wait_until(hours))
        waiting += self.live_rate * (hours - position.ready)
        return use.cost_per_teu + waiting if use else math.inf

    def _delivery(self, position):
        if not self.demand.waits_at_destination:
            return position.ready
        storage = self.case.storage_at(position.place)
        return best_delivery(self.demand.deliveries, storage, position, live_rate=self.live_rate)

    def _deadline(self):
        if self.after:
            return self.after.load_close
        windows = self.demand.deliveries
        closes = (w.close if w.late_cost_per_teu_hour is None else math.inf for w in windows)
        return max(closes, default=math.inf)

    def _edges(self, until):
        """Each start at which an unhindered truck meets the edge of a window or a calendar."""
        case, road, teu = self.case, self.road, self.lot.teu
        yield from (hours for w in self.demand.pickups for hours in (w.open, w.close))
        ends = [hours for w in self.demand.deliveries for hours in (w.open, w.close)]
        if run := self.after:
            ends = [run.load_open, run.load_close - run.handling_hours_per_teu * teu]
        if not road:
            yield from ends
            return
        loading = road.handling_hours_per_teu * teu
        steps = [h for own in stints_of(road, self.speed) for h in (own.hours, own.stop_hours)]
        on_the_way = np.cumsum([loading, *steps, self.buffer]).tolist()
        arrivals = on_the_way[-2:]
        unloading = road.far_end_hours_per_teu * teu
        yield from (end - arrival - unloading for end in ends for arrival in arrivals)
        for calendar, offsets in (
            (case.open_hours(road.origin), [0.0]),
            (road.departure_hours, [loading]),
            (road.driving_hours, on_the_way),
            (case.open_hours(road.destination), arrivals),
        ):
            for span in open_intervals(case.clock, calendar, until):
                yield from (edge - offset for edge in span for offset in offsets)

"""What a leg can take: a road at one speed, or a relation. Times are ticks."""

from functools import cache
from typing import NamedTuple


class Arrival(NamedTuple):
    """When a vehicle is there to unload, when it is with its buffer, and how long it was parked."""

    time: int
    buffered: int
    parked: int = 0


class Service:
    def __init__(self, case, grid, row, default_delay):
        self.row, self.origin, self.destination = row, row.origin, row.destination
        delay, cover = row.delay_hours or default_delay, case.delays.cover
        self.buffer = grid.ticks(_quantile(delay, cover)) if delay and cover else 0
        self.loading_per_teu = grid.ticks(row.handling_hours_per_teu)
        own = row.unload_hours_per_teu
        self.unloading_per_teu = self.loading_per_teu if own is None else grid.ticks(own)

    def price(self, lot):
        row = self.row
        per_teu = row.cost_per_teu + row.cost_per_teu_km * row.km + 2 * row.handling_cost_per_teu
        per_box = row.cost_per_box + row.cost_per_box_km * row.km + 2 * row.handling_cost_per_box
        return per_teu * lot.teu + per_box * lot.boxes

    def takes(self, lot):
        return not set(self.row.refuses) & set(lot.order.tags)


class Ride(Service):
    """One relation of a run."""

    def __init__(self, case, grid, relation):
        super().__init__(case, grid, relation, case.delays.train)
        self.mode, self.run, self.sections = relation.mode, relation.name, relation.sections
        self.key = (self.origin, self.destination, self.run, None)
        self.load_open = grid.ticks(relation.load_open)
        self.cut_off = grid.ticks(relation.load_close)
        arrives = grid.ticks(relation.unload_open)
        self.arrival = Arrival(arrives, arrives + self.buffer)
        self._unloading_ends = relation.unload_close and grid.ticks(relation.unload_close)

    def takes(self, lot):
        unloaded = self.arrival.time + self.unloading_per_teu * lot.teu
        return super().takes(lot) and unloaded <= (self._unloading_ends or unloaded)

    def can_load(self, lot, tick):
        return max(tick, self.load_open) + self.loading_per_teu * lot.teu <= self.cut_off

    def co2_kg(self, lot):
        return self.row.co2_kg_per_teu_km * self.row.km * lot.teu


class Truck(Service):
    """One road at one speed."""

    mode, run, sections = "road", None, ()

    def __init__(self, case, grid, road, speed):
        super().__init__(case, grid, road, case.delays.truck)
        self.speed, self.key = speed, (self.origin, self.destination, None, road.name)
        self._near_gate = grid.calendar(case.open_hours(self.origin))
        self._far_gate = grid.calendar(case.open_hours(self.destination))
        self._departing = grid.calendar(road.departure_hours)
        self._driving = grid.calendar(road.driving_hours)
        self.stints = _stints(grid, grid.ticks(road.km / speed), road.driver_hours)
        self.arrival = cache(self._arrival)

    def takes(self, lot):
        limit = self.row.max_tonnes_per_box
        return super().takes(lot) and (limit is None or lot.tonnes <= limit * lot.boxes + 1e-9)

    def may_leave(self, start, departure):
        return (
            start in self._near_gate.instants
            and departure in self._departing.instants
            and departure in self._driving.instants
        )

    def _arrival(self, departure):
        tick = departure
        for driving, stop in self.stints:
            tick = self._driving.after(tick, driving) + stop
        arrives = self._far_gate.next_open(tick)
        buffered = self._far_gate.next_open(self._driving.after(tick, self.buffer))
        return Arrival(arrives, buffered, arrives - departure - sum(map(sum, self.stints)))

    def co2_kg(self, lot):
        if self.row.co2_kg_per_teu_km is not None:
            return self.row.co2_kg_per_teu_km * self.row.km * lot.teu
        v = self.speed
        meet = (1576 - 17.6 * v + 0.00117 * v**3 + 36067 / v**2) * (1.43 - 0.916 / v) / 1000
        return meet * self.row.km * lot.boxes


def services_of(case, grid):
    trucks = [Truck(case, grid, road, speed) for road in case.roads for speed in road.speeds_kmh]
    return trucks + [Ride(case, grid, relation) for relation in case.relations]


def _stints(grid, drive, rules):
    """Pairs of ticks at the wheel and ticks stopped after them, found by driving step by step."""
    stints, since_break, since_rest = [], 0, 0
    for _ in range(drive):
        if rules and since_rest == grid.ticks(rules.rest_after):
            stints.append((since_break, grid.ticks(rules.rest_hours)))
            since_break = since_rest = 0
        elif rules and since_break == grid.ticks(rules.break_after):
            stints.append((since_break, grid.ticks(rules.break_hours)))
            since_break = 0
        since_break, since_rest = since_break + 1, since_rest + 1
    return [*stints, (since_break, 0)]


def _quantile(delay, share):
    low, high = delay.min, delay.max
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if delay.chance_at_least(middle) > 1 - share else (low, middle)
    return high

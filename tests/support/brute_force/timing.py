"""When one lot may be picked up, go on and be delivered, and what its waiting costs."""

import math
from functools import cache
from typing import NamedTuple

from .bill import Bill
from .lots import windows_of, with_rates


class Standing(NamedTuple):
    """Where and since when a lot stands. It was parked for `parked` ticks on its way there.

    `truck_rate` is the price of a box's hour in a truck that stays with it until its delivery.
    """

    place: str
    ready: int
    safe: int
    parked: int = 0
    truck_rate: float = 0.0


class Timing:
    """The rules of time for one lot. A cost of infinity means that it is forbidden."""

    def __init__(self, case, grid, lot, replanning):
        self._case, self._grid, self._lot = case, grid, lot
        self.bill = Bill(case, grid, lot)
        self.now = grid.ticks(replanning.now) if replanning else 0
        self.under_way = bool(lot.earlier) and grid.ticks(lot.earlier.pickup) < self.now
        self._may_wait = case.storage.wait_at_destination or self.under_way
        deliveries = windows_of(case, lot.order, "delivery")
        if self.under_way:
            rate = {"late_cost_per_teu_hour": replanning.late_cost}
            deliveries = [with_rates(window, rate) for window in deliveries]
        self._pickups = self._on_grid(windows_of(case, lot.order, "pickup"))
        self._deliveries = self._on_grid(deliveries)
        ends = [math.inf if late < math.inf else close for _, close, _, late in self._deliveries]
        self.last_start = min(grid.last_start, max(ends, default=math.inf))
        self.best_delivery = cache(self._best_delivery)

    def after(self, service, arrival):
        unloading = service.unloading_per_teu * self._lot.teu
        ready, safe = arrival.time + unloading, arrival.buffered + unloading
        stays = not service.run and service.row.live_unloading
        rate = service.row.parked_cost_per_box_hour if stays else 0.0
        return Standing(service.destination, ready, safe, arrival.parked, rate)

    def departure(self, truck, start):
        return start + truck.loading_per_teu * self._lot.teu

    def parking(self, truck, arrival):
        hours = arrival.parked * self._grid.step
        return truck.row.parked_cost_per_box_hour * self._lot.boxes * hours

    def storage(self, standing, until):
        rates = self._case.storage_at(standing.place)
        hours = (standing.parked + max(0, until - standing.ready)) * self._grid.step
        return rates.cost_per_teu_hour * max(0, hours - rates.free_hours) * self._lot.teu

    def pickup_cost(self, tick):
        return _window_cost(self._pickups, tick, tick)

    def delivery_cost(self, standing, tick):
        missed = _window_cost(self._deliveries, tick, max(tick, standing.safe))
        if missed == math.inf:
            return missed
        in_truck = standing.truck_rate * self._lot.boxes * (tick - standing.ready) * self._grid.step
        return self.storage(standing, tick) + missed + in_truck + self.bill.delivery(tick)

    def _best_delivery(self, standing):
        """The least cost of delivering, and when. It is linear between the times tried."""
        first = max(standing.ready, self.now)
        times = {first}
        if self._may_wait:
            free = self._grid.ticks(self._case.storage_at(standing.place).free_hours)
            times |= {standing.safe, standing.ready + free - standing.parked}
            times |= {end for window in self._deliveries for end in window[:2]}
            if self.bill.counts_days:
                # A week after its last window has opened, no day is cheaper than one before.
                last = max(first, *(window[0] for window in self._deliveries), 0)
                last += 168 / self._grid.step
                times |= {tick for tick in self._grid.midnights if tick <= last}
        return min((self.delivery_cost(standing, t), t) for t in times if first <= t < math.inf)

    def _on_grid(self, windows):
        """Each window's two ends, and the lot's cost for each tick before and after it."""

        def per_tick(rate):
            return math.inf if rate is None else rate * self._grid.step * self._lot.teu

        return [
            (
                self._grid.ticks(window.open),
                self._grid.ticks(window.close),
                per_tick(window.early_cost_per_teu_hour),
                per_tick(window.late_cost_per_teu_hour),
            )
            for window in windows
        ]


def _window_cost(windows, earliest, latest):
    costs = [
        (early * (opens - earliest) if earliest < opens else 0)
        + (late * (latest - closes) if latest > closes else 0)
        for opens, closes, early, late in windows
    ]
    return min(costs, default=0)

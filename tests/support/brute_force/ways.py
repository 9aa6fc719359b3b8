"""Every itinerary of one lot, each at its cheapest times.

A run's times are fixed, so an itinerary falls into stretches that are timed one by one: from the
beginning or a run, by at most one truck, to a run or the delivery.
"""

import math
from functools import cache
from typing import NamedTuple

from .past import Step, key_of, past_of
from .timing import Standing, Timing


class Way(NamedTuple):
    """An itinerary and its cost, carbon and `cost_per_run` aside. Served if it has a delivery."""

    steps: tuple[Step, ...] = ()
    cost: float = 0.0
    pickup: int | None = None
    delivery: int | None = None
    #: What each step emits beyond its service's own CO2.
    more_kg: tuple[float, ...] = ()


class Stretch(NamedTuple):
    """One way to time a stretch. `standing` is where its truck, if it has one, leaves the lot."""

    cost: float
    standing: Standing
    pickup: int | None = None
    truck: Step | None = None
    delivery: int | None = None


class Ways:
    """The ways of one lot, of which the last is to go no further."""

    def __init__(self, case, grid, services, lot, replanning, counts_days):
        self.lot, self._grid, self._replanning = lot, grid, replanning
        self._timing = timing = Timing(case, grid, lot, replanning)
        self.executed = past_of(lot, timing, grid, services) if timing.under_way else None
        self._counts_days = counts_days
        self.locked = bool(lot.earlier) and lot.order.name in replanning.locks
        self.must_go = lot.order.must_go or timing.under_way or self.locked
        self._services = [service for service in services if service.takes(lot)]
        self._timings, self._cheapest = cache(self._all_timings), cache(self._cheapest_by_day)

    def __iter__(self):
        past, order = self.executed, self.lot.order
        begun = Way(past.steps, past.cost, past.pickup) if past else Way()
        if past and past.delivery is not None:
            cost = begun.cost + self._timing.delivery_cost(past.standing, past.delivery)
            served = [begun._replace(cost=cost, delivery=past.delivery)]
        else:
            served = self._onward(begun, None, [past.standing.place if past else order.origin])
        for way in served:
            if way.cost < math.inf and not (self.locked and self._changes(way)):
                yield self._priced(way)
        unserved = 0 if self.must_go else order.unserved_cost_per_teu * self.lot.teu
        yield self._priced(begun._replace(cost=begun.cost + unserved))

    def _changes(self, way):
        keys = [step.service.key for step in way.steps]
        return bool(self.lot.earlier) and keys != [key_of(leg) for leg in self.lot.earlier.legs]

    def _priced(self, way):
        cost = way.cost + sum(step.service.price(self.lot) for step in way.steps)
        if self._changes(way):
            cost += self._replanning.change_cost * self.lot.teu
        charged, more_kg = self._timing.bill.of_legs(way)
        return way._replace(cost=cost + charged, more_kg=tuple(more_kg))

    def _onward(self, way, came_by, visited):
        """All ways on from the last visited place, which it reached by a run or began at."""
        goal, ridden = self.lot.order.destination, {step.service.run for step in way.steps}
        trucks = [s for s in self._leaving(visited) if not s.run] if visited[-1] != goal else []
        for truck in (None, *trucks):
            seen = [*visited, truck.destination] if truck else visited
            if seen[-1] == goal:
                yield from (_joined(way, last) for last in self._cheapest(came_by, truck, None))
                continue
            for ride in self._leaving(seen):
                if ride.run and ride.run not in ridden:
                    for stretch in self._cheapest(came_by, truck, ride):
                        longer = _joined(way, stretch, Step(ride))
                        yield from self._onward(longer, ride, [*seen, ride.destination])

    def _leaving(self, visited):
        here = visited[-1]
        return [s for s in self._services if s.origin == here and s.destination not in visited]

    def _cheapest_by_day(self, came_by, truck, ride):
        """The best timing that ends in that ride, or a delivery; one a day if days are counted."""
        best, bill = {}, self._timing.bill
        is_first = not (came_by or (self.executed and self.executed.steps))
        for stretch in self._timings(came_by, truck):
            standing, delivery = stretch.standing, None
            if not ride:
                cost, delivery = self._timing.best_delivery(standing)
            elif self._boards(standing, ride):
                cost = self._timing.storage(standing, ride.load_open)
            else:
                break  # the timings come in order, and a later start never arrives sooner
            if is_first and truck:
                cost += bill.departure(self._timing.departure(truck, stretch.truck.start))
            elif is_first and ride:
                cost += bill.departure(ride.cut_off)
            day, cost = truck and stretch.truck.day, stretch.cost + cost
            if cost < (best[day].cost - 1e-9 if day in best else math.inf):
                best[day] = stretch._replace(cost=cost, delivery=delivery)
        return list(best.values())

    def _boards(self, standing, ride):
        now, booked = self._timing.now, self.executed and self.executed.first_open_run == ride.run
        in_time = ride.cut_off >= now if booked else ride.can_load(self.lot, now)
        return in_time and ride.can_load(self.lot, standing.safe)

    def _all_timings(self, came_by, truck):
        timing = self._timing
        if not (came_by or self.executed):
            origin = self.lot.order.origin
            pickups = [
                Stretch(cost, Standing(origin, tick, tick), tick)
                for tick in range(timing.now, timing.last_start + 1)
                if (cost := timing.pickup_cost(tick)) < math.inf
            ]
            if not truck:
                return pickups
            return [s for pickup in pickups for s in self._drive(pickup, truck, pickup.pickup)]
        standing = timing.after(came_by, came_by.arrival) if came_by else self.executed.standing
        if not truck:
            return [Stretch(0, standing)]
        starts = range(max(standing.safe, timing.now), timing.last_start + 1)
        if came_by and not truck.row.plan_departures:
            starts = [standing.safe]
        return [s for start in starts for s in self._drive(Stretch(0, standing), truck, start)]

    def _drive(self, before, truck, start):
        timing = self._timing
        departure = timing.departure(truck, start)
        if not truck.may_leave(start, departure):
            return []
        arrival = truck.arrival(departure)
        cost = before.cost + timing.storage(before.standing, start) + timing.parking(truck, arrival)
        days = self._grid.days(departure) if self._counts_days == truck.origin else [None]
        standing = timing.after(truck, arrival)
        return [Stretch(cost, standing, before.pickup, Step(truck, start, day)) for day in days]


def _joined(way, stretch, *ride):
    steps = (*way.steps, *filter(None, [stretch.truck]), *ride)
    pickup = stretch.pickup if way.pickup is None else way.pickup
    return Way(steps, way.cost + stretch.cost, pickup, stretch.delivery)

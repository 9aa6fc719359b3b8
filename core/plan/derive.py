"""One order's times and costs, worked out leg by leg from the case with no help from the search."""

from collections.abc import Sequence
from typing import Any

from ..case.calendars import open_times
from ..case.case import Case
from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.parsing.times import format_spans
from ..case.records import ROAD, Order, Road, Run
from ..hooks.results import Violation
from ..hooks.window_terms import KINDS, WindowsByOrder, cheapest_window
from .outcome import Trip
from .plan import Leg, PlannedOrder


def find_service(case: Case, leg: Leg) -> Road | Run | None:
    if leg.run is not None:
        return case.runs_by_name.get(leg.run)
    roads = case.roads_by_ends.get((leg.origin, leg.destination), [])
    named = [road for road in roads if leg.road in (None, road.name)]
    return named[0] if len(named) == 1 and leg.mode.casefold() == ROAD else None


def trip_of(planned: PlannedOrder) -> Trip | None:
    """What plugins need to know of a derived order, or None if it does not travel."""
    if planned.pickup is None or planned.delivery is None or planned.teu is None:
        return None
    return Trip(
        planned.teu,
        planned.pickup,
        planned.delivery,
        tuple(leg.run for leg in planned.legs if leg.run),
        planned.emissions_kg or 0.0,
        tuple((leg.mode, planned.teu * (leg.km or 0.0)) for leg in planned.legs),
    )


class Derivation:
    """`result` is the order with all derived fields; it has no legs if they cannot be followed."""

    def __init__(self, case: Case, windows: WindowsByOrder, order: Order, given: PlannedOrder):
        self.case, self.order = case, order
        self.violations: list[Violation] = []
        fields: dict[str, Any] = {
            "order": order.name,
            "origin": order.origin,
            "destination": order.destination,
            "teu": order.teu,
            "must_go": order.must_go,
            "extra": order.extra,
        }
        services = self._services(given.legs)
        pickup = given.pickup
        if pickup is None and given.legs and given.legs[0].run is None:
            pickup = given.legs[0].load_start
        if services and pickup is None:
            self._flag("pickup", "it travels but has no pickup time")
        if services and pickup is not None:
            fields |= self._travel(given.legs, services, pickup, windows)
        else:
            cost = order.teu * (order.unserved_cost_per_teu or 0.0) * (not given.legs)
            fields |= {"cost": cost, "reason": given.reason, "reason_kind": given.reason_kind}
        self.result = PlannedOrder(**fields)

    def _flag(self, kind: str, message: str) -> None:
        self.violations.append(Violation(kind, self.order.name, message))

    def _services(self, legs: Sequence[Leg]) -> list[Road | Run]:
        """Each leg's road or run; none at all if any leg cannot be timed."""
        services = [self._service(leg) for leg in legs]
        place, seen = self.order.origin, {self.order.origin}
        for number, leg in enumerate(legs):
            if leg.origin != place:
                self._flag("broken-chain", f"a leg starts at {leg.origin}, but it is at {place}")
            if leg.destination in seen:
                self._flag("repeated-place", f"it visits {leg.destination} twice")
            if number and leg.run is None and legs[number - 1].run is None:
                self._flag("two-roads", f"it has two road legs in a row, at {leg.origin}")
            place = leg.destination
            seen.add(place)
        if legs and place != self.order.destination:
            self._flag("broken-chain", f"it ends at {place}, not at {self.order.destination}")
        found = [service for service in services if service is not None]
        return found if len(found) == len(legs) else []

    def _service(self, leg: Leg) -> Road | Run | None:
        service, ends = find_service(self.case, leg), f"from {leg.origin} to {leg.destination}"
        if leg.run is not None or leg.mode.casefold() != ROAD:
            if not isinstance(service, Run):
                self._flag("unknown-run", f"the case has no run {leg.run or ends}")
            elif (service.origin, service.destination) != (leg.origin, leg.destination):
                self._flag("unknown-run", f"{leg.run} does not run {ends}")
            elif service.mode != leg.mode.casefold():
                self._flag("mode", f"{leg.run} is {service.mode}, not {leg.mode}")
        elif not isinstance(service, Road):
            named = f"road {leg.road}" if leg.road else "single road"
            self._flag("unknown-road", f"the case has no {named} {ends}")
        elif leg.load_start is None:
            self._flag("load-start", f"its truck {ends} has no load_start")
            return None
        elif not any(abs(speed - (leg.speed_kmh or 0)) <= 1e-9 for speed in service.speeds_kmh):
            self._flag("speed", f"{leg.speed_kmh} km/h is not a listed speed {ends}")
            return service if 1 <= (leg.speed_kmh or 0) <= 1e4 else None
        return service

    def _travel(
        self,
        given: Sequence[Leg],
        services: list[Road | Run],
        pickup: float,
        windows: WindowsByOrder,
    ) -> dict[str, Any]:
        order, label = self.order, self.case.clock.label
        if pickup < -CHECK_TOLERANCE_HOURS:
            self._flag("pickup", "its pickup is before the start of day 1")
        legs: list[Leg] = []
        ready, cost, emissions = pickup, 0.0, 0.0
        for leg, service in zip(given, services, strict=True):
            if isinstance(service, Run):
                timed = self._ride(service, ready)
            else:
                timed = self._drive(service, leg, ready)
                if not legs and timed["wait_hours"] > CHECK_TOLERANCE_HOURS:
                    self._flag("pickup", f"its first truck must load at pickup, {label(pickup)}")
            costs = {
                "travel_cost": order.teu * service.travel_cost_per_teu,
                "handling_cost": order.teu * 2 * service.handling_cost_per_teu,
                "storage_cost": order.teu * self.case.storage.cost_per_teu(timed["wait_hours"]),
            }
            ready = timed["arrival"] + service.far_end_hours_per_teu * order.teu
            cost, emissions = cost + sum(costs.values()), emissions + timed["emissions_kg"]
            about = {"from": service.origin, "to": service.destination, "km": service.km}
            rest = {"unloaded": ready, "extra": service.extra}
            legs.append(Leg.model_validate({**about, **timed, **costs, **rest}))
        window_cost, extra = 0.0, dict(order.extra)
        for kind, hours in zip(KINDS, (pickup, ready), strict=True):
            price, window = cheapest_window(windows[order.name, kind], hours) or (0.0, None)
            window_cost += order.teu * price
            extra |= {f"{kind} {k}": v for k, v in window.extra.items()} if window else {}
        totals = {"cost": cost + window_cost, "window_cost": window_cost, "emissions_kg": emissions}
        return totals | {"pickup": pickup, "delivery": ready, "legs": tuple(legs), "extra": extra}

    def _drive(self, road: Road, leg: Leg, ready: float) -> dict[str, Any]:
        start, speed, clock = leg.load_start or 0.0, leg.speed_kmh or 0.0, self.case.clock
        truck = f"its truck from {road.origin}"
        if start < ready - CHECK_TOLERANCE_HOURS:
            self._flag("not-ready", f"{truck} loads {ready - start:.4g} h before it is ready")
        if not road.plan_departures and start > ready + CHECK_TOLERANCE_HOURS:
            self._flag("load-start", f"{truck} must load at once, at {clock.label(ready)}")
        departure = start + road.handling_hours_per_teu * self.order.teu
        if not open_times(clock, road.departure_hours).allows(departure):
            spans = format_spans(road.departure_hours)
            self._flag(
                "departure-hours", f"{truck} leaves {clock.label(departure)}, not in {spans}"
            )
        return {
            "mode": ROAD,
            "road": road.name,
            "load_start": start,
            "speed_kmh": speed,
            "wait_hours": max(0.0, start - ready),
            "departure": departure,
            "arrival": departure + road.km / speed,
            "emissions_kg": self.order.teu * road.co2_kg_per_teu(speed),
        }

    def _ride(self, run: Run, ready: float) -> dict[str, Any]:
        teu, start = self.order.teu, max(ready, run.load_open)
        late = start + run.handling_hours_per_teu * teu - run.load_close
        if late > CHECK_TOLERANCE_HOURS:
            self._flag("cut-off", f"it misses the cut-off of {run.name} by {late:.4g} h")
        if run.unload_close is not None:
            over = run.unload_open + run.far_end_hours_per_teu * teu - run.unload_close
            if over > CHECK_TOLERANCE_HOURS:
                self._flag("unloading", f"unloading from {run.name} overruns by {over:.4g} h")
        return {
            "mode": run.mode,
            "run": run.name,
            "load_start": start,
            "wait_hours": start - ready,
            "departure": run.load_close,
            "arrival": run.unload_open,
            "emissions_kg": teu * run.co2_kg_per_teu,
        }

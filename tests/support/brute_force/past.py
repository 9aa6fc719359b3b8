"""What a lot that is under way keeps of its earlier plan."""

from typing import NamedTuple

from .timing import Standing


class Step(NamedTuple):
    """A leg of a way. A truck's has its loading start, and the day on which it departs."""

    service: object
    start: int | None = None
    day: int | None = None
    kept: bool = False


class Past(NamedTuple):
    """The kept legs, their cost without prices, and what stands at their end."""

    pickup: int
    steps: tuple[Step, ...]
    cost: float
    standing: Standing
    delivery: int | None
    first_open_run: str | None


def key_of(leg):
    return (leg.origin, leg.destination, leg.run, leg.road)


def past_of(lot, timing, grid, services):
    entry, now = lot.earlier, timing.now
    pickup = grid.ticks(entry.pickup)
    standing = Standing(lot.order.origin, pickup, pickup)
    steps, cost = [], timing.pickup_cost(pickup)
    for leg in entry.legs:
        alike = (s for s in services if s.key == key_of(leg))
        service = next((s for s in alike if s.run or s.speed == leg.speed_kmh), None)
        if service is None:
            break
        if leg.run:
            if service.cut_off >= now or not service.can_load(lot, standing.ready):
                break
            step, arrival = Step(service), service.arrival
            departure = service.cut_off
            cost += timing.storage(standing, service.load_open)
        else:
            start = grid.ticks(leg.load_start)
            if not standing.ready <= start < now:
                break
            departure = timing.departure(service, start)
            step = Step(service, start, leg.day or grid.days(departure)[-1])
            arrival = service.arrival(departure)
            cost += timing.storage(standing, start) + timing.parking(service, arrival)
        cost += 0 if steps else timing.bill.departure(departure)
        steps.append(step._replace(kept=True))
        if arrival.time <= now:
            arrival = arrival._replace(buffered=arrival.time)
        standing = timing.after(service, arrival)
    still_open = entry.legs[len(steps) :]
    delivery = None if entry.delivery is None else grid.ticks(entry.delivery)
    if delivery is not None and (still_open or not standing.ready <= delivery < now):
        delivery = None
    first_open_run = still_open[0].run if still_open else None
    return Past(pickup, tuple(steps), cost, standing, delivery, first_open_run)

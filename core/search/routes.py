"""Between itineraries as arrays and the legs of a plan."""

from collections.abc import Sequence

import numpy as np

from ..arrays import floats, ints
from ..case.records import Order, Road
from ..plan.derive import find_service
from ..plan.plan import Leg, PlannedOrder
from ..routing.itineraries import NO_RUN, Itineraries
from ..routing.network import STAY, Network


def as_routes(network: Network, rows: Itineraries, orders: Sequence[Order]) -> list[PlannedOrder]:
    """The decisions only; checking derives the rest."""
    case, planned = network.case, []
    by_run: dict[int, Leg] = {}
    steps = (array.tolist() for array in (rows.road, rows.speed, rows.start, rows.run))
    for order, roads, speeds, starts, runs in zip(rows.order.tolist(), *steps, strict=True):
        legs = []
        for road, speed, start, run in zip(roads, speeds, starts, runs, strict=True):
            if road != STAY:
                legs.append(Leg.on_road(case.roads[road], start, network.speeds[road][speed]))
            if run != NO_RUN:
                legs.append(by_run.get(run) or by_run.setdefault(run, Leg.on_run(case.runs[run])))
        pickup = starts[0] if legs else None
        planned.append(PlannedOrder(order=orders[order].name, pickup=pickup, legs=tuple(legs)))
    return planned


def as_itineraries(network: Network, orders: Sequence[PlannedOrder]) -> Itineraries:
    """Rows for derived orders that travel and break no rule of their own."""
    case = network.case
    order_at = {order.name: at for at, order in enumerate(case.orders)}
    road_at = {id(road): at for at, road in enumerate(case.roads)}
    shape = (len(orders), 1 + max((len(order.legs) for order in orders), default=0))
    run, road = np.full(shape, NO_RUN, dtype=np.int32), np.full(shape, STAY, dtype=np.int32)
    speed, start = np.zeros(shape, dtype=np.int16), np.zeros(shape)
    for row, order in enumerate(orders):
        step, start[row, 0] = 0, order.pickup
        for leg in order.legs:
            if isinstance(service := find_service(case, leg), Road):
                road[row, step] = at = road_at[id(service)]
                speed[row, step] = np.abs(np.array(network.speeds[at]) - leg.speed_kmh).argmin()
                start[row, step] = leg.load_start
            else:
                run[row, step] = network.run_number[leg.run or ""]
                step += 1
    teu = floats(order.teu or 1 for order in orders)
    cost = floats(order.cost or 0.0 for order in orders) / teu
    window_cost = floats(order.window_cost or 0.0 for order in orders) / teu
    co2 = floats(order.emissions_kg or 0.0 for order in orders) / teu
    numbers = ints(order_at[order.order] for order in orders)
    return Itineraries(numbers, cost, cost, window_cost, co2, run, road, speed, start)

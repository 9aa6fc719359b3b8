"""What a plan's orders would cost and emit if each went by one truck."""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import first_of_group
from ..garbage import collector_paused
from ..hooks import ConfiguredCase, Evaluation, Move, Plugin, PriceRange
from ..legs import Co2
from ..model import Lots
from ..plan import Outcome, PlanEvaluation, Trip, Trucking, cost_of_runs, evaluate_all
from ..routing import Demands, Itineraries, Moves, Network, direct_trucks, last_useful_hour
from ..search import ItineraryMethod, SearchRun

# So many demands are timed at once, which bounds the memory.
_BATCH = 10_000


@collector_paused()
def all_by_truck(search: SearchRun, evaluation: PlanEvaluation) -> Trucking | None:
    """The plan's figures with a direct truck for each lot that rides a run; None if none has one.

    Plugins' costs and bans count, but not their limits. A week that has begun is not compared.
    """
    if search.executed or not any(leg.run for entry in evaluation.orders for leg in entry.legs):
        return None
    configured, outcome = search.configured, evaluation.outcome
    lots, demands = _demands(search)
    trucks = _cheapest_trucks(demands)
    demand_of = {c.order.name: at for at, members in enumerate(lots.members) for c in members}
    trips: dict[str, list[Trip]] = {}
    own_costs = []
    without_truck = set()
    planned = {order: iter(of_order) for order, of_order in outcome.trips.items()}
    for entry in evaluation.orders:
        if entry.pickup is None:
            continue
        trip = next(planned[entry.order])
        if any(leg.run for leg in entry.legs):
            if truck := trucks.get(demand_of[entry.order]):
                trip = truck[0]._replace(lot=trip.lot, count=trip.count)
                own_costs.append(trip.count * trip.lot.teu * truck[1] - (entry.cost or 0.0))
            else:
                without_truck.add(entry.order)
        trips.setdefault(entry.order, []).append(trip)
    if not own_costs:
        return None
    trucked = Outcome(configured.case, configured.windows, trips)
    before = _shared_costs(configured, outcome, evaluation.evaluations)
    after = _shared_costs(
        configured, trucked, evaluate_all(configured, trucked, configured.plugins)
    )
    return Trucking(
        cost=evaluation.expected_cost + math.fsum(own_costs) + after - before,
        emissions_kg=trucked.emissions_kg,
        orders_without_truck=len(without_truck),
    )


def _demands(search: SearchRun) -> tuple[Lots, Demands]:
    """The case's lots and demands: those of the search, if it has any."""
    if isinstance(search.method, ItineraryMethod):
        return search.method.master.lots, search.method.master.demands
    configured, case = search.configured, search.configured.case
    moves = Moves(configured, Network(case, last_useful_hour(case, configured.windows)))
    lots = Lots(configured, None, moves, (), ())
    return lots, Demands(moves, lots.listed, PriceRange())


def _cheapest_trucks(demands: Demands) -> dict[int, tuple[Trip, float]]:
    """By demand, one lot's trip on its cheapest direct truck, if any, and the cost per TEU.

    The cost includes windows and charges, so the trip states no cost of windows.
    """
    moves, case = demands.moves, demands.moves.case
    carbon_price = float(np.clip(case.carbon_price.mean, *demands.price_range))
    trucks = {}
    for first in range(0, len(demands), _BATCH):
        batch = np.arange(first, min(first + _BATCH, len(demands)))
        position, options = direct_trucks(demands, batch)
        if not len(options):
            continue
        rows = Itineraries.unstarted(batch[position]).followed_by(demands, options)
        rows = rows.take(np.lexsort((rows.cost + carbon_price * rows.co2, rows.demand)))
        rows = rows.take(first_of_group(rows.demand))
        move = rows.truck[:, 0]
        columns = (rows.demand, rows.cost, rows.co2, rows.start[:, 0])
        of_moves = (moves.road[move], moves.speed_kmh[move], moves.hours[move])
        for demand, cost, co2, start, number, speed, hours in zip(
            *(column.tolist() for column in (*columns, *of_moves)), strict=True
        ):
            lot, road = demands.listed[demand].lot, case.roads[number]
            departure = start + road.handling_hours_per_teu * lot.teu
            ready = departure + hours + road.far_end_hours_per_teu * lot.teu
            leg = Move(road, speed, case.clock, departure), Co2(per_teu=co2)
            trucks[demand] = Trip(lot, 1, start, ready, (leg,)), cost
    return trucks


def _shared_costs(
    configured: ConfiguredCase, outcome: Outcome, evaluations: Mapping[Plugin, Evaluation]
) -> float:
    """The expected costs that are no order's own: of runs, of carbon and of plugins."""
    costs = [
        cost_of_runs(outcome.trips),
        configured.case.carbon_price.mean * outcome.paid_kg,
        -outcome.window_evaluation().costs["windows"],
    ]
    for plugin, evaluation in evaluations.items():
        counted = evaluation.expected if plugin is configured.treatment else evaluation.costs
        costs += (float(evaluation.costs[name]) for name in counted)
    return math.fsum(costs)

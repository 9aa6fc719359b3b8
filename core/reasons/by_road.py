"""A few words on why an order goes wholly by road, from the itineraries that the search holds."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..arrays import first_of_group
from ..domain import Relation, unvalidated
from ..plan import Outcome, PlannedOrder
from ..search import ItineraryMethod, SearchRun
from ..wording import listed, money


def explain_trucks(
    search: SearchRun, outcome: Outcome, entries: Sequence[PlannedOrder]
) -> tuple[PlannedOrder, ...]:
    """The entries, with `why_by_road` on each that takes one truck and has not set out."""
    case = outcome.case
    trucked = [
        number
        for number, entry in enumerate(entries)
        if entry.served and not any(leg.run or leg.kept for leg in entry.legs)
    ]
    if not (trucked and case.runs and isinstance(search.method, ItineraryMethod)):
        return tuple(entries)
    pool, master = search.method.pool, search.method.master
    price = float(np.clip(case.carbon_price.mean, *pool.demands.price_range))
    rows = pool.itineraries.take(pool.itineraries.run[:, 0] >= 0)
    value = rows.cost + price * rows.co2
    ranked = np.lexsort((np.round(value, 7), rows.demand))
    cheapest = ranked[first_of_group(rows.demand[ranked])]
    row_of = dict(zip(rows.demand[cheapest].tolist(), cheapest.tolist(), strict=True))
    demand_of = {
        (commitment.order.name, commitment.entry): demand
        for demand, members in enumerate(master.lots.members)
        for commitment in members
    }
    number_of = master.moves.network.relations.number

    @cache
    def kept_off(runs: tuple[int, ...], teu: int) -> str:
        relations = [case.relations[run] for run in runs if run >= 0]
        limits = [master.most_teu[number_of[r.name, r.origin, r.destination]] for r in relations]
        return _kept_off(relations, limits, teu, outcome)

    explained = list(entries)
    for number in trucked:
        entry = entries[number]
        demand, teu = demand_of[entry.order, entry.earlier], entry.teu or 0
        if master.lots.locked[demand]:
            why = "it is locked"
        elif demand not in row_of:
            why = "no train that can take it gets it there in time"
            if pool.is_open[demand]:
                why = "no cheaper way by rail was found"
        else:
            by_road = (entry.cost or 0.0) - entry.change_cost + price * (entry.emissions_kg or 0.0)
            dearer = teu * float(value[row_of[demand]]) - by_road
            change_cost = master.lots.change_cost[demand] * teu / master.lots.teu[demand]
            if dearer >= 0:
                why = f"rail costs {money(dearer, case.currency, 0)} more"
            elif change_cost >= -dearer and not entry.changed:
                why = "rail would save less than the change costs"
            else:
                runs = tuple(rows.run[row_of[demand]].tolist())
                why = kept_off(runs, int(master.lots.teu[demand]))
        explained[number] = unvalidated(PlannedOrder, vars(entry) | {"why_by_road": why})
    return tuple(explained)


def _kept_off(
    relations: Sequence[Relation], limits: Sequence[float], teu: int, outcome: Outcome
) -> str:
    """Why a lot is not on relations that would cost less. `limits` are their most TEU."""
    loads = [max(map(outcome.load, relation.sections)) for relation in relations]
    rides = list(zip(relations, loads, limits, strict=True))
    if full := [relation.name for relation, load, limit in rides if load + teu > limit + 1e-6]:
        return f"there is no room on {listed(full)}"
    if unused := [
        relation.name for relation, load, _ in rides if relation.cost_per_run and not load
    ]:
        return f"it would bear the fixed cost of {listed(unused)} alone"
    names = listed(relation.name for relation in relations)
    return f"the plan's limits and charges for risk leave no more room on {names}"

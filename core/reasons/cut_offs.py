"""The cut-off that an order misses most narrowly, of those that would get it there."""

import numpy as np

from ..arrays import Flags, Ints, spread
from ..case.clock import TOLERANCE_HOURS
from ..case.records import Run
from ..hooks.results import PriceRange
from ..routing.demand import Sides
from ..routing.pricing import Outlook
from ..routing.timing import after_run, before_run, time_links

# So dear that no saving in storage is worth missing a cut-off by more.
_PER_HOUR_MISSED = 1e7


def narrowest_miss(outlook: Outlook, column: int) -> tuple[float, Run] | None:
    """For one order of the outlook's batch: by how many hours, and which run."""
    batch, network = outlook.batch, outlook.batch.network
    reached = _reached_runs(outlook, column)
    helps = outlook.through[:, column] < np.inf
    # The origin comes first, then the far end of each run that the order can be on.
    places = np.append(batch.origin[column], network.run_to[reached])
    owner, hop = network.hops_from.expand(places)
    pair, run = network.runs_from.expand(network.hop_to[hop])
    keep = helps[run] & ~reached[run]
    owner, road, run = owner[pair][keep], network.hop_road[hop][pair][keep], run[keep]
    teu = np.full(len(run), batch.teu[column])
    misses: list[tuple[float, int]] = []
    for part in (owner == 0, owner > 0):
        if not part.any():
            continue
        if owner[part][0] == 0:
            near = batch.demand.pickup.sides(np.full(part.sum(), batch.orders[column]))
        else:
            before = np.flatnonzero(reached)[owner[part] - 1]
            near = after_run(network, road[part], before, teu[part])
        far = _soft_cut_offs(outlook, run[part], teu[part])
        options = time_links(network, road[part], teu[part], near, far, PriceRange(0, 0))
        hours = options.far_cost / _PER_HOUR_MISSED
        misses += zip(hours.tolist(), run[part][options.link].tolist(), strict=True)
    least = min((miss for miss in misses if miss[0] > TOLERANCE_HOURS), default=None)
    return None if least is None else (least[0], network.case.runs[least[1]])


def _soft_cut_offs(outlook: Outlook, run: Ints, teu: Ints) -> Sides:
    network = outlook.batch.network
    terms = np.zeros((len(run), 7))
    terms[:, 2] = network.load_close[run] - network.run_loading[run] * teu
    # A cut-off cannot move past the train's own arrival.
    terms[:, 3] = terms[:, 2] + network.unload_open[run] - network.load_close[run]
    terms[:, 5] = _PER_HOUR_MISSED
    return Sides(np.arange(len(run)), terms)


def _reached_runs(outlook: Outlook, column: int) -> Flags:
    batch, network = outlook.batch, outlook.batch.network
    offsets, reached = network.connection_offsets, np.zeros(len(network.run_from), dtype=bool)
    new = np.unique(batch.starts.run[batch.starts.order == column])
    while len(new):
        reached[new] = True
        _, connection = spread(offsets[new], offsets[new + 1])
        road, run = network.connections.road[connection], network.connections.second[connection]
        hopeful = batch.usable[run, column] & ~reached[run]
        road, run = road[hopeful], run[hopeful]
        first, teu = (
            network.connections.first[connection][hopeful],
            np.full(len(run), batch.teu[column]),
        )
        near, far = after_run(network, road, first, teu), before_run(network, run, teu)
        new = np.unique(run[time_links(network, road, teu, near, far, PriceRange(0, 0)).link])
    return reached

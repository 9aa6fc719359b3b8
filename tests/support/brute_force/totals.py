"""A variable for each way of each lot, and the sums over them."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from railhaul.core import Fuzzy


class Option(NamedTuple):
    """One way of a lot; `taken` is how many of the lot's loads take it."""

    lot: Any
    way: Any
    must_go: bool
    locked: bool
    taken: Any


class Totals:
    """`sections` has each section's load and capacity, and `cost` all but the plugins' costs."""

    def __init__(self, mip, case, all_ways, now):
        self._mip, self.case, self.options = mip, case, []
        #: For each section: its capacity, the TEU of kept legs, and the tonnes that they leave.
        self.room = {}
        for ways in all_ways:
            lot = ways.lot
            options = [
                Option(lot, way, ways.must_go, ways.locked, mip.addIntegral(ub=lot.count))
                for way in _distinct(ways)
            ]
            mip.addConstr(mip.qsum(option.taken for option in options) == lot.count)
            self.options += options
        self._legs = [(option, step) for option in self.options for step in option.way.steps]
        self.sections = list(self._sections(case, all_ways, now))
        self.cost = self._run_costs() + mip.qsum(o.way.cost * o.taken for o in self.options)
        left = [option for option in self.options if option.way.delivery is None]
        self.must_go_teu_left = mip.qsum(o.lot.teu * o.taken for o in left if o.must_go)

    def co2_kg(self, modes=None, own_columns=None):
        return self._mip.qsum(
            _kg(option.lot, option.way, step) * option.taken
            for option, step in self._by(modes)
            if (own_columns or {}).items() <= option.lot.order.extra.items()
        )

    def teu_km(self, modes=None):
        return self._mip.qsum(s.service.row.km * o.lot.teu * o.taken for o, s in self._by(modes))

    def departures(self, place):
        """For each day, the boxes that leave that place by truck."""
        days = defaultdict(list)
        for option, step in self._by(["road"]):
            if step.service.origin == place:
                days[step.day].append(option.lot.boxes * option.taken)
        return [self._mip.qsum(boxes) for boxes in days.values()]

    def _by(self, modes):
        return [(o, step) for o, step in self._legs if modes is None or step.service.mode in modes]

    def _sections(self, case, all_ways, now):
        mip, aboard, kept_teu, kept_tonnes = self._mip, defaultdict(list), Counter(), Counter()
        for option, step in self._legs:
            for name in step.service.sections:
                aboard[name].append(option)
        for ways in all_ways:
            for step in ways.executed.steps if ways.executed else ():
                for name in step.service.sections:
                    kept_teu[name] += ways.lot.count * ways.lot.teu
                    kept_tonnes[name] += ways.lot.count * ways.lot.tonnes
        for section in case.runs:
            name, kept = section.name, kept_teu[section.name]
            gone = max(r.load_close for r in case.relations if name in r.sections) < now - 1e-6
            capacity = Fuzzy(*(kept if gone else max(kept, point) for point in section.capacity))
            self.room[name] = capacity, kept, math.inf
            if section.capacity_tonnes is not None:
                spare = max(0, section.capacity_tonnes - kept_tonnes[name])
                self.room[name] = capacity, kept, spare
                tonnes = mip.qsum(o.lot.tonnes * o.taken for o in aboard[name])
                mip.addConstr(tonnes <= max(section.capacity_tonnes, kept_tonnes[name]) + 1e-7)
            yield mip.qsum(o.lot.teu * o.taken for o in aboard[name]), capacity

    def _run_costs(self):
        mip, riders, prices = self._mip, defaultdict(list), {}
        for option, step in self._legs:
            if step.service.run and step.service.row.cost_per_run:
                riders[step.service.run].append(option)
                prices[step.service.run] = step.service.row.cost_per_run
        used = {run: mip.addBinary() for run in riders}
        for run, options in riders.items():
            for option in options:
                mip.addConstr(option.taken <= option.lot.count * used[run])
        return mip.qsum(prices[run] * used[run] for run in used)


def _kg(lot, way, step):
    return step.service.co2_kg(lot) + way.more_kg[way.steps.index(step)]


def _distinct(ways):
    """The cheapest of those ways that differ in nothing that adds up."""
    cheapest = {}
    for way in ways:
        trucks = [step for step in way.steps if not step.service.run]
        key = (
            way.delivery is None,
            *(step.service for step in way.steps if step.service.run),
            sum(step.service.row.km for step in trucks),
            round(sum(_kg(ways.lot, way, step) for step in trucks), 6),
            round(sum(way.more_kg), 6),
            *((step.service.origin, step.day) for step in trucks if step.day),
        )
        if key not in cheapest or way.cost < cheapest[key].cost:
            cheapest[key] = way
    return cheapest.values()

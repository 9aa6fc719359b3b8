"""Calling a plugin's functions of legs and orders at once, and keeping what they say.

The search needs their values long after `build`, when a loop's variable may have moved on.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ..case.case import Case
from ..case.records import Order, Relation, Road
from ..hooks.measures import LegFilter, Measure, Move, OrderFilter, Probe

#: One factor, or one for each day.
_Factor = float | tuple[float, ...]


@dataclass(frozen=True)
class _Table:
    entries: frozenset[tuple[Hashable, _Factor]]

    @cached_property
    def _factors(self) -> dict[Hashable, _Factor]:
        return dict(self.entries)

    def __call__(self, subject: Move | Order) -> float:
        if isinstance(subject, Order):
            factor = self._factors.get(subject.name, 0.0)
            return factor[0] if isinstance(factor, tuple) else factor
        factor = self._factors.get(_key(subject.service, subject.speed_kmh), 0.0)
        return factor[min(subject.day, len(factor)) - 1] if isinstance(factor, tuple) else factor


def tabled(measure: Measure, case: Case, days: range) -> Measure:
    """The same measure, with tables in place of its functions."""
    legs, orders = measure.legs, measure.orders
    if legs.legs:
        legs = replace(legs, legs=_table(_of_legs(replace(legs, day=None), case, days)))
    if orders.function:
        orders = OrderFilter(function=_table((o.name, orders.factor(o)) for o in case.orders))
    return Measure(measure.amount, legs, orders)


def selects_a_leg(legs: LegFilter, case: Case, days: range) -> bool:
    return any(factor for _, factor in _of_legs(legs, case, days))


def _table(entries: Iterator[tuple[Hashable, _Factor]]) -> _Table:
    table = _Table(frozenset((key, factor) for key, factor in entries if factor))
    factors = (factor if isinstance(factor, tuple) else (factor,) for _, factor in table.entries)
    if not all(math.isfinite(sum(own)) for own in factors):
        raise ValueError("a function given to total returned a number that is not finite")
    return table


def _of_legs(legs: LegFilter, case: Case, days: range) -> Iterator[tuple[Hashable, _Factor]]:
    clock = case.clock
    for relation in case.relations:
        yield _key(relation, None), legs.factor(Move(relation, None, clock, relation.load_close))
    for road in case.roads:
        for speed in road.speeds_kmh:
            factor: _Factor = legs.factor(probe := Probe(road, speed, clock))
            if probe.asked_for_day:
                by_day = tuple(legs.factor(Move(road, speed, clock, 0.0, day)) for day in days)
                factor = by_day if len(set(by_day)) > 1 else by_day[0]
            yield _key(road, speed), factor


def _key(service: Road | Relation, speed_kmh: float | None) -> Hashable:
    return service.name, service.origin, service.destination, speed_kmh

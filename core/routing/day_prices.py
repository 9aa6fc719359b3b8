"""Timing a truck whose lot pays by the day of its departure or of its delivery."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, expand_ranges, first_of_group
from ..domain import CHECK_TOLERANCE_HOURS, TOLERANCE_HOURS
from ..hooks import PAST_MIDNIGHT
from .trucks import Timing, Trucks, best_starts

#: The row of a `DayTable` that charges nothing.
NO_PRICES = -1
_SAME_PRICE = 1e-9


class DayTable:
    """Prices per TEU by the day, with a row for each demand. A row's last price goes on.

    A *step* is a stretch of days with one `price`, from the hour `begin` to `end`.
    """

    def __init__(self, rows: Sequence[Floats], midnights: Floats) -> None:
        days = max(map(len, rows))
        table = np.zeros((len(rows) + 1, days))
        for at, row in enumerate(rows):
            table[at, : len(row)], table[at, len(row) :] = row, row[-1]
        self._ends = np.append(midnights[: days - 1], FAR)
        changes = np.ones(table.shape, dtype=bool)
        changes[:, 1:] = table[:, 1:] != table[:, :-1]
        self._step = (np.cumsum(changes) - 1).reshape(table.shape)
        self._least = np.minimum.accumulate(table[:, ::-1], axis=1)[:, ::-1]
        _, first_day = np.nonzero(changes)
        self.price: Floats = table[changes]
        self.begin: Floats = np.append(-FAR, self._ends + PAST_MIDNIGHT)[first_day]
        self.end: Floats = self._ends[np.roll(first_day, -1) - 1]

    def at(self, row: Ints, hours: Floats) -> Floats:
        return np.asarray(self.price[self._step[row, self._day(hours)]])

    def least_from(self, row: Ints, hours: Floats) -> Floats:
        return np.asarray(self._least[row, self._day(hours)])

    def steps_between(self, row: Ints, first: Floats, last: Floats) -> tuple[Ints, Ints]:
        """Each position in `row`, paired with each of its steps that those hours touch."""
        begin = self._step[row, self._day(first)]
        return expand_ranges(begin, np.maximum(self._step[row, self._day(last)] + 1, begin))

    def _day(self, hours: Floats) -> Ints:
        return np.searchsorted(self._ends[:-1], hours - CHECK_TOLERANCE_HOURS)


class DayCharges:
    """The demands' prices by the day of `departure` and of `delivery`.

    A demand waits at its destination for a cheaper day that begins before its `wait_limit`.
    """

    def __init__(self, departure: DayTable, delivery: DayTable, wait_limit: Floats) -> None:
        self.departure, self.delivery, self._wait_limit = departure, delivery, wait_limit

    def best_starts(
        self, trucks: Trucks, departs: Ints, delivers: Ints, *, for_slack: bool = False
    ) -> Timing:
        """Each truck's cheapest start, with the prices in those rows of the two tables.

        The start that is best without them can be beaten only on days that cost less than its own.
        So only those days are tried, and most trucks are timed once.
        """
        timing = best_starts(trucks, for_slack=for_slack)
        far = trucks.far
        handed_over = far.handed_over(timing.start + trucks.trip, timing.ready)
        paid = self.departure.at(departs, timing.start + trucks.loading)
        paid = paid + self.delivery.at(delivers, handed_over)
        timing = timing._replace(cost=timing.cost + paid)
        earliest = trucks.near.earliest
        least = self.departure.least_from(departs, earliest + trucks.loading)
        least = least + self.delivery.least_from(delivers, _first_delivery(trucks, earliest))
        cell = np.flatnonzero((timing.cost < np.inf) & (least < paid - _SAME_PRICE))
        if not len(cell):
            return timing
        column = cell % len(trucks.road)
        owner, others, price = self._on_cheaper_days(
            trucks.take(column, cell), departs[column], delivers[column], paid.ravel()[cell]
        )
        if not len(owner):
            return timing
        tried = best_starts(others, for_slack=for_slack)
        tried = tried._replace(
            cost=tried.cost + price, safe=np.maximum(tried.safe, others.far.not_before)
        )
        ranked = np.lexsort((np.round(tried.cost, 7), owner))
        best = ranked[first_of_group(owner[ranked])]
        # Of equal costs it keeps the time that was first found, with its slack.
        best = best[tried.cost[best] < timing.cost.ravel()[cell[owner[best]]] - _SAME_PRICE]
        for field, part in zip(timing, tried, strict=True):
            field.ravel()[cell[owner[best]]] = part[best]
        return timing

    def _on_cheaper_days(
        self, trucks: Trucks, departs: Ints, delivers: Ints, paid: Floats
    ) -> tuple[Ints, Trucks, Floats]:
        """A truck for each two steps that cost less than was `paid`: its owner, it, their price."""
        departure, delivery = self.departure, self.delivery
        allowed = trucks.unhindered()
        owner, step = departure.steps_between(
            departs, allowed.first + trucks.loading, allowed.last + trucks.loading
        )
        trucks = trucks.take(owner)
        earliest = np.maximum(trucks.near.earliest, departure.begin[step] - trucks.loading)
        latest = np.minimum(trucks.near.latest, departure.end[step] - trucks.loading)
        trucks = replace(trucks, near=replace(trucks.near, earliest=earliest, latest=latest))
        soonest, price = _first_delivery(trucks, earliest), departure.price[step]
        hopeful = price + delivery.least_from(delivers[owner], soonest) < paid[owner] - _SAME_PRICE
        last = np.where(hopeful, trucks.far.latest, -FAR)
        pair, step = delivery.steps_between(delivers[owner], soonest, last)
        price = price[pair] + delivery.price[step]
        cheaper = hopeful[pair] & (price < paid[owner[pair]] - _SAME_PRICE)
        cheaper &= delivery.begin[step] <= last[pair] + TOLERANCE_HOURS
        pair, step = pair[cheaper], step[cheaper]
        trucks, begin = trucks.take(pair), delivery.begin[step]
        waits: Flags = begin < self._wait_limit[delivers[owner[pair]]]
        far = trucks.far.between(begin, delivery.end[step], waits)
        return owner[pair], replace(trucks, far=far), price[cheaper]


def _first_delivery(trucks: Trucks, start: Floats) -> Floats:
    """The hour before which a truck that starts then, or later, cannot deliver."""
    far = trucks.far
    return np.maximum(start + trucks.trip, np.where(far.early_rate < FAR, -FAR, far.open))

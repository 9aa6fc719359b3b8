"""Orders and their windows as arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Rows, ints, least_by_group, spread
from ..case.case import Case
from ..case.records import Order, Window
from ..hooks.window_terms import WindowsByOrder
from .network import Network

_ANY_TIME = (Window(open=0, close=math.inf),)
_FAR = 1e12


@dataclass(frozen=True)
class Sides(Rows):
    """What one end of a truck's trip may cost, as pieces of which the cheapest counts.

    A piece allows the hours from `earliest` to `latest`. It costs `fee`, and `early` or `late`
    for each hour before `open` or after `close`. Pieces are sorted by their `link`.
    """

    link: Ints
    terms: Floats  # columns: earliest, open, close, latest, early, late, fee


class WindowTable:
    """One kind of window, for each order."""

    def __init__(self, windows: Sequence[Sequence[Window]]) -> None:
        listed = [own or _ANY_TIME for own in windows]
        self.offsets = np.concatenate([[0], np.cumsum(ints(map(len, listed)))])
        self.terms = np.array([_terms(w) for own in listed for w in own]).reshape(-1, 7)
        owner = np.repeat(np.arange(len(listed)), np.diff(self.offsets))
        self.earliest = least_by_group(owner, self.terms[:, 0], len(listed))
        self.latest = -least_by_group(owner, -self.terms[:, 3], len(listed))

    def sides(self, orders: Ints) -> Sides:
        link, piece = spread(self.offsets[orders], self.offsets[orders + 1])
        return Sides(link, self.terms[piece])


class Demand:
    def __init__(self, network: Network, orders: Sequence[Order], windows: WindowsByOrder) -> None:
        self.orders = orders
        self.teu = ints(order.teu for order in orders)
        self.origin = ints(network.place[order.origin] for order in orders)
        self.destination = ints(network.place[order.destination] for order in orders)
        self.pickup = WindowTable([windows[order.name, "pickup"] for order in orders])
        self.delivery = WindowTable([windows[order.name, "delivery"] for order in orders])


def last_useful_hour(case: Case, windows: WindowsByOrder) -> float:
    """No order gains by being later: past the last window or train, one more drive suffices."""
    opens = (window.open for own in windows.values() for window in own)
    arrivals = (run.unload_open for run in case.runs)
    largest = max(order.teu for order in case.orders)
    unloading = max((run.far_end_hours_per_teu for run in case.runs), default=0) * largest
    trips = (
        road.km / min(road.speeds_kmh)
        + (road.handling_hours_per_teu + road.far_end_hours_per_teu) * largest
        for road in case.roads
    )
    two_days = 48  # covers any wait for a departure span, across a clock change too
    return max(0, *opens, *arrivals, 0) + unloading + max(trips, default=0) + two_days


def _terms(window: Window) -> tuple[float, ...]:
    opens, closes = max(window.open, -_FAR), min(window.close, _FAR)
    early, late = window.early_cost_per_teu_hour, window.late_cost_per_teu_hour
    earliest = max(0.0, opens) if early is None else 0.0
    latest = closes if late is None else _FAR
    return earliest, opens, closes, latest, early or 0.0, late or 0.0, window.cost_per_teu

"""The two ends of a link, and what a time costs at each.

An end with several windows has a piece for each, of which the cheapest counts. Pieces are sorted by
`link`, and costs are per TEU.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import FAR, Flags, Floats, Ints, Rows, shared
from .network import STAY, Network

_ZERO, _FAR = np.asarray(0.0), np.asarray(FAR)


@dataclass(frozen=True)
class Departures(Rows):
    """The near ends of links, which may start from `earliest` to `latest`.

    A start costs `fee`, and `early` or `late` for each hour before `open` or after `close`. A lot
    that takes no truck carries its `buffer` and the hours that it has `waited` to the far end.
    """

    link: Ints
    earliest: Floats
    open: Floats
    close: Floats
    latest: Floats
    early: Floats
    late: Floats
    fee: Floats
    buffer: Floats
    waited: Floats
    #: When the leg before it ended, from which that leg's slack counts.
    ready: Floats

    def cost(self, start: Floats) -> Floats:
        return (
            self.fee + _hinge(self.early, self.open, start) + _hinge(self.late, start, self.close)
        )


@dataclass(frozen=True)
class Arrivals(Rows):
    """The far ends of links, where a lot is ready from `earliest` and must be safe by `latest`.

    Ending costs `fee`, `early` for each hour handed over before `open`, and `late` for each hour
    safe after `close`. Towards `open` the lot waits through its `free` hours and `patience` hours
    more, paying `storage` for those. If `unbilled` is 1, lateness steers the search but is not
    charged. `delivers` is 1 for a delivery that may wait, and `early_rate` is then its window's own
    price for being early, from which a truck that waits with the lot works out its `patience`.
    """

    link: Ints
    earliest: Floats
    open: Floats
    close: Floats
    latest: Floats
    early: Floats
    late: Floats
    fee: Floats
    storage: Floats
    free: Floats
    patience: Floats
    unbilled: Floats
    delivers: Floats
    early_rate: Floats
    #: Limits on the hand-over itself, which keep a delivery within days that have one price.
    not_before: Floats = field(default_factory=lambda: np.asarray(-FAR))
    not_after: Floats = field(default_factory=lambda: _FAR)

    def between(self, begin: Floats, end: Floats, may_wait: Flags) -> "Arrivals":
        """The same deliveries within those hours. A lot waits for `begin` if it `may_wait`."""
        waits = may_wait & (self.delivers > 0)
        # The hours by which all of that time is early or late are paid in any case.
        certain = _hinge(self.early_rate, self.open, end) + _hinge(self.late, begin, self.close)
        return replace(
            self,
            earliest=np.maximum(self.earliest, np.where(waits, -FAR, begin)),
            open=np.minimum(self.open, end),
            close=np.maximum(self.close, begin),
            fee=self.fee + certain,
            not_before=np.where(waits, begin, -FAR),
            not_after=end,
        )

    def handed_over(self, unhindered: Floats, ready: Floats) -> Floats:
        """When the wait of a lot that is ready then ends."""
        wanted = np.minimum(self.open, unhindered + self.free + self.patience)
        return np.maximum(ready, np.maximum(wanted, self.not_before) if self.is_dated else wanted)

    @property
    def is_dated(self) -> bool:
        """Whether `between` has limited the hand-over."""
        return bool(self.not_after.ndim)

    def cost(self, unhindered: Floats, ready: Floats, safe: Floats) -> Floats:
        """The cost of ending then. `unhindered` is `ready` without the time parked."""
        handed_over = self.handed_over(unhindered, ready)
        stored = _hinge(self.storage, handed_over, unhindered + self.free)
        waiting = stored + _hinge(self.early, self.open, handed_over)
        return self.fee + waiting + self.lateness(safe)

    @property
    def due(self) -> Floats:
        """The time up to which the leg has slack."""
        return np.minimum(np.minimum(self.close, self.latest), self.not_after)

    def lateness(self, safe: Floats) -> Floats:
        return _hinge(self.late, safe, self.close)


def standing(
    network: Network,
    place: Ints,
    road: Ints,
    *,
    ready: Floats,
    safe: Floats,
    parked: Floats = _ZERO,
    now: Floats = _ZERO,
    may_wait: Flags | bool = False,
) -> Departures:
    """The near ends for lots in storage. One that takes no truck starts when it is ready."""
    places = network.places
    stays = road == STAY
    earliest = np.where(stays, ready, np.maximum(safe, now))
    return Departures(
        link=np.arange(len(road)),
        earliest=earliest,
        open=-_FAR,
        close=ready + places.free_hours[place] - parked,
        latest=np.where((network.roads.may_wait[road] | may_wait) & ~stays, FAR, earliest),
        early=_ZERO,
        late=np.where(stays, 0.0, places.storage_rate[place]),
        fee=_ZERO,
        buffer=shared(np.where(stays, safe - ready, 0.0)),
        waited=shared(np.where(stays, parked, 0.0)),
        ready=ready,
    )


def off_trains(network: Network, relation: Ints, road: Ints, teu: Ints) -> Departures:
    """The near ends for lots that have just been unloaded from these relations."""
    relations = network.relations
    ready = relations.unload_open[relation] + relations.unloading[relation] * teu
    safe = ready + relations.buffer[relation]
    return standing(network, relations.destination[relation], road, ready=ready, safe=safe)


def onto_trains(network: Network, relation: Ints, teu: Ints) -> Arrivals:
    """The far ends for lots that board these relations.

    A train is a window that cannot be missed, and for which the lot waits.
    """
    relations, places = network.relations, network.places
    place = relations.origin[relation]
    latest = relations.load_close[relation] - relations.loading[relation] * teu
    return Arrivals(
        link=np.arange(len(relation)),
        earliest=-_FAR,
        open=relations.load_open[relation],
        close=_FAR,
        latest=latest,
        early=_ZERO,
        late=_ZERO,
        fee=_ZERO,
        storage=shared(places.storage_rate[place]),
        free=shared(places.free_hours[place]),
        patience=_FAR,
        unbilled=_ZERO,
        delivers=_ZERO,
        early_rate=_FAR,
    )


def _hinge(rate: Floats, later: Floats, sooner: Floats) -> Floats:
    """The rate times the hours by which `later` is after `sooner`, if it is."""
    return rate * np.maximum(later - sooner, 0) if rate.any() else _ZERO

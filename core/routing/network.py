"""A case's places, relations and roads as arrays."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Flags, Groups, Ints, floats, ints
from ..case.case import Case
from ..case.clock import ALL_DAY, TOLERANCE_HOURS
from ..case.records import Relation, Road
from ..legs.timing import buffer_hours
from .calendars import ALWAYS_OPEN, Calendars
from .horizon import calendars_of

#: The road of a lot that changes trains, starts or ends without a truck: the last of `Roads`.
STAY = -1
NO_RUN = -1
_MAX_TERMINALS_FOR_REACH = 2000


class Places:
    def __init__(self, case: Case, calendars: Calendars) -> None:
        services: Sequence[Road | Relation] = (*case.relations, *case.roads)
        ends = (name for service in services for name in (service.origin, service.destination))
        wanted = (name for order in case.orders for name in (order.origin, order.destination))
        self.number = {name: at for at, name in enumerate(dict.fromkeys((*ends, *wanted)))}
        self.storage_rate = floats(case.storage_at(name).cost_per_teu_hour for name in self.number)
        self.free_hours = floats(case.storage_at(name).free_hours for name in self.number)
        self.gate = ints(calendars.number[case.open_hours(name)] for name in self.number)


class Relations:
    """`run` numbers the whole run that each is part of. Handling is in hours per TEU."""

    def __init__(self, case: Case, places: Places) -> None:
        own = case.relations
        self.number = {(r.name, r.origin, r.destination): at for at, r in enumerate(own)}
        self.run_number = {name: at for at, name in enumerate(case.relations_by_run)}
        self.run = ints(self.run_number[relation.name] for relation in own)
        self.origin = ints(places.number[relation.origin] for relation in own)
        self.destination = ints(places.number[relation.destination] for relation in own)
        self.load_open = floats(relation.load_open for relation in own)
        self.load_close = floats(relation.load_close for relation in own)
        self.unload_open = floats(relation.unload_open for relation in own)
        self.loading = floats(relation.handling_hours_per_teu for relation in own)
        self.unloading = floats(relation.far_end_hours_per_teu for relation in own)
        self.buffer = floats(buffer_hours(case, relation) for relation in own)
        unload_close = floats(np.inf if r.unload_close is None else r.unload_close for r in own)
        with np.errstate(divide="ignore"):
            #: The largest lot that there is time to load and unload.
            self.most_handled = np.minimum(
                (self.load_close - self.load_open + TOLERANCE_HOURS) / self.loading,
                (unload_close - self.unload_open + TOLERANCE_HOURS) / self.unloading,
            )


class Roads:
    """Each array has one more entry, for `STAY`. Calendars are given by their numbers."""

    def __init__(self, case: Case, places: Places, calendars: Calendars) -> None:
        own = case.roads
        self.number = {(r.origin, r.destination, r.name): at for at, r in enumerate(own)}
        self.origin = ints(places.number[road.origin] for road in own)
        self.destination = ints(places.number[road.destination] for road in own)
        self.loading = floats([*(road.handling_hours_per_teu for road in own), 0])
        self.unloading = floats([*(road.far_end_hours_per_teu for road in own), 0])
        self.buffer = floats([*(buffer_hours(case, road) for road in own), 0])
        self.parked_rate = floats([*(road.parked_cost_per_box_hour for road in own), 0])
        self.may_wait = np.array([*(road.plan_departures for road in own), False])
        number = calendars.number
        self.departure_hours = ints([*(number[r.departure_hours] for r in own), number[ALL_DAY]])
        self.driving_hours = ints([*(number[r.driving_hours] for r in own), number[ALL_DAY]])
        self.near_gate = np.append(places.gate[self.origin], ALWAYS_OPEN)
        self.far_gate = np.append(places.gate[self.destination], ALWAYS_OPEN)


class Hops:
    """The ways from one place to the next without a train: each road, and staying at each place."""

    def __init__(self, roads: Roads, places: int) -> None:
        here = np.arange(places)
        self.road = np.concatenate([np.arange(len(roads.origin)), np.full(places, STAY)])
        self.origin = np.concatenate([roads.origin, here])
        self.destination = np.concatenate([roads.destination, here])
        self.leaving, self.entering = Groups(self.origin, places), Groups(self.destination, places)


class Network:
    """All that the search needs of a case. No truck leaves after the hour `until`."""

    def __init__(self, case: Case, until: float) -> None:
        self.case, self.until = case, until
        # A truck that leaves at the last moment still needs its calendars on the way.
        self.calendars = Calendars(case.clock, calendars_of(case), 2 * until)
        self.places = Places(case, self.calendars)
        self.relations = Relations(case, self.places)
        self.roads = Roads(case, self.places, self.calendars)
        self.hops = Hops(self.roads, len(self.places.number))

    def linked(self, places: Ints, terminals: Ints, *, towards: bool) -> Flags:
        """Whether each terminal leads `towards` its place, or else is reached from it.

        Time is ignored, so a True proves nothing. A False spares the timing of a truck.
        """
        if self._reach is None or not len(places):
            return np.ones(len(places), dtype=bool)
        hops, (number, reach) = self.hops, self._reach
        present = np.zeros(len(number), dtype=bool)
        present[places] = True
        distinct = np.flatnonzero(present)
        owner, hop = (hops.entering if towards else hops.leaving).expand(distinct)
        beside = np.zeros((len(distinct), len(reach) + 1), dtype=np.float32)
        beside[owner, number[(hops.origin if towards else hops.destination)[hop]]] = 1
        linked = beside[:, :-1] @ (reach.T if towards else reach) > 0
        return np.asarray(linked[(np.cumsum(present) - 1)[places], number[terminals]])

    @cached_property
    def _reach(self) -> tuple[Ints, np.ndarray] | None:
        """Each place's number among the terminals (-1 if none), and which leads to which."""
        relations, hops = self.relations, self.hops
        is_terminal = np.zeros(len(self.places.number), dtype=bool)
        is_terminal[relations.origin] = is_terminal[relations.destination] = True
        count = int(is_terminal.sum())
        if count > _MAX_TERMINALS_FOR_REACH:
            return None
        number = np.where(is_terminal, np.cumsum(is_terminal) - 1, -1)
        steps = np.zeros((count + 1, count + 1), dtype=np.float32)
        steps[number[relations.origin], number[relations.destination]] = 1
        steps[number[hops.origin], number[hops.destination]] = 1
        reach = steps[:-1, :-1]
        for _ in range(count.bit_length()):
            reach = np.minimum(reach @ reach, 1)
        return number, reach

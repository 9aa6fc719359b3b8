"""All that the replays of one plan share."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...core import Order, PlannedOrder, Plugin, Road, Run, Window
from ...core.hooks.calling import Hooked, misbehaved
from ...core.hooks.chosen import Chosen
from ...core.plan.derive import find_service
from ...core.routing.demand import Demand, last_useful_hour
from ...core.routing.itineraries import NO_RUN
from ...core.routing.network import STAY, Network
from ...core.routing.onward import Router
from ..sampling.scenarios import Disruptions
from .journey import Journey
from .setback import Move, Rates, Recovery, Setback, Way

_SPARE_HOURS = 24 * 30


class Stage:
    """Of the plan it keeps the decisions only: pickups, runs, and trucks' starts and speeds."""

    def __init__(
        self,
        chosen: Chosen,
        orders: Sequence[PlannedOrder],
        recourse: Plugin,
        rates: Rates,
        disruptions: Disruptions,
    ) -> None:
        self.chosen, self.case, self.rates = chosen, chosen.case, rates
        self._recourse, self._hooks = recourse, Hooked([recourse])
        delays = (disruptions.train_delay, disruptions.truck_delay)
        spare = _SPARE_HOURS + 20 * sum(delay.max for delay in delays if delay)
        latest = max(
            [last_useful_hour(self.case, chosen.windows), *(o.delivery or 0 for o in orders)]
        )
        self.network = Network(self.case, latest + spare)
        self.decisions = {
            number: (planned.pickup, self._moves(planned))
            for number, planned in enumerate(orders)
            if planned.pickup is not None
        }
        self.loads = [0] * len(self.case.runs)
        self.riders: dict[int, list[int]] = {}
        for number, (_, moves) in self.decisions.items():
            for run in self.runs_of(moves):
                self.loads[run] += self.case.orders[number].teu
                self.riders.setdefault(run, []).append(number)
        self.instant_runs = int((self.network.unload_open <= self.network.load_close + 1e-5).sum())

    def runs_of(self, moves: Sequence[Move]) -> list[int]:
        number = self.network.run_number
        return [number[move.service.name] for move in moves if isinstance(move.service, Run)]

    def journey(self, number: int) -> Journey:
        order, (pickup, moves) = self.case.orders[number], self.decisions[number]
        return Journey(number, order, pickup, list(moves), order.origin, pickup, pickup)

    def recover(self, setback: Setback) -> Recovery:
        recovery = self._hooks.call(self._recourse, "recover", setback=setback)
        if not isinstance(recovery, Recovery) or not abs(recovery.cost) < float("inf"):
            raise misbehaved(self._recourse, "recover", "it must return a Recovery")
        return recovery

    def way_on(self, journey: Journey, has_room: Callable[[int], bool]) -> Way | None:
        place = self.network.place[journey.place]
        steps = self._router.cheapest(journey.number, place, journey.ready, journey.now, has_room)
        if steps is None:
            return None
        moves = []
        for _, road, speed, start, run in steps:
            if road != STAY:
                moves.append(Move(self.case.roads[road], start, self.network.speeds[road][speed]))
            if run != NO_RUN:
                moves.append(Move(self.case.runs[run]))
        return Way(journey.order.teu * sum(step.value for step in steps), tuple(moves))

    @cached_property
    def lenient_windows(self) -> dict[str, list[Window]]:
        """Delivery windows for an order that is off its plan."""
        return {order.name: self._lenient(order) for order in self.case.orders}

    def _lenient(self, order: Order) -> list[Window]:
        """Any may be missed at the late cost, and before the first the order waits in storage."""
        windows = self.chosen.windows[order.name, "delivery"]
        first = min((window.open for window in windows), default=0.0)
        lenient = []
        for window in windows:
            rates = {"late_cost_per_teu_hour": self.rates.late_cost}
            if window.open == first and window.early_cost_per_teu_hour is None:
                rates["early_cost_per_teu_hour"] = self.case.storage.cost_per_teu_hour
            lenient.append(window.model_copy(update=rates))
        return lenient

    @cached_property
    def _router(self) -> Router:
        windows = dict(self.chosen.windows)
        windows |= {(name, "delivery"): own for name, own in self.lenient_windows.items()}
        demand = Demand(self.network, self.case.orders, windows)
        return Router(self.network, demand, self.case.carbon_price.mean)

    def _moves(self, planned: PlannedOrder) -> tuple[Move, ...]:
        moves = []
        for leg in planned.legs:
            service = find_service(self.case, leg)
            assert service, "the plan was checked against the case"
            by_road = isinstance(service, Road)
            moves.append(
                Move(service, leg.load_start or 0, leg.speed_kmh or 0) if by_road else Move(service)
            )
        return tuple(moves)

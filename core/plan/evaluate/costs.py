"""A whole plan's costs and violations, from its itineraries, the case and the plugins."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from ...case import Case
from ...domain import Order, Relation, Run
from ...garbage import collector_paused
from ...hooks import ConfiguredCase, Evaluation, Plugin, Violation, exceeds
from ...legs import lots_of
from ..history import Commitment, ExecutedPlan, lots_in
from ..records import PlannedOrder, RunLoad
from ..services import route_key
from .itinerary import ItineraryEvaluation, past_breaches
from .outcome import Outcome, Trip, Trips

UNSERVED = "unserved"
_ALWAYS_LISTED = ("windows", UNSERVED, "carbon", "optimality_robustness", "feasibility_robustness")


def derive_entries(
    configured: ConfiguredCase, given: Iterable[PlannedOrder], executed: ExecutedPlan | None
) -> tuple[list[ItineraryEvaluation], list[Violation]]:
    """Entries in the order of the case, which hold each box once; and what is wrong with them."""
    listed: dict[str, list[PlannedOrder]] = {}
    violations: list[Violation] = []
    derived = []
    known: dict[Hashable, ItineraryEvaluation] = {}
    for planned in given:
        if planned.order in configured.case.orders_by_name:
            listed.setdefault(planned.order, []).append(planned)
        else:
            violations.append(Violation("unknown-order", planned.order, "it is not in the case"))
    for order in configured.case.orders:
        for entry in _entries_of(
            configured, order, listed.get(order.name, []), executed, violations, known
        ):
            derived.append(entry)
            violations += entry.violations
    return derived, violations


def _entries_of(
    configured: ConfiguredCase,
    order: Order,
    listed: list[PlannedOrder],
    executed: ExecutedPlan | None,
    violations: list[Violation],
    known: dict[Hashable, ItineraryEvaluation],
) -> Iterator[ItineraryEvaluation]:
    """An order's entries, matched with its lots. What does not match is added to `violations`."""
    lot, lots = lots_of(configured.case, order)
    commitments = executed.commitments[order.name] if executed else [Commitment(order, lots)]
    left = [commitment.count for commitment in commitments]
    # Entries that say what they continue choose first.
    if executed:
        listed = sorted(listed, key=lambda entry: entry.earlier is None)
    for planned in listed:
        stated_lots = lots_in(planned, lot) if lots > 1 else None
        wanted = stated_lots or max(1, sum(left))
        if lots == 1 and configured.case.format > 1 and planned.boxes not in (None, lot.boxes):
            message = f"its {lot.boxes} boxes travel together, but an entry has {planned.boxes}"
            violations.append(Violation("boxes", order.name, message))
        for index in _best_matches(configured, planned, commitments, executed):
            if count := min(wanted, left[index]):
                wanted -= count
                left[index] -= count
                entry = ItineraryEvaluation(
                    configured, order, planned, count, executed, commitments[index], known
                )
                if entry.result.stranded or (entry.result.must_go and not planned.legs):
                    what = "is stranded" if entry.result.stranded else "has no legs"
                    violations.append(Violation(UNSERVED, order.name, f"it must go, but {what}"))
                yield entry
        if wanted:
            what = f"the plan has {wanted} boxes too many" if lots > 1 else "it is planned twice"
            violations.append(Violation("duplicate-order", order.name, what))
    if missing := sum(left):
        what = f"{missing} of its boxes are" if missing < lots else "it is"
        violations.append(Violation("missing-order", order.name, f"{what} not in the plan"))
        for count, commitment in zip(left, commitments, strict=True):
            if count:
                yield ItineraryEvaluation(
                    configured, order, PlannedOrder(order=order.name), count, executed, commitment
                )


def _best_matches(
    configured: ConfiguredCase,
    planned: PlannedOrder,
    commitments: list[Commitment],
    executed: ExecutedPlan | None,
) -> list[int]:
    """The commitments' positions, the one that the entry most likely continues first."""
    if executed is None or len(commitments) == 1:
        return [0]
    way = route_key(planned.legs, configured.case)

    def misfit(index: int) -> tuple[bool, ...]:
        commitment = commitments[index]
        rewrites = any(past_breaches(configured.case, planned, commitment, executed.now))
        return rewrites, commitment.entry != planned.earlier, commitment.way != way

    return sorted(range(len(commitments)), key=misfit)


@dataclass(frozen=True)
class PlanEvaluation:
    """A plan's derived entries, costs and violations: the entries' own, then the plugins'.

    `overdue_cost` is what the search counted for lateness that is not charged. `stated` holds
    the given entry behind each of `orders`.
    """

    orders: tuple[PlannedOrder, ...]
    outcome: Outcome
    evaluations: Mapping[Plugin, Evaluation]
    costs: Mapping[str, float]
    expected_cost: float
    treatment: Evaluation
    violations: tuple[Violation, ...]
    overdue_cost: float
    stated: tuple[PlannedOrder, ...]

    @property
    def objective(self) -> float:
        return math.fsum(self.costs.values())

    @property
    def alpha(self) -> float | None:
        return self.treatment.alpha

    @property
    def chance(self) -> float | None:
        """The chance that all runs have room, unless the treatment takes them as independent."""
        return self.treatment.chance

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for result in self.evaluations.values() for text in result.warnings)

    @property
    def dropped_teu(self) -> int:
        return sum(order.teu or 0 for order in self.orders if order.must_go and not order.served)

    @property
    def breaches(self) -> list[Violation]:
        """All violations but must-go orders left out, which a partial plan owns up to."""
        return [violation for violation in self.violations if violation.kind != UNSERVED]

    def run_loads(self) -> tuple[RunLoad, ...]:
        """Each used run. Its risk is as the treatment gives it, or else by its own capacity."""
        tonnes = tonnes_aboard(self.outcome.trips)
        chances, short_teu = self.treatment.chances, self.treatment.short_teu
        return tuple(
            RunLoad(
                run=run.name,
                mode=run.mode,
                origin=run.origin,
                destination=run.destination,
                cut_off=run.load_close,
                load=load,
                capacity=run.capacity,
                chance=chances.get(run.name, run.capacity.chance_at_least(load)),
                tonnes=tonnes[run.name],
                capacity_tonnes=run.capacity_tonnes,
                expected_short_teu=short_teu.get(run.name, _expected_short_teu(run, load)),
            )
            for run in self.outcome.case.runs
            if (load := self.outcome.load(run))
        )


@collector_paused()
def evaluate_plan(
    configured: ConfiguredCase, given: Iterable[PlannedOrder], executed: ExecutedPlan | None = None
) -> PlanEvaluation:
    """Work out the entries' times, costs and violations.

    A week that was planned again needs `executed`, and `configured` then has its case.
    """
    case = configured.case
    entries, violations = derive_entries(configured, given, executed)
    orders = tuple(entry.result for entry in entries)
    trips: dict[str, list[Trip]] = {}
    for entry in entries:
        if entry.trip:
            trips.setdefault(entry.order.name, []).append(entry.trip)
    outcome = Outcome(case, configured.windows, trips)
    violations += _overweight(case, trips)
    evaluations = evaluate_all(configured, outcome, configured.plugins)
    costs = _transport_costs(case, orders, trips, executed)
    for name in configured.charges.cost_names:
        charged = math.fsum(order.charges.get(name, 0.0) for order in orders)
        costs[name] = costs.get(name, 0.0) + charged
    costs["carbon"] += case.carbon_price.mean * outcome.paid_kg
    for evaluation in evaluations.values():
        violations += evaluation.violations
        for name, cost in evaluation.costs.items():
            costs[name] = costs.get(name, 0.0) + float(cost)
    treatment = evaluations[configured.treatment]
    for_risk = (cost for name, cost in treatment.costs.items() if name not in treatment.expected)
    expected = math.fsum(costs.values()) - math.fsum(for_risk)
    overdue = math.fsum(entry.overdue_cost for entry in entries)
    return PlanEvaluation(
        orders=orders,
        outcome=outcome,
        evaluations=evaluations,
        costs=costs,
        expected_cost=expected,
        treatment=treatment,
        violations=tuple(violations),
        overdue_cost=overdue,
        stated=tuple(entry.given for entry in entries),
    )


def tonnes_aboard(trips: Trips) -> dict[str, float]:
    """The weight on each section that is used."""
    tonnes: dict[str, float] = {}
    for trip, relation in _rides(trips):
        for section in relation.sections:
            tonnes[section] = tonnes.get(section, 0.0) + trip.count * trip.lot.tonnes
    return tonnes


def cost_of_runs(trips: Trips) -> float:
    """Each `cost_per_run`, once for each run that carries anything."""
    return math.fsum(
        {relation.name: relation.cost_per_run for _, relation in _rides(trips)}.values()
    )


def evaluate_all(
    configured: ConfiguredCase, outcome: Outcome, plugins: Iterable[Plugin]
) -> dict[Plugin, Evaluation]:
    """Evaluate the policy, which sets `paid_kg` for those that follow, and then the others."""
    outcome.paid_kg = 0.0
    evaluations = {configured.policy: configured.evaluate(configured.policy, outcome)}
    outcome.paid_kg = float(evaluations[configured.policy].paid_kg or 0.0)
    for plugin in plugins:
        if plugin is not configured.policy:
            evaluations[plugin] = configured.evaluate(plugin, outcome)
    return evaluations


def _expected_short_teu(run: Run, load: int) -> float:
    unsure = range(math.floor(run.capacity.min) + 1, load + 1)
    return math.fsum(1 - run.capacity.chance_at_least(teu) for teu in unsure)


def _transport_costs(
    case: Case, orders: tuple[PlannedOrder, ...], trips: Trips, executed: ExecutedPlan | None
) -> dict[str, float]:
    """The costs that no plugin adds. Those of rules that the case does not use are not listed."""
    legs = [leg for order in orders for leg in order.legs]
    waits = [*(leg.storage_cost or 0.0 for leg in legs), *(order.storage_cost for order in orders)]
    left_out = (order for order in orders if order.pickup is None)
    costs = {
        "travel": math.fsum(leg.travel_cost or 0.0 for leg in legs),
        "handling": math.fsum(leg.handling_cost or 0.0 for leg in legs),
        "storage": math.fsum(waits),
    }
    if any(road.parked_cost_per_box_hour for road in case.roads):
        costs["parking"] = math.fsum(leg.parked_cost for leg in legs)
    if any(run.cost_per_run for run in case.runs):
        costs["runs"] = cost_of_runs(trips)
    if executed:
        costs["changes"] = math.fsum(order.change_cost for order in orders)
    costs |= dict.fromkeys(_ALWAYS_LISTED, 0.0)
    costs[UNSERVED] = math.fsum((order.cost or 0.0) - order.change_cost for order in left_out)
    return costs


def _overweight(case: Case, trips: Trips) -> Iterator[Violation]:
    for section, tonnes in tonnes_aboard(trips).items():
        limit = case.run(section).capacity_tonnes
        if limit is not None and exceeds(tonnes, limit):
            yield Violation("weight", section, f"{tonnes:g} t pass its limit of {limit:g}")


def _rides(trips: Trips) -> Iterator[tuple[Trip, Relation]]:
    for order_trips in trips.values():
        for trip in order_trips:
            for move, _ in trip.legs:
                if isinstance(move.service, Relation):
                    yield trip, move.service

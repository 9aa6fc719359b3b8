"""A plan without one order, and what its plugins make of a further trip."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..domain import Relation
from ..hooks import (
    ConfiguredCase,
    Evaluation,
    LegFilter,
    Measure,
    Plugin,
    Violation,
    WindowMode,
    exceeds,
)
from ..plan import Outcome, Trip, evaluate_all, tonnes_aboard

_ROUNDING = 1e-6


class RestOfPlan:
    """The other orders' trips, and what the plugins make of more trips of one order."""

    def __init__(self, configured: ConfiguredCase, outcome: Outcome, order: str) -> None:
        self._configured = configured
        self._order = order
        self._case = case = configured.case
        self._outcome = outcome
        # The usual window mode only adds up each trip's windows, which is slow in a large plan.
        self._sums_windows = (
            getattr(type(configured.window_mode), "evaluate", None) is WindowMode.evaluate
        )
        self._plugins = [
            plugin
            for plugin in configured.plugins
            if not (plugin is configured.window_mode and self._sums_windows)
        ]
        recording = _RecordingOutcome(outcome)
        evaluations = evaluate_all(configured, recording, self._plugins)
        #: The filters by which plugins tell days or speeds apart.
        self.filters = recording.filters
        self._rule_costs = {rule: evaluations[rule].costs for rule in configured.rules}
        self._cost = self._cost_of(recording, evaluations)
        self._broken = {v for result in evaluations.values() for v in result.violations}
        weighed = any(run.capacity_tonnes is not None for run in case.runs)
        self._tonnes = tonnes_aboard(outcome.trips) if weighed else {}
        self._used = {run.whole_run for run in case.runs if self._outcome.load(run)}

    def carbon_price(self) -> float:
        """What one more kg of CO2 adds to the objective."""
        outcome = self._outcome.with_trips({})
        outcome.emissions_kg += 1
        evaluations = evaluate_all(self._configured, outcome, self._plugins)
        return max(0.0, self._cost_of(outcome, evaluations) - self._cost)

    def lack_of_room(self, relation: Relation, teu: int, tonnes: float) -> Violation | None:
        """Why no treatment could fit so much more on that relation, if that is so."""
        for name in relation.sections:
            section = self._case.run(name)
            load, limit = self._outcome.load(section), section.capacity_tonnes
            if load + teu > section.capacity.max:
                message = (
                    f"{name} is full: it carries {load} of at most {section.capacity.max:g} TEU"
                )
                return Violation("full", name, message)
            if limit is not None and exceeds(self._tonnes.get(name, 0.0) + tonnes, limit):
                return Violation("full", name, f"{name} would pass its limit of {limit:g} t")
        return None

    @property
    def rules_charge(self) -> bool:
        return any(any(costs.values()) for costs in self._rule_costs.values())

    def is_saving(self, trip: Trip) -> bool:
        """Whether the trip lowers any cost of a rule."""
        outcome = self._outcome_with(trip)
        for rule, before in self._rule_costs.items():
            after = self._configured.evaluate(rule, outcome).costs
            if any(after.get(name, 0.0) < cost - _ROUNDING for name, cost in before.items()):
                return True
        return False

    def response(self, trip: Trip) -> tuple[float, Violation | None]:
        """What the trip adds to the shared costs, and the first limit that it breaks."""
        configured = self._configured
        outcome = self._outcome_with(trip)
        evaluations = evaluate_all(configured, outcome, self._plugins)
        relations = [move.service for move, _ in trip.legs if isinstance(move.service, Relation)]
        opened = {r.name: r.cost_per_run for r in relations if r.name not in self._used}
        cost = self._cost_of(outcome, evaluations) - self._cost + sum(opened.values())
        if self._sums_windows:
            cost += trip.window_cost
        teu, tonnes = trip.count * trip.lot.teu, trip.count * trip.lot.tonnes
        obstacles = [self.lack_of_room(relation, teu, tonnes) for relation in relations]
        for plugin, evaluation in evaluations.items():
            broken = (v for v in evaluation.violations if v not in self._broken)
            obstacles += (self._objection(plugin, violation) for violation in broken)
        return cost, next(filter(None, obstacles), None)

    def _outcome_with(self, trip: Trip) -> Outcome:
        trips = [*self._outcome.trips.get(self._order, ()), trip]
        return self._outcome.with_trips({self._order: trips})

    def _objection(self, plugin: Plugin, violation: Violation) -> Violation:
        where, message = violation.where, violation.message
        if plugin is self._configured.window_mode:
            return violation
        if plugin is not self._configured.treatment:
            return Violation("rule", where, f"{plugin.name} forbids it ({where}: {message})")
        if where in self._case.runs_by_name:
            return Violation("full", where, f"{where} is full: {message}")
        return Violation("full", where, f"{plugin.name} allows no more: {message}")

    def _cost_of(self, outcome: Outcome, evaluations: Mapping[Plugin, Evaluation]) -> float:
        costs = [float(cost) for result in evaluations.values() for cost in result.costs.values()]
        return math.fsum([*costs, self._case.carbon_price.mean * outcome.paid_kg])


class _RecordingOutcome(Outcome):
    """An outcome that records the filters of days and legs by which plugins ask for totals."""

    def __init__(self, outcome: Outcome) -> None:
        vars(self).update(vars(outcome))
        self.filters: set[LegFilter] = set()

    @property
    def days(self) -> range:
        return super().days or range(1, 2)

    def of(self, measure: Measure) -> float:
        legs = measure.legs
        if legs.legs or legs.day is not None:
            self.filters.add(replace(legs, day=None if legs.day is None else 1))
        return super().of(measure)

"""What the plugins would say to a plan that also served one more entry."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..hooks import ConfiguredCase, Evaluation, Plugin
from ..plan import Outcome, PlanEvaluation, Trip, evaluate_all
from ..wording import listed
from .reason import CauseAndRemedy
from .relaxation import RelaxedRoute

EMISSION_CAP = "emission-cap"


class PluginResponse(NamedTuple):
    """A plugin's objection, if there is one; and else what the lots would add to the objective."""

    objection: CauseAndRemedy | None
    cost: float = 0.0


class Objections:
    """Asks the policy, the treatment and the rules about a plan with more trips than its own."""

    def __init__(self, chosen: ConfiguredCase, costing: PlanEvaluation) -> None:
        self._chosen, self._costing = chosen, costing

    def to(self, trial: RelaxedRoute, count: int) -> PluginResponse:
        derived, before = trial.derivation(count), self._costing
        outcome = self._with(trial, [derived.trip])
        # Leaving it out is a change of its way too.
        change_cost = before.orders[trial.left.number].change_cost * count / trial.left.count
        cost = (derived.result.cost or 0.0) - change_cost
        for plugin, evaluation in self._evaluations(outcome).items():
            if evaluation.violations:
                return PluginResponse(
                    self._finding(plugin, evaluation.violations[0].message, trial, outcome)
                )
            cost += sum(evaluation.costs.values()) - sum(before.evaluations[plugin].costs.values())
        paid_kg = outcome.paid_kg - before.outcome.paid_kg
        return PluginResponse(None, cost + outcome.case.carbon_price.mean * paid_kg)

    def allow(self, parts: Sequence[tuple[RelaxedRoute, int]]) -> bool:
        """Whether so many lots of one entry may take each of these routes."""
        outcome = self._with(parts[0][0], [trial.derivation(count).trip for trial, count in parts])
        return not any(evaluation.violations for evaluation in self._evaluations(outcome).values())

    def _evaluations(self, outcome: Outcome) -> Mapping[Plugin, Evaluation]:
        return evaluate_all(self._chosen, outcome, (self._chosen.treatment, *self._chosen.rules))

    def _with(self, trial: RelaxedRoute, trips: Sequence[Trip | None]) -> Outcome:
        outcome, name = self._costing.outcome, trial.left.order.name
        added, own = list(filter(None, trips)), list(outcome.trips.get(name, ()))
        if trial.left.commitment.position:  # its kept legs are in the plan, and in the new trip
            before = self._costing.orders[: trial.left.number]
            at = sum(entry.order == name and entry.pickup is not None for entry in before)
            own[at] = own[at]._replace(count=own[at].count - sum(trip.count for trip in added))
        return outcome.with_trips({name: [*own, *added]})

    def _finding(
        self, plugin: Plugin, objection: str, trial: RelaxedRoute, outcome: Outcome
    ) -> CauseAndRemedy:
        if plugin is self._chosen.policy:
            return CauseAndRemedy(
                EMISSION_CAP, "it is shut out by the emission cap", "raise the cap"
            )
        if plugin is not self._chosen.treatment:
            cause = f"it is shut out by the rule {plugin.name}: with it, {objection}"
            return CauseAndRemedy(
                "rule", cause, f"relax that rule{_numbers(plugin, f'rules.{plugin.name}')}"
            )
        sections = [name for relation in trial.relations for name in relation.sections]
        at_risk = [s for s in sections if outcome.load(s) > outcome.case.run(s).capacity.min]
        place = f"on {listed(at_risk or sections)} " if sections else ""
        return CauseAndRemedy(
            "no-room",
            f"it lost its place {place}to other orders: with it, {objection}",
            f"add capacity, or relax {plugin.name}{_numbers(plugin, 'uncertainty')}",
        )


def _numbers(plugin: Plugin, table: str) -> str:
    """The settings that a planner might turn, in brackets."""
    numbers = [
        f"{table}.{name} is {value:,.10g}"
        for name, value in plugin.params
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]
    return f" ({', '.join(numbers)})" if numbers else ""

"""The checks on one planning plugin in one case, and the evidence of what they exercised."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..case import Case
from ..deadline import Deadline, OutOfTimeError
from ..errors import InputError
from ..hooks import (
    PROJECT,
    Ban,
    ConfiguredCase,
    Event,
    Plugin,
    PriceRange,
    SearchProgress,
    Violation,
    WindowMode,
    column_values,
    implemented_hooks,
)
from ..model import (
    ANY_PRICE,
    EMISSIONS,
    PluginModel,
    build_plugin_model,
    declared_range,
    require_paper_rules,
    selects_a_leg,
)
from ..plan import (
    Outcome,
    Plan,
    PlanEvaluation,
    PlannedOrder,
    checked_figures,
    evaluate_all,
    evaluate_plan,
)
from ..planning import require_uninterrupted, solve_configured
from ..routing import last_useful_hour, latest_model_hour
from ..search import SearchOptions, SearchRun
from ..solvers import MipRequest, solve_with_highs
from .samples import sample_plans, without
from .tiny_cases import WEEK_NAME

#: The kind of the `Violation` by which a kind's `own_trial` says what it could not exercise.
UNTRIED = "untried"
_TOLERANCE = 1e-6
# Up to this many orders times legs, a case is solved exactly, and by both formulations.
_SMALL = 300
_ROUGH_GAP = 0.02
_SECONDS_PER_PLAN = 10
_NEWER_HOOKS = {"forbidden_legs", "truck_emissions", "order_charges"}


class Evidence:
    """A record of what the trials of one plugin have exercised so far.

    Each entry is the sentence to report if no trial ever does what it is about.
    """

    def __init__(self) -> None:
        self._done: dict[str, bool] = {}
        self._always_lacked: set[str] | None = None
        #: Whether the plugin uses a part of the API that came with format 2.
        self.knows_format_2 = False

    def note(self, otherwise: str, done: object) -> None:
        """Record whether a trial has done something, with the sentence to report if none does."""
        self._done[otherwise] = self._done.get(otherwise, False) or bool(done)

    def lacked(self, sentences: set[str]) -> None:
        """Record what one trial could not do. Only what every trial lacks is reported."""
        before = self._always_lacked
        self._always_lacked = sentences if before is None else before & sentences

    def untried(self) -> list[str]:
        undone = [sentence for sentence, done in self._done.items() if not done]
        return undone + sorted(self._always_lacked or ())


class BlockComparison:
    """A comparison of a plugin's block with its evaluation, one plan at a time.

    It fixes the shared variables at the plan's values, and solves for the blocks' own.
    """

    def __init__(self, plugin_model: PluginModel, plugin: Plugin, evidence: Evidence) -> None:
        self._plugin_model, self._plugin, self._evidence = plugin_model, plugin, evidence
        compiler, variables = plugin_model.compiler, plugin_model.variables
        self._columns = {key: compiler.column(var) for key, var in variables.by_key.items()}
        self._measures = {key: measure for measure, key in variables.measures.items()}
        #: The rows of each of the plugin's own constraints, by its name.
        self.constraints: dict[str, list[int]] = {}
        block = variables.root.component(f"{plugin.kind}_{plugin.name.replace('-', '_')}")
        for row, constraint in enumerate(compiler.constraints):
            part = constraint.parent_component()
            while part is not None and part.parent_block() is not block:
                part = part.parent_block()
            if part is not None:
                self.constraints.setdefault(part.local_name, []).append(row)

    def disagreement(self, evaluation: PlanEvaluation, deadline: Deadline) -> str | None:
        """Return how the blocks and the evaluations differ on this plan, or None if they agree."""
        plugin_model, outcome = self._plugin_model, evaluation.outcome
        program = plugin_model.compiler.program()
        fixed = np.zeros(len(program.cost), dtype=bool)
        for key, column in self._columns.items():
            if key in self._measures and key[0] != "load":  # loads are counted already
                value = outcome.of(self._measures[key])
            else:
                value = getattr(outcome, key[0])(*key[1:])
            if value is None:
                continue
            program.lower[column] = program.upper[column] = value
            fixed[column] = True
        answer = solve_with_highs(program, MipRequest(deadline=deadline))
        if not answer.finished:
            raise OutOfTimeError
        objections = [v.message for e in evaluation.evaluations.values() for v in e.violations]
        objections += [v.message for v in evaluation.violations if v.kind == "weight"]
        self._note_binding(evaluation, fixed, program.lower, answer.values)
        plan = f"a plan of {outcome.emissions_kg:,.0f} kg"
        if answer.values is None:
            forbids = f"the block forbids {plan}, and evaluate has no objection"
            return None if objections else forbids
        if objections:
            return f"the block allows {plan}, of which evaluate says: {objections[0]}"
        modelled = sum(
            term(answer.values) for terms in plugin_model.terms.values() for term in terms
        )
        evaluated = plugin_costs(plugin_model.configured, outcome)
        if _costs_differ(modelled, evaluated):
            return (
                f"for {plan} plugins cost {modelled:,.2f} in the model, {evaluated:,.2f} evaluated"
            )
        return None

    def _note_binding(
        self, evaluation: PlanEvaluation, fixed: Flags, known: Floats, solution: Floats | None
    ) -> None:
        """Note which of the plugin's constraints bind in this plan.

        One on fixed variables alone binds if it is broken. Another binds if it is tight, or if its
        free variables are used.
        """
        program = self._plugin_model.compiler.program()
        values = np.where(fixed, known, 0.0) if solution is None else solution
        activity = program.activity(values)
        has_free_variable = program.rows_of(~fixed)
        slack = np.minimum(program.row_upper - activity, activity - program.row_lower)
        if solution is None:
            rejected = bool(evaluation.evaluations[self._plugin].violations)
            binds = np.where(has_free_variable, rejected, slack < -_TOLERANCE)
        else:
            used = program.rows_of(~fixed & (np.abs(values) > _TOLERANCE))
            binds = has_free_variable & (used | (slack < _TOLERANCE))
        for name, rows in self.constraints.items():
            self._evidence.note(f"its constraint {name} never bound.", binds[rows].any())


def _costs_differ(cost: float, reference: float) -> bool:
    return abs(cost - reference) > 0.01 + 1e-7 * abs(reference)


def plugin_costs(configured: ConfiguredCase, outcome: Outcome) -> float:
    """All that the plugins charge for that plan, but for the windows, which itineraries hold."""
    outcome = outcome.with_trips({})
    evaluations = evaluate_all(configured, outcome, configured.plugins).values()
    costs = sum(sum(evaluation.costs.values()) for evaluation in evaluations)
    costs -= outcome.window_evaluation().costs["windows"]
    return costs + configured.case.carbon_price.mean * outcome.paid_kg


@dataclass(frozen=True, kw_only=True)
class UnknownEvent(Event):
    """An event of a kind that a later release might add, which a plugin must ignore."""


def made_up_events(case: Case) -> Iterator[Event]:
    """An event of each kind that holds only numbers and text, the simulator's too if loaded."""
    order = case.orders[0]
    texts = {"kind": "pickup", "subject": order.name, "place": order.origin, "what": "scenarios"}
    for kind in (*Event.__subclasses__(), *SearchProgress.__subclasses__()):
        types: dict[str, Any] = {field.name: field.type for field in fields(kind)}
        is_plain = all(
            annotation in (str, int, float, float | None) for annotation in types.values()
        )
        if is_plain and kind is not SearchProgress and kind.__module__.startswith(f"{PROJECT}."):
            yield kind(
                **{
                    name: texts.get(name, name) if annotation is str else 1
                    for name, annotation in types.items()
                }
            )


class CaseTrial:
    """The checks on one planning plugin in one case."""

    def __init__(
        self,
        configured: ConfiguredCase,
        tried: type[Plugin],
        evidence: Evidence,
        deadline: Deadline,
    ) -> None:
        self.configured, self.evidence, self.deadline = configured, evidence, deadline
        plugins = (*configured.plugins, configured.emission_model)
        self.plugin = next(plugin for plugin in plugins if type(plugin) is tried)
        self.hooks = implemented_hooks(tried)
        if getattr(tried, "build", None) is WindowMode.build:
            self.hooks.remove("build")
        case = configured.case
        self.is_small = len(case.orders) * (len(case.roads) + len(case.relations)) <= _SMALL

    def mistakes(self) -> Iterator[Violation]:
        """Yield the plugin's mistakes, and note in the evidence what was exercised."""
        configured, case, evidence = self.configured, self.configured.case, self.evidence
        evidence.knows_format_2 |= bool(self.hooks & _NEWER_HOOKS or column_values(self.plugin))
        hours = latest_model_hour(
            case, configured.windows, last_useful_hour(case, configured.windows)
        )
        plugin_model = build_plugin_model(configured, hours)
        evidence.knows_format_2 |= "total" in plugin_model.reads.get(self.plugin, ())
        if plugin_model.tying_times and case.name == WEEK_NAME and _arc_refusal(plugin_model):
            return
        if "truck_emissions" in self.hooks:
            evidence.note("truck_emissions was never called: the case has no roads.", case.roads)
            yield from self._unsteady_emissions()
        if "forbidden_legs" in self.hooks:
            days = range(1, case.clock.day(hours) + 1)
            evidence.note(
                "it forbade no leg.",
                any(_forbids_a_leg(ban, case, days) for ban in configured.bans),
            )
        comparison = BlockComparison(plugin_model, self.plugin, evidence)
        most_emitting = None
        with suppress(OutOfTimeError):
            sampling = self.deadline.share(0.6)
            for entries in self._plans(sampling):
                evaluation = evaluate_plan(configured, entries)
                if difference := comparison.disagreement(evaluation, Deadline(_SECONDS_PER_PLAN)):
                    message = f"its block and its evaluation disagree: {difference}"
                    yield Violation("disagreement", self.plugin.name, message)
                    return
                if self._charges_change(entries, evaluation):
                    message = "its charges come to two different amounts for the same plan"
                    yield Violation("repeatability", self.plugin.name, message)
                    return
                self._note_effects(evaluation, comparison)
                if (
                    not most_emitting
                    or evaluation.outcome.emissions_kg > most_emitting.emissions_kg
                ):
                    most_emitting = evaluation.outcome
                sampling.check()
        evidence.note("time ran out before a plan could be tried on it.", most_emitting)
        yield from self._different_optima(plugin_model)
        if most_emitting and most_emitting.emissions_kg:
            yield from self._wrong_price_range(plugin_model, most_emitting)
        if "on_event" in self.hooks:
            for event in made_up_events(case):
                configured.hooks.call(self.plugin, "on_event", event=event)
        for values in column_values(self.plugin):
            name = f"its column {values.column.name} of the {values.column.table}"
            evidence.note(f"{name} was empty in every row.", values.by_text)
            evidence.note(f"{name} was never read with self.cell.", values.was_asked_for)

    def _plans(self, deadline: Deadline) -> Iterator[list[PlannedOrder]]:
        """The best plan without the plugin, which a limit is usually set against; then any."""
        others = without(self.configured, self.plugin)
        options = SearchOptions(gap=_ROUGH_GAP, silent=True)
        search = SearchRun(others, options, deadline.share(0.3))
        if search.interrupted:
            raise KeyboardInterrupt
        best = search.routes()
        return chain([best] if best else [], sample_plans(others, deadline))

    def _charges_change(self, entries: list[PlannedOrder], evaluation: PlanEvaluation) -> bool:
        """Whether the charges differ when the same plan is evaluated again."""
        if "order_charges" not in self.hooks:
            return False
        again = evaluate_plan(self.configured, entries)
        return any(
            (first.charges, first.emissions_kg) != (second.charges, second.emissions_kg)
            for first, second in zip(evaluation.orders, again.orders, strict=True)
        )

    def _note_effects(self, evaluation: PlanEvaluation, comparison: BlockComparison) -> None:
        """Note which of the plugin's hooks made a difference to this plan."""
        plugin, outcome, note = self.plugin, evaluation.outcome, self.evidence.note
        if "build" in self.hooks:
            verdict = evaluation.evaluations[plugin]
            for name, cost in verdict.costs.items():
                note(f"its cost {name} was 0 in every plan.", cost)
            # A policy with nothing to set, such as `none`, may well ask for nothing.
            may_be_empty = plugin is self.configured.policy and not plugin.Params.model_fields
            adds = comparison.constraints or verdict.costs or verdict.paid_kg
            does_more = verdict.figures or self.hooks & _NEWER_HOOKS
            note("it added no constraint and no cost.", adds or may_be_empty or does_more)
            if verdict.figures:  # a generator counts, even if it yields nothing
                note("it reported no figure.", checked_figures(plugin, verdict, outcome))
        for charge in self.configured.charges:
            if charge.co2:
                emits = _has_charged_co2(self.configured, outcome)
                note(f"its charge {charge.name} added no CO2 to any plan.", emits)
            else:
                paid = any(entry.charges.get(charge.name) for entry in evaluation.orders)
                note(f"its charge {charge.name} was 0 in every plan.", paid)
        if "order_charges" in self.hooks:
            note("it made no charge.", self.configured.charges)
        if "windows" in self.hooks:
            note("it gave no order a window.", any(self.configured.windows.values()))
        if "truck_emissions" in self.hooks and outcome.case.roads:
            note("no plan had a truck.", outcome.teu_km("road"))

    def _unsteady_emissions(self) -> Iterator[Violation]:
        """Ask twice what each truck emits, and report if the answers differ."""
        trucks = [(road, speed) for road in self.configured.case.roads for speed in road.speeds_kmh]
        first, second = (
            [
                self.configured.hooks.call(
                    self.plugin, "truck_emissions", road=road, speed_kmh=speed
                )
                for road, speed in trucks
            ]
            for _ in range(2)
        )
        if first != second:
            message = "it gives two figures for the same road and speed"
            yield Violation("repeatability", self.plugin.name, message)

    def _different_optima(self, plugin_model: PluginModel) -> Iterator[Violation]:
        """Solve by each formulation that can hold the case. A solve checks its own plan."""
        formulations = [] if plugin_model.tying_times else ["itinerary"]
        unsolved = "no solve with it found a plan in time."
        refusal = _arc_refusal(plugin_model)
        if not refusal and (self.is_small or plugin_model.tying_times):
            formulations.append("arc")
        elif refusal and plugin_model.tying_times:
            unsolved = f"the case cannot be solved with it: {refusal}"
        plans = [self._solved(formulation) for formulation in formulations]
        stopped = (any(o.reason_kind == "stopped" for o in plan.orders) for plan in plans)
        self.evidence.note(unsolved, not all(stopped) or any(plan.objective for plan in plans))
        if len(plans) < 2 or any(plan.status == "feasible" or plan.gap for plan in plans):
            return
        costs = [plan.objective or 0.0 for plan in plans]
        if _costs_differ(costs[0], costs[1]) or plans[0].status != plans[1].status:
            message = (
                f"the formulations give different optima: {costs[0]:,.2f} by itinerary and "
                f"{costs[1]:,.2f} by arc. Is its carbon_price_range too narrow?"
            )
            yield Violation("formulations", self.plugin.name, message)

    def _solved(self, formulation: str) -> Plan:
        options = SearchOptions(formulation=formulation, gap=0 if self.is_small else _ROUGH_GAP)
        seconds = max(_SECONDS_PER_PLAN, self.deadline.left / 2)
        return require_uninterrupted(solve_configured(self.configured, options, seconds))

    def _wrong_price_range(
        self, plugin_model: PluginModel, outcome: Outcome
    ) -> Iterator[Violation]:
        """Between any two amounts of CO2, the cost must change at a rate within the range."""
        configured, plugin = self.configured, self.plugin
        low, high = declared_range(plugin_model)
        of_co2 = [key for m, key in plugin_model.variables.measures.items() if m.amount == "co2_kg"]
        if "carbon_price_range" not in self.hooks or of_co2 != [EMISSIONS]:
            return
        levels = [0.0, *np.geomspace(1e2, 1e8, 40 if self.is_small else 8).tolist()]
        plans = [_emitting(outcome, level) for level in levels]
        costs = [plugin_costs(configured, plan) for plan in plans]
        if plugin in configured.rules and "paid_kg" not in plugin_model.reads[plugin]:
            # On its own, since the width of the others' ranges would hide a small mistake.
            market = PriceRange(configured.case.carbon_price.min, configured.case.carbon_price.max)
            low, high = configured.declared_range(plugin, market) or ANY_PRICE
            costs = [sum(configured.evaluate(plugin, plan).costs.values()) for plan in plans]
        for rate, level in zip(np.diff(costs) / np.diff(levels), levels, strict=False):
            if not low - 1e-6 <= rate <= high + 1e-6:
                message = (
                    f"near {level:,.0f} kg one more kg costs {rate:.4g}, outside {low:.4g} to "
                    f"{high:.4g}. Where the search relies on that range, the formulations give "
                    "different optima. Widen its carbon_price_range, or leave the hook out."
                )
                yield Violation("price-range", self.plugin.name, message)
                return


def _has_charged_co2(configured: ConfiguredCase, outcome: Outcome) -> bool:
    legs = (leg for trips in outcome.trips.values() for trip in trips for leg in trip.legs)
    return any(co2 != configured.co2(move.service, move.speed_kmh) for move, co2 in legs)


def _forbids_a_leg(ban: Ban, case: Case, days: range) -> bool:
    return any(map(ban.orders.factor, case.orders)) and selects_a_leg(ban.legs, case, days)


def _arc_refusal(plugin_model: PluginModel) -> InputError | None:
    """Return why the arc formulation cannot hold this model, or None if it can."""
    try:
        require_paper_rules(plugin_model)
    except InputError as error:
        return error
    return None


def _emitting(outcome: Outcome, kg: float) -> Outcome:
    """The same plan, but for one leg whose CO2 makes the total so much."""
    order, (trip, *others) = next(
        (name, trips) for name, trips in outcome.trips.items() if trips[0].legs
    )
    (move, co2), *later = trip.legs
    more = (kg - outcome.emissions_kg) / (trip.count * trip.lot.teu)
    first = (move, co2._replace(per_teu=co2.per_teu + more))
    return outcome.with_trips({order: [trip._replace(legs=(first, *later)), *others]})

"""Validating plans on sampled scenarios."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core import Case, InputError, Plan, Problem
from ..core.domain import Choice, FailureRates
from ..core.errors import refuse
from ..core.files import StrPath
from ..core.hooks import (
    ConfiguredCase,
    PluginDispatcher,
    PluginSource,
    Subscriber,
    configure_plugin,
    discover,
    portable_plugins,
)
from ..core.parsing import name_form
from ..core.plan import (
    ExecutedPlan,
    PlanEvaluation,
    as_continued,
    configure_for_plan,
    evaluate_plan,
    position_violations,
)
from .hooks import SIMULATOR_KINDS, Coverage, ReplayStep, WorkDone
from .options import (
    MAX_SCENARIOS,
    UNSTATED_CHANCE,
    Delay,
    disruptions_for,
    rates_for,
    require_range,
    sampler_choice,
)
from .replay import Scorer, Setup, replay_in_blocks, traced_replay
from .results import (
    Validation,
    best_in_hindsight,
    comparisons,
    plan_result,
    profitable_failure,
    regret_of,
    scenario_columns,
)
from .sampling import Sampling
from .workers import Workers

_MOST_BREACHES_NOTED = 3
DEFAULT_SCENARIOS = 10_000


class ReplayablePlan(NamedTuple):
    """A plan that was checked against the case, with its plugins, its evaluation and notes.

    `executed` is what had happened already, if the week was planned again.
    """

    name: str
    plan: Plan
    configured: ConfiguredCase
    executed: ExecutedPlan | None
    evaluation: PlanEvaluation
    notes: list[str]
    #: The plan's own, unless the case has changed since.
    warnings: tuple[str, ...]


def validate(
    case: Case,
    plans: Plan | Sequence[Plan] | Mapping[str, Plan],
    *,
    scenarios: int | None = None,
    seed: int = 0,
    skip: int = 0,
    sampling: str = "membership",
    history: StrPath | None = None,
    recourse: str = "rebook",
    sampler_parameters: Mapping[str, Any] | None = None,
    recourse_parameters: Mapping[str, Any] | None = None,
    late_cost: float | None = None,
    stranded_cost: float | None = None,
    shortfall_cost: float | None = None,
    rebook_cost: float | None = None,
    cancel_chance: float | None = UNSTATED_CHANCE,
    train_delay: Delay = None,
    truck_delay: Delay = None,
    regret: int = 0,
    time_limit: float = 60.0,
    trace: int | None = None,
    plugins: Iterable[PluginSource] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> Validation:
    """Replay each plan on the same sampled scenarios: how often does it hold, what does it cost?

    The arguments match the options of `railhaul validate`. `scenarios` defaults to 10,000, or
    to the weeks in the file `history`. `trace` is the number (from 1) of a scenario whose steps go
    to `on_event`. `time_limit` is for each hindsight solve. `skip` leaves out that many of the
    seed's first scenarios, so that one validation can go on from another. Unless it is given,
    `cancel_chance` is the case's.
    """
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    require_range("skip", skip, 0)
    plugins = portable_plugins(plugins)
    pool = Workers(workers, scheduler)
    catalog = discover(plugins, SIMULATOR_KINDS)
    named_sampler = sampler_choice(sampling, sampler_parameters or {}, history)
    named_recourse = Choice(name=name_form(recourse), parameters=recourse_parameters or {})
    sampler = configure_plugin(catalog, "sampler", "sampler", named_sampler)
    recourse_plugin = configure_plugin(catalog, "recourse", "recourse", named_recourse)
    replayable = _replayable_plans(case, plans, plugins)
    cases = [entry.configured.case for entry in replayable]
    requested_rates = FailureRates(
        late_cost=late_cost,
        stranded_cost=stranded_cost,
        shortfall_cost=shortfall_cost,
        rebook_cost=rebook_cost,
    )
    rates = rates_for(case, plugins, requested_rates, cases)
    disruptions = disruptions_for(cases, cancel_chance, train_delay, truck_delay)
    notes = [*map(str, catalog.refusals), *(note for entry in replayable for note in entry.notes)]
    if len({(planned.delays.train, planned.delays.truck) for planned in cases}) > 1:
        notes.append("The plans were made for different delays; all meet the same ones here.")
    if len({(c.default_show_chance, c.failure_rates.cancel_chance) for c in cases}) > 1:
        notes.append("The plans were made for different chances; all meet the same ones here.")
    warnings = [*case.warnings, *(text for entry in replayable for text in entry.warnings)]
    subscribers = [on_event] if on_event else []
    results, tallies, columns = [], {}, {}
    hindsight: dict[str, tuple[Any, int]] = {}
    for position, (name, plan, configured, executed, evaluation, *_) in enumerate(replayable):
        hooks = PluginDispatcher([*configured.plugins, sampler, recourse_plugin], subscribers)
        coverage = hooks.call(sampler, "prepare", case=configured.case) or Coverage()
        disruptions = disruptions.model_copy(update={"sampled_train_delays": coverage.train_delays})
        count = scenarios or coverage.scenarios or DEFAULT_SCENARIOS
        notes += [*coverage.notes, *_few_weeks(coverage, count)]
        warnings += [*evaluation.warnings, *coverage.warnings]
        require_range("--regret", regret, 0, count)
        require_range("--trace", trace, 1, count)
        if regret and executed:
            remedy = "Leave it out, or validate the week's first plan."
            raise refuse("cannot be measured on a re-planned week", remedy, file="--regret")
        source = Sampling(configured.case, sampler, hooks, seed, disruptions, executed, skip)
        whole_week = executed.given_case if executed else configured.case
        setup = Setup(
            whole_week,
            plan.orders,
            plan.replanned,
            plugins,
            named_recourse,
            rates,
            disruptions,
            (named_sampler, seed) if hasattr(sampler, "sample_road_delay") else None,
        )
        scorer = setup.scorer_of(configured, evaluation, executed)
        if trace:
            _trace(name, scorer, source, trace)
        on_progress = _progress(hooks, "scenarios", position * count, len(replayable) * count)
        tally = tallies[name] = replay_in_blocks(setup, scorer, source, count, pool, on_progress)
        columns[name] = scenario_columns(tally)
        plan_regret = None
        if regret:
            key = _hindsight_key(configured)
            if key not in hindsight:
                on_progress = _progress(hooks, "hindsight solves", 0, regret)
                hindsight[key] = best_in_hindsight(
                    source, regret, plugins, time_limit, pool, on_progress
                )
            best_costs, unproved = hindsight[key]
            plan_regret = regret_of(tally.column("cost"), best_costs, unproved)
            columns[name]["hindsight_cost"] = np.append(best_costs, [np.nan] * (count - regret))
        results.append(plan_result(name, scorer.schedule, tally, plan_regret))
        warnings += profitable_failure(name, tally, case.currency)
    validation = Validation(
        scenarios=count,
        seed=seed,
        sampling=named_sampler.name,
        recourse=named_recourse.name,
        case=case.name,
        currency=case.currency,
        rates=rates,
        disruptions=disruptions,
        plans=tuple(results),
        comparisons=tuple(comparisons(tallies, case.currency)),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return validation.with_scenarios(columns)


def _replayable_plans(
    case: Case, plans: Plan | Sequence[Plan] | Mapping[str, Plan], plugins: Sequence[PluginSource]
) -> list[ReplayablePlan]:
    """Return each plan under its name. One that cannot be replayed is an input error."""
    if isinstance(plans, Plan):
        plans = {"plan": plans}
    if not plans:
        raise refuse("there is no plan to validate", "Give at least one.")
    if not isinstance(plans, Mapping):
        plans = {f"plan {number}": plan for number, plan in enumerate(plans, 1)}
    return [_replayable_plan(case, name, plan, plugins) for name, plan in plans.items()]


def _replayable_plan(
    case: Case, name: str, plan: Plan, plugins: Sequence[PluginSource]
) -> ReplayablePlan:
    """Check that a plan's itineraries are sound, so that it can be replayed.

    Overloads, and buffers that are too short, are what replays are for.
    """
    if plan.status == "failed":
        raise refuse("holds no itineraries: its solve failed", "Solve again.", file=name)
    plan = as_continued(case, plan, plugins)
    configured, executed = configure_for_plan(case, plan, plugins, name)
    evaluation = evaluate_plan(configured, plan.orders, executed)
    risks = [
        violation
        for plugin, of_plugin in evaluation.evaluations.items()
        if plugin is not configured.window_mode
        for violation in of_plugin.violations
    ]
    mismatches = [violation for violation in evaluation.breaches if violation not in risks]
    if mismatches and configured.case.delays.cover:
        unbuffered = case.configure({"delays.cover": 0})
        bare, bare_executed = configure_for_plan(unbuffered, plan, plugins, name)
        real = {(v.kind, v.where) for v in evaluate_plan(bare, plan.orders, bare_executed).breaches}
        risks += [
            violation for violation in mismatches if (violation.kind, violation.where) not in real
        ]
        mismatches = [violation for violation in mismatches if violation not in risks]
    mismatches += position_violations(plan, evaluation.orders, configured, executed)
    if mismatches:
        remedy = "Give the case that it was made for, or solve again."
        raise InputError(
            *(
                Problem(
                    message=f"does not fit the case: {violation.message}",
                    remedy=remedy,
                    file=name,
                    column=violation.where,
                )
                for violation in mismatches
            )
        )
    notes = [
        f"{name} breaks its own limits at {violation.where}: {violation.message}."
        for violation in risks[:_MOST_BREACHES_NOTED]
    ]
    if evaluation.dropped_teu:
        notes.append(
            f"{name} leaves out {evaluation.dropped_teu} TEU that must go; they cost nothing here."
        )
    given = executed.given_case if executed else configured.case
    if changed := plan.fingerprint not in ("", given.fingerprint):
        notes.append(f"The case is not the same as when {name} was made.")
    if executed:
        now = configured.case.clock.label(executed.now)
        notes.append(f"{name} was planned again at {now}; only what comes after that is drawn.")
    warnings = () if changed else plan.warnings
    return ReplayablePlan(name, plan, configured, executed, evaluation, notes, warnings)


def _hindsight_key(configured: ConfiguredCase) -> str:
    """Plans that differ only in their treatment of uncertainty share their hindsight solves."""
    others = [plugin for plugin in configured.plugins if plugin is not configured.treatment]
    return configured.case.fingerprint + repr([(plugin.name, plugin.params) for plugin in others])


def _few_weeks(coverage: Coverage, count: int) -> Iterator[str]:
    if coverage.scenarios and count > coverage.scenarios:
        yield f"The {coverage.scenarios:,} past weeks repeat, so the intervals are too narrow."


def _progress(hooks: PluginDispatcher, what: str, before: int, total: int) -> Callable[[int], None]:
    return lambda done: hooks.emit(WorkDone(what=what, done=before + done, total=total))


def _trace(name: str, scorer: Scorer, source: Sampling, scenario: int) -> None:
    for step in traced_replay(scorer, source.scenarios(scenario - 1, 1).week(0)):
        source.hooks.emit(ReplayStep(plan=name, scenario=scenario, **step._asdict()))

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
    portable,
)
from ..core.parsing import name_form
from ..core.plan import ExecutedPlan, PlanEvaluation, configure_for_plan, evaluate_plan
from .hooks import SIMULATOR_KINDS, Coverage, ReplayStep, WorkDone
from .options import MAX_SCENARIOS, Delay, disruptions_for, rates_for, require_range, sampler_choice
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


class FittedPlan(NamedTuple):
    """A plan with its own plugins, its past if it was planned again, and remarks on its fit."""

    name: str
    plan: Plan
    chosen: ConfiguredCase
    past: ExecutedPlan | None
    costing: PlanEvaluation
    notes: list[str]


def fitted_plans(
    case: Case, plans: Plan | Sequence[Plan] | Mapping[str, Plan], plugins: Sequence[PluginSource]
) -> list[FittedPlan]:
    """Each plan under its name. One that cannot be replayed is an input error."""
    if isinstance(plans, Plan):
        plans = {"plan": plans}
    if not plans:
        raise refuse("there is no plan to validate", "Give at least one.")
    if not isinstance(plans, Mapping):
        plans = {f"plan {number}": plan for number, plan in enumerate(plans, 1)}
    return [_fitted(case, name, plan, plugins) for name, plan in plans.items()]


def _fitted(case: Case, name: str, plan: Plan, plugins: Sequence[PluginSource]) -> FittedPlan:
    """A plan can be replayed if its itineraries are sound.

    Overloads, and buffers that are too short, are what replays are for.
    """
    if plan.status == "failed":
        raise refuse("holds no itineraries: its solve failed", "Solve again.", file=name)
    chosen, past = configure_for_plan(case, plan, plugins, name)
    costing = evaluate_plan(chosen, plan.orders, past)
    risks = [
        violation
        for plugin, evaluation in costing.evaluations.items()
        if plugin is not chosen.window_mode
        for violation in evaluation.violations
    ]
    unfit = [violation for violation in costing.breaches if violation not in risks]
    if unfit and chosen.case.delays.cover:
        unbuffered = case.configure({"delays.cover": 0})
        bare, bare_past = configure_for_plan(unbuffered, plan, plugins, name)
        real = {(v.kind, v.where) for v in evaluate_plan(bare, plan.orders, bare_past).breaches}
        risks += [violation for violation in unfit if (violation.kind, violation.where) not in real]
        unfit = [violation for violation in unfit if violation not in risks]
    if unfit:
        remedy = "Give the case that it was made for, or solve again."
        raise InputError(
            *(
                Problem(
                    message=f"does not fit the case: {violation.message}",
                    remedy=remedy,
                    file=name,
                    column=violation.where,
                )
                for violation in unfit
            )
        )
    notes = [
        f"{name} breaks its own limits at {violation.where}: {violation.message}."
        for violation in risks[:_MOST_BREACHES_NOTED]
    ]
    if costing.dropped_teu:
        notes.append(
            f"{name} leaves out {costing.dropped_teu} TEU that must go; they cost nothing here."
        )
    if plan.fingerprint not in ("", (past.given_case if past else chosen.case).fingerprint):
        notes.append(f"The case is not the same as when {name} was made.")
    if past:
        now = chosen.case.clock.label(past.now)
        notes.append(f"{name} was planned again at {now}; only what comes after that is drawn.")
    return FittedPlan(name, plan, chosen, past, costing, notes)


def validate(
    case: Case,
    plans: Plan | Sequence[Plan] | Mapping[str, Plan],
    *,
    scenarios: int | None = None,
    seed: int = 0,
    sampling: str = "membership",
    history: StrPath | None = None,
    recourse: str = "rebook",
    sampler_parameters: Mapping[str, Any] | None = None,
    recourse_parameters: Mapping[str, Any] | None = None,
    late_cost: float | None = None,
    stranded_cost: float | None = None,
    shortfall_cost: float | None = None,
    rebook_cost: float | None = None,
    cancel_chance: float = 0.0,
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
    to `on_event`. `time_limit` is for each hindsight solve.
    """
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    plugins, pool = portable(plugins), Workers(workers, scheduler)
    catalog = discover(plugins, SIMULATOR_KINDS)
    drawn_by = sampler_choice(sampling, sampler_parameters or {}, history)
    mended_by = Choice(name=name_form(recourse), parameters=recourse_parameters or {})
    own = [
        configure_plugin(catalog, k, k, c)
        for k, c in (("sampler", drawn_by), ("recourse", mended_by))
    ]
    fitted = fitted_plans(case, plans, plugins)
    cases = [one.chosen.case for one in fitted]
    given = FailureRates(
        late_cost=late_cost,
        stranded_cost=stranded_cost,
        shortfall_cost=shortfall_cost,
        rebook_cost=rebook_cost,
    )
    rates = rates_for(case, plugins, given, cases)
    disruptions = disruptions_for(cases, cancel_chance, train_delay, truck_delay)
    notes = [*map(str, catalog.refusals), *(note for one in fitted for note in one.notes)]
    if len({(one.delays.train, one.delays.truck) for one in cases}) > 1:
        notes.append("The plans were made for different delays; all meet the same ones here.")
    warnings = [*case.warnings, *(warning for one in fitted for warning in one.plan.warnings)]
    results, tallies, columns = [], {}, {}
    hindsight: dict[str, tuple[Any, int]] = {}
    for position, (name, plan, chosen, past, costing, _) in enumerate(fitted):
        hooks = PluginDispatcher([*chosen.plugins, *own], [on_event] if on_event else [])
        coverage = hooks.call(own[0], "prepare", case=chosen.case) or Coverage()
        count = scenarios or coverage.scenarios or DEFAULT_SCENARIOS
        notes += [*coverage.notes, *_few_weeks(coverage, count)]
        warnings += [*costing.warnings, *coverage.warnings]
        require_range("--regret", regret, 0, count)
        require_range("--trace", trace, 1, count)
        if regret and past:
            remedy = "Leave it out, or validate the week's first plan."
            raise refuse("cannot be measured on a re-planned week", remedy, file="--regret")
        source = Sampling(chosen.case, own[0], hooks, seed, disruptions, past)
        whole_week = past.given_case if past else chosen.case
        setup = Setup(
            whole_week, plan.orders, plan.replanned, plugins, mended_by, rates, disruptions
        )
        scorer = setup.scorer_of(chosen, costing, past)
        if trace:
            _trace(name, scorer, source, trace)
        report = _progress(hooks, "scenarios", position * count, len(fitted) * count)
        tally = tallies[name] = replay_in_blocks(setup, scorer, source, count, pool, report)
        columns[name], gaps = scenario_columns(tally), None
        if regret:
            key = chosen.case.fingerprint + repr(
                [(p.name, p.params) for p in chosen.plugins if p is not chosen.treatment]
            )
            if key not in hindsight:
                report = _progress(hooks, "hindsight solves", 0, regret)
                hindsight[key] = best_in_hindsight(
                    source, regret, plugins, time_limit, pool, report
                )
            gaps = regret_of(tally.column("cost"), *hindsight[key])
            columns[name]["hindsight_cost"] = np.append(
                hindsight[key][0], [np.nan] * (count - regret)
            )
        results.append(plan_result(name, scorer.schedule, tally, gaps))
        warnings += profitable_failure(name, tally, case.currency)
    validation = Validation(
        scenarios=count,
        seed=seed,
        sampling=drawn_by.name,
        recourse=mended_by.name,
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


def _few_weeks(coverage: Coverage, count: int) -> Iterator[str]:
    if coverage.scenarios and count > coverage.scenarios:
        yield f"The {coverage.scenarios:,} past weeks repeat, so the intervals are too narrow."


def _progress(hooks: PluginDispatcher, what: str, before: int, total: int) -> Callable[[int], None]:
    return lambda done: hooks.emit(WorkDone(what=what, done=before + done, total=total))


def _trace(name: str, scorer: Scorer, source: Sampling, scenario: int) -> None:
    for step in traced_replay(scorer, source.scenarios(scenario - 1, 1).week(0)):
        source.hooks.emit(ReplayStep(plan=name, scenario=scenario, **step._asdict()))

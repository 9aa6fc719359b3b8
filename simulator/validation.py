"""Validating plans on sampled scenarios."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from ..core import Case, InputError, Plan, Problem
from ..core.case.choices import Choice
from ..core.case.parsing.words import name_form
from ..core.errors import refuse
from ..core.hooks.calling import Hooked
from ..core.hooks.chosen import Chosen, choose, configure
from ..core.hooks.discovery import PluginSource, discover, portable
from ..core.hooks.events import Subscriber
from ..core.plan.costing import Costing, cost_plan
from ..core.plan.file import case_for
from .hooks import SIMULATOR_KINDS, Coverage, ReplayStep, WorkDone
from .regret import best_in_hindsight, regret_of
from .replay.batch import Setup, Tally, full_replay, replay_all, replay_in_worker
from .replay.scoring import Scorer
from .results.report import Validation
from .results.summary import comparisons, plan_result, scenario_columns
from .sampling.scenarios import Sampling
from .terms import MAX_SCENARIOS, Delay, disruptions_for, rates_for, require_range
from .workers import Workers, packed

DEFAULT_SCENARIOS = 10_000
_NUMBERS_AT_ONCE = 2_000_000
_SECONDS_PER_BLOCK = 0.5
# Starting worker processes takes about a second, so shorter work stays here.
_SECONDS_WORTH_WORKERS = 3.0


def validate(
    case: Case,
    plans: Plan | Sequence[Plan] | Mapping[str, Plan],
    *,
    scenarios: int | None = None,
    seed: int = 0,
    sampling: str = "membership",
    recourse: str = "rebook",
    sampler_parameters: Mapping[str, Any] | None = None,
    recourse_parameters: Mapping[str, Any] | None = None,
    late_cost: float | None = None,
    stranded_cost: float | None = None,
    shortfall_cost: float | None = None,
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
    to the weeks of a history. `trace` is the number (from 1) of a scenario whose steps go to
    `on_event`. `time_limit` is for each hindsight solve.
    """
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    plugins, pool = portable(plugins), Workers(workers, scheduler)
    rates = rates_for(case, plugins, late_cost, stranded_cost, shortfall_cost)
    disruptions = disruptions_for(cancel_chance, train_delay, truck_delay)
    catalog = discover(plugins, SIMULATOR_KINDS)
    drawn_by = Choice(name=name_form(sampling), parameters=sampler_parameters or {})
    mended_by = Choice(name=name_form(recourse), parameters=recourse_parameters or {})
    own = [configure(catalog, k, k, c) for k, c in (("sampler", drawn_by), ("recourse", mended_by))]
    notes = [str(refusal) for refusal in catalog.refusals]
    fitted = {
        name: _fitted(case, name, plan, plugins, notes) for name, plan in _named(plans).items()
    }
    results, tallies, columns = [], {}, {}
    hindsight: dict[str, tuple[Any, int]] = {}
    for position, (name, (chosen, costing)) in enumerate(fitted.items()):
        hooks = Hooked([*chosen.plugins, *own], [on_event] if on_event else [])
        coverage = hooks.call(own[0], "prepare", case=chosen.case) or Coverage()
        count = scenarios or coverage.scenarios or DEFAULT_SCENARIOS
        notes += [*coverage.notes, *_few_weeks(coverage, count)]
        require_range("--regret", regret, 0, count)
        require_range("--trace", trace, 1, count)
        source = Sampling(chosen.case, own[0], hooks, seed, disruptions)
        setup = Setup(chosen.case, costing.orders, plugins, mended_by, rates, disruptions)
        scorer = setup.scorer()
        if trace:
            _trace(name, scorer, source, trace)
        report = _progress(hooks, "scenarios", position * count, len(fitted) * count)
        tally = tallies[name] = _replay(setup, scorer, source, count, pool, report)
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
        results.append(plan_result(name, scorer.stage, tally, costing.expected_cost, gaps))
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
    )
    validation._by_scenario = columns
    return validation


def _named(plans: Plan | Sequence[Plan] | Mapping[str, Plan]) -> Mapping[str, Plan]:
    if isinstance(plans, Plan):
        return {"plan": plans}
    if not plans:
        raise refuse("there is no plan to validate", "Give at least one.")
    if isinstance(plans, Mapping):
        return plans
    return {f"plan {number}": plan for number, plan in enumerate(plans, 1)}


def _fitted(
    case: Case, name: str, plan: Plan, plugins: Iterable[PluginSource], notes: list[str]
) -> tuple[Chosen, Costing]:
    """A plan can be replayed if its itineraries are sound; overloads are what replays are for."""
    if plan.status == "failed":
        raise refuse("holds no itineraries: its solve failed", "Solve again.", file=name)
    chosen = choose(case_for(case, plan, name), plugins)
    costing = cost_plan(chosen, plan.orders)
    replayable = [
        violation
        for plugin, evaluation in costing.evaluations.items()
        if plugin is not chosen.window_mode
        for violation in evaluation.violations
    ]
    if unfit := [violation for violation in costing.breaches if violation not in replayable]:
        remedy = "Give the case that it was made for, or solve again."
        raise InputError(
            *(
                Problem(
                    message=f"does not fit the case: {v.message}",
                    remedy=remedy,
                    file=name,
                    column=v.where,
                )
                for v in unfit
            )
        )
    notes += [f"{name} breaks its own limits at {v.where}: {v.message}." for v in replayable[:3]]
    if costing.dropped_teu:
        notes.append(
            f"{name} leaves out {costing.dropped_teu} TEU that must go; they cost nothing here."
        )
    if plan.fingerprint not in ("", chosen.case.fingerprint):
        notes.append(f"The case is not the same as when {name} was made.")
    return chosen, costing


def _few_weeks(coverage: Coverage, count: int) -> Iterator[str]:
    if coverage.scenarios and count > coverage.scenarios:
        yield f"The {coverage.scenarios:,} past weeks repeat, so the intervals are too narrow."


def _progress(hooks: Hooked, what: str, before: int, total: int) -> Callable[[int], None]:
    return lambda done: hooks.emit(WorkDone(what=what, done=before + done, total=total))


def _trace(name: str, scorer: Scorer, source: Sampling, scenario: int) -> None:
    steps = []

    def note(time: float, kind: str, subject: str, place: str, text: str) -> None:
        about = {"kind": kind, "subject": subject, "place": place, "text": text}
        steps.append(ReplayStep(plan=name, scenario=scenario, time=round(time, 4), **about))

    full_replay(scorer.stage, source.scenarios(scenario - 1, 1), 0, note)
    for step in steps:
        source.hooks.emit(step)


def _replay(
    setup: Setup,
    scorer: Scorer,
    source: Sampling,
    count: int,
    workers: Workers,
    report: Callable[[int], None],
) -> Tally:
    """Blocks grow until they take a while. If much remains then, workers take the rest."""
    parts: list[Tally] = []
    largest = max(1, _NUMBERS_AT_ONCE // source.numbers_per_scenario)
    asked_for = bool(workers.scheduler or (workers.count or 1) > 1)
    done, size = 0, min(largest, max(1, count // 16) if asked_for else 16)
    while done < count and not asked_for:
        began, size = perf_counter(), min(size, count - done)
        parts.append(replay_all(scorer, source.scenarios(done, size)))
        done += size
        report(done)
        seconds = perf_counter() - began
        if seconds < _SECONDS_PER_BLOCK:
            size = min(largest, size * 3)
        elif workers.parallel and seconds / size * (count - done) > _SECONDS_WORTH_WORKERS:
            break
    if done < count:
        shipped, firsts = packed(setup), range(done, count, size)
        jobs = ((shipped, source.scenarios(first, min(size, count - first))) for first in firsts)
        finished = {}
        for number, tally in workers.map(replay_in_worker, jobs):
            finished[number] = tally
            done += len(tally.price)
            report(done)
        parts += [finished[number] for number in sorted(finished)]
    return Tally.joined(parts)

"""Validating plans on sampled scenarios."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..core import Case, Plan
from ..core.case.choices import Choice
from ..core.case.parsing.words import name_form
from ..core.case.records import FailureRates
from ..core.errors import refuse
from ..core.files import StrPath
from ..core.hooks.calling import Hooked
from ..core.hooks.chosen import configure
from ..core.hooks.discovery import PluginSource, discover, portable
from ..core.hooks.events import Subscriber
from .fitting import fitted_plans
from .hooks import SIMULATOR_KINDS, Coverage, ReplayStep, WorkDone
from .options import MAX_SCENARIOS, Delay, disruptions_for, rates_for, require_range, sampler_choice
from .replay.batch import Setup, traced_replay
from .replay.blocks import replay_in_blocks
from .replay.scoring import Scorer
from .results.regret import best_in_hindsight, regret_of
from .results.report import Validation
from .results.summary import comparisons, plan_result, profitable_failure, scenario_columns
from .sampling.scenarios import Sampling
from .workers import Workers

DEFAULT_SCENARIOS = 10_000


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
    own = [configure(catalog, k, k, c) for k, c in (("sampler", drawn_by), ("recourse", mended_by))]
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
        hooks = Hooked([*chosen.plugins, *own], [on_event] if on_event else [])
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


def _progress(hooks: Hooked, what: str, before: int, total: int) -> Callable[[int], None]:
    return lambda done: hooks.emit(WorkDone(what=what, done=before + done, total=total))


def _trace(name: str, scorer: Scorer, source: Sampling, scenario: int) -> None:
    for step in traced_replay(scorer, source.scenarios(scenario - 1, 1).week(0)):
        source.hooks.emit(ReplayStep(plan=name, scenario=scenario, **step._asdict()))

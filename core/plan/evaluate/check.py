"""Checking a plan against a case, under the settings that it records and without the optimiser."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from ...case import Case, require_few_lots
from ...domain import (
    CHECK_TOLERANCE_HOURS,
    SINGLE_KINDS,
    Choice,
    Choices,
    Relation,
    is_numbered,
    is_plugin_key,
    news_key,
    position_key,
    whole_runs,
)
from ...garbage import collector_paused
from ...hooks import ConfiguredCase, PluginSource, Violation, configure_case
from ...parsing import parse_overrides, storable
from ..history import ExecutedPlan
from ..later_start import hours_later
from ..records import PlanData, PluginUse
from ..services import find_service
from .costs import PlanEvaluation

_LEG_TIMES = ("load_start", "wait_hours", "departure", "arrival", "unloaded")
_times_of = attrgetter(*_LEG_TIMES)
_CAUSED_BY_DELAY = ("not-ready", "buffer", "cut-off", "load-start", "delivery-window")


@dataclass(frozen=True)
class Verdict:
    """The result of a check: a plan's re-costed `objective`, and the rules that it breaks.

    `notes` remark on the plan without failing it.
    """

    objective: float
    violations: tuple[Violation, ...]
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.violations


def verdict_on(
    plan: PlanData,
    evaluation: PlanEvaluation,
    configured: ConfiguredCase,
    executed: ExecutedPlan | None,
) -> Verdict:
    """The rules that the plan breaks, and what it states otherwise than its evaluation finds."""
    late = dict(_late_trains(configured.case, plan))
    violations = [
        *(_with_news(v, late) for v in evaluation.violations),
        *_misstated_times(evaluation, late),
    ]
    faulty = {violation.where for violation in violations}
    notes = [
        *configured.notices,
        *(f"{o}: {news}, and the plan holds." for o, news in late.items() if o not in faulty),
    ]
    if late or any(violation.kind == "cancelled" for violation in violations):
        notes.append("The plan is older than the news of its runs: its stated costs are ignored.")
    elif not _same_settings(plan, configured):
        notes.append("Checked under other settings than the plan's: its stated costs are ignored.")
    else:
        violations += _misstated_figures(plan, evaluation)
        if plan.fingerprint not in (
            "",
            (executed.given_case if executed else configured.case).fingerprint,
        ):
            notes.append("The case is not the same as when this plan was made.")
    return Verdict(evaluation.objective, tuple(violations), tuple(notes))


@collector_paused()
def configure_for_plan(
    case: Case, plan: PlanData, plugins: Iterable[PluginSource] = (), label: str = "the plan"
) -> tuple[ConfiguredCase, ExecutedPlan | None]:
    """The plugins under which a plan is judged and, if it was planned again, what had happened."""
    case = case_for(case, plan, label)
    require_few_lots(case)
    executed = ExecutedPlan(case, plan.replanned) if plan.replanned else None
    return configure_case(executed.case if executed else case, plugins), executed


def recorded_overrides(plan: PlanData) -> dict[str, Any]:
    """The overrides that shaped the plan's case. Its plugins are recorded on their own."""
    has_plugins = bool(plan.plugins)
    return {k: v for k, v in plan.overrides.items() if not (has_plugins and is_plugin_key(k))}


def case_for(case: Case, plan: PlanData, label: str = "the plan") -> Case:
    """The case under the plan's recorded plugins, overrides and news, then under its own."""
    overrides = dict(case.overrides)
    recorded = {
        k: v for k, v in parse_overrides(recorded_overrides(plan)).items() if k not in overrides
    }
    # A start that was moved with --set holds only until the case's own has caught up with it.
    start = recorded.pop("start", None)
    if start and not (case.clock.start and plan.replanned and start < case.clock.start):
        case = case.configure({"start": start})
    if hours := hours_later(case.clock, plan.clock):
        recorded = dict(_from_later_start(recorded, plan, hours))
    news = {key: parts[0] for key in recorded if (parts := news_key(key))}
    case = case.configure({key: value for key, value in recorded.items() if key not in news})
    if news:  # that of a run which has since left the timetable has nothing to say
        runs = whole_runs((*case.runs, *case.cancelled_runs))
        case = case.configure({key: recorded[key] for key, run in news.items() if run in runs})
    single: dict[str, Choice] = {}
    for use in plan.plugins:
        if use.kind != "rule":
            stored: Choice = getattr(case.choices, use.kind)
            offered = {**stored.inherited, **stored.parameters}
            single[use.kind] = Choice(name=use.name, parameters=use.parameters, inherited=offered)
    if not plan.plugins:
        return case
    rules = [Choice(name=u.name, parameters=u.parameters) for u in plan.plugins if u.kind == "rule"]
    choices: Choices = case.choices.model_copy(update={**single, "rules": tuple(rules)})
    return case.replace(choices=choices.updated(overrides), settings_file=label)


def _from_later_start(
    recorded: Mapping[str, Any], plan: PlanData, hours: float
) -> Iterator[tuple[str, Any]]:
    """The plan's overrides for a case that starts so much later, and numbers its runs anew."""
    rows = plan.replanned.positions if plan.replanned else ()
    times = {(row.order, row.place): row.time for row in rows}
    for key, value in recorded.items():
        if position := position_key(key):
            if position in times:
                yield key, times[position] - hours
        elif not ((news := news_key(key)) and is_numbered(news[0])):
            yield key, value


def plugin_uses(configured: ConfiguredCase) -> tuple[PluginUse, ...]:
    """The plugins as a plan records them.

    The usual emission model is left out, so that readers of format 1 can open the plan.
    """
    model = configured.emission_model
    unusual = [model] if model.name != SINGLE_KINDS[model.kind] else []
    return tuple(
        PluginUse.model_validate(
            {
                "kind": plugin.kind,
                "name": plugin.name,
                "parameters": plugin.params.model_dump(mode="json"),
                "origin": configured.origins[plugin.kind, plugin.name],
            }
        )
        for plugin in (*configured.plugins, *unusual)
    )


def _late_trains(case: Case, plan: PlanData) -> Iterator[tuple[str, str]]:
    """The orders on a run whose delay the plan does not know of, each with that news."""
    if not any(relation.late_hours for relation in case.relations):
        return
    for stated in plan.orders:
        # No news changes the legs that lead to a position.
        reported = (n for n, leg in enumerate(stated.legs, 1) if leg.reported is not None)
        for leg in stated.legs[max(reported, default=0) :]:
            run = find_service(case, leg)
            if not (isinstance(run, Relation) and run.late_hours):
                continue
            recorded = plan.overrides.get(f"runs.{run.name}.late_hours") == run.late_hours
            known = recorded if leg.arrival is None else leg.arrival == run.unload_open
            if not known:
                vehicle = "train" if run.mode == "rail" else run.mode
                yield stated.order, f"its {vehicle} {run.name} is {run.late_hours:g} h late"


def _with_news(violation: Violation, late: Mapping[str, str]) -> Violation:
    if violation.where not in late or violation.kind not in _CAUSED_BY_DELAY:
        return violation
    return replace(violation, message=f"{late[violation.where]}, so {violation.message}")


def _misstated_times(
    evaluation: PlanEvaluation, excused: Iterable[str] = ()
) -> Iterator[Violation]:
    """The stated times that are wrong, but not of orders that break some other rule."""
    faulty = {violation.where for violation in evaluation.breaches}.union(excused)
    for stated, actual in zip(evaluation.stated, evaluation.orders, strict=True):
        if stated.order in faulty or len(actual.legs) != len(stated.legs):
            continue
        times = [("delivery", stated.delivery, actual.delivery)]
        for number, (said, derived) in enumerate(zip(stated.legs, actual.legs, strict=True), 1):
            if _times_of(said) != _times_of(derived):
                names = (f"leg {number} {name}" for name in _LEG_TIMES)
                times += zip(names, _times_of(said), _times_of(derived), strict=True)
        for name, said_hours, hours in times:
            if said_hours is not None and abs(said_hours - (hours or 0)) > CHECK_TOLERANCE_HOURS:
                message = f"the plan gives {name} as {said_hours:.10g} h, but it is {hours:.10g} h"
                yield Violation("stated-time", stated.order, message)
                break


def _same_settings(plan: PlanData, configured: ConfiguredCase) -> bool:
    def named(uses: Iterable[PluginUse]) -> dict[tuple[str, str], dict[str, object]]:
        return {(use.kind, use.name): dict(use.parameters) for use in uses}

    if not plan.plugins:
        return True
    now = plan.model_copy(update={"overrides": storable(configured.case.overrides)})
    recorded = named(plan.plugins)
    current = named(plugin_uses(configured))
    # A later release of a plugin may have more parameters than the plan records.
    same_plugins = recorded.keys() == current.keys() and all(
        recorded[key].items() <= current[key].items() for key in recorded
    )
    return same_plugins and recorded_overrides(now) == recorded_overrides(plan)


def _misstated_figures(plan: PlanData, evaluation: PlanEvaluation) -> Iterator[Violation]:
    figures = [
        ("objective", plan.objective, evaluation.objective),
        ("expected_cost", plan.expected_cost, evaluation.expected_cost),
        ("emissions_kg", plan.emissions_kg, evaluation.outcome.emissions_kg),
        *(
            (f"costs.{name}", cost, evaluation.costs.get(name, 0))
            for name, cost in plan.costs.items()
        ),
    ]
    for name, said, actual in figures:
        if said is not None and abs(said - actual) > 0.01 + 1e-9 * abs(actual):
            message = f"the plan says {said:,.2f}, but it is {actual:,.2f}"
            yield Violation("stated-figure", name, message)
    alpha = evaluation.alpha
    if plan.alpha is not None and alpha is not None and abs(plan.alpha - alpha) > 1e-4:
        yield Violation("stated-figure", "alpha", f"the plan says {plan.alpha}, not {alpha}")
    for run in plan.runs:
        load = (
            evaluation.outcome.load(run.run)
            if run.run in evaluation.outcome.case.runs_by_name
            else 0
        )
        if run.load != load:
            yield Violation("stated-figure", run.run, f"the plan says {run.load} TEU, not {load}")

"""Checking a plan against a case, without the optimiser."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ...case import Case
from ...domain import CHECK_TOLERANCE_HOURS, SINGLE_KINDS, Relation, require_few_lots
from ...hooks import ConfiguredCase, PluginSource, Violation, configure_case
from ...parsing import storable
from ..history import ExecutedPlan
from ..io.file import case_for, recorded_overrides
from ..plan import Plan, PluginUse
from ..services import find_service
from .costs import PlanEvaluation

_LEG_TIMES = ("load_start", "wait_hours", "departure", "arrival", "unloaded")
_CAUSED_BY_DELAY = ("not-ready", "buffer", "cut-off", "load-start", "delivery-window")


@dataclass(frozen=True)
class Verdict:
    """`objective` is the plan's re-costed value. `notes` remark on it without failing it."""

    objective: float
    violations: tuple[Violation, ...]
    notes: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.violations


def verdict_on(
    plan: Plan, costing: PlanEvaluation, chosen: ConfiguredCase, past: ExecutedPlan | None
) -> Verdict:
    """The rules that the plan breaks, and what it states otherwise than its `costing` finds."""
    late = dict(_late_trains(chosen.case, plan))
    violations = [
        *(_with_news(v, late) for v in costing.violations),
        *misstated_times(costing, late),
    ]
    faulty = {violation.where for violation in violations}
    notes = [
        *chosen.notices,
        *(f"{o}: {news}, and the plan holds." for o, news in late.items() if o not in faulty),
    ]
    if late or any(violation.kind == "cancelled" for violation in violations):
        notes.append("The plan is older than the news of its runs: its stated costs are ignored.")
    elif not _same_settings(plan, chosen):
        notes.append("Checked under other settings than the plan's: its stated costs are ignored.")
    else:
        violations += _misstated_figures(plan, costing)
        if plan.fingerprint not in ("", (past.given_case if past else chosen.case).fingerprint):
            notes.append("The case is not the same as when this plan was made.")
    return Verdict(costing.objective, tuple(violations), tuple(notes))


def configure_for_plan(
    case: Case, plan: Plan, plugins: Iterable[PluginSource] = (), label: str = "the plan"
) -> tuple[ConfiguredCase, ExecutedPlan | None]:
    """The plugins and, if it was planned again, the past under which a plan is to be judged."""
    case = case_for(case, plan, label)
    require_few_lots(case)
    past = ExecutedPlan(case, plan.replanned) if plan.replanned else None
    return configure_case(past.case if past else case, plugins), past


def plugin_uses(chosen: ConfiguredCase) -> tuple[PluginUse, ...]:
    """The usual emission model is left out, so that readers of format 1 can open the plan."""
    model = chosen.emission_model
    unusual = [model] if model.name != SINGLE_KINDS[model.kind] else []
    return tuple(
        PluginUse.model_validate(
            {
                "kind": plugin.kind,
                "name": plugin.name,
                "parameters": plugin.params.model_dump(mode="json"),
                "origin": chosen.origins[plugin.kind, plugin.name],
            }
        )
        for plugin in (*chosen.plugins, *unusual)
    )


def _late_trains(case: Case, plan: Plan) -> Iterator[tuple[str, str]]:
    """The orders on a run whose delay the plan does not know of, each with that news."""
    for stated in plan.orders:
        for leg in stated.legs:
            run = find_service(case, leg)
            if not (isinstance(run, Relation) and run.late_hours):
                continue
            recorded = plan.overrides.get(f"runs.{run.name}.late_hours") == run.late_hours
            if not (recorded if leg.arrival is None else leg.arrival == run.unload_open):
                vehicle = "train" if run.mode == "rail" else run.mode
                yield stated.order, f"its {vehicle} {run.name} is {run.late_hours:g} h late"


def _with_news(violation: Violation, late: Mapping[str, str]) -> Violation:
    if violation.where not in late or violation.kind not in _CAUSED_BY_DELAY:
        return violation
    return replace(violation, message=f"{late[violation.where]}, so {violation.message}")


def misstated_times(costing: PlanEvaluation, excused: Iterable[str] = ()) -> Iterator[Violation]:
    """An order that breaks some other rule is spared these, which would only follow from it."""
    faulty = {violation.where for violation in costing.breaches}.union(excused)
    for stated, actual in zip(costing.stated, costing.orders, strict=True):
        if stated.order in faulty or len(actual.legs) != len(stated.legs):
            continue
        times = [("delivery", stated.delivery, actual.delivery)]
        for number, (said, found) in enumerate(zip(stated.legs, actual.legs, strict=True), 1):
            times += [
                (f"leg {number} {t}", getattr(said, t), getattr(found, t)) for t in _LEG_TIMES
            ]
        for name, said_hours, hours in times:
            if said_hours is not None and abs(said_hours - (hours or 0)) > CHECK_TOLERANCE_HOURS:
                message = f"the plan gives {name} as {said_hours:.10g} h, but it is {hours:.10g} h"
                yield Violation("stated-time", stated.order, message)
                break


def _same_settings(plan: Plan, chosen: ConfiguredCase) -> bool:
    def named(uses: Iterable[PluginUse]) -> dict[tuple[str, str], dict[str, object]]:
        return {(use.kind, use.name): dict(use.parameters) for use in uses}

    if not plan.plugins:
        return True
    now = plan.model_copy(update={"overrides": storable(chosen.case.overrides)})
    recorded, current = named(plan.plugins), named(plugin_uses(chosen))
    # A later release of a plugin may have more parameters than the plan records.
    same_plugins = recorded.keys() == current.keys() and all(
        recorded[key].items() <= current[key].items() for key in recorded
    )
    return same_plugins and recorded_overrides(now) == recorded_overrides(plan)


def _misstated_figures(plan: Plan, costing: PlanEvaluation) -> Iterator[Violation]:
    figures = [
        ("objective", plan.objective, costing.objective),
        ("expected_cost", plan.expected_cost, costing.expected_cost),
        ("emissions_kg", plan.emissions_kg, costing.outcome.emissions_kg),
        *((f"costs.{name}", cost, costing.costs.get(name, 0)) for name, cost in plan.costs.items()),
    ]
    for name, said, actual in figures:
        if said is not None and abs(said - actual) > 0.01 + 1e-9 * abs(actual):
            message = f"the plan says {said:,.2f}, but it is {actual:,.2f}"
            yield Violation("stated-figure", name, message)
    if (
        None not in (plan.alpha, costing.alpha)
        and abs((plan.alpha or 0) - (costing.alpha or 0)) > 1e-4
    ):
        yield Violation(
            "stated-figure", "alpha", f"the plan says {plan.alpha}, not {costing.alpha}"
        )
    for run in plan.runs:
        load = costing.outcome.load(run.run) if run.run in costing.outcome.case.runs_by_name else 0
        if run.load != load:
            yield Violation("stated-figure", run.run, f"the plan says {run.load} TEU, not {load}")

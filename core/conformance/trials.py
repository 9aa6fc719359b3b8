"""The checks on one planning plugin in one case."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any

import numpy as np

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
from ..plan import Outcome, Plan, PlanEvaluation, PlannedOrder, evaluate_plan
from ..planning import require_uninterrupted, solve_configured
from ..routing import last_useful_hour, latest_model_hour
from ..search import SearchOptions, SearchRun
from .comparing import BlockComparison, plugin_costs
from .evidence import Evidence
from .samples import sample_plans, without
from .tiny_cases import WEEK_NAME

# Up to this many orders times legs, a case is solved exactly, and by both formulations.
_SMALL = 300
_ROUGH_GAP = 0.02
_SECONDS_PER_PLAN = 10


@dataclass(frozen=True, kw_only=True)
class UnknownEvent(Event):
    """Stands for a kind that a later release adds, which a plugin must ignore."""


def made_up_events(case: Case) -> Iterator[Event]:
    """One of each kind that holds only numbers and text, the simulator's too if it is loaded."""
    order = case.orders[0]
    texts = {"kind": "pickup", "subject": order.name, "place": order.origin, "what": "scenarios"}
    for kind in (*Event.__subclasses__(), *SearchProgress.__subclasses__()):
        types: dict[str, Any] = {field.name: field.type for field in fields(kind)}
        plain = all(own in (str, int, float, float | None) for own in types.values())
        if plain and kind is not SearchProgress and kind.__module__.startswith(f"{PROJECT}."):
            yield kind(**{k: texts.get(k, k) if own is str else 1 for k, own in types.items()})


def mistakes(
    chosen: ConfiguredCase, tried: type[Plugin], evidence: Evidence, deadline: Deadline
) -> Iterator[Violation]:
    plugin = next(one for one in (*chosen.plugins, chosen.emission_model) if type(one) is tried)
    return _Trying(chosen, plugin, evidence, deadline).mistakes()


class _Trying:
    def __init__(
        self, chosen: ConfiguredCase, plugin: Plugin, evidence: Evidence, deadline: Deadline
    ) -> None:
        self.chosen, self.plugin, self.evidence, self.deadline = chosen, plugin, evidence, deadline
        self.hooks, case = implemented_hooks(type(plugin)), chosen.case
        if getattr(type(plugin), "build", None) is WindowMode.build:
            self.hooks.remove("build")
        self.small = len(case.orders) * (len(case.roads) + len(case.relations)) <= _SMALL

    def mistakes(self) -> Iterator[Violation]:
        chosen, case, evidence = self.chosen, self.chosen.case, self.evidence
        evidence.knows_format_2 |= bool(self.hooks & {"forbidden_legs", "truck_emissions"})
        hours = latest_model_hour(case, chosen.windows, last_useful_hour(case, chosen.windows))
        frame = build_plugin_model(chosen, hours)
        evidence.knows_format_2 |= "total" in frame.reads.get(self.plugin, ())
        if frame.tying_times and case.name == WEEK_NAME and _arc_refusal(frame):
            return
        if "truck_emissions" in self.hooks:
            evidence.note("truck_emissions was never called: the case has no roads.", case.roads)
            yield from self._unsteady_emissions()
        if "forbidden_legs" in self.hooks:
            days = range(1, case.clock.day(hours) + 1)
            evidence.note("it forbade no leg.", any(_bites(ban, case, days) for ban in chosen.bans))
        comparison, fullest = BlockComparison(frame, self.plugin, evidence), None
        with suppress(OutOfTimeError):
            sampling = self.deadline.share(0.6)
            for entries in self._plans(sampling):
                costing = evaluate_plan(chosen, entries)
                if found := comparison.disagreement(costing, Deadline(_SECONDS_PER_PLAN)):
                    message = f"its block and its evaluation disagree: {found}"
                    yield Violation("disagreement", self.plugin.name, message)
                    return
                self._note_effects(costing, comparison)
                if not fullest or costing.outcome.emissions_kg > fullest.emissions_kg:
                    fullest = costing.outcome
                sampling.check()
        evidence.note("time ran out before a plan could be tried on it.", fullest)
        yield from self._different_optima(frame)
        if fullest and fullest.emissions_kg:
            yield from self._wrong_price_range(frame, fullest)
        for event in made_up_events(case) if "on_event" in self.hooks else ():
            chosen.hooks.call(self.plugin, "on_event", event=event)

    def _plans(self, deadline: Deadline) -> Iterator[list[PlannedOrder]]:
        """The best plan without the plugin, which a limit is usually set against; then any."""
        others = without(self.chosen, self.plugin)
        options = SearchOptions(gap=_ROUGH_GAP, silent=True)
        attempt = SearchRun(others, options, deadline.share(0.3))
        if attempt.interrupted:
            raise KeyboardInterrupt
        best = attempt.routes()
        return chain([best] if best else [], sample_plans(others, deadline))

    def _note_effects(self, costing: PlanEvaluation, comparison: BlockComparison) -> None:
        plugin, outcome, note = self.plugin, costing.outcome, self.evidence.note
        if "build" in self.hooks:
            evaluation = costing.evaluations[plugin]
            for name, cost in evaluation.costs.items():
                note(f"its cost {name} was 0 in every plan.", cost)
            # A policy with nothing to set, such as `none`, may well ask for nothing.
            plain = plugin is self.chosen.policy and not plugin.Params.model_fields
            adds = comparison.constraints or evaluation.costs or evaluation.paid_kg
            bans = "forbidden_legs" in self.hooks
            note("it added no constraint and no cost.", adds or plain or bans)
        if "windows" in self.hooks:
            note("it gave no order a window.", any(self.chosen.windows.values()))
        if "truck_emissions" in self.hooks and outcome.case.roads:
            note("no plan had a truck.", outcome.teu_km("road"))

    def _unsteady_emissions(self) -> Iterator[Violation]:
        trucks = [(road, speed) for road in self.chosen.case.roads for speed in road.speeds_kmh]
        first, second = (
            [
                self.chosen.hooks.call(self.plugin, "truck_emissions", road=road, speed_kmh=speed)
                for road, speed in trucks
            ]
            for _ in range(2)
        )
        if first != second:
            message = "it gives two figures for the same road and speed"
            yield Violation("repeatability", self.plugin.name, message)

    def _different_optima(self, frame: PluginModel) -> Iterator[Violation]:
        """Solve by each formulation that can hold the case. A solve checks its own plan."""
        formulations = [] if frame.tying_times else ["itinerary"]
        unsolved = "no solve with it found a plan in time."
        if not (refusal := _arc_refusal(frame)):
            formulations += ["arc"] if self.small or frame.tying_times else []
        elif frame.tying_times:
            unsolved = f"the case cannot be solved with it: {refusal}"
        plans = [self._solved(formulation) for formulation in formulations]
        stopped = (any(o.reason_kind == "stopped" for o in plan.orders) for plan in plans)
        self.evidence.note(unsolved, not all(stopped) or any(plan.objective for plan in plans))
        if len(plans) < 2 or any(plan.status == "feasible" or plan.gap for plan in plans):
            return
        costs = [plan.objective or 0.0 for plan in plans]
        apart = abs(costs[0] - costs[1]) > 0.01 + 1e-7 * abs(costs[1])
        if apart or plans[0].status != plans[1].status:
            message = (
                f"the formulations give different optima: {costs[0]:,.2f} by itinerary and "
                f"{costs[1]:,.2f} by arc. Is its carbon_price_range too narrow?"
            )
            yield Violation("formulations", self.plugin.name, message)

    def _solved(self, formulation: str) -> Plan:
        options = SearchOptions(formulation=formulation, gap=0 if self.small else _ROUGH_GAP)
        seconds = max(_SECONDS_PER_PLAN, self.deadline.left / 2)
        return require_uninterrupted(solve_configured(self.chosen, options, seconds))

    def _wrong_price_range(self, frame: PluginModel, outcome: Outcome) -> Iterator[Violation]:
        """Between any two amounts of CO2, the cost must change at a rate within the range."""
        chosen, plugin = self.chosen, self.plugin
        low, high = declared_range(frame)
        of_co2 = [key for m, key in frame.variables.measures.items() if m.amount == "co2_kg"]
        if "carbon_price_range" not in self.hooks or of_co2 != [EMISSIONS]:
            return
        levels = [0.0, *np.geomspace(1e2, 1e8, 40 if self.small else 8).tolist()]
        plans = [_emitting(outcome, level) for level in levels]
        costs = [plugin_costs(chosen, plan) for plan in plans]
        if plugin in chosen.rules and "paid_kg" not in frame.reads[plugin]:
            # On its own, since the width of the others' ranges would hide a small mistake.
            market = PriceRange(chosen.case.carbon_price.min, chosen.case.carbon_price.max)
            low, high = chosen.declared_range(plugin, market) or ANY_PRICE
            costs = [sum(chosen.evaluate(plugin, plan).costs.values()) for plan in plans]
        for rate, level in zip(np.diff(costs) / np.diff(levels), levels, strict=False):
            if not low - 1e-6 <= rate <= high + 1e-6:
                message = (
                    f"near {level:,.0f} kg one more kg costs {rate:.4g}, outside {low:.4g} to "
                    f"{high:.4g}. Where the search relies on that range, the formulations give "
                    "different optima. Widen its carbon_price_range, or leave the hook out."
                )
                yield Violation("price-range", self.plugin.name, message)
                return


def _bites(ban: Ban, case: Case, days: range) -> bool:
    return any(map(ban.orders.factor, case.orders)) and selects_a_leg(ban.legs, case, days)


def _arc_refusal(frame: PluginModel) -> InputError | None:
    try:
        require_paper_rules(frame)
    except InputError as error:
        return error
    return None


def _emitting(outcome: Outcome, kg: float) -> Outcome:
    """The same plan, but for one leg whose CO2 makes the total so much."""
    order, (trip, *others) = next((o, own) for o, own in outcome.trips.items() if own[0].legs)
    (move, co2), *later = trip.legs
    more = (kg - outcome.emissions_kg) / (trip.count * trip.lot.teu)
    first = (move, co2._replace(per_teu=co2.per_teu + more))
    return outcome.with_trips({order: [trip._replace(legs=(first, *later)), *others]})

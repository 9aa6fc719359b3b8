"""A case together with the plugins that it has chosen, whose answers are checked here."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

from ..case import Case
from ..domain import RULES, SINGLE_KINDS, Choice, Choices, Order, Relation, Road, Window, WindowKind
from ..errors import BadValue, InputError
from ..legs import Co2
from ..parsing import OVERRIDES
from .charges import Charge, Charges
from .discovery import Catalog, PluginSource, discover
from .dispatcher import PluginDispatcher, hook_error, instantiate, parameters_of
from .events import Subscriber
from .plugin import Plugin, with_own_columns
from .quantities import Ban, CaseNames, WindowsByOrder
from .specs import Evaluation, PriceRange, TruckEmissions, Violation

if TYPE_CHECKING:
    from ..plan import Outcome

WINDOW_KINDS: tuple[WindowKind, ...] = ("pickup", "delivery")


@dataclass(frozen=True)
class ConfiguredCase:
    """A case with its plugins, and what they say before any model is built."""

    case: Case
    policy: Plugin
    treatment: Plugin
    window_mode: Plugin
    emission_model: Plugin
    rules: tuple[Plugin, ...]
    origins: Mapping[tuple[str, str], str]
    notices: tuple[str, ...] = ()
    subscribers: tuple[Subscriber, ...] = ()
    #: False leaves the plugins' constraints in a model, but not their costs.
    counts_costs: ClassVar[bool] = True

    @property
    def plugins(self) -> tuple[Plugin, ...]:
        """The plugins that are built and evaluated, in that order."""
        return (self.policy, self.treatment, self.window_mode, *self.rules)

    @cached_property
    def hooks(self) -> PluginDispatcher:
        return PluginDispatcher((*self.plugins, self.emission_model), self.subscribers)

    def with_case(self, case: Case) -> "ConfiguredCase":
        """The same plugins for a case that has further orders, after those of this one."""
        varied = replace(self, case=case)
        added = case.orders[len(self.case.orders) :]
        # Asking again for the windows of a large case would take longer than a quote.
        vars(varied)["stated_windows"] = {**self.stated_windows, **varied.windows_of(added)}
        return varied

    @cached_property
    def windows(self) -> WindowsByOrder:
        """The windows that count. A subclass may vary the stated ones."""
        return self.stated_windows

    @cached_property
    def stated_windows(self) -> WindowsByOrder:
        """The windows that the window mode gives each order."""
        return self.windows_of(self.case.orders)

    def windows_of(self, orders: Iterable[Order]) -> WindowsByOrder:
        """Ask the window mode for the windows of these orders."""
        stated = {}
        for order in orders:
            for kind in WINDOW_KINDS:
                windows = self.hooks.call(
                    self.window_mode, "windows", case=self.case, order=order, kind=kind
                )
                if windows is not order.windows(kind) and not _are_windows(windows):
                    raise hook_error(
                        self.window_mode,
                        "windows",
                        "it must return a list of Window, each with open <= close and finite "
                        f"costs of zero or more, not {windows!r:.200}",
                    )
                stated[order.name, kind] = windows
        return stated

    @cached_property
    def bans(self) -> tuple[Ban, ...]:
        """The legs that the plugins forbid."""
        all_bans: list[Ban] = []
        names = CaseNames(self.case)
        for plugin in self.plugins:
            bans = self.hooks.call(plugin, "forbidden_legs", case=self.case) or ()
            if not (isinstance(bans, list | tuple) and all(isinstance(ban, Ban) for ban in bans)):
                raise hook_error(plugin, "forbidden_legs", "it must return a list of Ban")
            for ban in bans:
                names.require(ban.legs, ban.orders, f"plugin {plugin.name}")
            all_bans += (ban.owned_by(plugin.name) for ban in bans)
        return tuple(all_bans)

    @cached_property
    def charges(self) -> Charges:
        """What the plugins charge orders. Unless costs count, only the CO2 that they add."""
        all_charges: list[Charge] = []
        names = CaseNames(self.case)
        for plugin in self.plugins:
            stated = self.hooks.call(plugin, "order_charges", case=self.case) or ()
            if not (
                isinstance(stated, list | tuple) and all(isinstance(c, Charge) for c in stated)
            ):
                raise hook_error(plugin, "order_charges", "it must return a list of Charge")
            for charge in stated:
                names.require(charge.legs, charge.orders, f"plugin {plugin.name}")
            all_charges += (c.owned_by(plugin.name) for c in stated if c.co2 or self.counts_costs)
        return Charges(self.case, all_charges)

    def co2(self, service: Road | Relation, speed_kmh: float | None) -> Co2:
        """What a leg emits, by the timetable's figure or the emission model."""
        if isinstance(service, Relation):
            return Co2(per_teu=service.co2_kg_per_teu)
        key = (service.origin, service.destination, service.name, service.km, speed_kmh)
        if key not in self._truck_co2_cache:
            self._truck_co2_cache[key] = self._truck_co2(service, speed_kmh)
        return self._truck_co2_cache[key]

    @cached_property
    def _truck_co2_cache(self) -> dict[tuple[object, ...], Co2]:
        return {}

    def _truck_co2(self, road: Road, speed_kmh: float | None) -> Co2:
        model, km = self.emission_model, road.km
        rates = self.hooks.call(model, "truck_emissions", road=road, speed_kmh=speed_kmh)
        if not (isinstance(rates, TruckEmissions) and all(map(_is_amount, rates))):
            what = f"it must return TruckEmissions of zero or more, not {rates!r:.80}"
            raise hook_error(model, "truck_emissions", what)
        return Co2(km * rates.per_teu_km, km * rates.per_box_km, km * rates.per_tonne_km)

    def evaluate(self, plugin: Plugin, outcome: "Outcome") -> Evaluation:
        """Return a plugin's evaluation of a plan, or raise PluginError if it is malformed."""
        evaluation = self.hooks.call(plugin, "evaluate", plan=outcome)
        evaluation = Evaluation() if evaluation is None else evaluation
        if not isinstance(evaluation, Evaluation):
            raise hook_error(
                plugin, "evaluate", f"it must return an Evaluation, not {evaluation!r:.80}"
            )
        numbers: list[Any] = list(evaluation.costs.values())
        if plugin is self.policy:
            numbers.append(evaluation.paid_kg)
        if not all(isinstance(number, Real) and math.isfinite(number) for number in numbers):
            wanted = "paid_kg and each cost" if plugin is self.policy else "each cost"
            raise hook_error(plugin, "evaluate", f"{wanted} must be a finite number")
        violations = tuple(evaluation.violations)
        if not all(isinstance(violation, Violation) for violation in violations):
            raise hook_error(plugin, "evaluate", "each violation must be a Violation")
        if unknown := [name for name in evaluation.expected if name not in evaluation.costs]:
            what = f"expected must list names of its costs, and '{unknown[0]}' is none"
            raise hook_error(plugin, "evaluate", what)
        if fault := _fault_in_risks(evaluation, self.case):
            raise hook_error(plugin, "evaluate", fault)
        if isinstance(evaluation.warnings, str) or not all(
            isinstance(w, str) for w in evaluation.warnings
        ):
            raise hook_error(plugin, "evaluate", "warnings must be a list of texts")
        return replace(evaluation, violations=violations)

    def declared_range(self, plugin: Plugin, market: PriceRange) -> PriceRange | None:
        """Return what a plugin says that one more kg of CO2 can cost, if it says."""
        prices = self.hooks.call(plugin, "carbon_price_range", case=self.case, market=market)
        if prices is None:
            return None
        if not (isinstance(prices, tuple) and len(prices) == 2 and prices[0] <= prices[1]):
            raise hook_error(plugin, "carbon_price_range", "it must return PriceRange(low, high)")
        return PriceRange(*prices)


def configure_case(
    case: Case, extra: Iterable[PluginSource] = (), subscribers: Iterable[Subscriber | None] = ()
) -> ConfiguredCase:
    """Find the plugins that the case chooses, and give them their parameters."""
    needed = [(kind, choice.name) for kind, _, choice in _listed_choices(case.choices)]
    catalog = discover(extra, needed=needed)
    plugins = configure_plugins(catalog, case.choices, case.settings_file, case.overrides)
    policy, treatment, window_mode, emission_model, *rules = plugins
    return ConfiguredCase(
        with_own_columns(case, plugins),
        policy,
        treatment,
        window_mode,
        emission_model,
        tuple(rules),
        origins={key: offer.origin for key, offer in catalog.offers.items()},
        notices=catalog.notices,
        subscribers=tuple(filter(None, subscribers)),
    )


def configure_plugins(
    catalog: Catalog, choices: Choices, settings_file: str, overrides: Mapping[str, Any]
) -> list[Plugin]:
    """Return one plugin of each single kind, then the rules. Raise all problems at once."""
    plugins, problems = [], []
    for kind, table, choice in _listed_choices(choices):
        try:
            plugins.append(configure_plugin(catalog, kind, table, choice))
        except InputError as error:
            problems += [
                replace(problem, file=OVERRIDES if problem.column in overrides else settings_file)
                for problem in error.problems
            ]
    if problems:
        raise InputError(*problems)
    return plugins


def configure_plugin(catalog: Catalog, kind: str, table: str, choice: Choice) -> Plugin:
    """One plugin with its parameters, which errors call `table.parameter`."""
    try:
        plugin = catalog.find(kind, choice.name).plugin
    except BadValue as bad:
        key = table if kind == "rule" else f"{table}.name"
        raise InputError(bad.at("", None, key, choice.name)) from None
    result = parameters_of(plugin, choice.parameters, choice.inherited)
    if not isinstance(result, dict):
        return instantiate(plugin, result)
    values, problems = {**choice.inherited, **choice.parameters}, []
    for key, bad_value in result.items():
        value = values.get(key) if key in plugin.Params.model_fields else None
        problems.append(bad_value.at("", None, f"{table}.{key}".rstrip("."), value))
    raise InputError(*problems)


def _listed_choices(choices: Choices) -> list[tuple[str, str, Choice]]:
    """Each choice with its kind, and the table of the settings that makes it."""
    singles = [(kind, kind, getattr(choices, kind)) for kind in SINGLE_KINDS]
    return singles + [("rule", f"{RULES}.{rule.name}", rule) for rule in choices.rules]


def _fault_in_risks(evaluation: Evaluation, case: Case) -> str | None:
    """Return what is wrong with the evaluation's chances and shortfalls, if anything."""
    for by_run in (evaluation.chances, evaluation.short_teu):
        if not (isinstance(by_run, Mapping) and all(run in case.runs_by_name for run in by_run)):
            return "chances and short_teu must be dicts by the names of runs"
    chances = [*evaluation.chances.values(), evaluation.chance or 0.0]
    if not all(_is_amount(chance) and chance <= 1 for chance in chances):
        return "each chance must be a number from 0 to 1"
    if not all(map(_is_amount, evaluation.short_teu.values())):
        return "each of short_teu must be a number of zero or more"
    return None


def _is_amount(value: object) -> bool:
    return isinstance(value, float | Real) and 0 <= float(value) < math.inf


def _are_windows(windows: object) -> bool:
    def sound(window: object) -> bool:
        if not isinstance(window, Window):
            return False
        rates = (window.early_cost_per_teu_hour, window.late_cost_per_teu_hour, window.cost_per_teu)
        ordered = (
            window.open <= window.close and window.open < math.inf and window.close > -math.inf
        )
        return ordered and all(0 <= (rate or 0) < math.inf for rate in rates)

    return isinstance(windows, list | tuple) and all(map(sound, windows))

"""Railhaul's planner: load a case, solve it, check the plan. Also all that a plugin needs."""

from .case.case import Case
from .case.clock import Clock
from .case.fuzzy import Fuzzy
from .case.records import Order, Place, Road, Run, Storage, Train, Window, WindowKind
from .conformance.checking import check_plugin
from .errors import InputError, PluginError, Problem, RailhaulError
from .hooks.events import (
    BetterBound,
    BetterPlan,
    CaseLoaded,
    Event,
    ItinerariesFound,
    ModelBuilt,
    SearchProgress,
    Solved,
)
from .hooks.parameters import Parameters
from .hooks.plugin import PLUGIN_API_VERSION, Plugin, Policy, Rule, Treatment, WindowMode
from .hooks.results import Contribution, Evaluation, PriceRange, Violation, exceeds
from .hooks.specs import hookimpl
from .model.view import Model
from .plan.checking import Verdict, check
from .plan.file import load_plan
from .plan.outcome import Outcome
from .plan.plan import Leg, Plan, PlannedOrder, RunLoad
from .planning.solve import solve
from .reading.load import load_case

__all__ = [
    "PLUGIN_API_VERSION",
    "BetterBound",
    "BetterPlan",
    "Case",
    "CaseLoaded",
    "Clock",
    "Contribution",
    "Evaluation",
    "Event",
    "Fuzzy",
    "InputError",
    "ItinerariesFound",
    "Leg",
    "Model",
    "ModelBuilt",
    "Order",
    "Outcome",
    "Parameters",
    "Place",
    "Plan",
    "PlannedOrder",
    "Plugin",
    "PluginError",
    "Policy",
    "PriceRange",
    "Problem",
    "RailhaulError",
    "Road",
    "Rule",
    "Run",
    "RunLoad",
    "SearchProgress",
    "Solved",
    "Storage",
    "Train",
    "Treatment",
    "Verdict",
    "Violation",
    "Window",
    "WindowKind",
    "WindowMode",
    "check",
    "check_plugin",
    "exceeds",
    "hookimpl",
    "load_case",
    "load_plan",
    "solve",
]

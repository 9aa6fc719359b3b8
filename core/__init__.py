"""Railhaul's planner: load a case, solve it, check the plan. Also all that a plugin needs."""

from .case.case import Case
from .case.clock import Clock
from .case.fuzzy import Fuzzy
from .case.records import (
    Order,
    Place,
    Relation,
    Road,
    Run,
    Storage,
    Train,
    Window,
    WindowKind,
    meet_kg_per_km,
)
from .conformance.checking import Trial, check_plugin, try_plugin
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
from .hooks.measures import Ban, Move
from .hooks.parameters import Parameters
from .hooks.plugin import (
    PLUGIN_API_VERSION,
    EmissionModel,
    Plugin,
    Policy,
    Rule,
    Treatment,
    WindowMode,
)
from .hooks.results import Contribution, Evaluation, PriceRange, TruckEmissions, Violation, exceeds
from .hooks.specs import hookimpl
from .model.view import Model
from .plan.checking import Verdict
from .plan.diff import Diff, diff
from .plan.file import load_plan
from .plan.outcome import Outcome
from .plan.plan import Leg, Plan, PlannedOrder, RunLoad
from .planning.check import check
from .planning.replan import replan
from .planning.solve import solve
from .reading.frames import make_case
from .reading.load import load_case

__all__ = [
    "PLUGIN_API_VERSION",
    "Ban",
    "BetterBound",
    "BetterPlan",
    "Case",
    "CaseLoaded",
    "Clock",
    "Contribution",
    "Diff",
    "EmissionModel",
    "Evaluation",
    "Event",
    "Fuzzy",
    "InputError",
    "ItinerariesFound",
    "Leg",
    "Model",
    "ModelBuilt",
    "Move",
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
    "Relation",
    "Road",
    "Rule",
    "Run",
    "RunLoad",
    "SearchProgress",
    "Solved",
    "Storage",
    "Train",
    "Treatment",
    "Trial",
    "TruckEmissions",
    "Verdict",
    "Violation",
    "Window",
    "WindowKind",
    "WindowMode",
    "check",
    "check_plugin",
    "diff",
    "exceeds",
    "hookimpl",
    "load_case",
    "load_plan",
    "make_case",
    "meet_kg_per_km",
    "replan",
    "solve",
    "try_plugin",
]

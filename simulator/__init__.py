"""Validating plans by simulation, and studying a case by many solves."""

from .fitting import Fit, fit
from .hooks import Coverage, PointDone, ReplayStep, WorkDone
from .kinds import Recourse, Sampler
from .replay import Recovery, Setback, Way
from .results import PlanResult, Validation, load_validation
from .sampling import Draws, Quantity, membership_quantile, read_history, read_past_weeks
from .studies import Experiment, Finding, Slots, Study, Tuned, slots, study, sweep, tune
from .validation import validate

__all__ = [
    "Coverage",
    "Draws",
    "Experiment",
    "Finding",
    "Fit",
    "PlanResult",
    "PointDone",
    "Quantity",
    "Recourse",
    "Recovery",
    "ReplayStep",
    "Sampler",
    "Setback",
    "Slots",
    "Study",
    "Tuned",
    "Validation",
    "Way",
    "WorkDone",
    "fit",
    "load_validation",
    "membership_quantile",
    "read_history",
    "read_past_weeks",
    "slots",
    "study",
    "sweep",
    "tune",
    "validate",
]

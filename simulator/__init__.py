"""Validating plans by simulation, and studying a case by many solves."""

from .draws import Draws, Quantity, membership_quantile
from .hooks import Coverage, PointDone, Recourse, ReplayStep, Sampler, WorkDone
from .results import PlanResult, Validation, load_validation
from .setback import Recovery, Setback, Way
from .studies.findings import Finding
from .studies.studying import Experiment, Study, study
from .studies.sweeping import sweep
from .validation import validate

__all__ = [
    "Coverage",
    "Draws",
    "Experiment",
    "Finding",
    "PlanResult",
    "PointDone",
    "Quantity",
    "Recourse",
    "Recovery",
    "ReplayStep",
    "Sampler",
    "Setback",
    "Study",
    "Validation",
    "Way",
    "WorkDone",
    "load_validation",
    "membership_quantile",
    "study",
    "sweep",
    "validate",
]

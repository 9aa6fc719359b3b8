"""Validating plans by simulation, and studying a case by many solves."""

from .hooks import Coverage, PointDone, ReplayStep, WorkDone
from .kinds import Recourse, Sampler
from .replay.setback import Recovery, Setback, Way
from .results.report import PlanResult, Validation, load_validation
from .sampling.draws import Draws, Quantity, membership_quantile
from .sampling.history_file import read_history, read_past_weeks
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
    "read_history",
    "read_past_weeks",
    "study",
    "sweep",
    "validate",
]

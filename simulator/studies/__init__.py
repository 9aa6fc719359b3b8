"""Many solves of one case: sweeps, the paper's experiments and two frontiers."""

from .findings import Finding as Finding
from .grid import grid_of as grid_of
from .studying import Experiment as Experiment
from .studying import Study as Study
from .studying import study as study
from .sweeping import UnsavedSweepError as UnsavedSweepError
from .sweeping import sweep as sweep

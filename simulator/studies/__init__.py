"""Many solves of one case: sweeps, the paper's experiments, tuning and the worth of slots."""

from .conclusions import Finding as Finding
from .experiments import Experiment as Experiment
from .experiments import Study as Study
from .experiments import study as study
from .search_space import TREATMENT as TREATMENT
from .slot_values import Limits as Limits
from .slot_values import Slots as Slots
from .slot_values import TrainSlots as TrainSlots
from .slot_values import slots as slots
from .sweeping import UnsavedSweepError as UnsavedSweepError
from .sweeping import grid_of as grid_of
from .sweeping import sweep as sweep
from .sweeping import varied_key as varied_key
from .tuned import Tuned as Tuned
from .tuned import TunedPlan as TunedPlan
from .tuning import tune as tune

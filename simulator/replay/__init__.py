"""Playing a plan through one simulated week."""

from .batch import Setup as Setup
from .batch import Tally as Tally
from .batch import replay_in_blocks as replay_in_blocks
from .batch import traced_replay as traced_replay
from .schedule import Schedule as Schedule
from .scoring import Scorer as Scorer
from .scoring import SimulatedOutcome as SimulatedOutcome
from .setback import Cause as Cause
from .setback import Rates as Rates
from .setback import Recovery as Recovery
from .setback import Setback as Setback
from .setback import Way as Way

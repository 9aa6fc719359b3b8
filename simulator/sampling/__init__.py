"""Drawing the capacities, prices and delays of simulated weeks."""

from .draws import Draws as Draws
from .draws import Quantity as Quantity
from .draws import membership_quantile as membership_quantile
from .history_file import CARBON_PRICE as CARBON_PRICE
from .history_file import read_history as read_history
from .history_file import read_past_weeks as read_past_weeks
from .records import PastRun as PastRun
from .records import Records as Records
from .records import by_train_of as by_train_of
from .records import read_records as read_records
from .scenarios import DelayColumns as DelayColumns
from .scenarios import Disruptions as Disruptions
from .scenarios import RoadDelays as RoadDelays
from .scenarios import Sampling as Sampling
from .scenarios import Scenarios as Scenarios
from .scenarios import Week as Week
from .scenarios import named_lots as named_lots

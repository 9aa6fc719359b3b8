"""From simulated weeks to statistics and a stored report."""

from .regret import best_in_hindsight as best_in_hindsight
from .regret import regret_of as regret_of
from .report import Difference as Difference
from .report import PlanResult as PlanResult
from .report import ReportRecord as ReportRecord
from .report import Share as Share
from .report import Validation as Validation
from .report import load_validation as load_validation
from .summary import comparisons as comparisons
from .summary import mean_of as mean_of
from .summary import paired_shares as paired_shares
from .summary import plan_result as plan_result
from .summary import profitable_failure as profitable_failure
from .summary import scenario_columns as scenario_columns
from .summary import share_of as share_of

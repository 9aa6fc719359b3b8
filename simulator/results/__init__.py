"""From simulated weeks to statistics and a stored report."""

from .regret import best_in_hindsight as best_in_hindsight
from .regret import regret_of as regret_of
from .report import PlanResult as PlanResult
from .report import Validation as Validation
from .report import load_validation as load_validation
from .summary import comparisons as comparisons
from .summary import plan_result as plan_result
from .summary import profitable_failure as profitable_failure
from .summary import scenario_columns as scenario_columns

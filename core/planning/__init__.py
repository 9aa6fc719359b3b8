"""From a case to a checked plan: solve, and plan again."""

from .checking import check as check
from .quoting import Quoter as Quoter
from .quoting import explain as explain
from .quoting import quote as quote
from .replanning import replan as replan
from .solving import Formulation as Formulation
from .solving import checked_options as checked_options
from .solving import require_uninterrupted as require_uninterrupted
from .solving import solve as solve
from .solving import solve_configured as solve_configured

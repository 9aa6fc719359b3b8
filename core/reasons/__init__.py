"""Why an order is not served, in a planner's terms, and what would help."""

from .by_road import explain_trucks as explain_trucks
from .explain import explain_unserved as explain_unserved
from .explain import plan_warnings as plan_warnings

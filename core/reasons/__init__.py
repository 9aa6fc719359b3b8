"""Why an order is not served, in a planner's terms, and what would help."""

from .explain import explained as explained
from .reason import hours as hours
from .remarks import plan_warnings as plan_warnings

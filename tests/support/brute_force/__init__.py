"""A second opinion on the solver, which shares none of its rules.

It lists every itinerary, tries every pickup and truck start on a grid of times, and chooses among
them by a small MIP. Where all of a case's times lie on the grid, so does an optimal plan.
"""

from .choice import Optimum, optimum
from .comparing import assert_is_optimum, assert_passes_check, served_teu
from .lots import Replanning
from .random_weeks import Week

__all__ = [
    "Optimum",
    "Replanning",
    "Week",
    "assert_is_optimum",
    "assert_passes_check",
    "optimum",
    "served_teu",
]

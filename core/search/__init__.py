"""The search for the best plan and its bound."""

from .arc import ArcMethod as ArcMethod
from .background import STOP_REQUESTED as STOP_REQUESTED
from .columns.pool import ColumnPool as ColumnPool
from .itinerary import ItineraryMethod as ItineraryMethod
from .parameters import Tuning as Tuning
from .run import SearchOptions as SearchOptions
from .run import SearchRun as SearchRun
from .run import relative_gap as relative_gap

"""Ways through the timetable: leg timing and the itinerary search, on arrays."""

from .batch import BATCH_CELLS as BATCH_CELLS
from .batch import Batch as Batch
from .batch import batches as batches
from .batch import direct_trucks as direct_trucks
from .beam_search import find_itineraries as find_itineraries
from .completion import CompletionBound as CompletionBound
from .completion import Prices as Prices
from .demand import Demand as Demand
from .demand import Demands as Demands
from .itineraries import Itineraries as Itineraries
from .moves import Moves as Moves
from .network import NO_RUN as NO_RUN
from .network import WEEK as WEEK
from .network import Network as Network
from .network import last_useful_hour as last_useful_hour
from .network import latest_model_hour as latest_model_hour
from .ranking import Route as Route
from .ranking import cheapest_routes as cheapest_routes
from .ranking import ranked_itineraries as ranked_itineraries
from .ways import Routes as Routes
from .ways import as_given as as_given
from .ways import at_every_speed as at_every_speed
from .ways import legs_of as legs_of
from .ways import retimed as retimed

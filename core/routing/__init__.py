"""The search for itineraries through the timetable, on arrays, for many lots at once.

The package uses four terms.

- A *demand* is a lot that needs a way to its destination, or several lots that are alike.
- A *move* is a leg that a lot can take: a relation (one run from one terminal to another), or a
  road at one speed.
- A *link* joins two fixed points by one truck or by none. It leads from a pickup, a train's
  arrival or where a lot stands, to a train's cut-off or a delivery. Trains keep their timetable,
  so each link can be timed by itself.
- An *itinerary* is a demand's whole journey: links, with a train between each and the next.

Read the files in this order.

1. The input as arrays: `network`, `moves`, `demand` and the plugins' `charges`.
2. Timing a link: `link_ends` prices a time at either end, `trucks` finds a truck's best start,
   `day_prices` tries days that cost less, and `links` does all this at each speed that can pay.
3. The result: `itineraries`, which also turns them into a plan's legs and back.
4. The search: `batch` holds what no price changes, `completion` bounds the cost still to come,
   and `beam_search` extends itineraries one train at a time.
5. `ranking` runs that search for callers that only want the cheapest few routes.

`core.legs` states the same rules for one leg in plain functions, and is the easier place to start.
"""

from .batch import BATCH_CELLS as BATCH_CELLS
from .batch import Batch as Batch
from .batch import batches as batches
from .batch import direct_trucks as direct_trucks
from .beam_search import find_itineraries as find_itineraries
from .completion import CompletionBound as CompletionBound
from .completion import Prices as Prices
from .completion import cheapest_ways as cheapest_ways
from .completion import move_prices as move_prices
from .demand import Demand as Demand
from .demand import Demands as Demands
from .demand import terms_of_window as terms_of_window
from .itineraries import Itineraries as Itineraries
from .itineraries import Routes as Routes
from .itineraries import at_every_speed as at_every_speed
from .itineraries import legs_of as legs_of
from .itineraries import retimed as retimed
from .itineraries import timed_as_given as timed_as_given
from .moves import NO_TRUCK as NO_TRUCK
from .moves import Moves as Moves
from .network import NO_RUN as NO_RUN
from .network import WEEK as WEEK
from .network import Network as Network
from .network import last_useful_hour as last_useful_hour
from .network import latest_model_hour as latest_model_hour
from .ranking import Ranking as Ranking
from .ranking import Route as Route
from .ranking import RouteSteps as RouteSteps
from .ranking import cheapest_routes as cheapest_routes
from .ranking import cheapest_steps as cheapest_steps

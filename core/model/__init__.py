"""What plugins see of a model, and the two formulations behind it."""

from .arc import ArcModel as ArcModel
from .arc import require_paper_rules as require_paper_rules
from .itinerary.load_costs import LONGEST_TABLE as LONGEST_TABLE
from .itinerary.load_costs import LoadCosts as LoadCosts
from .itinerary.load_costs import LoadTerms as LoadTerms
from .itinerary.lots import Lots as Lots
from .itinerary.lots import demand_for as demand_for
from .itinerary.lots import entry_for as entry_for
from .itinerary.master import NO_ROW as NO_ROW
from .itinerary.master import Columns as Columns
from .itinerary.master import MasterProblem as MasterProblem
from .itinerary.master import entries_of as entries_of
from .itinerary.price_range import ANY_PRICE as ANY_PRICE
from .itinerary.price_range import declared_range as declared_range
from .plugin_model import PluginModel as PluginModel
from .plugin_model import build_plugin_model as build_plugin_model
from .variables import EMISSIONS as EMISSIONS
from .view import Model as Model
from .view import selects_a_leg as selects_a_leg

"""The rules of one leg: when it may start, when it ends and what it costs."""

from .costs import ANY_TIME as ANY_TIME
from .costs import Co2 as Co2
from .costs import best_delivery as best_delivery
from .costs import cheapest_window as cheapest_window
from .costs import leg_costs as leg_costs
from .costs import live_unloading_rate as live_unloading_rate
from .limits import Breach as Breach
from .limits import boarding_breaches as boarding_breaches
from .limits import cargo_breaches as cargo_breaches
from .limits import start_breaches as start_breaches
from .lot import Lot as Lot
from .lot import Position as Position
from .lot import lots_of as lots_of
from .lot import picked_up as picked_up
from .timing import TimedLeg as TimedLeg
from .timing import TruckStop as TruckStop
from .timing import buffer_hours as buffer_hours
from .timing import calendars_at_start as calendars_at_start
from .timing import drive as drive
from .timing import earliest_start as earliest_start
from .timing import gate_of as gate_of
from .timing import last_hand_in as last_hand_in
from .timing import ride as ride
from .timing import slack_hours as slack_hours
from .timing import stints_of as stints_of

"""A case as a whole: its runs and roads, its checks, and the ways to vary and save it."""

from .calls import TimetableError as TimetableError
from .case import Case as Case
from .consistency import case_errors as case_errors
from .consistency import case_warnings as case_warnings
from .consistency import lacks_weights as lacks_weights
from .consistency import require_few_lots as require_few_lots
from .consistency import unused_refusals as unused_refusals
from .contents import CaseData as CaseData
from .geography import Coordinates as Coordinates
from .geography import coordinates_of as coordinates_of
from .geography import estimated_km as estimated_km
from .geography import road_network as road_network
from .saving import CaseSheet as CaseSheet
from .saving import DropDown as DropDown
from .saving import write_sheets as write_sheets
from .settings import FREE_BY_DEFAULT as FREE_BY_DEFAULT
from .settings import as_overrides as as_overrides
from .settings import merged_entries as merged_entries
from .settings import plugin_choices as plugin_choices
from .settings import service_fields as service_fields
from .timetable import DEFAULT_LOADING_HOURS as DEFAULT_LOADING_HOURS
from .timetable import TooManyRunsError as TooManyRunsError
from .timetable import closing_times as closing_times
from .timetable import default_horizon as default_horizon
from .timetable import runs_of as runs_of

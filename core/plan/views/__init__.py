"""A plan as words, figures, rows and tables."""

from .figures import MEANINGS as MEANINGS
from .figures import HeadlineFigure as HeadlineFigure
from .figures import connections as connections
from .figures import plan_figures as plan_figures
from .figures import slack_text as slack_text
from .figures import status_text as status_text
from .figures import times_text as times_text
from .rows import CAPACITY_COLUMNS as CAPACITY_COLUMNS
from .rows import TIME_COLUMNS as TIME_COLUMNS
from .rows import ReportRow as ReportRow
from .rows import co2_rows as co2_rows
from .rows import co2_totals as co2_totals
from .rows import columns_of as columns_of
from .rows import figures_by_run as figures_by_run
from .rows import leg_rows as leg_rows
from .rows import order_rows as order_rows
from .rows import run_figure_table as run_figure_table
from .rows import run_rows as run_rows
from .wording import carrier as carrier
from .wording import cost_name as cost_name
from .wording import figure_text as figure_text
from .wording import size_text as size_text
from .wording import slot_text as slot_text
from .wording import stops_text as stops_text
from .wording import way_text as way_text
from .wording import when as when

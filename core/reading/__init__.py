"""From a folder, a workbook or data frames to a case."""

from .diagnostics import Diagnostics as Diagnostics
from .grid import HEADER_SEARCH_ROWS as HEADER_SEARCH_ROWS
from .grid import Grid as Grid
from .load import CaseError as CaseError
from .load import load_case as load_case
from .load import make_case as make_case
from .load import without_warnings as without_warnings
from .settings import style_beside as style_beside
from .single_order import read_single_order as read_single_order
from .sources.encoding import read_bytes as read_bytes
from .sources.encoding import read_text as read_text
from .sources.named import NamedFiles as NamedFiles
from .sources.source import DEFAULT_CASE as DEFAULT_CASE
from .sources.source import bundled_cases as bundled_cases
from .sources.source import template_case as template_case
from .sources.source import would_read as would_read
from .tables.headings import Headings as Headings
from .tables.headings import Meaning as Meaning
from .tables.headings import headings_of as headings_of
from .tables.lines import Line as Line
from .tables.lines import Table as Table
from .tables.own_columns import headings_for as headings_for
from .tables.own_columns import shipped_columns as shipped_columns
from .tables.own_columns import without_remarks as without_remarks
from .tables.table import read_table as read_table

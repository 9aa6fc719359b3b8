"""From a folder, a workbook or data frames to a case."""

from .diagnostics import Diagnostics as Diagnostics
from .grid import Grid as Grid
from .load import CaseError as CaseError
from .load import load_case as load_case
from .load import make_case as make_case
from .sources.encoding import read_bytes as read_bytes
from .sources.encoding import read_text as read_text
from .sources.folder import read_delimited as read_delimited
from .sources.source import DEFAULT_CASE as DEFAULT_CASE
from .sources.source import bundled_cases as bundled_cases
from .sources.source import template_case as template_case
from .sources.source import would_read as would_read
from .tables.headings import Headings as Headings
from .tables.lines import Line as Line
from .tables.lines import Table as Table
from .tables.table import read_table as read_table

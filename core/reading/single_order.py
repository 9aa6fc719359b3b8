"""One order that is given outside a table, read by the same rules as a row of the orders."""

from collections.abc import Mapping
from dataclasses import replace

from ..case import Case, given_settings
from ..domain import Order
from ..errors import InputError
from ..parsing import COLUMNS, LATEST_FORMAT
from .case_tables import described_headings
from .diagnostics import Diagnostics
from .settings import Settings
from .sources.frames import frame_grid
from .tables.orders import read_orders
from .tables.table import read_table

_LABEL = "the order"


def read_single_order(case: Case, cells: Mapping[str, object], labels: Mapping[str, str]) -> Order:
    """The order in these cells. Errors call each column by its label, such as `--size`."""
    stated = {k: v for k, v in given_settings(case).items() if not k.startswith(f"{COLUMNS}.")}
    stated |= {"format": LATEST_FORMAT, "start": case.clock.start, "timezone": case.clock.timezone}
    settings, diagnostics = Settings(_LABEL, stated, {}), Diagnostics()
    grid = frame_grid(_LABEL, [cells])
    table = read_table(grid, described_headings(settings, "orders"), settings.style, diagnostics)
    orders = read_orders(table, None, None, LATEST_FORMAT) if table else ()
    problems = []
    for problem in diagnostics.problems:
        label = labels.get(problem.column.removeprefix("column "), _LABEL)
        problems.append(replace(problem, file=label, row=None, column=""))
    if problems:
        raise InputError(*problems)
    return orders[0]

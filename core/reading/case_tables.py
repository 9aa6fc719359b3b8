"""A case's tables, each from its source or from the file that the settings name for it."""

from pathlib import Path

from ..domain import MAX_ORDERS, MAX_RUNS
from ..errors import BadValue, InputError, refuse
from ..parsing import (
    COLUMNS,
    FILES,
    REQUIRED_TABLES,
    Spellings,
    references_in,
    resolve_reference,
    tables_of,
)
from .diagnostics import Diagnostics
from .grid import HEADER_SEARCH_ROWS, Grid
from .settings import Settings
from .sources.named import NamedFiles
from .sources.source import Source
from .sources.unread import FIRST_TABLES
from .tables.described import meaning_of
from .tables.headings import Headings, headings_of
from .tables.lines import Table
from .tables.own_columns import remark_on_later_columns
from .tables.table import read_table

_MAX_ROWS = {"orders": MAX_ORDERS, "trains": MAX_RUNS}


def read_tables(
    source: Source, settings: Settings, diagnostics: Diagnostics
) -> dict[str, Table | None]:
    """Each table that is there; None for one that cannot be read."""
    base, encoding = Path(source.location), settings.values.get("encoding")
    named = {
        key.removeprefix(f"{FILES}."): resolve_reference(text, base)
        for key, text in references_in(settings.values).items()
    }
    source.survey(settings.format, encoding, named)
    files = NamedFiles(base, diagnostics, encoding)
    for name in settings.table(FILES):
        if name not in tables_of(settings.format):
            bad = BadValue("is a table that format 1 does not read", "Set format = 2.")
            diagnostics.problems.append(settings.problem(f"{FILES}.{name}", bad))
    tables: dict[str, Table | None] = {}
    for name in tables_of(settings.format):
        try:
            headings = described_headings(settings, name)
            grid = _grid(source, files, settings, headings, diagnostics)
        except InputError as error:
            diagnostics.problems += error.problems
            tables[name] = None
            continue
        if grid and (grid.rows or name in REQUIRED_TABLES):
            least_columns = 1 if name in ("places", "tariffs") and settings.format > 1 else 2
            table = read_table(grid, headings, settings.style, diagnostics, least_columns)
            tables[name] = table
            if table:
                remark_on_later_columns(table, name, settings.format)
        if grid and len(grid.rows) < 2 and name not in ("runs", "positions"):
            # A heading alone is a table that was not needed; nothing at all is a failed export.
            remarks = (
                diagnostics.notices if grid.rows and name != "trains" else diagnostics.warnings
            )
            remarks.append(f"{grid.label} has no rows, so the case has no {name}.")
    return tables


def described_headings(settings: Settings, table: str) -> Headings:
    """A table's headings as the settings describe them. Raises `InputError`."""
    headings = headings_of(table, settings.format, settings.values.get("currency", ""))
    spellings = Spellings(settings.values)
    meanings, problems = {}, []
    for heading, text in settings.table(f"{COLUMNS}.{table}").items():
        try:
            meanings[heading] = meaning_of(text, headings, spellings)
        except BadValue as bad:
            problems.append(settings.problem(f"{COLUMNS}.{table}.{heading}", bad))
    if problems:
        raise InputError(*problems)
    refused = settings.values.get("rail.refuses" if table == "trains" else "road.refuses", ())
    return headings.described(meanings, spellings, refused)


def _grid(
    source: Source,
    files: NamedFiles,
    settings: Settings,
    headings: Headings,
    diagnostics: Diagnostics,
) -> Grid | None:
    """The cells of a table, if the case has it."""
    name, grid = headings.table, None
    key = f"{FILES}.{name}"
    # A frame is handed over for this very table, so it beats a file that the settings name.
    if key not in settings.values or not source.location:
        if name in FIRST_TABLES or headings.meanings:
            grid = source.grid(name, headings)
        else:
            grid = _grid_if_meant(source, headings, diagnostics)
    if grid is None and key in settings.values:
        try:
            grid = files.grid(settings.values[key], headings)
        except InputError as error:
            (first, *_) = error.problems
            if first.file:
                raise
            raise InputError(settings.problem(key, BadValue(first.message, first.remedy))) from None
    if grid is None and name in REQUIRED_TABLES:
        remedy = f'Add it, or name its file under [files], as in {name} = "export.xlsx#Sheet1".'
        raise refuse("is missing", remedy, file=source.label(name))
    if grid and len(grid.rows) - 1 > _MAX_ROWS.get(name, len(grid.rows)):
        message = f"has more than the limit of {_MAX_ROWS[name]:,} {name}"
        raise refuse(message, "Split the case.", file=grid.label)
    return grid


def _grid_if_meant(source: Source, headings: Headings, diagnostics: Diagnostics) -> Grid | None:
    """The cells of a newer table, unless they look like a file of the user's with that name."""
    name = headings.table
    try:
        grid = source.grid(name, headings)
    except InputError as error:
        diagnostics.warnings.append(f"{error} It was skipped, so the case has no {name}.")
        return None
    if not (grid and grid.rows):
        return grid
    needed = [field.name for field in headings.fields.values() if field.required]
    header = max((cells for _, cells in grid.rows[:HEADER_SEARCH_ROWS]), key=headings.score)
    lacking = [column for column in needed if column not in headings.match(header).values()]
    if not lacking:
        return grid
    diagnostics.warnings.append(
        f"{grid.label} was skipped: it lacks {', '.join(lacking)}, which a table of {name} needs. "
        f'If it is one, add a line like "HEADING" = "{lacking[0]}" under [columns.{name}]. '
        "If not, rename it."
    )
    return None

"""Files and sheets that are not read, though they may have been meant to be."""

import re
from collections.abc import Callable, Iterable, Sequence

from ...errors import nearest, refuse
from ...parsing import LATEST_FORMAT, Cell, tables_of
from ...wording import listing
from ..diagnostics import Diagnostics
from ..tables.headings import headings_of
from ..tables.lines import quoted

#: The tables of the first releases. A case may hold a file of its own by the name of any other.
FIRST_TABLES = frozenset({"trains", "roads", "orders", "windows", "places", "runs"})
# What copying, downloading and saving again add to a name.
_DECORATION = re.compile(
    r"copy|of|kopie|von|copie|de|van|副本|new|neu|final|latest|updated|export|table|list|sheet|"
    r"data|v|week|kw|csv|tsv|txt|xlsx?"
)
# What `railhaul study` and `init` write, which may be into the case's own folder.
_STUDY_OUTPUT = re.compile(r"study_[a-z_]+(\.csv)?|co2-factors\.csv")
_Rows = Sequence[Sequence[Cell]]


def table_meant(name: str, tables: Iterable[str]) -> str | None:
    """The table for which a name such as `Windows (1)` was probably meant."""
    words = [word for word in _words(name) if not _DECORATION.fullmatch(word)]
    return nearest("".join(words), tables, 0.85)


def survey_unread(
    unread: Iterable[str],
    known: Sequence[str],
    present: Iterable[str],
    first_rows: Callable[[str], _Rows],
    case_format: int,
    diagnostics: Diagnostics,
    label: str,
    ending: str = "",
) -> None:
    """Name what is not read. Refuse what is nearly a table that the case lacks.

    `known` are the tables that are looked for, `present` those that are there, and `ending` is
    that of their files, if any.
    """
    what = "file" if ending else "sheet"
    later = [table for table in tables_of(LATEST_FORMAT) if table not in tables_of(case_format)]
    absent = [table for table in known if table not in set(present)]
    others = []
    for name in unread:
        if _STUDY_OUTPUT.fullmatch(name):
            continue
        if table := table_meant(name, FIRST_TABLES.intersection(absent)):
            remedy = (
                f"Did you mean '{table}{ending}'? Rename it, or {_naming(table, name, ending)}."
            )
            remedy += " If not, rename or move it."
            raise refuse(f"is not a known {what}", remedy, value=name)
        if table := table_meant(name, later):
            diagnostics.warnings.append(
                f"{label}the {what} '{name}' is not read. With format = 2 in the settings, "
                f"{table}{ending} is."
            )
            continue
        table = _named_like(name, known) or _headed_like(first_rows(name), absent, case_format)
        if table:
            diagnostics.warnings.append(
                f"{label}the {what} '{name}' is not read, though it looks like a table of "
                f"{table}. Only '{table}{ending}' is; rename or move it, or "
                f"{_naming(table, name, ending)}."
            )
        else:
            others.append(name)
    if others:
        diagnostics.notices.append(f"{label}{what}s not read: {listing(others, 12)}.")


def _naming(table: str, name: str, ending: str) -> str:
    """The remedy that has a file or a sheet read as that table."""
    return f"add {table} = {quoted(name if ending else f'#{name}')} under [files]"


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", name.casefold())


def _named_like(name: str, tables: Sequence[str]) -> str | None:
    """The table whose name this one resembles or holds as a word."""
    mentioned = (table for table in tables if table in _words(name) and table != "runs")
    return table_meant(name, tables) or next(mentioned, None)


def _headed_like(rows: _Rows, tables: Iterable[str], case_format: int) -> str | None:
    """The table whose needed columns one of these rows has, among few others."""
    for table in tables:
        headings = headings_of(table, case_format)
        needed = {name for name, field in headings.fields.items() if field.required}
        for cells in rows:
            matched = set(headings.match(cells).values())
            if needed <= matched and len(matched) > 1 and 3 * len(matched) >= 2 * len(cells):
                return table
    return None

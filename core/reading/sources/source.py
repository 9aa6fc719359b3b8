"""Finding a case, and its settings and tables within it."""

from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Protocol

from ...case import Case, named_files
from ...errors import refuse, suggest
from ...files import StrPath, real_path, same_file
from ...parsing import FILES, Entry, FileReference, tables_of
from ..diagnostics import Diagnostics
from ..grid import Grid
from ..tables.headings import Headings
from .folder import SETTINGS_FILE, Folder, is_table_like
from .unread import table_meant

DEFAULT_CASE = "lanzhou-lianyungang"
_TEMPLATE = "template"


class Source(Protocol):
    """A place that a case is read from. `name` is its default name, `location` any path."""

    name: str
    location: str
    settings_label: str

    def entries(self) -> list[Entry]:
        """Its settings, not yet checked."""

    def survey(
        self, case_format: int, encoding: str | None, named: Mapping[str, FileReference]
    ) -> None:
        """Get ready to give the tables of that format, and report what else it holds.

        `named` are the files that the settings name, by table, which it leaves alone.
        """

    def grid(self, table: str, headings: Headings) -> Grid | None:
        """That table, if it has it."""

    def label(self, table: str) -> str:
        """What messages call that table."""


def open_source(path: Path, diagnostics: Diagnostics) -> Source:
    """The folder or workbook at that path."""
    if path.is_dir():
        return Folder(path, diagnostics)
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        from .sheets import Workbook  # noqa: PLC0415 - slow to import, often not needed

        return Workbook(path, diagnostics)
    raise refuse("is not a case", "Give a case folder, or save it as an .xlsx file.", value=path)


def bundled_cases() -> dict[str, Path]:
    """The folder of each case that comes with Railhaul, by its name."""
    paths = sorted(template_case().parent.glob(f"*/{SETTINGS_FILE}"))
    return {path.parent.name: path.parent for path in paths if path.parent.name != _TEMPLATE}


def template_case() -> Path:
    """The folder of the small case that a user's own starts from."""
    return Path(str(files("railhaul.cases"))) / _TEMPLATE


def locate(case: StrPath) -> Path:
    """A path if there is one, else the bundled case of that name."""
    path = Path(case)
    try:
        if path.exists():
            return path.parent if path.name.casefold() == SETTINGS_FILE else path
    except (OSError, ValueError):
        pass  # not even a possible file name
    bundled = bundled_cases()
    if str(case) not in bundled:
        otherwise = f"Give a case folder, an .xlsx workbook or one of: {', '.join(bundled)}."
        raise refuse("is not a case", suggest(str(case), bundled, otherwise), value=case)
    return bundled[str(case)]


def would_read(case: Case, path: StrPath) -> bool:
    """Whether a file at that path would be read, or refused, when the case is next loaded."""
    target = Path(path)
    if any(same_file(target, file) for file in (*case.files, *named_files(case))):
        return True
    if not (case.source and Path(case.source).is_dir()):
        return False
    settings = {**case.stated, **case.overrides}
    tables = [table for table in tables_of(case.format) if f"{FILES}.{table}" not in settings]
    read = {Path(file).name.casefold() for file in case.files}
    absent = [table for table in tables if f"{table}.csv" not in read]
    for candidate in (target.absolute(), real_path(target)):
        name = candidate.name.casefold()
        known = name == SETTINGS_FILE or name in (f"{table}.csv" for table in tables)
        nearly = is_table_like(name) and table_meant(name, absent)
        if (known or nearly) and same_file(candidate.parent, case.source):
            return True
    return False

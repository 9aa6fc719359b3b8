"""Finding a case, and its settings and tables within it."""

import re
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Protocol

from ..case.case import Case
from ..case.choices import is_plugin_key
from ..case.parsing.fields import REQUIRED_TABLES, Field, tables_of
from ..case.parsing.settings import Entry, dotted_key, parse_typed_value, toml_entries
from ..case.parsing.words import Cell, key_form
from ..errors import InputError, Problem, refuse, suggest
from ..files import StrPath, real_path, same_file
from .decoding import decode_tables, read_bytes, read_text
from .delimited import read_delimited
from .grid import Grid
from .headings import Headings
from .report import Report
from .unread import survey_unread, table_meant

DEFAULT_CASE = "lanzhou-lianyungang"
_TEMPLATE = "template"
_SETTINGS_FILE = "case.toml"
_TEXT_TABLES = (".csv", ".tsv", ".txt")
_OTHER_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".parquet")
_SETTINGS_COLUMNS = (
    Field("key", "text", "", synonyms=("setting", "name")),
    Field("value", "text", ""),
)


class Source(Protocol):
    """Where a case comes from. `name` is its default name, and `location` its path, if any."""

    name: str
    location: str
    settings_label: str

    def entries(self) -> list[Entry]:
        """Its settings."""

    def survey(self, case_format: int, encoding: str | None) -> None:
        """Get ready to give the tables of that format, and report what else it holds."""

    def grid(self, table: str, headings: Headings) -> Grid | None:
        """That table, if it has it."""

    def label(self, table: str) -> str:
        """What messages call that table."""


def bundled_cases() -> dict[str, Path]:
    found = sorted(template_case().parent.glob(f"*/{_SETTINGS_FILE}"))
    return {path.parent.name: path.parent for path in found if path.parent.name != _TEMPLATE}


def template_case() -> Path:
    """The folder of the small case that a user's own starts from."""
    return Path(str(files("railhaul.cases"))) / _TEMPLATE


def locate(case: StrPath) -> Path:
    """A path if there is one, else the bundled case of that name."""
    path = Path(case)
    try:
        if path.exists():
            return path.parent if path.name.casefold() == _SETTINGS_FILE else path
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
    if any(same_file(target, file) for file in case.files):
        return True
    if not (case.source and Path(case.source).is_dir()):
        return False
    tables = tables_of(case.format)
    read = {Path(file).name.casefold() for file in case.files}
    absent = [table for table in tables if f"{table}.csv" not in read]
    for spot in (target.absolute(), real_path(target)):
        name = spot.name.casefold()
        known = name == _SETTINGS_FILE or name in (f"{table}.csv" for table in tables)
        nearly = _is_table_like(name) and table_meant(name, absent)
        if (known or nearly) and same_file(spot.parent, case.source):
            return True
    return False


def open_source(path: Path, report: Report) -> Source:
    if path.is_dir():
        return Folder(path, report)
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        return Workbook(path, report)
    raise refuse("is not a case", "Give a case folder, or save it as an .xlsx file.", value=path)


class Folder:
    """A case as `case.toml` and CSV files."""

    settings_label = _SETTINGS_FILE

    def __init__(self, path: Path, report: Report) -> None:
        self._path, self._report = path, report
        self.name, self.location = path.resolve().name, str(path.resolve())
        self._texts: dict[str, str | InputError] = {}
        try:
            self._files = sorted(path.iterdir())
        except OSError as error:
            raise refuse("cannot be listed", "Check its permissions.", value=path) from error

    def entries(self) -> list[Entry]:
        label = self.settings_label
        if not (file := self._file(label)):
            remedy = "Give the folder that does, or start one with: railhaul init FOLDER"
            raise refuse("holds no case.toml", remedy, value=self._path)
        return toml_entries(read_text(file, label, None, self._report.notices), label)

    def survey(self, case_format: int, encoding: str | None) -> None:
        found = {t: file for t in tables_of(case_format) if (file := self._file(self.label(t)))}
        unread = [f.name for f in self._files if _is_table_like(f.name) and f not in found.values()]
        survey_unread(unread, found, case_format, self._first_rows, self._report, "", ".csv")
        contents = {}
        for table, file in found.items():
            try:
                contents[self.label(table)] = read_bytes(file, self.label(table))
            except InputError as error:
                self._texts[self.label(table)] = error
        self._texts |= decode_tables(contents, encoding, self._report)

    def grid(self, table: str, headings: Headings) -> Grid | None:
        text = self._texts.pop(self.label(table), None)
        if isinstance(text, InputError):
            raise text
        return None if text is None else read_delimited(text, self.label(table), headings.score)

    def label(self, table: str) -> str:
        return f"{table}.csv"

    def _file(self, name: str) -> Path | None:
        """The file of that name in any letter case, which then counts as read."""
        found = [file for file in self._files if file.name.casefold() == name]
        if len(found) > 1:
            remedy = "Keep one of them."
            raise refuse(f"is there twice, also as {found[1].name}", remedy, value=found[0].name)
        self._report.files += [str(Path(self.location, file.name)) for file in found]
        return found[0] if found else None

    def _first_rows(self, name: str) -> list[list[Cell]]:
        file = self._path / name
        if name.casefold().endswith(_TEXT_TABLES) and file.is_file():
            with suppress(OSError), file.open("rb") as stream:
                lines = stream.read(4096).replace(b"\0", b"").decode(errors="ignore").splitlines()
                return [list(re.split("[,;\t|]", line)) for line in lines[:5]]
        return []


class Workbook:
    """A case as a sheet for each table, and one of settings."""

    def __init__(self, path: Path, report: Report) -> None:
        from .workbook import Sheets  # noqa: PLC0415 - slow to import, often not needed

        self._file_name, self._report, self._sheets = path.name, report, Sheets(path, report)
        self.name, self.location = path.resolve().name.removesuffix(".xlsx"), str(path.resolve())
        self.settings_label = self.label("settings")
        report.files.append(self.location)
        self._titles: dict[str, str] = {}
        for title in self._sheets.titles:
            if (other := self._titles.setdefault(key_form(title), title)) != title:
                raise refuse(f"is there twice, also as '{other}'", "Keep one sheet.", value=title)

    def entries(self) -> list[Entry]:
        if "settings" not in self._titles:
            lacking = (name for name in ("settings", *REQUIRED_TABLES) if name not in self._titles)
            raise InputError(*map(self._lack, lacking))
        headings, rows = (
            Headings(_SETTINGS_COLUMNS),
            self._sheets.grid(self._titles["settings"]).rows,
        )
        top = next((at for at, row in enumerate(rows) if headings.score(row[1]) == 2), None)
        if top is None:
            raise refuse(
                "has no header", "Head its columns key and value.", file=self.settings_label
            )
        columns = headings.match(rows[top][1])
        entries = []
        for number, cells in rows[top + 1 :]:
            pair = {columns[at]: cell for at, cell in enumerate(cells) if at in columns}
            key, value = str(pair.get("key") or "key"), pair.get("value")
            if isinstance(value, str) and value[0] in "[{" and is_plugin_key(dotted_key(key)):
                value = parse_typed_value(value)  # a plugin's list, as TOML writes it
            if value is not None:
                entries.append(Entry(key, value, number))
        return entries

    def survey(self, case_format: int, encoding: str | None) -> None:
        known = (*tables_of(case_format), "settings")
        unread = [title for name, title in self._titles.items() if name not in known]
        label = f"{self._file_name}: "
        survey_unread(
            unread, self._titles, case_format, self._sheets.first_rows, self._report, label
        )

    def grid(self, table: str, headings: Headings) -> Grid | None:
        return self._sheets.grid(self._titles[table]) if table in self._titles else None

    def label(self, table: str) -> str:
        return f"{self._file_name}, sheet {table}"

    def _lack(self, name: str) -> Problem:
        titles = self._sheets.titles
        near = [title for title in titles if table_meant(title, [name])]
        remedy = (
            f"Did you mean the sheet '{near[0]}'? Rename it."
            if near
            else f"Add it; the sheets are {', '.join(titles)}. 'railhaul init FILE.xlsx' shows how."
        )
        return Problem(message="is missing", remedy=remedy, file=self.label(name))


def _is_table_like(name: str) -> bool:
    """Whether a file could hold a table. Hidden files and those that lock a workbook do not."""
    return name.casefold().endswith(_TEXT_TABLES + _OTHER_TABLES) and not name.startswith(
        (".", "~")
    )

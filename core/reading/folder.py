"""A case as a folder of files."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..case.parsing.fields import LATEST_FORMAT, tables_of
from ..case.parsing.settings import Entry, toml_entries
from ..case.parsing.values import PARSERS, Style
from ..case.parsing.words import Cell
from ..errors import BadValue, InputError, refuse
from .decoding import decode_tables, read_bytes
from .delimited import read_delimited
from .grid import Grid
from .headings import Headings
from .report import Report
from .unread import survey_unread

SETTINGS_FILE = "case.toml"
_TEXT_TABLES = (".csv", ".tsv", ".txt")
_OTHER_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".parquet")


class Folder:
    """A case as `case.toml` and CSV files."""

    settings_label = SETTINGS_FILE

    def __init__(self, path: Path, report: Report) -> None:
        self._path, self._report = path, report
        self.name, self.location = path.resolve().name, str(path.resolve())
        self._settings = b""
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
        data = self._settings = read_bytes(file, label)
        # Its names are in the encoding that it declares, or else in that of its tables.
        tables = {} if data.isascii() else self._contents(tables_of(LATEST_FORMAT))
        text = decode_tables({**tables, label: data}, _declared_encoding(data), Report())[label]
        if isinstance(text, InputError):
            raise text
        return toml_entries(text, label)

    def survey(self, case_format: int, encoding: str | None) -> None:
        found = {t: file for t in tables_of(case_format) if (file := self._file(self.label(t)))}
        read = [self._file(SETTINGS_FILE), *found.values()]
        self._report.files += [str(Path(self.location, file.name)) for file in read if file]
        unread = [f.name for f in self._files if is_table_like(f.name) and f not in read]
        survey_unread(unread, found, case_format, self._first_rows, self._report, "", ".csv")
        contents = {**self._contents(found), SETTINGS_FILE: self._settings}
        self._texts |= decode_tables(contents, encoding, self._report)

    def grid(self, table: str, headings: Headings) -> Grid | None:
        text = self._texts.pop(self.label(table), None)
        if isinstance(text, InputError):
            raise text
        return None if text is None else read_delimited(text, self.label(table), headings.score)

    def label(self, table: str) -> str:
        return f"{table}.csv"

    def _contents(self, tables: Iterable[str]) -> dict[str, bytes]:
        """The bytes of those tables that are there. One that cannot be read keeps its error."""
        contents = {}
        for label in map(self.label, tables):
            try:
                if file := self._file(label):
                    contents[label] = read_bytes(file, label)
            except InputError as error:
                self._texts[label] = error
        return contents

    def _file(self, name: str) -> Path | None:
        """The file of that name in any letter case."""
        found = [file for file in self._files if file.name.casefold() == name]
        if len(found) > 1:
            remedy = "Keep one of them."
            raise refuse(f"is there twice, also as {found[1].name}", remedy, value=found[0].name)
        return found[0] if found else None

    def _first_rows(self, name: str) -> list[list[Cell]]:
        file = self._path / name
        if name.casefold().endswith(_TEXT_TABLES) and file.is_file():
            with suppress(OSError), file.open("rb") as stream:
                lines = stream.read(4096).replace(b"\0", b"").decode(errors="ignore").splitlines()
                return [list(re.split("[,;\t|]", line)) for line in lines[:5]]
        return []


def _declared_encoding(settings: bytes) -> str | None:
    declared = re.search(rb"""(?im)^\s*encoding\s*=\s*["']([\w -]+)["']""", settings)
    with suppress(BadValue):
        return declared and PARSERS["encoding"](declared[1].decode(), Style())
    return None


def is_table_like(name: str) -> bool:
    """Whether a file could hold a table. Hidden files and those that lock a workbook do not."""
    return name.casefold().endswith(_TEXT_TABLES + _OTHER_TABLES) and not name.startswith(
        (".", "~")
    )

"""A case as a folder of files, and the splitting of a CSV file into cells."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ...domain import MAX_ROWS
from ...errors import BadValue, InputError, Problem, refuse
from ...files import same_file
from ...parsing import (
    LATEST_FORMAT,
    PARSERS,
    Cell,
    Entry,
    FileReference,
    Style,
    tables_of,
    toml_entries,
)
from ..diagnostics import Diagnostics
from ..grid import HEADER_SEARCH_ROWS, Grid, filled_rows
from ..tables.headings import Headings
from .encoding import decode_tables, read_bytes
from .unread import survey_unread

_DELIMITERS = ",;\t|"
SETTINGS_FILE = "case.toml"
#: A line of a drafted case whose figure is still the one that its comment calls an example.
_EXAMPLE = re.compile(r"\w+ = ([^#]{1,40}?) +# TO DO: \1 is an example")
_TEXT_TABLES = (".csv", ".tsv", ".txt")
_OTHER_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".parquet")


class Folder:
    """A case as `case.toml` and CSV files."""

    settings_label = SETTINGS_FILE

    def __init__(self, path: Path, diagnostics: Diagnostics) -> None:
        self.name = path.resolve().name
        self.location = str(path.resolve())
        self._path = path
        self._diagnostics = diagnostics
        self._settings = b""
        self._texts: dict[str, str | InputError] = {}
        try:
            self._files = sorted(path.iterdir())
        except OSError as error:
            raise refuse("cannot be listed", "Check its permissions.", value=path) from error

    def entries(self) -> list[Entry]:
        label = self.settings_label
        file = self._file(label)
        if not file:
            remedy = "Give the folder that does, or start one with: railhaul init FOLDER"
            raise refuse("holds no case.toml", remedy, value=self._path)
        data = self._settings = read_bytes(file, label)
        # Its names are in the encoding that it declares, or else in that of its tables.
        tables = {} if data.isascii() else self._contents(tables_of(LATEST_FORMAT))
        texts = decode_tables({**tables, label: data}, _declared_encoding(data), Diagnostics())
        text = texts[label]
        if isinstance(text, InputError):
            raise text
        entries = toml_entries(text, label)
        rows = {row for row, line in enumerate(text.splitlines(), 1) if _EXAMPLE.match(line)}
        if examples := [entry.key for entry in entries if entry.row in rows]:
            self._diagnostics.warnings.append(
                f"{label} still has the examples that init wrote for {', '.join(examples)}. "
                "Give your own figures, or delete the comment beside each that is right."
            )
        return entries

    def survey(
        self, case_format: int, encoding: str | None, named: Mapping[str, FileReference]
    ) -> None:
        self._files = [
            file
            for file in self._files
            if not any(same_file(file, reference.path) for reference in named.values())
        ]
        tables = [table for table in tables_of(case_format) if table not in named]
        files = {table: self._file(self.label(table)) for table in tables}
        present = {table: file for table, file in files.items() if file}
        read = [self._file(SETTINGS_FILE), *present.values()]
        self._diagnostics.files += [str(Path(self.location, file.name)) for file in read if file]
        unread = [f.name for f in self._files if is_table_like(f.name) and f not in read]
        survey_unread(
            unread, tables, present, self._first_rows, case_format, self._diagnostics, "", ".csv"
        )
        contents = {**self._contents(present), SETTINGS_FILE: self._settings}
        self._texts |= decode_tables(contents, encoding, self._diagnostics)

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
        matches = [file for file in self._files if file.name.casefold() == name]
        if len(matches) > 1:
            remedy = "Keep one of them."
            raise refuse(
                f"is there twice, also as {matches[1].name}", remedy, value=matches[0].name
            )
        return matches[0] if matches else None

    def _first_rows(self, name: str) -> list[list[Cell]]:
        file = self._path / name
        if name.casefold().endswith(_TEXT_TABLES) and file.is_file():
            with suppress(OSError), file.open("rb") as stream:
                lines = stream.read(4096).replace(b"\0", b"").decode(errors="ignore").splitlines()
                return [list(re.split("[,;\t|]", line)) for line in lines[:5]]
        return []


def read_delimited(text: str, label: str, header_score: Callable[[Sequence[Cell]], int]) -> Grid:
    """The text's cells, split by the delimiter under which a line looks most like a header."""
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise refuse(f"has more than the limit of {MAX_ROWS:,} rows", "Split it.", file=label)
    if "\0" in text:
        raise refuse("is not a text file", "Save it as CSV, in UTF-8.", file=label)
    lines = (line for line in io.StringIO(text[:200_000], newline=None) if line.strip(",;\t \n"))
    head = list(islice(lines, HEADER_SEARCH_ROWS))

    def best_score(delimiter: str) -> tuple[int, int]:
        rows = [line.split(delimiter)[:1000] for line in head]
        # Where no heading is known, the delimiter is the one that makes most rows widest.
        widths = sorted(map(len, rows)) or [0]
        return max(map(header_score, rows), default=0), widths[len(widths) // 3]

    delimiter = max(_DELIMITERS, key=best_score)
    return Grid(label, filled_rows(_records(text, delimiter, label), label), delimiter)


def _records(text: str, delimiter: str, label: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each record, with the number of the line on which it begins."""
    # Spaces after a closing quote are stray ones, which the strict reader would refuse.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for record in reader:
            yield line, record
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            Problem(
                message=f"cannot be split into cells ({error})",
                remedy='Close the open quote, and write a quote inside a quoted cell as "".',
                file=label,
                row=line,
            )
        ) from None


def _declared_encoding(settings: bytes) -> str | None:
    """The encoding that the settings name, found before they are decoded."""
    declared = re.search(rb"""(?im)^\s*encoding\s*=\s*["']([\w -]+)["']""", settings)
    with suppress(BadValue):
        return declared and PARSERS["encoding"](declared[1].decode(), Style())
    return None


def is_table_like(name: str) -> bool:
    """Whether a file could hold a table. Hidden files and those that lock a workbook do not."""
    hidden = name.startswith((".", "~"))
    return not hidden and name.casefold().endswith(_TEXT_TABLES + _OTHER_TABLES)

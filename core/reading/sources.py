"""Finding a case, and its settings and tables within it."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Protocol

from ..case.parsing.fields import TABLES, Field
from ..case.parsing.settings import Entry, toml_entries
from ..case.parsing.words import key_form
from ..errors import nearest, refuse, suggest
from ..files import StrPath
from .decoding import read_text
from .delimited import read_delimited
from .grid import Grid
from .table import Headings, Report

DEFAULT_CASE = "lanzhou-lianyungang"
_SETTINGS_COLUMNS = (
    Field("key", "text", "", synonyms=("setting", "name")),
    Field("value", "text", ""),
)


class Source(Protocol):
    settings_label: str

    def entries(self) -> list[Entry]: ...

    def grid(self, table: str, encoding: str | None) -> Grid | None: ...

    def label(self, table: str) -> str: ...


def bundled_cases() -> dict[str, Path]:
    folder = Path(str(files("railhaul.cases")))
    return {path.parent.name: path.parent for path in sorted(folder.glob("*/case.toml"))}


def locate(case: StrPath) -> Path:
    """A path if there is one, else the bundled case of that name."""
    path = Path(case)
    try:
        if path.exists():
            return path.parent if path.name.casefold() == "case.toml" else path
    except OSError:
        pass  # not even a possible file name
    bundled = bundled_cases()
    if str(case) not in bundled:
        otherwise = f"Give a case folder, an .xlsx workbook or one of: {', '.join(bundled)}."
        raise refuse("is not a case", suggest(str(case), bundled, otherwise), value=case)
    return bundled[str(case)]


def open_source(path: Path, report: Report) -> Source:
    if path.is_dir():
        return Folder(path, report)
    if path.suffix.casefold() in (".xlsx", ".xlsm"):
        return Workbook(path, report)
    raise refuse("is not a case", "Give a case folder, or save it as an .xlsx file.", value=path)


class Folder:
    settings_label = "case.toml"

    def __init__(self, path: Path, report: Report) -> None:
        self._path, self._report = path, report
        try:
            self._files = {file.name.casefold(): file for file in sorted(path.iterdir())}
        except OSError as error:
            raise refuse("cannot be listed", "Check its permissions.", value=path) from error
        _reject_near_misses(self._files, [self.label(table) for table in TABLES], "file")

    def entries(self) -> list[Entry]:
        if self.settings_label not in self._files:
            remedy = "Give the folder that does, or start one with: railhaul init FOLDER"
            raise refuse("holds no case.toml", remedy, value=self._path)
        label = self.settings_label
        return toml_entries(read_text(self._files[label], label, None, self._report.notices), label)

    def grid(self, table: str, encoding: str | None) -> Grid | None:
        label = self.label(table)
        if label not in self._files:
            return None
        text = read_text(self._files[label], label, encoding, self._report.notices)
        return read_delimited(text, label, Headings(TABLES[table]).score)

    def label(self, table: str) -> str:
        return f"{table}.csv"


class Workbook:
    def __init__(self, path: Path, report: Report) -> None:
        from .workbook import read_workbook  # noqa: PLC0415 - slow to import, often not needed

        self._name = path.name
        self._sheets = {key_form(title): grid for title, grid in read_workbook(path).items()}
        self.settings_label = self.label("settings")
        _reject_near_misses(self._sheets, [*TABLES, "settings"], "sheet")
        if unread := [name for name in self._sheets if name not in (*TABLES, "settings")]:
            report.notices.append(f"{path.name}: sheets not read: {', '.join(unread)}.")

    def entries(self) -> list[Entry]:
        headings = Headings(_SETTINGS_COLUMNS)
        rows = self._sheets["settings"].rows if "settings" in self._sheets else []
        top = next((at for at, row in enumerate(rows) if headings.score(row[1]) == 2), None)
        if top is None:
            remedy = "Add that sheet, with the columns key and value."
            raise refuse("is missing or has no header", remedy, file=self.settings_label)
        columns = headings.match(rows[top][1])
        entries = []
        for number, cells in rows[top + 1 :]:
            pair = {columns[at]: cell for at, cell in enumerate(cells) if at in columns}
            if pair.get("value") is not None:
                entries.append(Entry(str(pair.get("key") or "key"), pair["value"], number))
        return entries

    def grid(self, table: str, encoding: str | None) -> Grid | None:
        return self._sheets.get(table)

    def label(self, table: str) -> str:
        return f"{self._name}, sheet {table}"


def _reject_near_misses(present: Iterable[str], expected: list[str], what: str) -> None:
    """A misnamed optional table would otherwise be left out in silence."""
    names = set(present)
    absent = [name for name in expected if name not in names]
    for name in sorted(names - set(expected)):
        stems = {known.split(".")[0]: known for known in absent}
        stem, _, ending = name.partition(".")
        match = nearest(stem, stems, 0.85)
        if match and ending in ("", "csv", "csv.csv", "csv.txt", "tsv", "txt", "xlsx"):
            raise refuse(
                f"is not a known {what}",
                f"Did you mean '{stems[match]}'? If not, rename or move it.",
                value=name,
            )

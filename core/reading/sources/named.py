"""The files that a case names, wherever they lie and whatever they are called."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import InputError, refuse, suggest
from ...files import real_path, same_file
from ...parsing import WORKBOOK_SUFFIXES, FileReference, is_file, key_form, resolve_reference
from ...wording import listing
from ..diagnostics import Diagnostics
from ..grid import Grid
from ..tables.headings import Headings
from .encoding import decode_tables, read_bytes
from .folder import read_delimited

if TYPE_CHECKING:
    from .sheets import Sheets


class NamedFiles:
    """A reader of tables by references such as `plan.xlsx#Trains`, which count from `base`.

    `base` is a folder, or the workbook that a reference with no file stands for.
    """

    def __init__(self, base: Path, diagnostics: Diagnostics, encoding: str | None = None) -> None:
        self._base = base
        self._diagnostics = diagnostics
        self._encoding = encoding
        self._books: dict[Path, Sheets] = {}

    def locate(self, reference: str) -> FileReference:
        """The file that a reference names, and any sheet. The file is recorded as read."""
        named = resolve_reference(reference, self._base)
        if not is_file(named.path):
            raise refuse("is not a file", _why_no_file(named.path), value=reference)
        if not any(same_file(named.path, file) for file in self._diagnostics.files):
            self._diagnostics.files.append(str(real_path(named.path)))
        return named

    def grid(self, reference: str, headings: Headings) -> Grid:
        """The cells of a text file, or of a workbook's sheet."""
        path, sheet = self.locate(reference)
        if path.suffix.casefold() in WORKBOOK_SUFFIXES:
            book = self._book(path)
            return book.grid(_title(book.titles, sheet, headings.table, reference))
        contents = {path.name: read_bytes(path, path.name)}
        text = decode_tables(contents, self._encoding, self._diagnostics)[path.name]
        if isinstance(text, InputError):
            raise text
        return read_delimited(text, path.name, headings.score)

    def _book(self, path: Path) -> "Sheets":
        from .sheets import Sheets  # noqa: PLC0415 - slow to import, often not needed

        if path not in self._books:
            self._books[path] = Sheets(path, self._diagnostics)
        return self._books[path]


def _title(titles: list[str], sheet: str | None, table: str, reference: str) -> str:
    """The sheet that was named; with none named, the only one or the one with the table's name."""
    if sheet in titles:
        return str(sheet)
    if sheet is None and len(titles) == 1:
        return titles[0]
    alike = [title for title in titles if key_form(title) == key_form(sheet or table)]
    if len(alike) == 1:
        return alike[0]
    sheets = f"Its sheets are {listing(titles, 12)}."
    if sheet is None:
        remedy = f"Name one after a #, as in {reference}#SHEET. {sheets}"
        raise refuse("does not say which sheet to read", remedy, value=reference)
    raise refuse("names no sheet of that workbook", suggest(sheet, titles, sheets), value=reference)


def _why_no_file(path: Path) -> str:
    """The remedy for a file that is not there."""
    try:
        beside = [file.name for file in path.parent.iterdir() if file.is_file()]
    except (OSError, ValueError):
        beside = []
    if "#" in path.name and path.name.rpartition("#")[0] in beside:
        return "Only an .xlsx workbook has sheets: leave out the # and what follows it."
    remedy = suggest(path.name, beside, "Check its name.")
    return f"{remedy} It was looked for in {real_path(path.parent)}."

"""A case as one workbook."""

from pathlib import Path

from ...domain import is_plugin_key
from ...errors import InputError, Problem, refuse
from ...parsing import (
    REQUIRED_TABLES,
    Entry,
    Field,
    dotted_key,
    key_form,
    parse_typed_value,
    tables_of,
)
from ..diagnostics import Diagnostics
from ..grid import Grid
from ..tables.headings import Headings
from .unread import survey_unread, table_meant

_SETTINGS_COLUMNS = (
    Field("key", "text", "", synonyms=("setting", "name")),
    Field("value", "text", ""),
)


class Workbook:
    """A case as a sheet for each table, and one of settings."""

    def __init__(self, path: Path, report: Diagnostics) -> None:
        from .sheets import Sheets  # noqa: PLC0415 - slow to import, often not needed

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

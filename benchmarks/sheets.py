"""A generated case, ready to be written."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

Rows = list[tuple[object, ...]]


class Sheets(NamedTuple):
    """The text of `case.toml`, and by table its headings (parted by spaces) and its rows."""

    settings: str
    headers: Mapping[str, str]
    tables: Mapping[str, Rows]

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "case.toml").write_text(self.settings, encoding="utf-8")
        for name, rows in self.tables.items():
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([self.headers[name].split(), *rows])
        return folder

"""References to the user's files, such as `exports/plan 2027.xlsx#Trains`."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from .text import tidy

FILES = "files"
GAZETTEER = "gazetteer"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_WITH_SHEET = re.compile(r"(.*?\.xls[xm])\s*#(.*)", re.IGNORECASE | re.DOTALL)


class FileReference(NamedTuple):
    """A file, and the sheet in it if one is named."""

    path: Path
    sheet: str | None = None


def is_file(path: Path) -> bool:
    """Whether a file is there. A name that no file can have is no error."""
    with suppress(OSError):
        return path.is_file()
    return False


def references_in(settings: Mapping[str, Any]) -> dict[str, str]:
    """The settings that name a file, by their keys."""
    return {
        key: value
        for key, value in settings.items()
        if isinstance(value, str) and (key.startswith(f"{FILES}.") or key == GAZETTEER)
    }


def resolve_reference(text: str, base: Path) -> FileReference:
    """What a reference names, from a case's folder or workbook. `#Sheet` is in that workbook."""
    in_workbook = is_file(base)
    if in_workbook and text.startswith("#"):
        return FileReference(base, text[1:].strip())
    match = _WITH_SHEET.fullmatch(text)
    name, sheet = (match[1], match[2].strip() or None) if match else (text, None)
    folder = base.parent if in_workbook else base
    path = folder / name
    if not os.path.lexists(path):
        # A case that was written on Windows or macOS must find its files elsewhere too.
        path = folder / name.replace("\\", "/")
        with suppress(OSError, ValueError):
            wanted = tidy(path.name).casefold()
            alike = [file for file in path.parent.iterdir() if tidy(file.name).casefold() == wanted]
            path = alike[0] if len(alike) == 1 else path
    return FileReference(path, sheet)

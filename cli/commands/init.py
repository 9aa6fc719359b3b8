"""`railhaul init`: a bundled case, copied as a folder or a workbook to start from."""

import os
import shlex
from pathlib import Path

from ...core.errors import refuse, suggest
from ...core.files import create_folder
from ...core.reading import bundled_cases, template_case
from .output import command

_GUIDE = "README.md"
_OTHER_FORMS = (".xls", ".xlsm", ".ods", ".csv", ".json", ".toml")


def run(target: Path, name: str | None) -> None:
    """Write the bundled case of that name, or else the template, to `target`."""
    with command() as output:
        cases = bundled_cases()
        if name is not None and name not in cases:
            raise refuse("is not a bundled case", suggest(name, cases), file="--from", value=name)
        case = template_case() if name is None else cases[name]
        if target.suffix.lower() == ".xlsx":
            from ..reports.workbooks.case import write_case_workbook

            if os.path.lexists(target):
                raise refuse("exists already", "Choose another name.", value=target)
            output.guard.permit(target)
            write_case_workbook(case, target)
        elif target.suffix.lower() in _OTHER_FORMS:
            remedy = "Give a folder, or a name ending in .xlsx."
            raise refuse("is no form of a case", remedy, value=target)
        else:
            _copy(case, target)
        output.screen.line(f"Wrote {target}. Next: railhaul solve {shlex.quote(str(target))}")


def _copy(case: Path, folder: Path) -> None:
    """Copy the case's tables and settings, and its guide unless the folder has one."""
    files = [file for file in case.iterdir() if file.suffix in (".csv", ".toml")]
    if (case / _GUIDE).exists() and not os.path.lexists(folder / _GUIDE):
        files.append(case / _GUIDE)
    create_folder(folder, {file.name: file.read_text(encoding="utf-8") for file in files})

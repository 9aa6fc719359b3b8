"""`railhaul init`."""

import os
import shlex
from pathlib import Path

from ...core.errors import refuse, suggest
from ...core.files import create_folder
from ...core.reading.sources import bundled_cases
from .output import command


def run(target: Path, template: str) -> None:
    with command() as output:
        cases = bundled_cases()
        if template not in cases:
            raise refuse(
                "is not a bundled case", suggest(template, cases), file="--from", value=template
            )
        if target.suffix.lower() == ".xlsx":
            from ..reports.workbooks.case import write_case_workbook

            if os.path.lexists(target):
                raise refuse("exists already", "Choose another name.", value=target)
            write_case_workbook(cases[template], target)
        elif target.suffix.lower() in (".xls", ".ods", ".csv", ".json", ".toml"):
            raise refuse(
                "is no form of a case", "Give a folder, or a name ending in .xlsx.", value=target
            )
        else:
            files = (file for file in cases[template].iterdir() if file.suffix in (".csv", ".toml"))
            create_folder(target, {file.name: file.read_text(encoding="utf-8") for file in files})
        output.screen.line(f"Wrote {target}. Next: railhaul solve {shlex.quote(str(target))}")

"""`railhaul init`: a case to start from, which is a bundled one or describes the user's files."""

import csv
import io
import os
import shlex
from datetime import date
from pathlib import Path

from ...core import InputError, load_case
from ...core.errors import refuse, suggest
from ...core.files import create_folder, real_path
from ...core.parsing import LATEST_FORMAT
from ...core.reading import Diagnostics, NamedFiles, bundled_cases, headings_of, template_case
from ...core.reading.guessing.draft import Draft, draft_case
from .output import Output, command

_GUIDE = "README.md"
_FACTORS = "co2-factors.csv"
_PROBLEMS_SHOWN = 5
_OTHER_FORMS = (".xls", ".xlsm", ".ods", ".csv", ".json", ".toml")


def run(
    target: Path, name: str | None, trains: str | None = None, orders: str | None = None
) -> None:
    """Write to `target` a case for those files, the bundled case of that name, or the template."""
    with command() as output:
        if trains is not None or orders is not None:
            if not (trains and orders) or name is not None:
                remedy = "Give both --trains and --orders, and no --from."
                raise refuse("A case for your own files needs just these two", remedy)
            _describe(target, {"trains": trains, "orders": orders}, output)
            return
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
            if (case / _FACTORS).exists() and not os.path.lexists(target.parent / _FACTORS):
                create_folder(target.parent, {_FACTORS: (case / _FACTORS).read_text("utf-8")})
        elif target.suffix.lower() in _OTHER_FORMS:
            remedy = "Give a folder, or a name ending in .xlsx."
            raise refuse("is no form of a case", remedy, value=target)
        else:
            _copy(case, target)
        if name is None:
            output.screen.line(
                "The case's tables and prices are examples: replace them with your own."
            )
        output.screen.line(f"Wrote {target}. Next: railhaul solve {shlex.quote(str(target))}")


def _copy(case: Path, folder: Path) -> None:
    """Copy the case's tables and settings, and its guide unless the folder has one."""
    files = [file for file in case.iterdir() if file.suffix in (".csv", ".toml")]
    if (case / _GUIDE).exists() and not os.path.lexists(folder / _GUIDE):
        files.append(case / _GUIDE)
    create_folder(folder, {file.name: file.read_text(encoding="utf-8") for file in files})


def _describe(folder: Path, given: dict[str, str], output: Output) -> None:
    """Write a case that points at the user's files, and list its guesses and its open points."""
    if folder.suffix.lower() in (".xlsx", *_OTHER_FORMS):
        remedy = "Give a folder: a case for your own files is a case.toml that points at them."
        raise refuse("is not a folder", remedy, value=folder)
    files = NamedFiles(Path(), Diagnostics())
    grids = {name: files.grid(given[name], headings_of(name, LATEST_FORMAT)) for name in given}
    references = {name: _reference(*files.locate(given[name]), folder) for name in given}
    draft = draft_case(grids, references, date.today())
    texts = {"case.toml": "\n".join([*draft.lines, ""])}
    if draft.places and not os.path.lexists(folder / "places.csv"):
        table = io.StringIO()
        rows = [("place", "lat", "lon"), *((place, "", "") for place in draft.places)]
        csv.writer(table, lineterminator="\n").writerows(rows)
        texts["places.csv"] = table.getvalue()
    if not os.path.lexists(folder / _FACTORS):
        texts[_FACTORS] = (template_case() / _FACTORS).read_text("utf-8")
    create_folder(folder, texts)
    _show(draft, folder, output)


def _reference(path: Path, sheet: str | None, folder: Path) -> str:
    """How the case in that folder names a file."""
    try:
        name = Path(os.path.relpath(real_path(path.parent) / path.name, real_path(folder)))
    except ValueError:  # it is on another drive
        name = path.absolute()
    return f"{name.as_posix()}#{sheet}" if sheet else name.as_posix()


def _show(draft: Draft, folder: Path, output: Output) -> None:
    """List what the draft guessed and left open, and what still keeps it from being read."""
    try:
        obstacles = []
        load_case(folder)
    except InputError as error:
        obstacles = [str(problem) for problem in error.problems[:_PROBLEMS_SHOWN]]
    for heading, points in (
        ("Guesses to check", draft.guesses),
        ("To do", draft.open_points),
        ("The case cannot be read yet", obstacles),
    ):
        if points:
            output.screen.heading(heading)
        for point in points:
            output.screen.paragraph(point, indent=2)
    output.screen.line("")
    solve = f"railhaul solve {shlex.quote(str(folder))}"
    output.screen.line(f"Wrote {folder / 'case.toml'}. Settle its marked lines, then: {solve}")

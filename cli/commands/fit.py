"""`railhaul fit`: a case with the capacities, delays and cancellations that records show."""

from collections.abc import Iterator
from pathlib import Path

from ...core import Case
from ...core.case import given_settings
from ...core.errors import refuse
from ...core.files import require_writable, same_file
from ...core.hooks import named_paths
from ...core.parsing import FILES, is_file, resolve_reference, table_settings
from ...simulator import Fit, fit
from ..fit_wording import HELD_OUT_TEXT, fit_tables, held_out_table
from ..options import CaseOptions
from ..terminal.screen import Screen, shortened, show_warnings
from .inputs import open_case
from .output import Output, command, write_results


def run(
    name: str,
    records: Path,
    case_options: CaseOptions,
    out: Path,
    html: Path | None,
    *,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        case = open_case(name, case_options, output)
        output.guard.reads(resolve_reference(str(records), Path()).path, "the file of records")
        _require_new(out, case, output)
        output.guard.permit(html)
        with output.progress.during("fitting the records"):
            result = fit(case, records)
        output.write(out, result.case.save)
        if output.problems:  # a report of a fit that was not saved would mislead
            return
        write_results(output, result, case, (), html)
        output.result(result, lambda screen: show_fit(screen, result))
        output.notes(result.notes)
        if table_settings(given_settings(case), FILES):
            output.notes([f"{out} holds copies of your tables, and does not follow your exports."])
        output.warnings(_files_left_behind(case, out))


def _require_new(out: Path, case: Case, output: Output) -> None:
    """Refuse a place for the new case that holds a case already, or cannot be written."""
    if case.source and same_file(out, case.source):
        raise refuse("is the case that this command reads", "Choose a new name.", value=out)
    is_workbook = out.suffix.lower() == ".xlsx"
    settings = out if is_workbook else out / "case.toml"
    if settings.exists() or out.is_file():
        raise refuse("exists already", "Choose a new name, or delete it first.", value=out)
    require_writable(settings)
    if is_workbook:
        output.guard.permit(out)


def _files_left_behind(case: Case, out: Path) -> Iterator[str]:
    """Warn of each file that a plugin's parameter names beside the old case, but not the new."""
    old, new = (path if path.is_dir() else path.parent for path in (Path(case.source), out))
    for file in named_paths(case.choices.model_dump(), [Path()]):
        if is_file(old / file) and not (is_file(file) or is_file(new / file)):
            yield f"The case names the file {file}: copy it from {old} to {new}."


def show_fit(screen: Screen, result: Fit) -> None:
    """Print what the records support, the fitted figures, and the test on unseen weeks."""
    period = f"{result.first_date} to {result.last_date}"
    screen.paragraph(f"{result.case.name}: fitted to records from {period}", "bold")
    show_warnings(screen, result.warnings)
    screen.heading("What the records can support")
    for text in result.support:
        screen.paragraph(f"  {text}", indent=2)
    for table in (*fit_tables(result), held_out_table(result)):
        if table.rows:
            screen.heading(table.title)
            shown = shortened(table.rows, show_all=False)
            screen.table(table.header, shown, table.align)
            if rest := len(table.rows) - len(shown):
                screen.line(f"  ... and {rest:,} more: add --html FILE or --json", "dim")
    if result.held_out:
        screen.paragraph(f"  {HELD_OUT_TEXT}", "dim", indent=2)

"""`railhaul study`: the paper's experiments on a case, as tables and a page."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

from ...core.csv_output import write_csv
from ...simulator import Study, study
from ..options import CaseOptions, StudyOptions
from ..reports.pages.studies import write_study_page
from ..terminal.screen import Screen
from .inputs import open_case
from .output import command

# The prefix keeps windows.csv of a case safe, should this be the case's own folder.
_TABLE = "study_{}.csv"


def run(name: str | None, case_options: CaseOptions, options: StudyOptions, folder: Path) -> None:
    with command() as output:
        case = open_case(name, case_options, output)
        page = folder / "index.html"
        output.guard.permit(page)
        # Which tables there are depends on the case, but there is always one on windows.
        for table in sorted({folder / _TABLE.format("windows"), *folder.glob(_TABLE.format("*"))}):
            output.guard.permit(table)
        with output.progress.during("solving the first points") as follow:
            result = study(case, plugins=case_options.plugins, on_event=follow, **asdict(options))
        for experiment in result.experiments:
            table = folder / _TABLE.format(experiment.name)
            output.write(table, partial(write_csv, experiment.table))
        output.write(page, partial(write_study_page, result))
        _show_study(output.screen, result)
        output.warnings(result.warnings)
        output.notes(result.notes)
        if not output.problems:
            output.written.clear()
            tables = len(result.experiments)
            output.aside.line(f"Wrote {page}, and {tables} tables beside it", "dim")


def _show_study(screen: Screen, result: Study) -> None:
    for experiment in result.experiments:
        screen.line(experiment.title, "bold")
        screen.paragraph(f"  {experiment.sentence}", indent=2)
    screen.heading("The paper's findings on this case")
    for finding in result.findings:
        screen.paragraph(f"{finding.number}. {finding.claim}: {finding.verdict}.", indent=3)

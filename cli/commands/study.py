"""`railhaul study`."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

from ...core.csv_output import write_csv
from ...simulator import study
from ..options import Selection, StudyPoints
from ..reports.pages.study import write_study_page
from .inputs import open_case
from .output import command

# The prefix keeps windows.csv of a case safe, should this be the case's own folder.
_TABLE = "study_{}.csv"


def run(name: str | None, selection: Selection, points: StudyPoints, folder: Path) -> None:
    with command() as output:
        case, screen = open_case(name, selection, output), output.screen
        output.guard.permit(page := folder / "index.html")
        # Which tables there are depends on the case, but there is always one on windows.
        for table in sorted({folder / _TABLE.format("windows"), *folder.glob(_TABLE.format("*"))}):
            output.guard.permit(table)
        with output.progress.during("solving the first points") as follow:
            result = study(case, plugins=selection.plugins, on_event=follow, **asdict(points))
        for experiment in result.experiments:
            table = folder / _TABLE.format(experiment.name)
            output.write(table, partial(write_csv, experiment.table))
        output.write(page, partial(write_study_page, result))
        for experiment in result.experiments:
            screen.line(experiment.title, "bold")
            screen.paragraph(f"  {experiment.sentence}", indent=2)
        screen.heading("The paper's findings on this case")
        for finding in result.findings:
            screen.paragraph(f"{finding.number}. {finding.claim}: {finding.verdict}.", indent=3)
        output.warnings(result.warnings)
        output.notes(result.notes)
        if not output.problems:
            output.written.clear()
            tables = len(result.experiments)
            output.aside.line(f"Wrote {page}, and {tables} tables beside it", "dim")

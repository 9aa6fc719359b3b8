"""`railhaul study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.csv_output import write_csv
from ...simulator import study
from ..options import Selection
from ..reports.pages.study import write_study_page
from ..terminal.progress import progress
from .shared import command, open_case, require_targets


def run(name: str | None, selection: Selection, method: Mapping[str, Any], folder: Path) -> None:
    with command() as output:
        case, page, screen = (
            open_case(name, selection, output),
            folder / "index.html",
            output.screen,
        )
        require_targets(case, [(page, ())])
        with progress(output.aside) as follow:
            result = study(case, plugins=selection.plugins, on_event=follow, **method)
        for experiment in result.experiments:
            # The prefix keeps windows.csv of a case safe, should this be the case's own folder.
            write_csv(experiment.table, folder / f"study_{experiment.name}.csv")
        write_study_page(result, page)
        for experiment in result.experiments:
            screen.line(experiment.title, "bold")
            screen.paragraph(f"  {experiment.sentence}", indent=2)
        screen.heading("The paper's findings on this case")
        for finding in result.findings:
            screen.paragraph(f"{finding.number}. {finding.claim}: {finding.verdict}.", indent=3)
        output.notes(result.notes)
        output.aside.line(f"Wrote {page}, and {len(result.experiments)} tables beside it", "dim")

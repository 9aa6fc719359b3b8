"""`railhaul tune`: the settings whose plan really costs least."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from ...simulator import Tuned, tune
from ..options import CaseOptions, PlanOutputOptions, TuneOptions
from ..stopping import FAILED, hold_interrupts
from ..study_wording import (
    CANDIDATE_HEADINGS,
    FRONTIER_TEXT,
    OWN_SETTINGS_TEXT,
    candidate_cells,
    keeps_own_settings,
    settings_toml,
    settings_typed,
    tuned_rows,
    tuned_title,
    tuned_verdict,
)
from ..terminal.screen import Screen, show_warnings
from .output import command, permit_results, write_results
from .planning import seconds_for_search
from .sweep import open_for_replay


def run(
    name: str,
    case_options: CaseOptions,
    options: TuneOptions,
    paths: list[Path],
    html: Path | None,
    *,
    as_json: bool,
    began: float | None,
) -> None:
    with command(as_json, began) as output:
        case, parameters = open_for_replay(name, case_options, options.history, output)
        permit_results(output, paths, html)
        outputs = PlanOutputOptions(out=paths, html=html, as_json=as_json)
        spent = perf_counter() - output.began
        seconds = seconds_for_search(options.time_limit, spent, len(case.orders), outputs)
        keywords: dict[str, Any] = asdict(options) | parameters | {"time_limit": seconds}
        with output.progress.during("solving the case's own settings") as follow:
            tuned = tune(case, plugins=case_options.plugins, on_event=follow, **keywords)
            hold_interrupts()
        write_results(output, tuned.plan, tuned.plan.solved_case or case, paths)
        if html:
            from ..reports.pages.studies import write_tune_page

            output.write(html, partial(write_tune_page, tuned))
        output.document(tuned)
        if as_json:
            output.warnings(tuned.warnings)
        else:
            _show_tuned(output.screen, tuned)
        output.notes(tuned.notes)
        output.status = 0 if tuned.holds_met and not tuned.best.dropped_teu else FAILED


def _show_tuned(screen: Screen, tuned: Tuned) -> None:
    screen.paragraph(f"{tuned.case}: {tuned_title(tuned)}", "bold")
    header, *rows = tuned_rows(tuned)
    screen.table(header, rows, "<" + ">" * (len(header) - 1))
    screen.line("")
    screen.paragraph(tuned_verdict(tuned))
    show_warnings(screen, tuned.warnings)
    screen.heading("Cost against the share of weeks that hold")
    screen.table(CANDIDATE_HEADINGS, map(candidate_cells, tuned.frontier()), ">>><")
    screen.paragraph(FRONTIER_TEXT, "dim")
    screen.heading("Settings to keep")
    if keeps_own_settings(tuned):
        screen.line(f"  {OWN_SETTINGS_TEXT}")
        return
    screen.line(f"  {settings_typed(tuned.settings)}")
    screen.line("or, in case.toml, in the place of the same table and keys:", "dim")
    for line in settings_toml(tuned.settings).splitlines():
        screen.line(f"  {line}".rstrip())

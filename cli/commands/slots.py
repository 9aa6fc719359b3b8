"""`railhaul slots`: which trains to buy more or fewer slots on."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from ...core.csv_output import write_csv
from ...core.files import write_text
from ...simulator import Slots, slots
from ..options import CaseOptions, PlanOutputOptions, SlotsOptions
from ..stopping import hold_interrupts
from ..study_wording import SLOTS_TEXT, by_saving, slots_rows, slots_title
from ..terminal.screen import Screen
from .inputs import open_case
from .output import command, permit_results
from .planning import seconds_for_search

_BAR_WIDTH = 12


def run(
    name: str,
    case_options: CaseOptions,
    options: SlotsOptions,
    paths: list[Path],
    html: Path | None,
    *,
    as_json: bool,
    began: float | None,
) -> None:
    with command(as_json, began) as output:
        case = open_case(name, case_options, output)
        permit_results(output, paths, html)
        outputs = PlanOutputOptions(out=paths, html=html)
        seconds = seconds_for_search(options.time_limit, perf_counter() - output.began, 0, outputs)
        keywords: dict[str, Any] = asdict(options) | {"time_limit": seconds}
        with output.progress.during("solving the case as it is") as follow:
            result = slots(case, plugins=case_options.plugins, on_event=follow, **keywords)
            hold_interrupts()
        for path in paths:
            output.write(path, partial(_save, result))
        if html:
            from ..reports.pages.studies import write_slots_page

            output.write(html, partial(write_slots_page, result))
        output.document(result)
        if not as_json:
            _show_slots(output.screen, result)
        output.warnings(result.warnings)
        output.notes(result.notes)


def _save(result: Slots, path: Path) -> None:
    table = result.trains_table()
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
    elif path.suffix.lower() == ".xlsx":
        from ..reports.workbooks.book import new_book

        with new_book(path) as book:
            book.sheet("Slots", table.columns, table.rows())
            texts = (slots_title(result), SLOTS_TEXT, *result.warnings, *result.notes)
            book.sheet("About", (result.case,), [(text,) for text in texts], prose=True)
    else:
        write_text(path, result.model_dump_json(indent=1) + "\n")


def _show_slots(screen: Screen, result: Slots) -> None:
    """Print the table, with a bar for what more room is sure to save, if the line has room."""
    screen.paragraph(f"{result.case}: {slots_title(result)}", "bold")
    savings = [max(0.0, train.more.low or 0.0) for train in by_saving(result)]
    bars = ["#" * round(_BAR_WIDTH * saving / (max(savings) or 1)) for saving in savings]
    header, *rows = (
        [*row[:4], bar, *row[4:]] for row, bar in zip(slots_rows(result), ["", *bars], strict=True)
    )
    fits = all(len(lines) == 1 for lines in screen.layout([header, *rows], "<>>><>", 2))
    if fits:
        screen.table(header, rows, "<>>><>")
    else:
        header, *rows = slots_rows(result)
        screen.table(header, rows, "<>>>>")
    screen.line("")
    screen.paragraph(SLOTS_TEXT, "dim")

"""`railhaul diff`."""

from pathlib import Path

from ...core import diff
from ..options import Selection
from ..terminal.diff import show_diff
from .inputs import open_with_plans
from .output import RESULT_SUFFIXES, command, write_results


def run(
    name: str,
    files: tuple[str, str],
    selection: Selection,
    paths: list[Path],
    html: Path | None,
    *,
    show_all: bool,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        case, (old, new) = open_with_plans(name, files, selection, output)
        for path in paths:
            output.guard.permit(path, RESULT_SUFFIXES)
        output.guard.permit(html)
        with output.progress.during("comparing the plans"):
            result = diff(case, old, new, plugins=selection.plugins)
        write_results(output, result, case, paths, html)
        if as_json:
            output.document(result)
            output.warnings(result.warnings)
        else:
            show_diff(output.screen, result, show_all=show_all)
        output.notes(result.notes)

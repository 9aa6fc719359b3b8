"""What all commands do: print, write their files, and end with the right status."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, TextIO

import typer
from pydantic import BaseModel

from ...core import Case, InputError, Problem, Quote, RailhaulError
from ...core.errors import NoPlanError
from ...core.files import StrPath
from ...core.plan import save_as
from ..reports import Result, write_page
from ..stopping import BAD_INPUT, FAILED, INTERRUPTED, accept_interrupts, hold_interrupts
from ..terminal.progress import Progress
from ..terminal.screen import Screen, show_warnings
from .guard import Guard

_MOST_PROBLEMS_SHOWN = 200
RESULT_SUFFIXES = (".json", ".xlsx", ".csv")


class Output:
    """Where a command prints and writes. `screen` is for the result, `aside` for remarks."""

    def __init__(self, stdout: TextIO, as_json: bool, began: float) -> None:
        self._stdout = stdout
        self.as_json = as_json
        self.began = began
        self.aside = Screen(sys.stderr)
        self.screen = self.aside if as_json else Screen(stdout)
        self.progress = Progress(self.aside, began)
        self.guard = Guard()
        self.status = 0
        self.written: list[Path] = []
        #: What went wrong without ending the command; it is reported after the result.
        self.problems: list[Problem] = []
        self._has_document = False

    def document(self, content: Any) -> None:
        """Under `--json`, print the one document, in ASCII so that no console can harm it."""
        if self.as_json and not self._has_document:
            self._has_document = True
            if isinstance(content, BaseModel):
                text = content.model_dump_json(indent=1, ensure_ascii=True)
            else:
                text = json.dumps(content, indent=1, default=str)
            self._stdout.write(f"{text}\n")

    def result(self, result: "Result | Quote", show: Callable[[Screen], None]) -> None:
        """Print the result as JSON, or else by `show`, which includes its warnings."""
        if self.as_json:
            self.document(result)
            self.warnings(result.warnings)
        else:
            show(self.screen)

    def warnings(self, warnings: Iterable[str]) -> None:
        """Print doubts about the input beside the result, since they could change it."""
        show_warnings(self.screen, tuple(warnings))

    def notes(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.aside.paragraph(f"Note: {note}", "dim")

    def write(self, path: Path, writer: Callable[[Path], object]) -> None:
        """Write one file of a finished result. If that fails, the others are still written."""
        hold_interrupts()
        try:
            self.guard.require_harmless(path)
            with self.progress.during(f"writing {path}"):
                writer(path)
            self.written.append(path)
        except InputError as error:
            self.problems += error.problems


@contextmanager
def command(as_json: bool = False, began: float | None = None) -> Iterator[Output]:
    """Run a command's body, report its error, and exit with the right status.

    What a plugin prints meanwhile goes to standard error.
    """
    output = Output(sys.stdout, as_json, perf_counter() if began is None else began)
    error: RailhaulError | None = None
    try:
        with redirect_stdout(sys.stderr):
            accept_interrupts()
            yield output
        if output.problems:
            raise InputError(*output.problems)
    except RailhaulError as caught:
        error = caught
        output.status = FAILED if isinstance(caught, NoPlanError) else BAD_INPUT
    except MemoryError:
        error = RailhaulError("There is not enough memory. Try a smaller case.")
        output.status = BAD_INPUT
    except KeyboardInterrupt:
        error = RailhaulError("Interrupted.")
        output.status = INTERRUPTED
    hold_interrupts()
    for path in output.written:
        output.aside.line(f"Wrote {path}", "dim")
    if error:
        _show_error(error, output)
    raise typer.Exit(output.status)


def _show_error(error: RailhaulError, output: Output) -> None:
    if isinstance(error, InputError):
        problems = [
            asdict(problem) | {"kind": "input", "where": problem.where, "message": problem.text}
            for problem in error.problems
        ]
        lines = list(map(str, error.problems))
    else:
        problems = [{"kind": "error", "where": "", "message": str(error)}]
        lines = [str(error)]
    output.document({"ok": False, "objective": None, "problems": problems})
    if len(lines) == 1:
        output.aside.line(f"Error: {lines[0]}", "red")
        return
    output.aside.line(f"Error: {len(lines):,} problems", "red")
    for line in lines[:_MOST_PROBLEMS_SHOWN]:
        output.aside.line(f"- {line}")
    if len(lines) > _MOST_PROBLEMS_SHOWN:
        more = len(lines) - _MOST_PROBLEMS_SHOWN
        output.aside.line(f"... and {more:,} more; 'railhaul check CASE --json' lists all.")


def permit_results(
    output: Output,
    paths: Iterable[Path],
    html: Path | None,
    suffixes: tuple[str, ...] = RESULT_SUFFIXES,
    updates: StrPath | None = None,
) -> None:
    """Refuse, before any work, a file that `write_results` should not write."""
    for path in paths:
        output.guard.permit(path, suffixes, updates)
    output.guard.permit(html)


def write_results(
    output: Output, result: Result, case: Case, paths: Iterable[Path], html: Path | None = None
) -> None:
    """Write the result to each path by its suffix, and its page to `html`.

    Call this before printing, so that a reader who is slow or gone delays and loses no file.
    """
    for path in paths:
        output.write(path, partial(_save, output, result, case))
    if html:
        output.write(html, partial(write_page, result, case=case))


def _save(output: Output, result: Result, case: Case, path: Path) -> None:
    output.notes(save_as(result, path, case))

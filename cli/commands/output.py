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

from ...core import Case, InputError, Problem, RailhaulError
from ..interrupts import accept_interrupts, hold_interrupts
from ..statuses import BAD_INPUT, INTERRUPTED
from ..terminal.progress import Progress
from ..terminal.text import Screen, show_warnings
from .guard import Guard

_MOST_PROBLEMS_SHOWN = 200
RESULT_SUFFIXES = (".json", ".xlsx", ".csv")


class Output:
    """A command's results. `screen` is for the result, `aside` for progress and remarks."""

    def __init__(self, stdout: TextIO, as_json: bool, began: float) -> None:
        self._stdout, self.as_json, self.began = stdout, as_json, began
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
        """Under `--json`, print it. It is ASCII, so that no console's encoding can harm it."""
        if self.as_json and not self._has_document:
            self._has_document = True
            if isinstance(content, BaseModel):
                text = content.model_dump_json(indent=1, ensure_ascii=True)
            else:
                text = json.dumps(content, indent=1, default=str)
            self._stdout.write(f"{text}\n")

    def warnings(self, warnings: Iterable[str]) -> None:
        """Doubts about the input that could change the result, and so stand beside it."""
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
    """The frame of every command. What a plugin prints meanwhile goes to standard error."""
    output = Output(sys.stdout, as_json, perf_counter() if began is None else began)
    error: RailhaulError | None = None
    try:
        with redirect_stdout(sys.stderr):
            accept_interrupts()
            yield output
        if output.problems:
            raise InputError(*output.problems)
    except RailhaulError as caught:
        error, output.status = caught, BAD_INPUT
    except MemoryError:
        error = RailhaulError("There is not enough memory. Try a smaller case.")
        output.status = BAD_INPUT
    except KeyboardInterrupt:
        error, output.status = RailhaulError("Interrupted."), INTERRUPTED
    hold_interrupts()
    for path in output.written:
        output.aside.line(f"Wrote {path}", "dim")
    if error:
        _report(error, output)
    raise typer.Exit(output.status)


def _report(error: RailhaulError, output: Output) -> None:
    if isinstance(error, InputError):
        problems = [
            asdict(p) | {"kind": "input", "where": p.where, "message": p.text}
            for p in error.problems
        ]
        lines = list(map(str, error.problems))
    else:
        problems, lines = [{"kind": "error", "where": "", "message": str(error)}], [str(error)]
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


def write_results(
    output: Output, result: Any, case: Case, paths: Iterable[Path], html: Path | None = None
) -> None:
    """Call this before printing, so that a reader who is slow or gone delays and loses no file."""
    for path in paths:
        output.write(path, partial(_write, output, result, case))
    if html:
        output.write(html, partial(_write_page, result, case))


def _write(output: Output, result: Any, case: Case, path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            from ..reports import write_csv

            write_csv(result, path, case)
        case ".xlsx":
            from ..reports import write_workbook

            output.notes(write_workbook(result, path, case))
        case ".parquet":
            from ...core.csv_output import write_parquet

            write_parquet(result.scenarios_table(), path)
        case _:
            result.save(path)


def _write_page(result: Any, case: Case, path: Path) -> None:
    from ..reports import write_page

    write_page(result, path, case)

"""What all commands do: read their inputs, and end with the right output and status."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

import typer

from ...core import Case, InputError, Plan, RailhaulError, load_case
from ...core.case.parsing.settings import parse_typed_value
from ...core.errors import refuse
from ...core.files import require_writable
from ...core.hooks.chosen import configured
from ...core.hooks.discovery import discover
from ...core.plan.file import recorded_overrides
from ...core.reading.load import CaseError
from ...core.reading.sources import DEFAULT_CASE
from ..options import Selection
from ..terminal.text import Screen

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_MOST_PROBLEMS_SHOWN = 200


class Output:
    """`screen` is for the result, `aside` for progress and remarks."""

    def __init__(self, stdout: TextIO, as_json: bool) -> None:
        self._stdout, self.as_json = stdout, as_json
        self.aside = Screen(sys.stderr)
        self.screen = self.aside if as_json else Screen(stdout)
        self.status = 0
        self.has_document = False

    def document(self, content: Any) -> None:
        """Under `--json`, print it. It is ASCII, so that no console's encoding can harm it."""
        if self.as_json and not self.has_document:
            self.has_document = True
            self._stdout.write(json.dumps(content, indent=1, default=str) + "\n")

    def notes(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.aside.paragraph(f"Note: {note}", "yellow")

    def wrote(self, path: Path) -> None:
        self.aside.line(f"Wrote {path}", "dim")


@contextmanager
def command(as_json: bool = False) -> Iterator[Output]:
    """Whatever a plugin or library prints meanwhile goes to standard error."""
    output = Output(sys.stdout, as_json)
    try:
        with redirect_stdout(sys.stderr):
            yield output
    except RailhaulError as error:
        _report(error, output)
        output.status = BAD_INPUT
    except MemoryError:
        _report(RailhaulError("There is not enough memory. Try a smaller case."), output)
        output.status = BAD_INPUT
    except KeyboardInterrupt:
        _report(RailhaulError("Interrupted."), output)
        output.status = INTERRUPTED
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


def pairs(texts: Sequence[str] | None, option: str) -> Iterator[tuple[str, str]]:
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not (key.strip() and equals and value.strip()):
            raise refuse(
                "is not KEY=VALUE", "Write it like policy.cap_kg=300000.", file=option, value=text
            )
        yield key.strip(), value


def settings_of(texts: Sequence[str] | None) -> dict[str, Any]:
    return {key: parse_typed_value(value) for key, value in pairs(texts, "--set")}


def case_and_plans(arguments: Sequence[str]) -> tuple[str | None, list[str]]:
    plans = [argument for argument in arguments if argument.lower().endswith(".json")]
    cases = [argument for argument in arguments if argument not in plans]
    if len(cases) > 1:
        raise refuse("is not a plan", "Give one case; a plan's name ends in .json.", value=cases[1])
    return next(iter(cases), None), plans


def open_case(
    name: str | None, selection: Selection, output: Output, plans: Sequence[Plan] = ()
) -> Case:
    if name and name.lower().endswith(".json"):
        raise refuse(
            "is a plan, not a case", "Give the case; solve takes a plan as --start.", value=name
        )
    settings = settings_of(selection.settings)
    try:
        case = _load(name, selection, settings)
    except CaseError as error:
        if plans and (recorded := recorded_overrides(plans[0])):
            case = _load(name, selection, recorded | settings)  # they may be what makes it readable
        else:
            raise InputError(*error.problems, *_plugin_problems(error, selection)) from None
    output.notes(case.notices)
    return case


def require_targets(case: Case, targets: Iterable[tuple[Path | None, tuple[str, ...]]]) -> None:
    """Refuse outputs that cannot be written, or that would replace the case's own files."""
    source = Path(case.source)
    own = {
        source,
        *(source / f"{n}.csv" for n in ("trains", "roads", "orders", "windows", "places")),
    }
    own.add(source / "case.toml")
    seen: set[Path] = set()
    for path, suffixes in targets:
        if path is not None:
            require_writable(path, suffixes)
            if path.resolve() in own | seen:
                raise refuse(
                    "is part of the case, or another output", "Choose another name.", value=path
                )
            seen.add(path.resolve())


def _load(name: str | None, selection: Selection, settings: dict[str, Any]) -> Case:
    return load_case(
        DEFAULT_CASE if name is None else name,
        settings,
        policy=selection.policy,
        uncertainty=selection.uncertainty,
        windows=selection.windows,
        rules=selection.rules or (),
    )


def _plugin_problems(error: CaseError, selection: Selection) -> tuple[Any, ...]:
    try:
        configured(discover(selection.plugins), error.choices, error.settings_file, error.overrides)
    except InputError as more:
        return more.problems
    return ()

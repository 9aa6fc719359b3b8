"""The one guard of every output: it may replace no input, and no other output."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...core import Case, Plan
from ...core.case import named_files
from ...core.errors import refuse
from ...core.files import StrPath, real_path, require_writable, same_file
from ...core.hooks import discover, named_paths
from ...core.reading import would_read

_OTHER_NAME = "Choose another name for the output."


class _Input(NamedTuple):
    """A file that the command reads, and what to call it in a refusal."""

    path: StrPath
    role: str


class Guard:
    """A record of what a command reads, which refuses a harmful output before any work is done."""

    def __init__(self) -> None:
        self._inputs: list[_Input] = []
        self._cases: list[Case] = []
        self._folders = {Path()}
        self._outputs: list[Path] = []
        #: The outputs that may replace a plan, each with that plan.
        self._updates: list[tuple[Path, _Input]] = []

    def reads(self, path: StrPath, role: str) -> None:
        """Protect a file. `role` says what it is, in a refusal."""
        self._inputs.append(_Input(path, role))

    def reads_case(self, case: Case, plugin_files: Sequence[Path]) -> None:
        """Protect the case's files, its plugins' code, and the files that their parameters name."""
        self._cases.append(case)
        self._folders |= {file.parent for file in (*map(Path, case.files), *plugin_files)}
        for file in (*case.files, *named_files(case)):
            self.reads(file, "a file of the case")
        for plugin in plugin_files:
            self.reads(plugin, "a plugin")
        self.may_read(case.choices.model_dump())
        for offer in discover(plugin_files).offers.values():
            if code := getattr(sys.modules.get(offer.plugin.__module__), "__file__", None):
                self.reads(code, "a plugin")
            self.may_read([field.default for field in offer.plugin.Params.model_fields.values()])

    def reads_plan(self, path: StrPath, plan: Plan) -> None:
        """Protect a plan's file, and the files that its plugins' parameters name."""
        self.reads(path, "a plan")
        self.may_read([use.parameters for use in plan.plugins])

    def may_read(self, parameters: Any) -> None:
        """Protect each file that a text in `parameters` names: here, or by the case or a plugin."""
        for path in named_paths(parameters, self._folders):
            self.reads(path, "a file named by a plugin's parameter")

    def permit(
        self, path: Path | None, suffixes: tuple[str, ...] = (), updates: StrPath | None = None
    ) -> None:
        """Let the command write there, or refuse. It may replace the plan that it `updates`."""
        if path is None:
            return
        if updates is not None:
            self._updates.append((path, _Input(updates, "a plan")))
        require_writable(path, suffixes)
        self.require_harmless(path)
        for other in self._outputs:
            holds_other = real_path(path) in real_path(other).parents
            within_other = real_path(other) in real_path(path).parents
            if same_file(path, other) or holds_other or within_other:
                raise refuse(f"would clash with the output {other}", _OTHER_NAME, value=path)
        self._outputs.append(path)

    def require_harmless(self, path: Path) -> None:
        """Refuse a path that would replace an input, or become a part of the case."""
        inputs = self._inputs if real_path(path).exists() else []
        for read in inputs:
            if same_file(path, read.path) and (path, read) not in self._updates:
                alias = "" if Path(read.path) == path else f" ({read.path})"
                message = f"is {read.role} that this command reads{alias}"
                raise refuse(message, _OTHER_NAME, value=path)
        if any(would_read(case, path) for case in self._cases):
            raise refuse("would be read as part of the case next time", _OTHER_NAME, value=path)

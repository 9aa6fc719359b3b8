"""What reading has to tell the user, with one message for each cause."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from ..errors import Problem

# Up to so many mistakes of one kind in a column are slips, which are listed one by one.
_FEW = 3


@dataclass
class Diagnostics:
    """What one reading has to tell the user.

    `problems` are mistakes, `warnings` are about what could change the plan, and `notices` are
    routine. `files` are the files that were read.
    """

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    #: The headings that a case in format 1 has, and only format 2 reads.
    reads_in_format_2: list[str] = field(default_factory=list)
    _kinds: dict[Problem, Hashable] = field(default_factory=dict)
    # By file and kind: the warning's index, its first row's text, and all its rows.
    _warned: dict[Hashable, tuple[int, str, list[int]]] = field(default_factory=dict)

    def reject(self, problem: Problem, kind: Hashable) -> None:
        """Add a mistake in a row. Those of one `kind` in a file have one cause."""
        self.problems.append(problem)
        self._kinds[problem] = kind

    def warn(self, file: str, row: int, kind: Hashable, text: str) -> None:
        """Warn of a row. Later rows of that `kind` join the first one's warning."""
        if (file, kind) not in self._warned:
            self._warned[file, kind] = len(self.warnings), text, []
            self.warnings.append("")
        index, first, rows = self._warned[file, kind]
        rows.append(row)
        self.warnings[index] = f"{file}, row {rows[0]}: {first}"
        if len(rows) > 1:
            self.warnings[index] += f" The same in {len(rows):,} rows in all: {rows_text(rows)}."

    def by_cause(self) -> list[Problem]:
        """The mistakes in the order of their files and rows, with one for many of a kind."""
        files = list(dict.fromkeys(problem.file for problem in self.problems))
        problems = sorted(
            dict.fromkeys(self.problems), key=lambda p: (files.index(p.file), p.row or 0)
        )
        counts = Counter((p.file, p.column, self._kinds.get(p, p)) for p in problems)
        causes: dict[Hashable, list[Problem]] = {}
        for problem in problems:
            kind = self._kinds.get(problem, problem)
            many = counts[problem.file, problem.column, kind] > _FEW
            causes.setdefault((problem.file, kind) if many else problem, []).append(problem)
        return [_joined(alike) if len(alike) > 1 else alike[0] for alike in causes.values()]


def rows_text(numbers: Sequence[int]) -> str:
    """Row numbers in words: `row 3`, or `rows 3, 4, 5, 6, 7 and 12 more`."""
    noun = "rows" if len(numbers) > 1 else "row"
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{noun} {', '.join(map(str, numbers[:5]))}{more}"


def _joined(alike: list[Problem]) -> Problem:
    """The first of these problems, standing for all of them."""
    first = alike[0]
    rows = tuple(dict.fromkeys(problem.row for problem in alike if problem.row))
    columns = list(dict.fromkeys(problem.column for problem in alike))
    values = list(dict.fromkeys(f"'{p.value[:30]}'" for p in alike if p.value))
    remedy = f"{first.remedy} The same in {len(rows):,} rows in all: {rows_text(rows)}"
    if len(values) > 1:
        remedy += f", with values such as {', '.join(values[1:5])}"
    if len(columns) > 1:
        remedy += f", also in {', '.join(columns[1:])}"
    return replace(first, remedy=f"{remedy}.", rows=rows)

"""What reading has to tell the user, with one message for each cause."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from ..errors import Problem

# Up to so many mistakes of one kind in a column are slips, which are listed one by one.
_FEW = 3


@dataclass
class Diagnostics:
    """Mistakes; warnings of what could change the plan; routine notices; and the files read."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    #: The headings that a case in format 1 has, and only format 2 reads.
    reads_in_format_2: list[str] = field(default_factory=list)
    _kinds: dict[Problem, Hashable] = field(default_factory=dict)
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
        at, first, rows = self._warned[file, kind]
        rows.append(row)
        more = f" The same in {len(rows):,} rows in all: {rows_text(rows)}." if rows[1:] else ""
        self.warnings[at] = f"{file}, row {rows[0]}: {first}{more}"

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
        return [_joined(alike) if alike[1:] else alike[0] for alike in causes.values()]


def rows_text(numbers: Sequence[int]) -> str:
    """`row 3`, or `rows 3, 4 and 12 more`."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def _joined(alike: list[Problem]) -> Problem:
    """The first of these problems, standing for all of them."""
    first = alike[0]
    rows = tuple(dict.fromkeys(problem.row for problem in alike if problem.row))
    columns = list(dict.fromkeys(problem.column for problem in alike))
    values = list(dict.fromkeys(f"'{p.value[:30]}'" for p in alike if p.value))
    remedy = f"{first.remedy} The same in {len(rows):,} rows in all: {rows_text(rows)}"
    if values[1:]:
        remedy += f", with values such as {', '.join(values[1:5])}"
    if columns[1:]:
        remedy += f", also in {', '.join(columns[1:])}"
    return replace(first, remedy=f"{remedy}.", rows=rows)

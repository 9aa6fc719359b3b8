"""What reading has to tell the user."""

from dataclasses import dataclass, field

from ..errors import Problem


@dataclass
class Report:
    """Mistakes; warnings of what could change the plan; routine notices; and the files read."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    #: The headings that a case in format 1 has, and only format 2 reads.
    reads_in_format_2: list[str] = field(default_factory=list)


def rows_text(numbers: list[int]) -> str:
    """`row 3`, or `rows 3, 4 and 12 more`."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"

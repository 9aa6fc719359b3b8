"""CSV text, whatever its delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from ..case.limits import MAX_ROWS
from ..case.parsing.words import Cell
from ..errors import InputError, Problem, refuse
from .grid import Grid, filled_rows

HEADER_SEARCH_ROWS = 50
_DELIMITERS = ",;\t|"


def read_delimited(text: str, label: str, header_score: Callable[[Sequence[Cell]], int]) -> Grid:
    """Split by the delimiter under which some early line looks most like the header."""
    if text.count("\n") > MAX_ROWS + HEADER_SEARCH_ROWS:
        raise refuse(f"has more than the limit of {MAX_ROWS:,} rows", "Split it.", file=label)
    if "\0" in text:
        raise refuse("is not a text file", "Save it as CSV, in UTF-8.", file=label)
    lines = (line for line in io.StringIO(text[:200_000], newline=None) if line.strip(",;\t \n"))
    head = list(islice(lines, HEADER_SEARCH_ROWS))

    def best_score(delimiter: str) -> tuple[int, int]:
        rows = [line.split(delimiter)[:1000] for line in head]
        # Where no heading is known, the delimiter is the one that makes most rows widest.
        widths = sorted(map(len, rows)) or [0]
        return max(map(header_score, rows), default=0), widths[len(widths) // 3]

    delimiter = max(_DELIMITERS, key=best_score)
    return Grid(label, filled_rows(_records(text, delimiter, label), label), delimiter)


def _records(text: str, delimiter: str, label: str) -> Iterator[tuple[int, list[str]]]:
    # Spaces after a closing quote are stray ones, which the strict reader would refuse.
    text = re.sub(rf'" +(?=[{re.escape(delimiter)}\r\n]|$)', '"', text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for record in reader:
            yield line, record
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            Problem(
                message=f"cannot be split into cells ({error})",
                remedy='Close the open quote, and write a quote inside a quoted cell as "".',
                file=label,
                row=line,
            )
        ) from None

"""A program as an LP or MPS file, in the dialect that CBC, GLPK and HiGHS all read alike.

HiGHS's own writer will not do: CBC misreads its headings, and it is silent on a full disk.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..files import StrPath, write_lines
from .program import Program

MODEL_SUFFIXES = (".lp", ".mps")

_OBJECTIVE = "total_cost"
_LONGEST_NAME = 90  # CBC reads 100 characters, and a number may be added
_TERMS_PER_LINE = 2
# An LP reader takes these for numbers or headings.
_MISREAD = re.compile(
    r"[^a-z_]|e|inf|nan|(min|max)(imi[sz]e|imum)?$|(subject|such|st|s\.t\.?|st\.|free|sos)$"
    r"|(bound|bin|gen|general|int|integer|semi)s?$|binar(y|ies)$",
    re.IGNORECASE,
)


class _Column(NamedTuple):
    """A variable as it is written."""

    name: str
    cost: float
    lower: float
    upper: float
    is_integer: bool


class _Row(NamedTuple):
    """One side of a constraint. Each term is a column's position and its coefficient."""

    name: str
    sense: str
    limit: float
    terms: list[tuple[int, float]]


def write_program(
    path: StrPath, program: Program, column_names: Iterable[str], row_names: Iterable[str]
) -> None:
    """Write the program in the form that the path's ending names, whole or not at all.

    Names are made legal and distinct; spare ones are ignored, and missing ones made up. A full
    disk raises `InputError`, so a solve should announce its plan before it writes its model.
    """
    columns, rows = _columns(program, column_names), list(_rows(program, row_names))
    lines = _mps_lines if Path(path).suffix.lower() == ".mps" else _lp_lines
    write_lines(path, lines(columns, rows))


def _columns(program: Program, names: Iterable[str]) -> list[_Column]:
    legal = _Names("constant")
    facts = (program.cost, program.lower, program.upper, program.is_integer)
    columns = [
        _Column(legal(name), cost, lower, upper, bool(is_integer))
        for name, cost, lower, upper, is_integer in zip(
            _padded(names, len(program.cost), "x"), *(a.tolist() for a in facts), strict=True
        )
    ]
    # The offset is a fixed variable, since readers disagree on constants.
    return [*map(_tightened, columns), _Column("constant", float(program.offset), 1, 1, False)]


def _tightened(column: _Column) -> _Column:
    """GLPK refuses an integer variable whose bounds are not whole."""
    if not column.is_integer:
        return column
    return column._replace(
        lower=math.ceil(column.lower - 1e-9) if math.isfinite(column.lower) else column.lower,
        upper=math.floor(column.upper + 1e-9) if math.isfinite(column.upper) else column.upper,
    )


def _rows(program: Program, names: Iterable[str]) -> Iterator[_Row]:
    """A constraint with two limits becomes two rows, since LP files have no common form for it."""
    terms: list[list[tuple[int, float]]] = [[] for _ in program.row_lower]
    entries = (program.row.tolist(), program.column.tolist(), program.value.tolist())
    for row, column, value in zip(*entries, strict=True):
        terms[row].append((column, value))
    legal, limits = _Names(_OBJECTIVE), (program.row_lower.tolist(), program.row_upper.tolist())
    for name, its_terms, lower, upper in zip(
        _padded(names, len(terms), "row"), terms, *limits, strict=True
    ):
        sides = [("=", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        for sense, limit in sides:
            if math.isfinite(limit):
                yield _Row(legal(name), sense, limit, its_terms)


def _lp_lines(columns: Sequence[_Column], rows: Sequence[_Row]) -> Iterator[str]:
    def sum_of(terms: Iterable[tuple[int, float]]) -> Iterator[str]:
        parts = [f"{value:+} {columns[position].name}" for position, value in terms]
        parts = parts or ["0 constant"]
        for first in range(0, len(parts), _TERMS_PER_LINE):
            yield "  " + " ".join(parts[first : first + _TERMS_PER_LINE])

    yield from ("Minimize", f" {_OBJECTIVE}:")
    in_rows = {position for row in rows for position, _ in row.terms}
    yield from sum_of(
        (position, c.cost)
        for position, c in enumerate(columns)
        if c.cost or position not in in_rows
    )
    yield "Subject To"
    for row in rows:
        yield from (f" {row.name}:", *sum_of(row.terms), f"  {row.sense} {row.limit}")
    yield "Bounds"
    yield from (f" {c.lower} <= {c.name} <= {c.upper:+}" for c in columns)
    integers = [f" {column.name}" for column in columns if column.is_integer]
    if integers:
        yield from ("General", *integers)
    yield "End"


def _mps_lines(columns: Sequence[_Column], rows: Sequence[_Row]) -> Iterator[str]:
    yield from ("NAME railhaul FREE", "ROWS", f" N {_OBJECTIVE}")
    letters = {"=": "E", ">=": "G", "<=": "L"}
    entries = [[(_OBJECTIVE, column.cost)] for column in columns]
    for row in rows:
        yield f" {letters[row.sense]} {row.name}"
        for position, value in row.terms:
            entries[position].append((row.name, value))
    yield "COLUMNS"
    among_integers = False
    for column, its_terms in zip(columns, entries, strict=True):
        if (
            column.is_integer != among_integers
        ):  # the constant comes last, and ends the last such group
            among_integers = column.is_integer
            yield f" MARKER 'MARKER' '{'INTORG' if among_integers else 'INTEND'}'"
        yield from (f" {column.name} {name} {value}" for name, value in its_terms)
    yield "RHS"
    yield from (f" RHS {row.name} {row.limit}" for row in rows if row.limit)
    yield "BOUNDS"
    for name, _, lower, upper, _ in columns:
        yield f" LO BOUND {name} {lower}" if math.isfinite(lower) else f" MI BOUND {name}"
        yield f" UP BOUND {name} {upper}" if math.isfinite(upper) else f" PL BOUND {name}"
    yield "ENDATA"


def _padded(names: Iterable[str], count: int, stem: str) -> Iterator[str]:
    given = list(islice(names, count))
    return chain(given, (f"{stem}{position}" for position in range(len(given), count)))


class _Names:
    """A source of distinct names, in the few characters that every reader accepts."""

    def __init__(self, reserved: str) -> None:
        self._counts = {reserved: 1}

    def __call__(self, name: str) -> str:
        bracketed = name.replace("'", "").replace("[", "(").replace("]", ")")
        legal = re.sub(r"[^A-Za-z0-9_.,()#]", "_", bracketed)[:_LONGEST_NAME]
        legal = f"_{legal}" if not legal or _MISREAD.match(legal) else legal
        count = self._counts[legal] = self._counts.get(legal, 0) + 1
        return legal if count == 1 else f"{legal}~{count}"

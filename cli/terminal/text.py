"""Printing, with users' text always taken as text."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NARROWEST_COLUMN = 12


def inert(text: str) -> str:
    """With control characters spelt out, so that a name cannot steer the terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


class Screen:
    def __init__(self, file: TextIO) -> None:
        self.console = Console(file=file, markup=False, emoji=False, highlight=False)

    def line(self, text: str, style: str = "") -> None:
        self.lines([inert(text)], style)

    def heading(self, text: str) -> None:
        self.lines(["", inert(text)], "bold")

    def paragraph(self, text: str, style: str = "", indent: int = 0) -> None:
        """Wrapped to the width, with `indent` spaces before each later line."""
        width = min(self.console.width, 100)
        wrapper = textwrap.TextWrapper(width, subsequent_indent=" " * indent)
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        self.lines(wrapper.wrap(inert(text)), style)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], align: str, indent: int = 2
    ) -> None:
        """`align` has `<` or `>` for each column. An empty header is left out."""
        laid_out = self.layout([header, *rows] if header else rows, align, indent)
        if header:
            self.lines(laid_out.pop(0), "dim")
        self.lines([line for lines in laid_out for line in lines], "")

    def layout(self, rows: Iterable[Sequence[str]], align: str, indent: int) -> list[list[str]]:
        """Each row's lines. Rich's own tables take seconds for the thousands of rows in a plan."""
        cells = [[inert(cell) for cell in row] for row in rows]
        widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
        foldable = [at for at, side in enumerate(align) if side == "<"]
        while (
            cells and foldable and indent + sum(widths) + 2 * len(widths) - 2 > self.console.width
        ):
            widest = max(foldable, key=widths.__getitem__)
            if widths[widest] <= _NARROWEST_COLUMN:
                break
            widths[widest] -= 1
        return [_folded(row, widths, align, indent) for row in cells]

    def lines(self, lines: Sequence[str], style: str = "") -> None:
        """Print lines that are inert already."""
        if lines:
            self.console.print(Text("\n".join(lines), style), soft_wrap=True)


def _folded(row: Sequence[str], widths: Sequence[int], align: str, indent: int) -> list[str]:
    parts = [_pieces(cell, width) for cell, width in zip(row, widths, strict=True)]
    lines = []
    for number in range(max(map(len, parts))):
        padded = []
        for own, width, side in zip(parts, widths, align, strict=True):
            text = own[number] if number < len(own) else ""
            gap = " " * (width - cell_len(text))
            padded.append(text + gap if side == "<" else gap + text)
        lines.append((" " * indent + "  ".join(padded)).rstrip())
    return lines


def _pieces(cell: str, width: int) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    return [piece for line in textwrap.wrap(cell, width) for piece in chop_cells(line, width)]

"""Printing, with users' text always taken as text."""

import textwrap
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby, zip_longest
from operator import itemgetter
from typing import TextIO, TypeVar

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from ...core.escaping import inert
from ...core.plan import ToDo

T = TypeVar("T")

_NARROWEST_COLUMN = 12
_WIDEST_TEXT = 100
_LONG_LIST = 40
_SHOWN_OF_LONG = 12


class Screen:
    """A stream that prints lines, paragraphs and tables to fit the terminal's width."""

    def __init__(self, file: TextIO) -> None:
        self.console = Console(file=file, markup=False, emoji=False, highlight=False)
        self._text_width = min(self.console.width, _WIDEST_TEXT)

    def line(self, text: str, style: str = "") -> None:
        self.lines([inert(text)], style)

    def heading(self, text: str) -> None:
        self.lines(["", inert(text)], "bold")

    def paragraph(self, text: str, style: str = "", indent: int = 0) -> None:
        self.lines(self.wrapped(text, indent), style)

    def fits(self, text: str) -> bool:
        return _width(text) <= self._text_width

    def wrapped(self, text: str, indent: int = 0) -> list[str]:
        """The text's lines at this width, with `indent` spaces before each but the first."""
        text = inert(text)
        if text and self.fits(text):
            return [text]
        wrapper = textwrap.TextWrapper(self._text_width, subsequent_indent=" " * indent)
        wrapper.break_on_hyphens = wrapper.break_long_words = False
        return wrapper.wrap(text)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], align: str, indent: int = 2
    ) -> None:
        """Print a table. `align` has `<` or `>` for each column. An empty header is left out."""
        laid_out = self.layout([header, *rows] if header else rows, align, indent)
        if header:
            self.lines(laid_out.pop(0), "dim")
        self.lines([line for lines in laid_out for line in lines], "")

    def layout(self, rows: Iterable[Sequence[str]], align: str, indent: int) -> list[list[str]]:
        """Each row's lines. Rich's own tables take seconds for the thousands of rows in a plan."""
        cells = [[inert(cell) for cell in row] for row in rows]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        excess = indent + sum(widths) + 2 * len(widths) - 2 - self.console.width
        if excess <= 0:
            return [_folded(row, widths, align, indent) for row in cells]
        foldable = [index for index, side in enumerate(align) if cells and side == "<"]
        # Fold between words first, and only then set long names on lines of their own.
        longest_words = {index: _longest_word({row[index] for row in cells}) for index in foldable}
        # As a last resort, fold the headings above figures.
        figures = {
            index: max([_longest_word([heading]), *map(_width, column)])
            for index, (heading, *column) in enumerate(zip(*cells, strict=True))
            if index not in foldable
        }
        for floors in (longest_words, dict.fromkeys(foldable, _NARROWEST_COLUMN), figures):
            while excess > 0:
                wide = [index for index in floors if widths[index] > floors[index]]
                if not wide:
                    break
                widths[max(wide, key=widths.__getitem__)] -= 1
                excess -= 1
        return [self._with_names_whole(row, widths, align, indent) for row in cells]

    def _with_names_whole(
        self, row: Sequence[str], widths: Sequence[int], align: str, indent: int
    ) -> list[str]:
        """A row's lines, with each cell that has a word too long for its column set above."""
        above, rest = [], []
        for cell, width in zip(row, widths, strict=True):
            too_long = any(_width(word) > width for word in cell.split())
            if too_long:
                above += _folded([cell], [max(2, self.console.width - indent)], "<", indent)
            rest.append("" if too_long else cell)
        return above + (_folded(rest, widths, align, indent) if any(rest) else [])

    def explained(self, figures: Sequence[tuple[str, str, str]]) -> None:
        """Print names and values in two columns, with the meaning under each value."""
        left = 4 + max((len(name) for name, _, _ in figures), default=0)
        styled = []
        for name, value, meaning in figures:
            for start, text, style in ((f"  {name}", value, ""), ("", meaning, "dim")):
                styled += [(line, style) for line in self.wrapped(start.ljust(left) + text, left)]
        self.styled_lines(styled)

    def lines(self, lines: Sequence[str], style: str = "") -> None:
        """Print lines that are inert already."""
        self.styled_lines([(line, style) for line in lines])

    def styled_lines(self, lines: Sequence[tuple[str, str]]) -> None:
        """Print inert lines, each in its style. Ready-made segments cost rich no layout."""
        segments = []
        for style, group in groupby(lines, key=itemgetter(1)):
            text = "\n".join(line for line, _ in group)
            segments += [Segment(text, Style.parse(style) if style else None), Segment.line()]
        if segments:
            self.console.print(Segments(segments), soft_wrap=True, end="")


def _folded(row: Sequence[str], widths: Sequence[int], align: str, indent: int) -> list[str]:
    """A row's lines, with each cell wrapped within its column."""
    spare = [width - _width(cell) for cell, width in zip(row, widths, strict=True)]
    if min(spare) >= 0:
        padded = (
            cell + " " * gap if side == "<" else " " * gap + cell
            for cell, gap, side in zip(row, spare, align, strict=True)
        )
        return [(" " * indent + "  ".join(padded)).rstrip()]
    pieces = zip_longest(*map(_pieces, row, widths), fillvalue="")
    return [line for part in pieces for line in _folded(part, widths, align, indent)]


@lru_cache(maxsize=4096)
def _pieces(cell: str, width: int) -> Sequence[str]:
    if _width(cell) <= width:
        return [cell]
    lines = textwrap.wrap(cell, width, break_on_hyphens=False, break_long_words=False)
    return [piece for line in lines for piece in chop_cells(line, width)]


def _longest_word(cells: Iterable[str]) -> int:
    return max([_NARROWEST_COLUMN, *(_width(word) for cell in cells for word in cell.split())])


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def shortened(items: Sequence[T], show_all: bool) -> Sequence[T]:
    """All of a short list, or the start of a long one."""
    return items if show_all or len(items) <= _LONG_LIST else items[:_SHOWN_OF_LONG]


def show_rest(screen: Screen, items: Sequence[object], shown: Sequence[object]) -> None:
    """Say how many of the items were not shown, if any."""
    if rest := len(items) - len(shown):
        screen.line(f"  ... and {rest:,} more: add --all, or --out plan.xlsx", "dim")


def show_warnings(screen: Screen, warnings: Sequence[str]) -> None:
    for warning in warnings:
        screen.paragraph(f"Warning: {warning}", "bold yellow", indent=2)


def show_to_do(screen: Screen, to_do: ToDo, show_all: bool) -> None:
    screen.paragraph(to_do.summary)
    for heading, actions in to_do.groups():
        screen.heading(heading)
        shown = shortened(actions, show_all)
        screen.lines([line for action in shown for line in screen.wrapped(f"  {action.text}", 4)])
        show_rest(screen, actions, shown)

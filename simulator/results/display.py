"""A table of figures as a notebook or `print` shows it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core.case.inert import inert_html


class Display(NamedTuple):
    """The first of `rows` is the header. Each row starts with its name."""

    title: str
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str]

    def text(self) -> str:
        first, *widths = (max(map(len, column)) for column in zip(*self.rows, strict=True))
        lines = (
            "  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)])
            for name, *cells in self.rows
        )
        return "\n".join([self.title, *lines, *self.remarks])

    def html(self) -> str:
        header, *body = self.rows
        rows = "".join(_row("td", cells) for cells in body)
        table = f"<table><thead>{_row('th', header)}</thead><tbody>{rows}</tbody></table>"
        remarks = "".join(f"<p>{inert_html(remark)}</p>" for remark in self.remarks)
        title = f"<p><strong>{inert_html(self.title)}</strong></p>"
        # Jupyter would otherwise take what stands between two dollar signs for mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}{remarks}</div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    name, *figures = map(inert_html, cells)
    others = "".join(f"<{tag}>{figure}</{tag}>" for figure in figures)
    return f'<tr><{tag} style="text-align:left">{name}</{tag}>{others}</tr>'

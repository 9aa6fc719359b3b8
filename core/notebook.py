"""A result as a notebook shows it: a title, tables and remarks, all taken as text."""

from collections.abc import Iterable, Sequence

from .escaping import inert_html


def html_summary(title: str, *parts: str) -> str:
    """The title, followed by parts that `html_table` and `html_paragraphs` made."""
    heading = f"<p><strong>{inert_html(title)}</strong></p>"
    # Jupyter would otherwise take what stands between two dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(parts)}</div>'


def html_paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{inert_html(text)}</p>" for text in texts)


def html_table(
    rows: Iterable[Sequence[str]], header: Sequence[str] = (), *, numeric: bool = False
) -> str:
    """A table of text. In a `numeric` one, all columns but the first are aligned right."""

    def row(tag: str, cells: Sequence[str]) -> str:
        parts = []
        for column, cell in enumerate(cells):
            side = "right" if numeric and column else "left"
            parts.append(f'<{tag} style="text-align:{side}">{inert_html(cell)}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    head = f"<thead>{row('th', header)}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(row('td', cells) for cells in rows)}</tbody></table>"

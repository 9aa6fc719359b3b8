"""Users' text, made harmless for a terminal, a page or a workbook."""

import html
import re
from typing import Any

# Control characters, line and paragraph separators, and all that sets the direction of writing.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
# XlsxWriter misses the second escape in `_x000D_x000A_`, and may take `<r>...</r>` for markup.
_MISTAKEN = re.compile(r"(?:_x[0-9a-fA-F]{4}){2}_|\A<r>.*</r>\Z", re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def inert(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer what shows it."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def inert_lines(text: str) -> str:
    """As `inert`, but with line breaks kept, which do no harm on a page."""
    return "\n".join(map(inert, text.split("\n")))


def inert_html(text: str) -> str:
    """As `inert_lines`, and escaped for HTML."""
    return html.escape(inert_lines(text))


def write_text_cell(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Write text to a cell of an XlsxWriter sheet, as text and nothing else.

    Text that XlsxWriter would mistake goes in pieces, in which it has no meaning. Control
    characters cannot, since in a piece they are escaped twice.
    """
    if _MISTAKEN.search(text) and not _CONTROL.search(text):
        sheet.write_rich_string(row, column, *filter(None, re.split("([_<])", text)), style)
    else:
        sheet.write_string(row, column, text, style)

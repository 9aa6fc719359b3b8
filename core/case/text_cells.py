"""Writing text to a workbook's cell so that it reads back as it was."""

import re
from typing import Any

# XlsxWriter misses the second escape in `_x000D_x000A_`, and may take `<r>...</r>` for markup.
_MISTAKEN = re.compile(r"(?:_x[0-9a-fA-F]{4}){2}_|\A<r>.*</r>\Z", re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def write_text_cell(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Text that XlsxWriter would mistake goes in pieces, in which it has no meaning.

    Control characters cannot, since in a piece they are escaped twice.
    """
    if _MISTAKEN.search(text) and not _CONTROL.search(text):
        sheet.write_rich_string(row, column, *filter(None, re.split("([_<])", text)), style)
    else:
        sheet.write_string(row, column, text, style)

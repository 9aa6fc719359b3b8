"""Tables as files: CSV that is safe to open in a spreadsheet, and Parquet."""

import io
from typing import TYPE_CHECKING

from .files import StrPath, write_bytes, write_text

if TYPE_CHECKING:
    import polars as pl

_FORMULA_START = r"^([=+\-@\t\r])"


def write_csv(table: "pl.DataFrame", path: StrPath) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    import polars as pl  # noqa: PLC0415 - slow to import

    def guarded(texts: pl.Series) -> pl.Series:
        return texts.str.replace(_FORMULA_START, "'$1")

    # The header is a row of its own, since polars may take a column's name for a pattern.
    names = guarded(pl.Series(table.columns, dtype=pl.String))
    header = pl.DataFrame({f"c{index}": [name] for index, name in enumerate(names)})
    columns = (column.alias(f"c{index}") for index, column in enumerate(table.get_columns()))
    body = pl.DataFrame([guarded(c) if c.dtype == pl.String else c for c in columns])
    text = header.write_csv(include_header=False) + body.write_csv(include_header=False)
    # Without the mark, Excel reads UTF-8 in the local code page.
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def write_parquet(table: "pl.DataFrame", path: StrPath) -> None:
    content = io.BytesIO()  # polars would report a full disk as an error of its own
    table.write_parquet(content)
    write_bytes(path, content.getvalue())

"""CSV files that are safe to open in a spreadsheet."""

from typing import TYPE_CHECKING

from .files import StrPath, write_text

if TYPE_CHECKING:
    import polars as pl

_FORMULA_START = r"^([=+\-@\t\r])"


def write_csv(table: "pl.DataFrame", path: StrPath) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import polars as pl  # noqa: PLC0415 - slow to import

    def guarded(texts: pl.Series) -> pl.Series:
        return texts.str.replace(_FORMULA_START, "'$1")

    names = guarded(pl.Series(table.columns, dtype=pl.String))
    columns = [guarded(column) if column.dtype == pl.String else column for column in table]
    text = pl.DataFrame([c.alias(n) for c, n in zip(columns, names, strict=True)]).write_csv()
    # Without the mark, Excel reads UTF-8 in the local code page.
    write_text(path, text if text.isascii() else f"\ufeff{text}")

"""A workbook's cells are read as the user sees them."""

from datetime import datetime, time, timedelta

import pytest
import xlsxwriter

from railhaul.core.errors import BadValue
from railhaul.core.parsing import lacks_clock, parse_tags, parse_text
from railhaul.core.reading import Diagnostics
from railhaul.core.reading.sources.sheets import Sheets


def read(tmp_path, write, **options):
    """The rows and warnings of the sheet that `write(book, sheet)` fills."""
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", options) as book:
        write(book, book.add_worksheet("orders"))
    report = Diagnostics()
    grid = Sheets(tmp_path / "book.xlsx", report).grid("orders")
    return [cells for _, cells in grid.rows], report.warnings


@pytest.mark.parametrize("inline", [False, True])
def test_escaped_characters_come_back_and_text_that_looks_escaped_stays(tmp_path, inline):
    texts = ["a\r\nb", "a\x1bb\x01", "a_x000D_b", "a_x005F_b", "box005F_1", "🚂_x"]
    rows, _ = read(tmp_path, lambda _, sheet: sheet.write_row(0, 0, texts), constant_memory=inline)
    assert rows == [texts]


@pytest.mark.parametrize(
    ("formats", "number", "value"),
    [
        ((32, 33, 34, 35, 55, 56, 75), 0.375, time(9)),
        ((27, 31, 36, 50, 57, 58, 71), 46447.5, datetime(2027, 3, 1, 12)),
        ((79,), 1.25, timedelta(hours=30)),
    ],
)
def test_asian_formats_of_dates_and_times(tmp_path, formats, number, value):
    def write(book, sheet):
        for at, code in enumerate(formats):
            style = book.add_format()
            style.set_num_format(code)
            sheet.write_number(0, at, number, style)

    assert read(tmp_path, write)[0] == [[value] * len(formats)]


def test_an_asian_date_has_no_time_of_day(tmp_path):
    rows, _ = read(tmp_path, lambda b, s: s.write(0, 0, 46447, b.add_format({"num_format": 31})))
    assert lacks_clock(rows[0][0])


def test_struck_through_text_is_warned_of_once(tmp_path):
    def write(book, sheet):
        struck = book.add_format({"font_strikeout": True})
        sheet.write_row(0, 0, ["A", 1], book.add_format({"bold": True}))
        sheet.write_row(1, 0, ["B", 2], struck)
        sheet.write_rich_string(2, 0, struck, "C", " D")
        sheet.write(3, 0, "E")
        sheet.write_blank(3, 1, None, struck)

    rows, (warning,) = read(tmp_path, write)
    assert len(rows) == 4
    assert "struck-through" in warning
    assert "(rows 2, 3)" in warning


@pytest.mark.parametrize(
    "text", ["#SPILL!", "#CALC!", "#N/A", "#DIV/0!", "#NAME?", "#GETTING_DATA", "#ÜBERLAUF!", "#NV"]
)
def test_an_error_value_is_no_tag(text):
    with pytest.raises(BadValue, match="spreadsheet error"):
        parse_tags(text)


@pytest.mark.parametrize("text", ["#12", "#A7", "#urgent!", "X1#2"])
def test_a_name_may_have_a_hash(text):
    assert parse_text(text) == text

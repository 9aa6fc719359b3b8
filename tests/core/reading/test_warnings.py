"""What is not read, or had to be guessed, is a warning if it could change the plan."""

import zipfile
from datetime import date, datetime
from math import inf

import openpyxl
import pytest
import xlsxwriter
from support import TINY, TINY_COST, rows

from railhaul.core import InputError, load_case, solve
from railhaul.core.domain import MAX_WINDOWS
from railhaul.core.reading import bundled_cases, template_case, would_read

START = "start = 2027-03-27"


def orders(columns, cells):
    return {"orders": f"order,from,to,{columns}\nO1,A,B,{cells}"}


def trains(times):
    return {"trains": rows("trains", f"X,T1,T2,500,{times},24,30")}


WARNINGS = [
    (orders("teu,size,tonnes", "10,40HC,900"), "size, tonnes. With format = 2"),
    (orders("qty,size", "10,40HC"), "size. With format = 2"),
    (orders("teu,deliver by", "10,20"), "deliver by. With format = 2"),
    (orders("teu,Wunschtermin", "10,02.03.2027"), "could matter: Wunschtermin"),
    (orders("teu,DG accepted,Max payload (t)", "10,no,160"), "could matter: DG accepted, Max pay"),
    (orders("teu,Kursuje", '10,"Tue, Thu, Sat"'), "could matter: Kursuje"),
    (orders("teu,status", "10,Cancelled"), "could matter: status"),
    ({"runs": "run,cancelled\nX#1,yes"}, "'runs.csv' is not read. With format = 2"),
    ({"orders (2)": TINY["orders.csv"]}, "looks like a table of orders"),
    ({"windows": None, "slots": TINY["windows.csv"]}, "looks like a table of windows"),
    ({"roads": rows("roads", "A,T1,120", "T2,B,60", "Köln,B,5", "Koeln,B,5")}, "two places"),
    ({"roads": rows("roads", "A,T1,120", "A,B,600")}, "'T2': .* leads nowhere"),
    ({"roads": rows("roads", "A,T1,120", "T2,B,60", "A,A,30")}, "row 4: from a place to itself"),
    ({"settings": START, "windows": rows("windows", "O1,delivery,0,29 Mar 2027")}, "00:00"),
    ({"settings": START + '\ntimezone = "Europe/Berlin"'}, "The clocks change"),
    (trains("6.00,8.45,20.15"), "read as decimal hours"),
    ({"windows": rows("windows", "O1,delivery,,1730")}, "'1730' was read as hours"),
]


@pytest.mark.parametrize(("changes", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_a_warning_and_strict_reading(folder, changes, words):
    case = folder(**changes)
    assert len(load_case(case).warnings) >= 1
    with pytest.raises(InputError, match=words):
        load_case(case, strict=True)


NOTICES = [
    (orders("teu,customer,note on deadline", "10,A,2027-03-01"), "but kept: customer, note"),
    ({"plan": "order,leg,mode,from,to,km,cost,co2\n"}, "files not read: plan.csv"),
    ({"roads": rows("roads", "A,A,0", "A,T1,120", "T2,B,60", "B,B,")}, "rows 2, 5: from a place"),
    ({"roads": rows("roads", ",,km", "A,T1,120 km", "T2,B,60")}, "row 2: taken for units"),
    ({"roads": rows("roads", "A,T1,120", "T2,B,60", ",,180")}, "row 4: taken for totals"),
    ({"orders": rows("orders", "O1,A,B,10,", "Total,,,10,")}, "row 3: taken for totals"),
    ({"places": "place,lat,lon\nA,50,8\nB,51,9\nTotal,101,17"}, "row 4: taken for totals"),
]


@pytest.mark.parametrize(("changes", "words"), NOTICES, ids=[words for _, words in NOTICES])
def test_a_routine_remark_is_a_notice(folder, changes, words):
    case = load_case(folder(**changes), strict=True)
    assert words in " ".join(case.notices)
    assert (len(case.orders), [road.km for road in case.roads]) == (1, [120, 60])


def test_format_1_keeps_its_optimum_beside_columns_of_format_2(tiny):
    table = TINY["trains.csv"].replace("capacity", "capacity,days").replace(",30\n", ",30,Su\n")
    case = tiny(trains=table, **orders("teu,size,tonnes", "10,40HC,900"))
    assert (solve(case).objective, len(case.warnings)) == (pytest.approx(TINY_COST), 2)


REFUSALS = [
    ({"windows": None, "windows (1)": TINY["windows.csv"]}, "Did you mean 'windows.csv'"),
    ({"windows": None, "Copy of Windows_v2": TINY["windows.csv"]}, "Did you mean 'windows.csv'"),
    (trains("0600,0845,2015"), "08:45 by the clock or hour 845"),
    (
        {**trains("6.00,8.45,20.15"), "windows": rows("windows", "O1,pickup,D1 8.40,D1 8.44")},
        "08:45 by the clock, as in 'D1 8.40', or hour 8.45",
    ),
    (trains("600,845,2015"), "by the clock or hour 845"),
    (orders("Quantity (kg)", "24000"), "is in kg, but teu"),
    (orders("Qty,Container type", "12,40HC"), "could count boxes or TEU"),
    ({"roads": "from,to,Distance (m)\nA,T1,1\nT2,B,1"}, "is in m,"),
    ({"roads": "from,to,km (h)\nA,T1,1\nT2,B,1"}, "is in h, but km"),
    ({"roads": rows("roads", ",,miles", "A,T1,1", "T2,B,1")}, "'miles' is not the unit"),
    ({"windows": "order,kind,open,finish\nO1,pickup,1,2"}, "close: is missing.* not known: finish"),
    ({"windows": rows("windows", "O1,pickup,,")}, "Fill in one or both"),
    ({"windows": rows("windows", *["O1,pickup,1,2"] * (MAX_WINDOWS + 1))}, "limit of 2,000"),
    ({"settings": ".".join("a" * 1500) + " = 1"}, "more than 12 deep"),
]


@pytest.mark.parametrize(("changes", "words"), REFUSALS, ids=[words for _, words in REFUSALS])
def test_what_cannot_be_settled_is_refused(folder, changes, words):
    with pytest.raises(InputError, match=words):
        load_case(folder(**changes))


def test_a_window_may_lack_an_end_in_format_1_too(tiny):
    order = tiny(windows=rows("windows", "O1,pickup,6,", "O1,delivery,,40")).orders[0]
    assert (order.pickup_windows[0].close, order.delivery_windows[0].open) == (inf, -inf)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Казань"]),
        ("cp1250", ["Łódź Widzew", "Wrocław"]),
        ("cp1252", ["Forlì", "Besançon"]),
        ("gbk", ["兰州", "连云港"]),
        ("cp932", ["さいたま", "名古屋"]),
    ],
)
def test_one_guess_of_the_encoding_for_all_tables(tiny, encoding, names):
    texts = {
        name: TINY[f"{name}.csv"].replace("T1", names[0]).replace("T2", names[1])
        for name in ("trains", "roads")
    }
    legacy = {name: text.encode(encoding) for name, text in texts.items()}
    case = tiny(**legacy)
    assert ([case.trains[0].origin, case.roads[1].origin], len(case.notices)) == (names, 1)
    mixed = tiny(settings=f'encoding = "{encoding}"', trains=texts["trains"], roads=legacy["roads"])
    assert (mixed.fingerprint, mixed.notices) == (case.fingerprint, ())


@pytest.fixture
def book(tmp_path):
    """Saves the case `starter` as a workbook, changes it with openpyxl, and loads it."""

    def changed(change, overrides=None):
        load_case("starter").save(tmp_path / "case.xlsx", overwrite=True)
        workbook = openpyxl.load_workbook(tmp_path / "case.xlsx")
        change(workbook)
        workbook.save(tmp_path / "case.xlsx")
        return load_case(tmp_path / "case.xlsx", overrides)

    return changed


def column(sheet, heading):
    return next(cell.column_letter for cell in sheet[1] if cell.value == heading)


def test_a_merged_value_reaches_every_cell(book):
    def merge(workbook):
        sheet = workbook["trains"]
        repeat, low, high = (
            column(sheet, h) for h in ("repeat_hours", "capacity_low", "capacity_high")
        )
        sheet.merge_cells(f"{repeat}2:{repeat}3")
        sheet.merge_cells(f"{low}2:{high}2")

    first, second = book(merge).trains
    assert (second.repeat_hours, first.capacity) == (24, (36, 48, 48, 60))


def test_hidden_rows_are_counted(book):
    def hide(workbook):
        workbook["orders"].row_dimensions[3].hidden = True

    hidden = book(hide).warnings[0]
    assert "1 hidden" in hidden and "row 3" in hidden


def test_a_date_cell_closes_a_window_as_text_does(book):
    def date_only(workbook):
        workbook["windows"]["D3"] = date(2027, 3, 3)
        workbook["windows"]["D3"].number_format = "DD.MM.YYYY"
        workbook["windows"]["D2"] = datetime(2027, 3, 2)

    assert "read as 00:00" in book(date_only).warnings[0]
    order = book(date_only, {"format": 2}).orders[0]
    assert (order.pickup_windows[0].close, order.delivery_windows[0].close) == (24, 72)


def test_cells_that_are_only_formatted_count_for_nothing(book):
    def paint(workbook):
        for row in range(2, 3000):
            workbook["orders"].cell(row, 16_384).number_format = "0.00"

    assert book(paint).fingerprint == load_case("starter").fingerprint


def test_each_missing_sheet_is_named(book):
    def rename(workbook):
        for number, sheet in enumerate(workbook):
            sheet.title = f"Tabelle{number}"

    with pytest.raises(InputError) as caught:
        book(rename)
    assert [problem.file.split()[-1] for problem in caught.value.problems] == [
        "settings",
        "trains",
        "orders",
    ]


def test_a_formula_stored_as_0_by_a_program_that_cannot_calculate_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "case.xlsx") as workbook:
        sheet = workbook.add_worksheet("settings")
        sheet.write_row(0, 0, ["key", "value"])
        sheet.write_row(1, 0, ["horizon_hours", "=7*24"])
    with pytest.raises(InputError, match="row 2, column B: holds a formula that was never"):
        load_case(tmp_path / "case.xlsx")


def test_a_strict_workbook_is_named_as_such(tmp_path):
    with zipfile.ZipFile(tmp_path / "case.xlsx", "w") as archive:
        namespace = "http://purl.oclc.org/ooxml/spreadsheetml/main"
        archive.writestr("xl/workbook.xml", f'<workbook xmlns="{namespace}"/>')
    with pytest.raises(InputError, match="Strict Open XML"):
        load_case(tmp_path / "case.xlsx")


def test_the_files_that_a_case_reads_and_would_read(folder, tmp_path):
    home = folder()
    (tmp_path / "link").symlink_to(home)
    case = load_case(home)
    assert sorted(case.files) == sorted(str(home.resolve() / name) for name in TINY)
    for name in ("Orders.csv", "places.csv", "Places (1).csv", "case.toml"):
        assert would_read(case, tmp_path / "link" / name)
    assert not would_read(case, home / "plan.csv")
    assert not would_read(case, tmp_path / "orders.csv")


def test_the_template_and_the_alpine_week_read_without_a_warning():
    assert "template" not in bundled_cases()
    template, alpine = (load_case(case, strict=True) for case in (template_case(), "alpine-week"))
    assert (template.format, sum(order.box_count for order in alpine.orders) // 50) == (2, 4)
    text = (template_case() / "README.md").read_text(encoding="utf-8")
    headers = [file.read_text("utf-8").partition("\n")[0] for file in template_case().glob("*.csv")]
    assert [
        name for header in headers for name in header.split(",") if f"`{name}`" not in text
    ] == []

"""Files as planners save and type them give the clean file's result."""

import shutil
import subprocess
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from support import TINY, TINY_COST, cli, rows

from railhaul.core import InputError, load_case, solve
from railhaul.core.parsing import parse_number

TABLES = {name.removesuffix(".csv"): text for name, text in TINY.items() if name.endswith(".csv")}
START = "start = 2027-03-01"
BERLIN = 'start = 2027-03-27\ntimezone = "Europe/Berlin"'


def with_header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def encoded(encoding, place):
    return lambda text: text.replace("T1", place).encode(encoding)


FORMS = {
    "utf-8 with a mark": encoded("utf-8-sig", "惠农"),
    "utf-16": encoded("utf-16", "惠农"),
    "utf-16 without a mark": encoded("utf-16-be", "Köln"),
    "gbk": encoded("gbk", "惠农"),
    "windows-1252": encoded("cp1252", "Größe Düsseldorf"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "a sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "decimal commas": lambda text: (
        text.replace(",", ";").replace("120", "120,00").replace("500", "500,0")
    ),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "upper case": lambda text: with_header(str.upper)(text).replace("pickup", "PICK-UP"),
    "spaces in headers": with_header(lambda header: header.replace("_", " ").title()),
    "hyphens in headers": with_header(lambda header: header.replace("_", "-")),
    "synonyms": with_header(
        lambda h: h.replace("from,to", "Origin,Destination").replace("km", "Distance (km)")
    ),
    "a title": lambda text: "Week 9, by planning,,\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0").replace("\n", "\u200b \n"),
    "quoted": lambda text: "".join(
        '"' + line.replace(",", '" , "') + '"\n' for line in text.splitlines()
    ),
    "trailing delimiters": lambda text: text.replace("\n", ",,\n"),
    "a repeated header": lambda text: text + text.partition("\n")[0],
    "full-width digits": lambda text: text.replace("120", "１２０"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_optimum(tiny, form):
    case = tiny(**{name: FORMS[form](text) for name, text in TABLES.items()})
    assert solve(case).objective == pytest.approx(TINY_COST)
    assert case.trains[0].origin in ("T1", "惠农", "Köln", "Größe Düsseldorf")


def test_a_guessed_encoding_is_reported_and_a_declared_one_is_used(tiny):
    assert (
        "read as gb18030"
        in tiny(orders=rows("orders", "兰州,A,B,10,").encode("gbk"), windows=None).notices[0]
    )
    case = tiny(
        settings='encoding = "cp1251"',
        orders=rows("orders", "Заказ,A,B,10,").encode("cp1251"),
        windows=None,
    )
    assert (case.orders[0].name, case.notices) == ("Заказ", ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_however_they_are_saved_and_spelt(folder, encoding):
    case = folder()
    text = (
        TINY["case.toml"]
        .replace("tiny", "Köln")
        .replace("[road]", "[Road]")
        .replace("free_hours", "Free-Hours")
    )
    text = text.replace("price_per_kg = 0.1", 'price_per_kg = "0,1"').replace("[60]", '"60"')
    text += '[Uncertainty]\nName = "RPP2"\nConfidence = "Per Train"\ngamma = "0,5"\n'
    (case / "case.toml").write_text(text.replace("\n", "\r\n"), encoding=encoding, newline="")
    plan = solve(load_case(case))
    assert (plan.case, plan.alpha, plan.objective) == ("Köln", None, pytest.approx(TINY_COST))


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,250.5", 1250.5),
        ("1.250,5", 1250.5),
        ("1 250,5", 1250.5),
        ("1'250", 1250),
        ("1,250,000", 1_250_000),
        ("1.250.000", 1_250_000),
        ("12,50,000", 1_250_000),
        ("0,125", 0.125),
        ("1250,125", 1250.125),
        (".5", 0.5),
        ("5.", 5),
        ("+1,5E3", 1500),
        ("1\u202f250", 1250),
        ("−3", -3),
    ],
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    ("settings", "roads", "km"),
    [
        ("", 'from,to,km\nA,T1,"1,250"\nT2,B,60.5', 1250),
        ("", "from;to;km\nA;T1;1,250\nT2;B;60,5", 1.25),
        ("", "from;to;km\nA;T1;1.250\nT2;B;60,5", 1250),
        ("", "from,to,km\nA,T1,1.250\nT2,B,60", 1.25),
        ('decimal_mark = ","', "from;to;km\nA;T1;1.250\nT2;B;60", 1250),
    ],
)
def test_the_column_or_a_setting_settles_a_number(tiny, settings, roads, km):
    assert tiny(settings=settings, roads=roads).roads[0].km == km


def closing(tiny, settings, close, opens="0"):
    case = tiny(settings=settings, windows=rows("windows", f'O1,delivery,"{opens}","{close}"'))
    return case.orders[0].delivery_windows[0].close


@pytest.mark.parametrize(
    "text",
    [
        "32.5",
        "32:30",
        "D2 08:30",
        "d2 8:30",
        "Day 2 08:30:00",
        "D2 8:30 AM",
        "2027-03-02 08:30",
        "2027-03-02T08:30:00",
        "2027/3/2 8:30",
        "02.03.2027 08:30",
        "2 Mar 2027 08:30",
        "March 2, 2027 8:30 AM",
        "Tue, 02-Mar-2027 08:30",
        "2027年3月2日 8:30",
        "20270302T083000",
    ],
)
def test_spellings_of_a_time(tiny, text):
    assert closing(tiny, START, text) == 32.5


def test_the_table_or_a_setting_settles_a_date(tiny):
    assert closing(tiny, START, "03/04/2027 00:00", opens="13/03/2027 00:00") == 33 * 24
    assert closing(tiny, START + '\ndate_order = "mdy"', "03/04/27 1:00 PM") == 3 * 24 + 13


@pytest.mark.parametrize(
    "text", ["2027-03-28 08:00", "D2 08:00", "2027-03-28T06:00Z", "2027-03-28 14:00 +08:00", "31"]
)
def test_elapsed_hours_across_a_clock_change(tiny, text):
    assert closing(tiny, BERLIN, text) == 31


@pytest.mark.parametrize("formulation", ["itinerary", "arc"])
def test_bans_follow_the_local_clock(tiny, formulation):
    # On day 2 the clock is an hour ahead, so 20:00 is hour 43 and the next 06:00 is hour 53.
    case = tiny(settings=BERLIN, windows=rows("windows", "O1,pickup,6,8", "O1,delivery,45.5,60"))
    leg = solve(case, formulation=formulation).orders[0].legs[-1]
    assert (leg.departure, case.clock.label(leg.departure)) == (
        pytest.approx(53),
        "2027-03-29 06:00",
    )


def test_ids_stay_text_and_own_columns_are_carried(tiny):
    case = tiny(
        orders="order,from,to,teu,customer\n007,A,B,10,0042\n7,A,B,5,\n",
        windows="order,kind,open,close,gate\n007,pickup,6,8,G1\n007,pickup,6,8,G1\n007,pickup,2,7,G1\n",
        roads="from,to,km,haulier\nA,T1,120,North\nT2,B,60,\n",
    )
    first, second = solve(case).orders
    assert (first.order, second.order) == ("007", "7")
    assert (first.extra, first.legs[0].extra) == (
        {"customer": "0042", "pickup gate": "G1"},
        {"haulier": "North"},
    )
    assert sum("customer" in notice for notice in case.notices) == 1


def test_a_filled_cell_beats_the_setting_and_an_override_beats_both(folder):
    case = folder(roads="from,to,km,speeds_kmh,cost_per_teu_km\nA,T1,120,70 80,3\nT2,B,60,,\n")
    terms = lambda case: [(road.speeds_kmh, road.cost_per_teu_km) for road in case.roads]  # noqa: E731
    assert terms(load_case(case)) == [((70, 80), 3), ((60,), 2)]
    overrides = {"road.speeds_kmh": [90], "road.cost_per_teu_km": 1}
    assert (
        terms(load_case(case, overrides))
        == terms(load_case(case).configure(overrides))
        == [((90,), 1)] * 2
    )


def test_runs_repeat_while_loading_opens_before_the_horizon(tiny):
    assert [run.name for run in tiny({"horizon_hours": 58}).runs] == ["X#1", "X#2"]
    assert [run.load_open for run in tiny().configure({"horizon_hours": 58.01}).runs] == [
        10,
        34,
        58,
    ]
    assert len(tiny({"horizon_hours": 1}).runs) == 1


def test_an_empty_table_and_a_second_spelling_of_a_place_are_remarked_on(tiny):
    (empty,) = tiny(windows="").warnings
    assert "windows.csv" in empty and "no rows" in empty
    warning, *_ = tiny(roads=rows("roads", "A,t1.,120", "T2,B,60")).warnings
    assert "'t1.' and 'T1' are taken as two places" in warning


def test_parallel_roads_carry_their_names(tiny):
    plan = solve(tiny(roads="from,to,km,road\nA,T1,150,old\nA,T1,120,new\nT2,B,60,\n"))
    assert [leg.road for leg in plan.orders[0].legs] == ["new", None, None]


@pytest.fixture
def workbook(tmp_path):
    assert cli("init", tmp_path / "case.xlsx", "--from", "starter").exit_code == 0
    return tmp_path / "case.xlsx"


def edit(workbook, sheet, **cells):
    book = openpyxl.load_workbook(workbook)
    for address, (value, number_format) in cells.items():
        book[sheet][address] = value
        book[sheet][address].number_format = number_format
    book.save(workbook)


@pytest.mark.parametrize("template", ["starter", "rhine-alpine", "lanzhou-lianyungang"])
def test_a_workbook_and_a_folder_from_init_are_the_same_case(tmp_path, template):
    for target in ("case", "case.xlsx"):
        assert cli("init", tmp_path / target, "--from", template).exit_code == 0
        case = load_case(tmp_path / target)
        assert (case.fingerprint, case.notices) == (load_case(template).fingerprint, ())
    assert solve(case).status == "optimal"


def test_the_workbook_has_notes_and_drop_downs(workbook):
    book = openpyxl.load_workbook(workbook)
    assert "km" in book["roads"]["C1"].comment.text
    assert any(
        "pickup" in rule.formula1 for rule in book["windows"].data_validations.dataValidation
    )


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_saved_again_by_libreoffice_gives_the_same_plan(workbook, tmp_path):
    edit(workbook, "roads", C2=("=700+80", "General"))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "again", workbook]
    subprocess.run(["soffice", profile, *convert], check=True, capture_output=True, timeout=120)
    assert cli("init", tmp_path / "folder", "--from", "starter").exit_code == 0
    saved, clean = (
        solve(load_case(tmp_path / name), gap=0) for name in ("again/case.xlsx", "folder")
    )
    assert (saved.objective, saved.orders) == (clean.objective, clean.orders)


def test_typed_cells(workbook):
    edit(workbook, "orders", A2=(1, "000"))
    edit(
        workbook,
        "windows",
        C2=(time(8), "hh:mm"),
        D2=(timedelta(hours=41), "[h]:mm"),
        C3=(datetime(2027, 3, 2), "d/m/yy"),
    )
    order = load_case(workbook).orders[0]
    (pickup,), (delivery,) = order.pickup_windows, order.delivery_windows
    assert (order.name, pickup.open, pickup.close, delivery.open) == ("001", 8, 41, 24)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("roads", "C2", ("=700+80", "General"), "sheet roads, row 2, column C: holds a formula"),
        (
            "roads",
            "C2",
            (datetime(2027, 5, 1), "d-mmm"),
            "sheet roads, row 2, column km: .* is not a number",
        ),
        ("roads", "C2", ("1.250", "@"), "is ambiguous"),
        ("orders", "B2", ("#N/A", "General"), "is a spreadsheet error"),
        ("windows", "D2", (46447.5, "General"), "Format the cell as a date"),
        ("settings", "A7", ("horizon_hour", "@"), "sheet settings, row 7.*'horizon_hours'"),
    ],
)
def test_bad_cells(workbook, sheet, cell, value, message):
    edit(workbook, sheet, **{cell: value})
    with pytest.raises(InputError, match=message):
        load_case(workbook)

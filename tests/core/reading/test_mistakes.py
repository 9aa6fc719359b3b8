"""Bad input gets a clear error: never a traceback, never a silent guess."""

import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, FUZZY_TRAINS, TINY, cli, cli_json, rows, write_case

from railhaul.core import InputError, load_case, solve
from railhaul.core.domain import MAX_FILE_BYTES, MAX_ORDERS

START = "start = 2027-03-01"


def closing(text):
    return {"windows": rows("windows", f"O1,pickup,0,{text}")}


# The changes to the tiny case; then the file, row and column, and words from the message or remedy.
MISTAKES = [
    ({"orders": "order,form,to,teu\nO1,A,B,1\n"}, "orders.csv, row 1, column 2", "'from'?"),
    (
        {"orders": rows("orders", "O1,a,B,10,")},
        "orders.csv, row 2, column from",
        "Did you mean 'A'?",
    ),
    (
        {"orders": rows("orders", "O1,A,B,10,", "O1,A,B,5,")},
        "orders.csv, row 3, column order",
        "already in row 2",
    ),
    (
        {"orders": rows("orders", "O1,A,A,10,")},
        "orders.csv, row 2, column to",
        "two different places",
    ),
    ({"orders": rows("orders", "O1,A,B,2.5,")}, "orders.csv, row 2, column teu", "whole number"),
    ({"orders": rows("orders", "O1,A,B,,")}, "orders.csv, row 2, column teu", "is empty"),
    ({"orders": "order,from,to\nO1,A,B\n"}, "orders.csv, row 1, column teu", "is missing"),
    (
        {"orders": "order,from,to,teu,TEU\nO1,A,B,1,2\n"},
        "orders.csv, row 1, column 5",
        "second teu column",
    ),
    ({"orders": 'order,from,to,teu\n"O1,A,B,1\n'}, "orders.csv, row 2", "Close the open quote"),
    ({"orders": rows("orders"), "windows": None}, "orders.csv", "has no orders"),
    ({"orders": None}, "orders.csv", "is missing"),
    ({"roads": rows("roads", "A,T1,-5", "T2,B,60")}, "roads.csv, row 2, column km", "is negative"),
    (
        {"roads": rows("roads", "A,T1,inf", "T2,B,60")},
        "roads.csv, row 2, column km",
        "not a finite",
    ),
    (
        {"roads": rows("roads", "A,T1,NaN", "T2,B,60")},
        "roads.csv, row 2, column km",
        "not a finite",
    ),
    (
        {"roads": rows("roads", "A,T1,75 miles", "T2,B,60")},
        "roads.csv, row 2, column km",
        "with no unit",
    ),
    (
        {"roads": rows("roads", 'A,T1,"1,250"', "T2,B,60")},
        "roads.csv, row 2, column km",
        "decimal_mark",
    ),
    ({"roads": "from;to;km\nA;T1;1.250\nT2;B;60"}, "roads.csv, row 2, column km", "ambiguous"),
    (
        {"roads": rows("roads", "A,T1,120,5", "T2,B,60")},
        "roads.csv, row 2, column 4",
        "under no heading",
    ),
    (
        {"roads": "from,to,km (yards)\nA,T1,1\nT2,B,1"},
        "roads.csv, row 1, column 3",
        "Did you mean 'km'?",
    ),
    (
        {"roads": "from,to,km,road\nA,T1,1,a\nA,T1,2,a\nT2,B,1,"},
        "roads.csv, row 3, column road",
        "own road name",
    ),
    (
        {"roads": "from,to,km,speeds_kmh\nA,T1,1,0\nT2,B,1,"},
        "roads.csv, row 2, column speeds_kmh",
        "km/h",
    ),
    (
        {"roads": "from,to,km,departure_hours\nA,T1,1,06:00-25:00\nT2,B,1,"},
        "roads.csv, row 2, column departure_hours",
        "06:00-19:00",
    ),
    (
        {"trains": TINY["trains.csv"].replace("repeat_hours", "repeat_hour")},
        "trains.csv, row 1, column 8",
        "'repeat_hours'?",
    ),
    (
        {"trains": rows("trains", "X,T1,T2,500,10,14,13,24,30")},
        "trains.csv, row 2, column unload_open",
        "leave before it arrives",
    ),
    (
        {"trains": rows("trains", "X,T1,T2,500,10,14,30,0.0001,30")},
        "trains.csv, row 2, column repeat_hours",
        "limit is 200,000",
    ),
    (
        {"trains": rows("trains", "X,T1,T2,500,10,14,30,1e-300,30")},
        "trains.csv, row 2, column repeat_hours",
        "limit is 200,000",
    ),
    (
        {"trains": rows("trains", "X,T1,T2,500,10,14,30,24,")},
        "trains.csv, row 2, column capacity",
        "either capacity",
    ),
    (
        {"trains": FUZZY_TRAINS + "X,T1,T2,500,10,14,30,10,30,20,40"},
        "trains.csv, row 2, column capacity_high",
        "rising order",
    ),
    (
        {"windows": rows("windows", "O1,pickup,8,6")},
        "windows.csv, row 2, column close",
        "is before open",
    ),
    (
        {"windows": rows("windows", "O2,pickup,6,8")},
        "windows.csv, row 2, column order",
        "not a known order",
    ),
    (
        {"windows": rows("windows", "O1,delivry,6,8")},
        "windows.csv, row 2, column kind",
        "'delivery'?",
    ),
    (closing("2027-03-02 08:00"), "windows.csv, row 2, column close", "Set start"),
    (
        {"settings": START, **closing("03/04/2027 08:00")},
        "windows.csv, row 2, column close",
        "date_order",
    ),
    (
        {"settings": START, **closing("2027-02-30 08:00")},
        "windows.csv, row 2, column close",
        "not a real date",
    ),
    (
        {"settings": START, **closing("2 March 08:00")},
        "windows.csv, row 2, column close",
        "not a real date",
    ),
    (
        {"settings": START, **closing("2027-02-02 08:00")},
        "windows.csv, row 2, column close",
        "before open",
    ),
    (
        {"settings": START, **closing("2027-03-02T08:00Z")},
        "windows.csv, row 2, column close",
        "Set timezone",
    ),
    (
        {"settings": START + '\ntimezone="Europe/Berlin"', **closing("2027-03-28 02:30")},
        "windows.csv, row 2, column close",
        "skip it",
    ),
    (
        {"settings": START + '\ntimezone="Europe/Berlin"', **closing("2027-10-31 02:30")},
        "windows.csv, row 2, column close",
        "+02:00",
    ),
    ({"settings": 'timezone = "Europe/Berln"'}, "case.toml, row 1, timezone", "'Europe/Berlin'?"),
    ({"settings": 'timzone = "UTC"'}, "case.toml, row 1, timzone", "'timezone'?"),
    ({"settings": "start = 1,5"}, "case.toml, row 1", "not valid TOML"),
    (
        {"settings": 'encoding = "ascii"', "orders": rows("orders", "Ö,A,B,1,").encode("cp1252")},
        "orders.csv, row 2",
        "not valid ascii",
    ),
    ({"window": TINY["windows.csv"], "windows": None}, "", "'windows.csv'?"),
]


@pytest.mark.parametrize(
    ("changes", "where", "words"), MISTAKES, ids=[words for *_, words in MISTAKES]
)
def test_a_mistake_is_placed_and_explained(folder, changes, where, words):
    with pytest.raises(InputError) as caught:
        load_case(folder(**changes))
    (problem,) = caught.value.problems
    assert problem.where == where
    assert words in problem.text


def test_all_mistakes_come_in_one_list(folder):
    case = folder(
        'policy.name = "taxx"\nstart = "soon"', orders=rows("orders", "O1,Z,B,-1,"), **closing("x")
    )
    found = cli_json("check", case, status=2)
    assert not found["ok"]
    assert [(problem["where"], problem["value"]) for problem in found["problems"]] == [
        ("case.toml, row 2, start", "soon"),
        ("orders.csv, row 2, column teu", "-1"),
        ("orders.csv, row 2, column from", "Z"),
        ("windows.csv, row 2, column close", "x"),
        ("case.toml, policy.name", "taxx"),
    ]
    assert "5 problems" in cli("solve", case).stderr


def test_too_many_orders_are_refused(folder):
    with pytest.raises(InputError, match="limit of 200,000 orders"):
        load_case(folder(orders=rows("orders", *["O,A,B,1,"] * (MAX_ORDERS + 1))))


def test_a_huge_file_is_refused_unread(folder):
    case = folder()
    with (case / "orders.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        load_case(case)


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "case.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="limit of 200 MB"):
        load_case(tmp_path / "case.xlsx")


JUNK = [
    b"",
    b",",
    b";",
    b"\n",
    b"\r",
    b'"',
    b"\0",
    b"\xff",
    b"-",
    b".",
    b"1e400",
    b"9" * 400,
    b"nan",
    b"=1",
    b"D0 ",
    b":",
    b"[",
    b"]",
    b"#",
    b"2027-03-01",
    b"Mar",
    b"1,250",
    b"99/99/99",
    "²٣".encode(),
    b"0",
    b"1e12",
    b"true",
]
EDITS = st.lists(
    st.tuples(
        st.sampled_from(list(TINY)), st.floats(0, 1), st.integers(0, 6), st.sampled_from(JUNK)
    ),
    min_size=1,
    max_size=3,
)


@settings(max_examples=400)
@given(EDITS, st.booleans())
def test_mangled_files_give_a_case_or_a_clear_error(tmp_path_factory, edits, dated):
    case = write_case(tmp_path_factory.mktemp("mangled"), START if dated else "")
    for name, place, length, junk in edits:
        data = (case / name).read_bytes()
        at = int(len(data) * place**0.5)
        (case / name).write_bytes(data[:at] + junk + data[at + length :])
    try:
        plan = solve(load_case(case))
    except InputError as error:
        assert all(
            problem.file and problem.message and problem.remedy for problem in error.problems
        )
    else:
        assert plan.status in ("optimal", "partial")


@pytest.fixture(scope="module")
def workbook_bytes(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "case.xlsx"
    cli("init", path, "--from", "starter")
    return path.read_bytes()


@settings(max_examples=40)
@given(st.floats(0, 1), st.integers(0, 50), st.binary(max_size=8))
def test_a_damaged_workbook_gives_a_case_or_a_clear_error(
    tmp_path_factory, workbook_bytes, place, length, junk
):
    path, at = tmp_path_factory.mktemp("damaged") / "case.xlsx", int(len(workbook_bytes) * place)
    path.write_bytes(workbook_bytes[:at] + junk + workbook_bytes[at + length :])
    try:
        assert load_case(path).fingerprint == load_case("starter").fingerprint
    except InputError as error:
        assert error.problems[0].file.startswith("case.xlsx")


WEEK = {file.name: file.read_bytes() for file in (DATA / "format-2" / "case").iterdir()}
WEEK_JUNK = [*JUNK, b"Mo", b"Di ", b"+1", b"-9", b"D+1 ", b"24:00", b"40HC", b"@", b"/", b"none"]
WEEK_EDITS = st.lists(
    st.tuples(
        st.sampled_from(sorted(WEEK)),
        st.integers(0, 999),
        st.integers(0, 12),
        st.sampled_from(WEEK_JUNK),
    ),
    min_size=1,
    max_size=2,
)


@settings(max_examples=200)
@given(WEEK_EDITS)
def test_a_mangled_week_gives_a_case_or_a_clear_error(tmp_path_factory, edits):
    home, files = tmp_path_factory.mktemp("mangled"), dict(WEEK)
    for name, place, length, junk in edits:
        at = len(files[name]) * place // 1000
        files[name] = files[name][:at] + junk + files[name][at + length :]
    for name, data in files.items():
        (home / name).write_bytes(data)
    try:
        case = load_case(home)
    except InputError as error:
        assert all(problem.file and problem.remedy for problem in error.problems)
    else:
        assert all(run.load_open <= run.load_close for run in case.runs)
        assert all(order.teu >= 1 for order in case.orders)

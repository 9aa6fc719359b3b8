"""A case that describes the user's own files. All data here is synthetic."""

import csv
import tomllib
from datetime import datetime, time

import openpyxl
import pytest
from support import cli

from railhaul.core import InputError, check, load_case, make_case, solve

PRICES = {
    "format": 2,
    "start": "2027-03-01",
    "storage.cost_per_teu_hour": 0.5,
    "storage.free_hours": 24,
    "carbon.price_per_kg": 0.05,
    "rail.cost_per_teu_km": 0.3,
    "rail.handling_hours_per_teu": 0,
    "rail.co2_kg_per_teu_km": 0.1,
}
TRAIN = {"from": "A", "to": "B", "km": 500, "load_close": "Mo 17:00", "unload_open": "Tu 06:00"}
ORDER = {"order": "1", "from": "A", "to": "B", "size": "40"}
FLUX = [
    ["Plan de transport 2027 (données fictives)"],
    ["Opérateur", "Terminal\ndépart", "Jour départ", "Heure limite", "Terminal arrivée",
     "Jour arr.", "Heure dispo.", "Accepte ADR", "Remarque"],
    ["Ferrovia", "Vénissieux", "lundi", time(17), "Dourges", "mardi", time(6), "Non", "18:00"],
    ["Ferrovia", "Lyon Venissieux", "lundi", time(17), "Valenton", "B", time(2), "Non", None],
    ["Ferrovia", "Vénissieux", "mardi", "17h00", "Dourges", "mercredi", "6h00", "Oui", None],
    ["Railouest", "Vénissieux", "lundi", time(17), "VALENTON", "mardi", time(4), "Non", None],
    ["Railouest", "Valenton", "jeudi", time(19), "Vénissieux", "vendredi", time(5), "Oui", None],
]  # fmt: skip
ORDERS = [
    ["Dossier", "Conteneur", "Origine", "Arrivée", "Type", "Poids", "ADR", "Prêt le", "Livraison"],
    *(
        [name, f"TSTU {number}", origin, to, size, kg, adr, datetime(2027, 3, 1, 8), due]
        for name, number, origin, to, size, kg, adr, due in [
            ("D1", 1000011, "Venissieux", "Dourges", "40HC", 21400, "non", "05/03/2027 18:00"),
            ("D2", 1000027, "Vénissieux", "Dourges", "20", 17250, "UN 1203", "05/03/2027 18:00"),
            ("D3", 1000032, "Vénissieux", "Valenton", "caisse mobile", 9800, None, "15/03/2027"),
        ]
    ),
]
DESCRIPTION = """
[files]
trains = "../plan 2027.xlsx#Flux"
orders = "../plan 2027.xlsx#Commandes"
[columns.trains]
"Terminal départ" = "from"
"Jour départ" = "load_close day"
"Heure limite" = "load_close"
"Terminal arrivée" = "to"
"Jour arr." = "unload_open day"
"Heure dispo." = "unload_open"
"Accepte ADR" = "accepts ADR"
"Remarque" = "note"
[columns.orders]
Dossier = "order"
Conteneur = "container"
Origine = "from"
"Arrivée" = "to"
Type = "size"
Poids = "kg"
ADR = "tag dangerous"
"Prêt le" = "pickup_open"
Livraison = "delivery_close"
[same]
"Lyon Venissieux" = "Vénissieux"
Venissieux = "Vénissieux"
VALENTON = "Valenton"
ADR = "dangerous"
"caisse mobile" = "7.45 m"
[rail]
capacity = [4, 8, 10, 12]
one_train = ["Opérateur", "from", "load_close"]
"""
PLACES = "place,lat,lon\nVénissieux,45.7,4.88\nDourges,50.44,2.98\nValenton,48.75,2.46\n"


def make(settings=(), trains=(TRAIN,), orders=(ORDER,), **tables):
    settings = PRICES | {"rail.capacity": 10} | dict(settings)
    return make_case(settings, trains=list(trains), orders=list(orders), **tables)


def refusal(*arguments, **tables):
    with pytest.raises(InputError) as caught:
        make(*arguments, **tables)
    return str(caught.value)


@pytest.fixture
def french(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in (("Flux", FLUX), ("Commandes", ORDERS)):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "plan 2027.xlsx")
    folder = tmp_path / "case"
    folder.mkdir()
    rail = "".join(f"{k[5:]} = {v}\n" for k, v in PRICES.items() if k.startswith("rail."))
    general = "".join(f"{k} = {v}\n" for k, v in PRICES.items() if not k.startswith("rail."))
    text = f'gazetteer = "../gares.csv"\ndate_order = "dmy"\n{general}{DESCRIPTION}{rail}'
    (folder / "case.toml").write_text(text, "utf-8")
    (tmp_path / "gares.csv").write_text(PLACES, "utf-8")
    return folder


def test_a_french_workbook_is_planned_with_no_cell_edited(french):
    assert len([line for line in DESCRIPTION.splitlines() if "=" in line]) <= 30
    case = load_case(french)
    assert case.warnings == ()
    monday = case.run("Ferrovia-Vénissieux-1700#2027-03-01")
    assert {r.destination: r.unload_open for r in monday.bookable()} == {
        "Valenton": 26,
        "Dourges": 30,
    }
    assert tuple(monday.capacity) == (4, 8, 10, 12)
    assert "Railouest-Vénissieux-1700#2027-03-01" in case.runs_by_name
    assert [(o.teu, o.tonnes) for o in case.orders] == [(2, 21.4), (1, 17.25), (2, 9.8)]
    plan = solve(case)
    assert check(case, plan).ok
    dangerous = next(order for order in plan.orders if order.order.startswith("D2"))
    assert [leg.run for leg in dangerous.legs] == ["Ferrovia-Vénissieux-1700#2027-03-02"]


@pytest.mark.parametrize("name", ["saved", "saved.xlsx"])
def test_a_described_case_is_saved_and_made_again(french, tmp_path, name):
    case = load_case(french)
    case.save(tmp_path / name)
    for again in (load_case(tmp_path / name), make_case(case.settings(), **case.tables())):
        assert again.fingerprint == case.fingerprint
        assert again.warnings == ()
        assert again.settings()["same.caisse mobile"] == "7.45 m"
        assert again.settings()["rail.one_train"] == ["Opérateur", "from", "load_close"]


def test_no_output_replaces_a_named_file(french):
    book = french.parent / "plan 2027.xlsx"
    before = book.read_bytes()
    assert cli("solve", french, "--out", book).exit_code == 2
    with pytest.raises(InputError, match="names"):
        load_case(french).save(book, overwrite=True)
    assert book.read_bytes() == before


@pytest.mark.parametrize(
    ("reference", "hint"),
    [
        ("../plan 2028.xlsx#Flux", "plan 2027.xlsx"),
        ("../plan 2027.xlsx#Flus", "'Flux'"),
        ("../plan 2027.xlsx", "Commandes"),
        ("../gares.csv#Flux", "sheets"),
    ],
)
def test_a_wrong_reference_is_explained(french, reference, hint):
    with pytest.raises(InputError, match=r"files\.trains") as caught:
        load_case(french, {"files.trains": reference})
    assert hint in str(caught.value)


@pytest.mark.parametrize("heading", ["Gew. (brutto).", 'Poids "net"', "Maß\nin kg", "重量", "size"])
def test_any_heading_can_be_described_or_overridden(heading, tmp_path):
    orders = [{"order": "1", "from": "A", "to": "B", "teu": 1, heading: 12000}]
    noted = make({"columns": {"orders": {heading: "note"}}}, orders=orders)
    assert noted.orders[0].tonnes == 0
    assert noted.configure({f"columns.orders.{heading}": "kg"}).orders[0].tonnes == 12
    for name in ("case", "case.xlsx"):
        noted.save(tmp_path / name)
        assert load_case(tmp_path / name, strict=True).orders == noted.orders


def test_a_description_beats_a_known_heading():
    order = ORDER | {"from": "Shipper Ltd", "Von": "A"}
    assert make({"columns.orders.Von": "from"}, orders=[order]).orders[0].origin == "A"


def test_an_unknown_name_is_an_own_column_and_a_near_miss_an_error():
    order = ORDER | {"Frei bis": "soon"}
    case = make({"columns.orders.Frei bis": "last_free_day"}, orders=[order])
    assert case.orders[0].extra == {"last_free_day": "soon"}
    for slip, meant in [("form", "from"), ("tonne", "tonnes"), ("tags x", "tag x")]:
        assert f"'{meant}'" in refusal({"columns.orders.Frei bis": slip}, orders=[order])


def test_messages_show_the_line_to_add():
    train = {"Von" if key == "from" else key: cell for key, cell in TRAIN.items()}
    assert '"Von" = "from" under [columns.trains]' in refusal(trains=[train])
    trains = [TRAIN | {"to": "Basel"}]
    assert '"Basle" = "Basel" under [same]' in refusal((), trains, [ORDER | {"to": "Basle"}])
    assert "ADR" in make({"columns.trains.ADR": "accepts dangerous"}).warnings[0]


def test_answers_add_to_the_refusals_of_the_settings_or_lift_them():
    settings = {"columns.trains.ADR": "accepts dangerous", "rail.refuses": "dangerous 45"}
    trains = [TRAIN | {"ADR": answer} for answer in ("sí", "✗", None)]
    refusals = [set(train.refuses) for train in make(settings, trains).trains]
    assert refusals == [{"45"}, {"dangerous", "45"}, {"dangerous", "45"}]
    assert "row 2, column ADR" in refusal(settings, [TRAIN | {"ADR": "on request"}])


def test_spellings_hold_in_settings_and_news():
    same = {"same": {"Alpha": "A", "swap body": "7.45 m"}, "rail.refuses": "Swap Body"}
    onward = {"from": "B", "to": "C", "load_close": "Mo 23:00", "unload_open": "Tu 09:00"}
    first = TRAIN | {"train": "X", "unload_open": "Mo 22:00"}
    case = make(same, [first, first | onward])
    assert case.trains[0].refuses == ("7.45m",)
    changed = case.configure({"runs.X#2027-03-01@alpha.capacity": 3})
    assert changed.run("X#2027-03-01@A").capacity.max == 3
    assert "same.A" in refusal({"same": {"A": "B", "B": "A"}})


def test_the_default_capacity_yields_to_cells_and_an_override_does_not():
    rows = [{"capacity": 6}, {"to": "C"}, {"load_close": "We 17:00", "unload_open": "Th 06:00"}]
    case = make({"horizon_hours": 100}, [TRAIN | {"train": "X"} | row for row in rows])
    assert [run.capacity.max for run in case.runs] == [6, 10]
    assert [run.capacity.max for run in case.configure({"rail.capacity": 4}).runs] == [4, 4]


def test_one_train_keeps_dates_apart_and_refuses_an_unknown_column():
    trains = [
        TRAIN | {"to": to, "load_close": f"2027-03-0{day} 17:00", "unload_open": "2027-03-04 06:00"}
        for to, day in (("B", 1), ("C", 1), ("B", 2))
    ]
    case = make({"rail.one_train": ["from"]}, trains)
    assert [(run.name, len(run.bookable())) for run in case.runs] == [
        ("A#2027-03-01", 2),
        ("A#2027-03-02", 1),
    ]
    assert "Operator" in refusal({"rail.one_train": ["Operator"]})


@pytest.mark.parametrize("name", ["positions.csv", "tariffs.csv", "tariff.csv"])
def test_a_file_of_the_user_with_a_new_name_is_skipped(tmp_path, name):
    make().save(tmp_path)
    (tmp_path / name).write_text("customer,discount\nAcme,5\n")
    (warning,) = load_case(tmp_path).warnings
    assert name in warning


@pytest.mark.parametrize("days", [("giovedì", "sabato"), ("Jue", "C"), ("czwartek", "J+2")])
def test_days_have_columns_of_their_own_in_many_languages(days):
    train = TRAIN | {"load_close": "17:00", "unload_open": "06:00", "1": days[0], "2": days[1]}
    settings = {"columns.trains": {"1": "load_close day", "2": "unload_open day"}}
    (run,) = make(settings, [train]).runs
    assert (run.load_close, run.unload_open) == (3 * 24 + 17, 5 * 24 + 6)


def test_a_row_with_no_day_of_departure_is_warned_of():
    rows = [{"load_close": "17:00", "Jour": day} for day in ("lundi", None)]
    case = make({"columns.trains.Jour": "load_close day"}, [TRAIN | row for row in rows])
    assert any("row 3" in warning and "day 1" in warning for warning in case.warnings)


def test_a_workbook_describes_its_own_sheets(tmp_path):
    settings = PRICES | {
        "files.trains": "#Züge",
        'columns.trains."Abf.-Ort"': "from",
        "same.Alpha": "A",
        "rail.capacity": "4 8 10 12",
        "rail.one_train": "EVU, Abf.-Ort, load_close",
    }
    train = {"EVU": "Nord", "Abf.-Ort": "Alpha"} | TRAIN
    del train["from"]
    book = openpyxl.Workbook()
    for title, rows in {
        "settings": [("key", "value"), *settings.items()],
        "Züge": [train, train.values()],
        "orders": [ORDER, ORDER.values()],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(tmp_path / "case.xlsx")
    run = load_case(tmp_path / "case.xlsx", strict=True).runs[0]
    assert (run.train, run.origin, run.capacity.max) == ("Nord-A-1700", "A", 12)


def test_init_describes_the_french_workbook(french):
    book, folder = french.parent / "plan 2027.xlsx", french.parent / "new"
    result = cli("init", folder, "--trains", f"{book}#Flux", "--orders", f"{book}#Commandes")
    assert result.exit_code == 0
    text = (folder / "case.toml").read_text("utf-8")
    written, expected = tomllib.loads(text), tomllib.loads(DESCRIPTION)
    expected["columns"]["trains"]["Accepte ADR"] = "accepts dangerous"
    assert (written["files"], written["columns"]) == (expected["files"], expected["columns"])
    assert written["same"] == {"Venissieux": "Vénissieux", "VALENTON": "Valenton"}
    assert '# "Lyon Venissieux" = "Vénissieux"' in text
    assert '# "caisse mobile"' in text
    assert all("GUESS" in line for line in text.splitlines() if line.startswith('"'))


def test_init_guesses_from_contents_alone(tmp_path):
    tables = {
        "t.txt": [
            ["k1", "k2", "k3", "k4", "k5", "k6"],
            ["Aby", "Bod", "Mo-Fr", "17:00", "06:00+1", "tak"],
            ["Bod", "Aby", "Tu Th", "18:30", "07:00+1", "nie"],
        ],
        "o.txt": [
            ["k1", "k2", "k3", "k4", "k5", "k6", "k7"],
            ["Z-7", "2", "Aby", "Bod", "22G1", "31500", "2027-03-03 08:00"],
            ["Z-9", "1", "Bod", "Aby", "45G1", "12000", "2027-03-04 08:00"],
        ],
    }
    for name, rows in tables.items():
        with (tmp_path / name).open("w", newline="") as file:
            csv.writer(file, delimiter=";").writerows(rows)
    cli("init", tmp_path, "--trains", tmp_path / "t.txt", "--orders", tmp_path / "o.txt")
    text = (tmp_path / "case.toml").read_text("utf-8")
    trains, orders = (list(table.values()) for table in tomllib.loads(text)["columns"].values())
    assert trains == ["from", "to", "days", "load_close", "unload_open"]
    assert orders == ["order", "boxes", "from", "to", "size", "kg"]
    assert all("TO DO" in line for line in text.splitlines() if line.startswith('# "k'))
    assert '# "k6"' in text
    assert '# "k7"' in text


@pytest.mark.parametrize("key", ["capacity", "capacity_tonnes", "cost_per_run"])
def test_a_setting_serves_each_run_in_which_no_row_fills_a_shared_cell(key):
    row = TRAIN | {"train": "X", "load_close": "17:00", "unload_open": "06:00+1"}
    trains = [row | {"days": "Mo Tu"}, row | {"days": "Mo", "to": "C", key: 7}]
    case = make({f"rail.{key}": 30, "horizon_hours": 99}, trains)

    def figures(case):
        return [run.capacity.max if key == "capacity" else getattr(run, key) for run in case.runs]

    assert figures(case) == [7, 30]
    assert figures(make_case(case.settings(), **case.tables())) == [7, 30]
    assert figures(case.configure({f"rail.{key}": 0})) == [0, 0]


def test_a_size_with_no_length_is_told_how_to_get_one():
    orders = [ORDER | {"size": "swap body"}]
    assert '"swap body" = "7.45 m" under [same]' in refusal(orders=orders)
    assert make({"same": {"swap body": "7.45 m"}}, orders=orders).orders[0].tags == ("24",)


def test_the_examples_that_init_wrote_are_warned_of_until_they_change(tmp_path):
    make().save(tmp_path / "own")
    files = [tmp_path / "own" / f"{name}.csv" for name in ("trains", "orders")]
    cli("init", tmp_path / "new", "--trains", files[0], "--orders", files[1])
    (warning,) = load_case(tmp_path / "new").warnings
    assert all(key in warning for key in ("rail.cost_per_teu_km", "road.speeds_kmh", "carbon."))
    settings = tmp_path / "new" / "case.toml"
    settings.write_text(settings.read_text().replace("price_per_kg = 0.08", "price_per_kg = 0.1"))
    assert "carbon." not in load_case(tmp_path / "new").warnings[0]


def test_a_described_column_beats_its_rival_also_once_the_case_is_saved():
    described = {"Anzahl": "boxes", "VGM": "kg", "Bis": "delivery_close"}
    cells = {"Anzahl": 2, "Qty": 900, "VGM": 24000, "weight_t": 20, "Bis": None, "due": 5}
    case = make({"columns.orders": described}, orders=[ORDER | cells])
    (order,) = case.orders
    assert (order.boxes, order.tonnes, order.delivery_windows) == (2, 24, ())
    assert make_case(case.settings(), **case.tables()).orders == case.orders


def test_a_time_whose_day_is_left_empty_is_warned_of():
    rows = [{"order": "1", "due day": "2027-03-04"}, {"order": "2", "due day": None}]
    (warning,) = make(orders=[ORDER | row | {"due": "10:00"} for row in rows]).warnings
    assert "row 3" in warning
    assert "day 1" in warning


def test_a_saved_case_keeps_the_date_order_that_it_states():
    assert make({"date_order": "mdy"}).settings()["date_order"] == "mdy"

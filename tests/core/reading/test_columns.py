"""Unread columns, figures that cannot be true, units in headings, and one message for a cause."""

import pytest

from railhaul.core import InputError, load_case

SETTINGS = """\
format = 2
start = 2027-03-01
timezone = "Europe/Berlin"
rail = {cost_per_teu_km = 0.2, handling_hours_per_teu = 0, co2_kg_per_teu_km = 0.2}
road = {cost_per_box_km = 1.5, handling_hours_per_teu = 0, speeds_kmh = [60]}
storage = {cost_per_teu_hour = 0, free_hours = 0}
carbon = {price_per_kg = 0}
"""


def table(header, start, *rows):
    return "\n".join([header, *(f"{start.format(n)},{row}" for n, row in enumerate(rows))])


def orders(columns, *rows):
    return {"orders": table(f"order,from,to,size,{columns}", "O{},A,B,40", *rows)}


def trains(columns, *rows, times="17:00,06:00+1"):
    header = f"train,from,to,km,cut-off,available,capacity,{columns}"
    return {"trains": table(header, f"T{{}},A,B,800,{times},10", *rows)}


LIMIT, REFUSAL = trains("days,capacity_tonnes", "Mo,40"), trains("days,refuses", "Mo,dangerous")
LOCATED = "place,lat,lon\nA,50,8\nB,53,8"


@pytest.fixture
def read(tmp_path):
    def load(tables):
        (tmp_path / "case.toml").write_text(SETTINGS)
        for name, text in (orders("note", "") | trains("days", "Mo") | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return load_case(tmp_path)

    return load


WARNINGS = [
    (orders("No. of containers", "4"), "matter: No. of containers"),
    (orders("Ilość", "1", "2 szt.", "1"), "matter: Ilość"),
    (orders("Peso", "28000", "27000") | LIMIT, "matter: Peso"),
    (orders("Masa", '"21,5"') | LIMIT, "matter: Masa"),
    (LIMIT, "no order has a weight"),
    (orders("tonnes", "20") | trains("days,Last (t)", "Mo,1200"), "matter: Last (t)"),
    (trains("Lun,Mar,Mer,Gio,Ven,Sab,Dom", ",x,,x,,,"), "Lun, Mar, Mer, Gio, Ven, Sab, Dom"),
    (trains("Pn,Wt,Śr,Cz,Pt,So,Nd", "tak,nie,tak,nie,nie,tak,nie"), "Pn, Wt, Śr, Cz, Pt, So, Nd"),
    (trains("Lu,Ma,Mi,Ju,Vi,Sa,Do", "x,,x,,,,x"), "Lu, Ma, Mi, Ju, Vi, Sa, Do"),
    (trains("Dni", "pn-pt"), "matter: Dni"),
    (trains("Giorni", "135"), "matter: Giorni"),
    (orders("ONU", "1203", "") | REFUSAL, "matter: ONU"),
    (orders("Pericoloso", "sì", "no") | REFUSAL, "matter: Pericoloso"),
    (orders("tags,Art", "dangerous,", ",Dangerous") | REFUSAL, "matter: Art"),
    (orders("tags", "ADR") | REFUSAL, "refuse 'dangerous', but no order"),
    (orders("tags", "adr") | trains("days,RID", "Mo,non"), "matter: RID"),
    ({"places": "place,Fuso\nA,Europe/Bucharest"}, "matter: Fuso"),
    ({"places": "place,Fuso\nA,UTC+2"}, "matter: Fuso"),
    ({"places": "place,Orario\nA,6-18"}, "matter: Orario"),
    (orders("Termin", "2027-03-02T08:00"), "matter: Termin"),
    (orders("Termin", "2 March 2027"), "matter: Termin"),
    ({"orders": "order,from,to,teu,Länge\nO,A,B,4,40"}, "matter: Länge"),
    ({"roads": "from,to,Strecke\nA,B,410", "places": LOCATED}, "matter: Strecke"),
    (trains("days,Prezzo (€)", "Mo,400"), "matter: Prezzo"),
    (trains("days", "Mo", times="14:00,15:00"), "800 km/h"),
    (trains("days", "Mo", times="14:00,14:00"), "too fast"),
    (trains("note", "", times="2027-03-01 14:00,2027-04-02 06:00"), "too slow"),
    ({"roads": "from,to,km,speed\nA,B,9,600"}, "600 km/h"),
    (orders("kg", "24.500"), "24.5 kg a box"),
    (orders("tonnes", "72"), "72 tonnes a box"),
    (orders("container", "ZZZU1234565", "zzzu 123456-5"), "ZZZU1234565 is also in row 2"),
    (trains("days", "Mo", times="17:00,Jour D 23:00"), "If D is the fourth day"),
]


@pytest.mark.parametrize(("tables", "words"), WARNINGS, ids=[words for _, words in WARNINGS])
def test_what_could_change_the_plan_is_a_warning(read, tables, words):
    assert words in " ".join(read(tables).warnings)


HARMLESS = [
    orders("Kunde,Referenz,PLZ", "Sam Ltd,4500123456,20457", "Acme,PO-2027-03-01-7,80331"),
    orders("Bemerkung,Rate ref", "bitte vor 12:00 anrufen,88123"),
    orders("Zeile", *"123456"),
    orders("boxes,Paletten", "2,33"),
    orders("tonnes,Net weight", "24,20.5") | LIMIT,
    orders("Fakturiert", "ja"),
    orders("tags,Kunde,Bezahlt", "dangerous,A,ja") | REFUSAL,
    orders("note on count", "4"),
    trains("days,refuses,Operator,Zugnummer", "Mo,45,DB,41230"),
    trains("days", "Mo", times="17:00,06:00+1d"),
    {"places": "place,timezone,Land\nA,Europe/Paris,FR"},
    orders("container", "1", "1"),
    orders("container,release,due", "ZZZU1234565,0,40", "ZZZU1234565,48,90"),
]


@pytest.mark.parametrize("tables", HARMLESS)
def test_names_references_and_remarks_are_no_warning(read, tables):
    assert read(tables).warnings == ()


@pytest.mark.parametrize(
    "headings",
    [
        "Lu,Ma,Me,Je,Ve,Sa,Di",
        "Ma,Di,Wo,Do,Vr,Za,Zo",
        "Mo,Di,Mi,Do,Fr,Sa,So",
        "M,T,W,T,F,S,S",
        "1,2,3,4,5,6,7",
    ],
)
def test_weekday_columns_are_read_together(read, headings):
    case = read(trains(headings, "x,,x,,x,,x"))
    assert (case.trains[0].days.weekdays, case.warnings) == ((0, 2, 4, 6), ())


def test_some_weekday_columns_are_enough(read):
    case = read(trains("Mon,Wed,Fri,Operator", "x,,x,DB"))
    assert (case.trains[0].days.weekdays, case.warnings) == ((0, 4), ())


@pytest.mark.parametrize(
    ("times", "hour"),
    [
        ("Jour A 08:00,Jour D 18:00", 90),
        ("A 08:00,D 18:00", 90),
        ("08:00 A,18:00 (D)", 90),
        ("D 08:00,D 18:00", 18),
        ("D 08:00,D+1 18:00", 42),
    ],
)
def test_d_is_the_fourth_day_only_after_a(read, times, hour):
    case = read(trains("days", "Mo", times=times))
    assert (case.runs[0].unload_open, case.warnings) == (hour, ())


@pytest.mark.parametrize(
    ("heading", "cell", "tonnes"),
    [
        ("Weight (KGS)", "24500", 24.5),
        ("Gross Weight (MT)", "24.5", 24.5),
        ("weight_lbs", "40000", 18.1436948),
        ("Gross weight in pounds", "40000 lb", 18.1436948),
    ],
)
def test_a_weight_is_converted(read, heading, cell, tonnes):
    case = read(orders(heading, cell))
    assert (case.orders[0].tonnes, case.warnings) == (pytest.approx(tonnes), ())


@pytest.mark.parametrize("heading", ["Distance (mi)", "distance_miles", "Miles"])
def test_miles_are_converted(read, heading):
    (road,) = read({"roads": f"from,to,{heading},Speed (mph)\nA,B,100,50"}).roads
    assert (road.km, *road.speeds_kmh) == pytest.approx((160.9344, 80.4672))
    with pytest.raises(InputError, match="'100 km' is not a number"):
        read({"roads": f"from,to,{heading}\nA,B,100 km"})


def test_km_beats_miles_beside_it(read):
    assert read({"roads": "from,to,Distance (mi),km\nA,B,100,161"}).roads[0].km == 161


def problems(read, tables):
    with pytest.raises(InputError) as caught:
        read(tables)
    return caught.value.problems


def test_a_header_in_other_words_is_named(read):
    (problem,) = problems(read, {"orders": "Woche 9\nAuftrag;Von;Nach;Größe\nO;A;B;40"})
    assert (problem.row, "Auftrag, Von, Nach, Größe" in problem.message) == (2, True)
    assert "no header" in problems(read, {"orders": "O,A,B,40"})[0].message


def test_a_missing_capacity_is_one_problem(read):
    text = table("train,from,to,km,cut-off,available", "T{},A,B,800", *["1,30"] * 50)
    (problem,) = problems(read, {"trains": text})
    assert (problem.row, problem.column) == (1, "column capacity")


def test_mistakes_with_one_cause_are_one_problem(read):
    dates = [f"{n % 5 + 4:02}/03/2027 08:00,{n % 3 + 9:02}/03/2027 08:00,1" for n in range(60)]
    many, slip = problems(read, orders("release,due,boxes", *dates, ",,x"))
    assert (many.rows, slip.row) == (tuple(range(2, 62)), 62)
    assert "date_order" in many.text
    assert "60 rows" in many.text


def test_warnings_with_one_cause_are_one(read):
    (warning,) = read(orders("kg", *(str(20 + n) for n in range(35)))).warnings
    assert "35 rows" in warning

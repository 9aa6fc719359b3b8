"""The CO2 statement."""

import json
import re

import pytest
from openpyxl import load_workbook
from support import cli, cli_json, rows
from support.rolling_weeks import corridor, order

from railhaul.core import InputError, co2, load_case, load_plan, solve
from railhaul.core.plan.factors import read_factors
from railhaul.core.reading import template_case

HEADER = "mode,train,wtw_g_per_tonne_km,ttw_g_per_tonne_km,wtw_kg_per_box,ttw_kg_per_box,source"
ROAD, RAIL, HUB = "road,,100,80,,,Haulier", "rail,,20,5,,,Railway", "hub,,,,4,1,Terminal"
ORDERS = "order,from,to,boxes,size,tonnes,Customer\nO1,A,B,5,40,80,=Acme\nO2,A,T1,1,20,,\n"


@pytest.fixture
def factors(tmp_path):
    def write(*lines):
        (file := tmp_path / "factors.csv").write_text("\n".join([HEADER, *lines]))
        return file

    return write


@pytest.fixture
def week(folder):
    """Writes the tiny case in format 2, and returns its folder."""

    def write(orders=ORDERS, **tables):
        path = folder(orders=orders, **tables)
        settings = path / "case.toml"
        settings.write_text(settings.read_text().replace("format = 1", "format = 2"))
        return path

    return write


def planned(path):
    case = load_case(path)
    return case, solve(case)


def test_legs_and_hubs_add_up_by_customer(week, factors):
    statement = co2(*planned(week()), factors(ROAD, RAIL, HUB))
    first, second = statement.orders["O1"], statement.orders["O2"]
    assert first.tonne_km == 80 * 680
    assert first.wtw_kg == pytest.approx(80 * (180 * 0.1 + 500 * 0.02) + 2 * 5 * 4)
    assert first.ttw_kg == pytest.approx(80 * (180 * 0.08 + 500 * 0.005) + 2 * 5 * 1)
    assert (second.tonnes, second.wtw_kg) == pytest.approx((10, 10 * 120 * 0.1))
    assert statement.orders_table()["tonnes_estimated"].to_list() == [False, True]
    assert statement.groups_table()["Customer"].to_list() == ["(none)", "=Acme"]
    assert statement.total.wtw_kg == pytest.approx(statement.legs_table()["wtw_kg"].sum())
    assert [leg.source for leg in statement.legs[:3]] == ["Haulier", "Terminal", "Railway"]


def test_a_train_has_its_own_factor_and_a_missing_hub_is_warned_of(week, factors):
    file = factors(ROAD, RAIL, "rail,X,2,0,,,Green", "rail,Typo,1,0,,,Green")
    statement = co2(*planned(week()), file, by="to")
    assert statement.orders["O1"].wtw_kg == pytest.approx(80 * (180 * 0.1 + 500 * 0.002))
    assert [group.group for group in statement.groups] == ["B", "T1"]
    assert ("hub" in statement.warnings[0], "Typo" in statement.warnings[1]) == (True, True)


def test_the_last_plan_wins_and_orders_outlive_the_case(week, factors):
    _, old = planned(week())
    later = "order,from,to,boxes,size,tonnes,Customer\nO2,T2,B,1,20,7,Best\n"
    case, new = planned(week(later, windows=None))
    statement = co2(case, [old, new], factors(ROAD, RAIL, HUB))
    tonne_km = {name: (order.group, order.tonne_km) for name, order in statement.orders.items()}
    assert tonne_km == {"O1": ("=Acme", 80 * 680), "O2": ("Best", 7 * 60)}


def test_a_split_order_is_one_shipment_also_from_a_workbook(week, factors, tmp_path):
    orders = "order,from,to,boxes,size,tonnes,split\nO1,A,B,5,40,80,yes\n"
    roads = rows("roads", "A,T1,120", "T2,B,60", "A,B,700")
    trains = rows("trains", "X,T1,T2,500,10,14,30,,4")
    case, plan = planned(week(orders, roads=roads, trains=trains))
    plan.save(tmp_path / "plan.xlsx")
    for each in (plan, load_plan(tmp_path / "plan.xlsx", case)):
        statement = co2(case, each, factors(ROAD, RAIL, HUB))
        assert statement.total.tonne_km == pytest.approx(32 * 680 + 48 * 700)
        (shipment,) = statement.shipment_footprints()
        assert shipment["mass"] == "80000"
        assert len({element["tceId"] for element in shipment["tces"]}) == 6


def test_the_command_writes_ileap_a_table_and_a_workbook(week, tmp_path):
    path = week()
    planned(path)[1].save(plan := tmp_path / "plan.json")
    command = ("co2", path, plan, "--factors", template_case() / "co2-factors.csv")
    outputs = [part for end in ("json", "csv", "xlsx") for part in ("--out", tmp_path / f"s.{end}")]
    total = cli_json(*command, *outputs)["total"]
    shipments = json.loads((tmp_path / "s.json").read_text())
    assert [(s["shipmentId"], s["mass"]) for s in shipments] == [("O1", "80000"), ("O2", "10000")]
    elements = [element for shipment in shipments for element in shipment["tces"]]
    for element in elements:
        assert ("tocId" in element) != ("hocId" in element)
        assert {"tceId", "shipmentId"} <= element.keys()
        figures = [element[key] for key in ("mass", "transportActivity", "co2eWTW", "co2eTTW")]
        for figure in (*figures, element["distance"]["actual"]):
            assert re.fullmatch(r"\d+(\.\d+)?", figure)
    assert sum(float(e["co2eWTW"]) for e in elements) == pytest.approx(total["wtw_kg"])
    assert "'=Acme,O1" in (tmp_path / "s.csv").read_text("utf-8-sig")
    cell = load_workbook(tmp_path / "s.xlsx")["Orders"]["A2"]
    assert (cell.value, cell.data_type) == ("=Acme", "s")
    assert "not certified" in " ".join(cli(*command).stdout.split())
    assert cli(*command, "--out", plan).exit_code == 2
    assert cli(*command, "--by", "client").exit_code == 2


@pytest.mark.parametrize(
    ("lines", "row", "column"),
    [
        ([ROAD, HUB], None, ""),
        ([ROAD, RAIL, RAIL], 4, "mode"),
        ([ROAD, "rail,,5,20,,,Railway"], 3, "ttw_g_per_tonne_km"),
        ([ROAD, "rail,,20,5,,,"], 3, "source"),
        ([ROAD, RAIL, "hub,,,,4,,Terminal"], 4, "ttw_kg_per_box"),
        ([ROAD, RAIL, "barge,X,20,5,,,Owner"], 4, "mode"),
    ],
)
def test_bad_factors_are_named(week, factors, lines, row, column):
    with pytest.raises(InputError) as caught:
        co2(*planned(week()), factors(*lines))
    (problem,) = caught.value.problems
    assert (problem.row, problem.column.removeprefix("column ")) == (row, column)


def test_orders_are_grouped_by_their_tags(week, factors):
    orders = "order,from,to,size,tags\nO1,A,B,40,reefer dangerous\nO2,A,T1,20,\n"
    statement = co2(*planned(week(orders)), factors(ROAD, RAIL, HUB), by="tags")
    assert [group.group for group in statement.groups] == ["(none)", "dangerous reefer"]


@pytest.mark.parametrize("numbers", [["TSTU1234565"], ["TSTU1234565", "TSTU7654320"]])
def test_a_box_counts_once_when_a_later_plan_has_its_number(factors, numbers):
    first = solve(corridor([order(boxes=2, tonnes=40)]))
    case = corridor([order(container=number, tonnes=20) for number in numbers])
    total = co2(case, [first, solve(case)], factors(ROAD, RAIL, HUB)).total
    assert (total.teu, total.tonnes, total.tonne_km) == (4, 40, 40 * 890)


@pytest.mark.parametrize(
    ("mark", "written", "read"), [(".", "1.250", 1.25), (",", "1.250", 1250), (",", "1.25", 1.25)]
)
def test_the_cases_decimal_mark_decides_only_an_unclear_factor(week, tmp_path, mark, written, read):
    case = load_case(week()).configure({"decimal_mark": mark})
    lines = HEADER, f"road,,{written},0,,,Haulier"
    (tmp_path / "factors.csv").write_text("\n".join(lines).replace(",", ";"))
    (factor,) = read_factors(tmp_path / "factors.csv", case).rows.values()
    assert factor.wtw == read


def test_two_factors_of_one_mode_name_their_trains(tmp_path, factors):
    plan = solve(load_case("port-week"), gap=0.05)
    plan.save(tmp_path / "plan.json")
    file = factors(ROAD, RAIL, HUB, "barge,,30,25,,,Owner", "rail,Ruhr,2,0,,,Green")
    shown = cli("co2", "port-week", tmp_path / "plan.json", "--factors", file).stdout
    assert re.search(r"rail \(Ruhr\) +2 +0 ", shown)
    assert re.search(r"road +100 +80 ", shown)

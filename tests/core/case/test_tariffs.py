"""Trucks that are priced by band."""

import pytest
from support import cli_json
from support.hauliers import haulage

from railhaul.core import InputError, load_case, make_case, solve

BANDS = """up_to_km,cost_per_box,cost_per_teu,place
150,300,10,
60,200,,
100,111,,T1
80,55,,A
130,,70,B"""
ROADS = """from,to,km,cost_per_box_km
A,T1,60,
T2,B,120,
A,T2,90,
C,T1,140,
A,B,700,
C,T2,50,2"""
PLACES = "place,lat,lon\nA,50,8\nT1,50.3,8\nT2,46,8\nB,45.5,8"


def prices(case):
    return {
        road.origin + road.destination: (road.travel_cost_per_box, road.travel_cost_per_teu)
        for road in case.roads
    }


@pytest.fixture
def case():
    return haulage({"road.both_ways": True}, roads=ROADS, tariffs=BANDS)


def test_a_road_takes_the_band_of_its_origin_then_its_destination_then_any(case):
    found = prices(case)
    assert (found["AT1"], found["T1A"]) == ((55, 0), (111, 0))
    assert found["T2B"] == found["BT2"] == (0, 70)
    assert found["AT2"] == found["CT1"] == (300, 10)
    assert found["AB"] == (1400, 0)
    assert found["CT2"] == found["T2C"] == (100, 0)
    assert solve(case).costs["travel"] == 55 + 100 + 2 * 70


def test_an_override_changes_only_the_roads_with_no_band(case, tmp_path):
    dearer = {"road.cost_per_box_km": 3}
    case.save(tmp_path / "case")
    expected = prices(case) | dict.fromkeys(("AB", "BA"), (2100, 0))
    expected |= dict.fromkeys(("CT2", "T2C"), (150, 0))
    assert (
        prices(case.configure(dearer)) == prices(load_case(tmp_path / "case", dearer)) == expected
    )
    plan = cli_json("solve", tmp_path / "case", "--set", "road.cost_per_box=9")
    assert plan["costs"]["travel"] == 295


def test_estimated_roads_change_band_with_their_length():
    tables = {"roads": None, "places": PLACES, "tariffs": "up_to_km,cost_per_box\n50,100\n80,200"}
    case = haulage({"road.reach_km": 200}, **tables)
    assert (prices(case)["AT1"], prices(case)["T2B"]) == ((100, 0), (200, 0))
    winding = case.configure({"road.circuity": 2})
    assert prices(winding)["AT1"] == (200, 0)
    assert prices(winding)["T2B"] == (pytest.approx(2 * 2 * 55.6, abs=0.1), 0)
    assert haulage(**tables).configure({"road.reach_km": 200}).roads == case.roads


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_saved_case_keeps_its_bands_and_own_prices(case, tmp_path, name):
    case.save(tmp_path / name)
    for again in (load_case(tmp_path / name), make_case(case.settings(), **case.tables())):
        assert (again.tariffs, again.roads) == (case.tariffs, case.roads)


def test_bands_need_no_other_price_unless_a_road_is_too_long():
    unpriced = {"road.cost_per_box_km": None}
    assert prices(haulage(unpriced, tariffs=BANDS))["AT1"] == (55, 0)
    with pytest.raises(InputError, match="700 km from A to B"):
        haulage(unpriced, roads=ROADS, tariffs=BANDS)


def test_doubtful_bands_are_named():
    with pytest.raises(InputError) as error:
        haulage(tariffs=BANDS + "\n80,60,,A")
    (problem,) = error.value.problems
    assert (problem.file, problem.row, problem.column) == ("tariffs", 7, "column up_to_km")
    assert any("'T11'" in text for text in haulage(tariffs=BANDS + "\n80,60,,T11").warnings)
    assert any("row 7" in text for text in haulage(tariffs=BANDS + "\n900,,,").warnings)

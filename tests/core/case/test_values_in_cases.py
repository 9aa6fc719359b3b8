"""Sizes and calendars, from a case's tables to its warnings and its plan."""

from railhaul.core import make_case, solve

SETTINGS = {
    "format": 2,
    "start": "2027-03-22",
    "rail": {"cost_per_teu_km": 0.2, "handling_hours_per_teu": 0, "co2_kg_per_teu_km": 0.2},
    "road": {"cost_per_box_km": 5, "handling_hours_per_teu": 0, "speeds_kmh": [60]},
    "storage": {"cost_per_teu_hour": 0, "free_hours": 0},
    "carbon": {"price_per_kg": 0},
}
ENDS = {"from": "A", "to": "B", "km": 300}
TRAIN = ENDS | {"days": "We", "load_close": "17:00 A", "unload_open": "06:00 B", "capacity": 20}


def orders(*sizes):
    return [{"order": size, "from": "A", "to": "B", "size": size} for size in sizes]


def test_a_refused_size_goes_by_road_and_its_neighbours_by_rail():
    case = make_case(
        SETTINGS,
        trains=[TRAIN | {"refuses": "40' HC, 7,45 m"}],
        roads=[ENDS],
        orders=orders("40HC", "45G1", "C745", "42G1", "45HC"),
    )
    by_road = {entry.order for entry in solve(case).orders if entry.legs[0].mode == "road"}
    assert by_road == {"40HC", "45G1", "C745"}
    assert not case.warnings


def test_the_warning_of_regional_holidays_follows_the_setting():
    roads = [ENDS | {"driving_hours": "Mo-Sa 05:00-22:00"}]
    case = make_case(
        SETTINGS | {"holidays": "CH"}, trains=[TRAIN], roads=roads, orders=orders("20")
    )
    (warning,) = case.warnings
    assert "2027-03-26" in warning
    assert not case.configure({"holidays": "CH-BS"}).warnings

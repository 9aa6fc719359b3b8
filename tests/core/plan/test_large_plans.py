"""The short cuts that make large plans quick give the same results as the long way."""

import json

import pytest
from support.one_lane import LANE, SETTINGS, lane, order, train

from railhaul.core import (
    EmissionModel,
    Plan,
    TruckEmissions,
    check,
    load_case,
    load_plan,
    make_case,
    replan,
    solve,
)
from railhaul.core.hooks import configure_case
from railhaul.core.plan import ItineraryEvaluation, evaluate_plan

TRUCK = {"mode": "road", **LANE, "load_start": 10, "speed_kmh": 60}


class ByWeight(EmissionModel):
    name = "by-weight"

    def truck_emissions(self):
        return TruckEmissions(per_tonne_km=0.1)


def all_trucked(orders, road=(), settings=()):
    """A case, and a plan in which each order takes the same truck."""
    roads = [{**LANE, "km": 600, **dict(road)}]
    case = make_case(SETTINGS | dict(settings), trains=[train("X")], orders=orders, roads=roads)
    entries = [{"order": row["order"], "legs": [TRUCK]} for row in orders]
    return case, Plan.model_validate({"orders": entries})


def test_lots_on_one_journey_come_out_as_each_would_alone():
    orders = [
        order("plain", size="40", tonnes=10),
        order("heavier", size="40", tonnes=20, customer="Acme"),
        order("optional", size="40", tags="reefer", unserved_cost_per_teu=9),
        order("short", size="20", tonnes=10),
        order("two", size="40", boxes=2),
        order("later", size="40", delivery_open=30, delivery_close=40),
    ]
    case, plan = all_trucked(orders)
    configured = configure_case(case)
    together = evaluate_plan(configured, plan.orders)
    alone = [
        ItineraryEvaluation(configured, case.order(entry.order), entry) for entry in plan.orders
    ]
    assert list(together.orders) == [entry.result for entry in alone]
    assert [trips[0].lot for trips in together.outcome.trips.values()] == [e.lot for e in alone]
    assert together.orders[0].legs is together.orders[1].legs


def test_a_sound_lot_does_not_vouch_for_others_on_its_journey():
    orders = [
        order("sound", size="40", tonnes=10),
        order("heavy", size="40", tonnes=28),
        order("heavy too", size="40", tonnes=28),
        order("tagged", size="40", tonnes=10, tags="dangerous"),
        order("due", size="40", tonnes=10, delivery_close=15),
        order("held", size="40", tonnes=10, pickup_open=12),
    ]
    case, plan = all_trucked(orders, {"max_tonnes_per_box": 25, "refuses": "dangerous"})
    assert {violation.where: violation.kind for violation in check(case, plan).violations} == {
        "heavy": "too-heavy",
        "heavy too": "too-heavy",
        "tagged": "refused",
        "due": "delivery-window",
        "held": "pickup-window",
    }


def test_each_lot_emits_by_its_own_weight():
    orders = [order("light", size="40", tonnes=10), order("heavy", size="40", tonnes=20)]
    case, plan = all_trucked(orders, settings={"emissions.name": "by-weight"})
    entries = evaluate_plan(configure_case(case, [ByWeight]), plan.orders).orders
    assert [entry.emissions_kg for entry in entries] == pytest.approx([600, 1200])


@pytest.mark.parametrize("name", ["starter", "port-week"])
def test_computed_records_are_what_validation_would_make_of_them(name):
    case = load_case(name)
    first = solve(case, gap=0.05)
    for plan in (first, replan(case, first, now=30, gap=0.05)):
        validated = Plan.model_validate(plan.model_dump(warnings="error"))
        assert repr(validated.orders) == repr(plan.orders)
        assert repr(validated.replanned) == repr(plan.replanned)


def test_one_key_written_by_hand_changes_nothing_else_in_a_saved_plan(tmp_path):
    path = tmp_path / "plan.json"
    solve(lane([train("X", capacity=1)], [order("A", teu=1), order("B", teu=1)], 600)).save(path)
    document = json.loads(path.read_text())
    document["orders"][0]["charges"] = {"Port fee": 5.0}
    path.write_text(json.dumps(document))
    saved = load_plan(path)
    path.write_text(json.dumps(document).replace('"load_start"', '"Load Start"', 1))
    assert load_plan(path) == saved
    assert saved.orders[0].charges == {"Port fee": 5.0}

"""A charge is stated once, and the search, the check, re-planning and a replay all count it."""

import pyomo.core as pyo
import pytest
from support.one_lane import LANE, SETTINGS, order, train

from railhaul.core import (
    Charge,
    Contribution,
    Evaluation,
    InputError,
    PluginError,
    Rule,
    check,
    load_plan,
    make_case,
    replan,
    solve,
)
from railhaul.simulator import validate

MONDAY = {"start": "2027-03-22", "timezone": "Europe/Berlin"}
DEMURRAGE = {"rules.demurrage.demurrage_per_box_day": [60, 140], **MONDAY}
DETENTION = {"rules.demurrage.detention_per_box_day": 85, **MONDAY}
#: A train that often has no room, a dear one a day later, and a truck between them in price.
UNSURE = {"capacity_min": 0, "capacity_low": 10, "capacity_high": 10, "capacity_max": 10}
TRAINS = [train("Cheap", **UNSURE), train("Later", 2100, closes=54, arrives=64)]
DARING = {"uncertainty.name": "bpccp", "uncertainty.alpha": 0}


def week(settings, trains, orders, roads=({**LANE, "km": 500},), **tables):
    tables |= {"roads": list(roads)} if roads else {}
    return make_case(SETTINGS | settings, trains=trains, orders=orders, **tables)


def charging(*charges):
    """The arguments that make `solve` use a rule with these charges."""

    class Fees(Rule):
        name = "fees"

        def order_charges(self, case):
            return list(charges)

    return {"plugins": [Fees]}


def by_way_of_terminals(settings, **cells):
    """Two boxes from A by truck to T1, by train to T2, and by truck to B."""
    roads = [{"from": "A", "to": "T1", "km": 60}, {"from": "T2", "to": "B", "km": 120}]
    places = [{"place": "T1", "empty_cost_per_box": 30}, {"place": "T2", "empty_cost_per_box": 45}]
    trains = [train("X") | {"from": "T1", "to": "T2"}]
    settings = {"road.co2_kg_per_teu_km": 1} | settings
    return week(settings, trains, [order("O1", teu=2, boxes=2, **cells)], roads, places=places)


@pytest.mark.parametrize("formulation", ["itinerary", "arc"])
@pytest.mark.parametrize(("on", "km"), [("legs", 680), ("first", 60), ("last", 120)])
def test_a_charge_is_paid_and_emitted_on_its_legs(on, km, formulation):
    case = by_way_of_terminals({"rules.fees": {}, "carbon.price_per_kg": 1, "policy.name": "tax"})
    plain = solve(case, gap=0, **charging())
    fees = charging(
        Charge("toll", -0.5, "teu_km", on=on), Charge("x", 3, "teu_km", on=on, co2=True)
    )
    plan = solve(case, gap=0, formulation=formulation, **fees)
    (entry,) = plan.orders
    assert entry.charges == {"toll": -km}
    assert (plan.costs["toll"], entry.cost) == (-km, plain.orders[0].cost - km)
    assert sum(leg.emissions_kg for leg in entry.legs) == plain.emissions_kg + 6 * km
    assert plan.bound == plan.objective == pytest.approx(plain.objective + 5 * km)
    assert check(case, plan, **fees).ok


@pytest.mark.parametrize(
    ("empty", "cost", "kg", "depot"),
    [("return", 2 * (45 + 96), 168, "T2"), ("collect", 156, 84, "T1")],
)
def test_an_empty_pays_its_depot_and_its_drive(empty, cost, kg, depot):
    plan = solve(by_way_of_terminals({"rules.empties.cost_per_box_km": 0.8}, empty=empty), gap=0)
    assert plan.costs["empties"] == pytest.approx(cost)
    assert plan.emissions_kg == pytest.approx(360 + 200 + kg)
    assert depot in plan.orders[0].figures["Empty"]


def test_a_kept_leg_stays_the_first():
    case = by_way_of_terminals({"rules.empties.cost_per_box_km": 0.8}, empty="collect")
    earlier = solve(case, gap=0)
    plan = replan(case, earlier, now=earlier.orders[0].pickup + 0.1, gap=0)
    assert [leg.kept for leg in plan.orders[0].legs] == [True, False, False]
    assert (plan.costs["empties"], plan.bound) == pytest.approx((156, earlier.objective))


@pytest.mark.parametrize(("closes", "cost"), [(24, 0), (24.01, 60), (48, 60), (73, 340)])
def test_demurrage_counts_calendar_days_and_midnight_for_the_day_before(closes, cost):
    trains = [train("X", closes=closes, arrives=80)]
    case = week(DEMURRAGE, trains, [order("O1", teu=1, last_free_day="2027-03-22")], roads=())
    plan = solve(case, gap=0)
    assert plan.costs["demurrage"] == cost
    assert plan.orders[0].figures == {"Last free day": "2027-03-22"}


def test_orders_that_differ_only_in_their_free_days_go_their_own_ways():
    orders = [order(f"O{day}", teu=1, last_free_day=f"2027-03-{day}") for day in (22, 23)]
    settings = DEMURRAGE | {"rules.demurrage.demurrage_per_box_day": 900}
    plan = solve(week(settings, [train("X")], orders), gap=0)
    assert [entry.legs[0].mode for entry in plan.orders] == ["road", "rail"]


def test_a_box_is_delivered_early_at_midnight_where_that_is_cheaper_than_detention():
    window = {"order": "O1", "kind": "delivery", "open": 56, "close": 60}
    case = week(
        DETENTION | {"storage.wait_at_destination": True},
        [train("X")],
        [order("O1", teu=1, return_by="2027-03-23")],
        roads=(),
        windows=[window | {"early_cost_per_teu_hour": 2}],
    )
    plan = solve(case, gap=0)
    assert (plan.orders[0].delivery, plan.costs["detention"], plan.costs["windows"]) == (48, 0, 16)


def test_a_box_waits_for_a_cheaper_day():
    settings = {"rules.fees": {}, "storage.wait_at_destination": True}
    case = week(settings, [train("X")], [order("O1", teu=1)], roads=())
    fees = charging(Charge("weekend", lambda _, day: 80 * (day in (2, 3)), on="delivery"))
    plan = solve(case, gap=0, **fees)
    assert (plan.orders[0].delivery, plan.costs["weekend"]) == (pytest.approx(72), 0)


@pytest.mark.parametrize(("on", "kind"), [("departure", "pickup"), ("delivery", "delivery")])
@pytest.mark.parametrize(("seconds", "fee"), [(0, 80), (1, 0)])
def test_a_cheaper_day_begins_straight_after_midnight(on, kind, seconds, fee, tmp_path):
    window = {"order": "O1", "kind": kind, "open": 20, "close": 24 + seconds / 3600}
    settings = {"rules.fees": {}, "road.handling_hours_per_teu": 0, **MONDAY}
    too_small = train("X", capacity=1)
    case = week(settings, [too_small], [order("O1", teu=2, boxes=1)], windows=[window])
    fees = charging(Charge("monday", lambda _, day: 80 * (day == 1), on=on))
    plan = solve(case, gap=0, **fees)
    assert (plan.status, plan.costs["monday"]) == ("optimal", fee)
    plan.save(tmp_path / "plan.xlsx")
    reopened = check(case, load_plan(tmp_path / "plan.xlsx"), **fees)
    assert reopened.objective == pytest.approx(plan.objective)


def test_the_arc_formulation_names_the_charge_that_it_cannot_hold():
    case = week(DEMURRAGE, [train("X")], [order("O1", teu=1, last_free_day="2027-03-22")])
    with pytest.raises(InputError, match="charge demurrage"):
        solve(case, formulation="arc")


def test_free_days_need_a_start():
    settings = {"rules.demurrage.demurrage_per_box_day": 60}
    with pytest.raises(InputError, match="start"):
        solve(week(settings, [train("X")], [order("O1", teu=1, last_free_day="2027-03-22")]))


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"on": "frist"}, "first"),
        ({"per": "box"}, "boxes"),
        ({"on": "delivery", "mode": "road"}, "selects no legs"),
        ({"price": lambda order, day: 1}, "function"),
        ({"price": float("nan")}, "finite"),
        ({"price": -1, "co2": True}, "zero or more"),
    ],
)
def test_a_charge_that_makes_no_sense_is_refused(arguments, word):
    with pytest.raises(ValueError, match=word):
        Charge("fee", **arguments)


@pytest.mark.parametrize(
    "charge",
    [
        Charge("fee", lambda order, day: 1 / 0, on="delivery"),
        Charge("fee", legs=lambda leg: -1, co2=True),
        Charge("fee", labels=lambda order, leg: "text"),
        "a fee",
    ],
)
def test_a_fault_in_a_charge_names_its_plugin(charge):
    case = week({"rules.fees": {}}, [train("X")], [order("O1", teu=1)])
    with pytest.raises(PluginError, match="Plugin fees"):
        solve(case, **charging(charge))


class TollAsCharge(Rule):
    name = "toll"

    def order_charges(self, case):
        return [Charge("toll", 2, mode="road", legs=lambda leg: leg.km)]


class TollAsTotal(Rule):
    name = "toll"

    def toll(self, plan):
        return plan.total("boxes", mode="road", legs=lambda leg: 2 * leg.km)

    def build(self, block, model):
        return Contribution(costs={"toll": self.toll(model)})

    def evaluate(self, plan):
        return Evaluation(costs={"toll": self.toll(plan)})


class TollAsVariable(TollAsTotal):
    def build(self, block, model):
        block.paid = pyo.Var()
        block.is_paid = pyo.Constraint(expr=block.paid >= self.toll(model))
        return Contribution(costs={"toll": block.paid})


def simulated(case, plugins=()):
    plan = solve(case, gap=0, plugins=plugins)
    return validate(case, plan, scenarios=40, workers=1, plugins=plugins).scenarios_table()


@pytest.mark.parametrize("toll", [TollAsCharge, TollAsTotal, TollAsVariable])
def test_rebooking_sees_a_plugins_toll_as_it_sees_the_tariff(toll):
    orders = [order("O1", teu=8, boxes=8)]
    in_tariff = simulated(week(DARING | {"road.cost_per_box_km": 3.2}, TRAINS, orders))
    by_plugin = simulated(week(DARING | {"rules.toll": {}}, TRAINS, orders), [toll])
    assert set(in_tariff["cost"]) == {8 * 150, 8 * 630}
    assert list(by_plugin["cost"]) == pytest.approx(list(in_tariff["cost"]))


def test_a_rebooked_box_pays_the_demurrage_and_the_empty_of_its_new_way():
    settings = DARING | DEMURRAGE | {"rules.empties.cost_per_box_km": 0.02}
    cells = {"last_free_day": "2027-03-22", "empty": "collect"}
    case = week(
        settings | {"road.co2_kg_per_teu_km": 1}, TRAINS, [order("O1", teu=8, boxes=8, **cells)]
    )
    table = simulated(case)
    assert set(table["cost"]) == {8 * (150 + 60), 8 * (600 + 60 + 10)}
    assert set(table["emissions_kg"]) == {8 * 100, 8 * 850}


def test_a_delay_past_midnight_costs_detention():
    trains = [train("X", arrives=47, capacity=40, delay_hours=2)]
    settings = DETENTION | {"delays.cover": 0}
    case = week(settings, trains, [order("O1", teu=1, return_by="2027-03-23")], roads=())
    assert set(simulated(case)["cost"]) == {150 + 85}
